"""P3 against the paper's twelve heuristics on F1-F23, with the paper's instances and budget.

    python examples/compare_p3.py [--quick] [--out FOLDER] [--workers N]

An agent is ranked by its median best value and then by the median evaluations that its runs took
to reach their best.
"""

import argparse

import agents
import ioh_env

VARIANTS = ("p3", "p3(largest_first=True)")


def medians(results):
    reached_best = results.trace.merge(results.runs[["run_id", "best"]])
    needed = reached_best.groupby("run_id")["evaluations"].min()
    runs = results.runs.assign(needed=results.runs["run_id"].map(needed))
    by_agent = runs.groupby(["problem_id", "problem", "agent"], observed=True)
    return by_agent[["best", "needed"]].median().reset_index()


def print_table(table):
    header = ["Function", "Best of the twelve", *(f"`{name}`" for name in VARIANTS)]
    print(f"| {' | '.join(header)} |\n{'|---' * len(header)}|")
    leads = {name: [] for name in VARIANTS}
    for (number, problem), rows in table.groupby(["problem_id", "problem"], observed=True):
        scores = {row.agent: (row.best, -row.needed) for row in rows.itertuples()}
        shown = {name: f"{best:.4g} after {-time:,.0f}" for name, (best, time) in scores.items()}
        rival = max(agents.PAPER, key=scores.get)
        cells = [f"F{number} {problem}", f"`{rival}`: {shown[rival]}"]
        for name in VARIANTS:
            # A tie counts against P3.
            rank = 1 + sum(scores[other] >= scores[name] for other in agents.PAPER)
            leads[name] += [f"F{number}"] * (rank == 1)
            cells.append(f"**{shown[name]}** (1)" if rank == 1 else f"{shown[name]} ({rank})")
        print(f"| {' | '.join(cells)} |")
    for name, functions in leads.items():
        print(f"\n{name} leads all twelve on {len(functions)} of 23: {', '.join(functions)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--quick", action="store_true", help="n = 16, 3 instances, a small budget")
    parser.add_argument("--out", help="keep the runs here, for `ioh-env report` or to resume")
    parser.add_argument("--workers", type=int, default=1, help="processes (default: 1)")
    arguments = parser.parse_args()
    size = {"dimensions": 100}
    if arguments.quick:
        size = {"dimensions": 16, "instances": [1, 2, 51], "budget": 1000}
    experiment = ioh_env.Experiment.preset("paper", agents=[*agents.PAPER, *VARIANTS], **size)
    print_table(medians(experiment.run(arguments.out, workers=arguments.workers)))

"""P3 against the paper's twelve heuristics on F1-F23, with the paper's instances and budget.

    python examples/compare_p3.py [--quick] [--out FOLDER] [--workers N]

An agent is ranked by its median best value and then by the median evaluations that its runs took
to reach their best.
"""

import argparse

import agents
import ioh_env


def medians(results):
    reached_best = results.trace.merge(results.runs[["run_id", "best"]])
    needed = reached_best.groupby("run_id")["evaluations"].min()
    runs = results.runs.assign(needed=results.runs["run_id"].map(needed))
    by_agent = runs.groupby(["problem_id", "problem", "agent"], observed=True)
    return by_agent[["best", "needed"]].median().reset_index()


def print_table(table):
    print("| Function | P3: best | evaluations | rank | Best of the twelve | best | evaluations |")
    print("|---|--:|--:|--:|---|--:|--:|")
    leads = []
    for (number, name), rows in table.groupby(["problem_id", "problem"], observed=True):
        scores = {row.agent: (row.best, -row.needed) for row in rows.itertuples()}
        p3 = scores.pop("p3")
        rival = max(scores, key=scores.get)
        rank = 1 + sum(score >= p3 for score in scores.values())  # a tie counts against P3
        if rank == 1:
            leads.append(f"F{number}")
        ours, theirs = (f"{best:.4g} | {-needed:,.0f}" for best, needed in (p3, scores[rival]))
        print(f"| F{number} {name} | {ours} | {rank} | `{rival}` | {theirs} |")
    print(f"\nP3 leads all twelve on {len(leads)} of 23: {', '.join(leads)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--quick", action="store_true", help="n = 16, 3 instances, a small budget")
    parser.add_argument("--out", help="keep the runs here, for `ioh-env report` or to resume")
    parser.add_argument("--workers", type=int, default=1, help="processes (default: 1)")
    arguments = parser.parse_args()
    size = {"dimensions": 100}
    if arguments.quick:
        size = {"dimensions": 16, "instances": [1, 2, 51], "budget": 1000}
    experiment = ioh_env.Experiment.preset("paper", agents=[*agents.PAPER, "p3"], **size)
    print_table(medians(experiment.run(arguments.out, workers=arguments.workers)))

"""How often a winner is named among identical agents, and how often intervals cover the truth.

    python benchmarks/certainty.py [--seeds 100] [--runs 5]

Copies of `ea` and of `rls` run on F1 to F23 at n = 16, for 300 evaluations. That is short enough
for many runs to miss. The truth comes from all of an agent's runs together, at fixed targets.
"""

import argparse
import warnings

import numpy as np
import pandas as pd

import ioh_env
from ioh_env import analysis

COPIES = 3


def studies(results, agent, seeds, runs):
    """The agent's runs, dealt out to the copies of each seed."""
    own = analysis.select(results, agents=agent)
    group = own.runs["repetition"] // runs
    named = own.runs.assign(agent="copy" + (group % COPIES).astype(str))
    for seed in range(seeds):
        part = named[group // COPIES == seed]
        yield ioh_env.Results(part, own.trace[own.trace["run_id"].isin(part["run_id"])])


def covers(table, name, truth):
    return (table[f"{name}_low"] <= truth) & (truth <= table[f"{name}_high"])


def has_a_winner(results):
    return (analysis.leaders(results).groupby("question")["leading"].sum() == 1).any()


def measure(results, agent, seeds, runs):
    everything = analysis.select(results, agents=agent)
    goals, ladder = analysis.best_values(results), analysis.spaced_targets(results)
    hit_rate = analysis.ranking(everything, goals)["hit_rate"].item()
    area = analysis.ecdf_area(everything, ladder, log=True)["area"].item()
    ert = analysis.ert(everything, goals).set_index("problem_id")["ert"]
    rows, by_problem = [], []
    for study in studies(results, agent, seeds, runs):
        ranking = analysis.ranking(study, goals, confidence=0.95)
        areas = analysis.ecdf_area(study, ladder, log=True, confidence=0.95)
        times = analysis.ert(study, goals, confidence=0.95)
        covered = covers(times, "ert", times["problem_id"].map(ert))
        by_problem.append(covered.groupby(times["problem_id"]).mean())
        rows.append(
            {
                "A winner among three": has_a_winner(study),
                "A winner among two": has_a_winner(
                    analysis.select(study, agents=["copy0", "copy1"])
                ),
                "Hit rate covered": covers(ranking, "hit", hit_rate).mean(),
                "Area covered": covers(areas, "area", area).mean(),
                "Place 1 covered": covers(ranking, "rank", 1).mean(),
                "ERT covered": covered.mean(),
            }
        )
    shares = pd.DataFrame(rows).mean()
    shares["ERT covered, on the worst problem"] = np.mean(by_problem, axis=0).min()
    return shares


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--runs", type=int, default=5, help="of each copy on each problem")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", analysis.ComparisonWarning)
    size = arguments.seeds, arguments.runs
    results = ioh_env.Experiment(
        agents="ea,rls",
        problems="1-23",
        dimensions=16,
        budget=300,
        repetitions=COPIES * np.prod(size),
    ).run(progress=False)
    table = pd.DataFrame({agent: measure(results, agent, *size) for agent in ("ea", "rls")})
    print(table.to_string(float_format="{:.1%}".format))

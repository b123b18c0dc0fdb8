"""The agent "learned" beside the paper's twelve, on F1 to F25, which it was not trained on.

    python benchmarks/learned.py [other policies of examples/train_learned.py ...] [--out FOLDER]

Each agent makes ten runs of 100,000 evaluations, on the permuted instances 51 to 60. A function has
ten targets, evenly spaced above the median value at evaluation 100, up to the best value of any
run. The area is the share of targets reached, averaged over 61 budgets from 100 to 100,000 that are
evenly spaced in the logarithm.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import agents
import ioh_env
from agents.local_search.sweep import SweepAndJump
from ioh_env import control

BUDGETS = np.logspace(2, 5, 61).round()


def areas(runs: pd.DataFrame, trace: pd.DataFrame) -> pd.Series:
    """Of each run on one function."""
    logs = trace[trace["run_id"].isin(runs["run_id"])].groupby("run_id")
    best = pd.DataFrame(
        {
            run: log["best"].to_numpy()[log["evaluations"].searchsorted(BUDGETS, "right") - 1]
            for run, log in logs
        }
    )
    targets = np.linspace(best.iloc[0].median(), best.iloc[-1].max(), 11)[1:]
    return sum(best >= target - 1e-9 for target in targets).mean() / len(targets)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("policies", nargs="*", type=Path)
    parser.add_argument("--out", help="keep the runs in this folder")
    arguments = parser.parse_args()
    contestants = {name: name for name in (*agents.PAPER, "learned")}
    for path in arguments.policies:
        contestants[path.stem] = control.Controlled(SweepAndJump, control.Network.load(path))
    results = ioh_env.Experiment(
        agents=contestants,
        problems="1-25",
        dimensions="64,100,225",
        instances="51-60",
        budget=100_000,
    ).run(arguments.out)
    runs = results.runs
    each = pd.concat(areas(r, results.trace) for _, r in runs.groupby(["problem_id", "dimension"]))
    runs = runs.assign(area=runs["run_id"].map(each))
    by_instance = runs.groupby(["agent", "dimension", "instance"], observed=True)["area"].mean()
    table = (
        by_instance.groupby(["agent", "dimension"], observed=True).agg(["mean", "sem"]).unstack()
    )
    print(table.sort_values(("mean", 100), ascending=False).round(3).to_string())


if __name__ == "__main__":
    main()

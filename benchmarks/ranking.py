"""Ranks all built-in agents by the area under their ECDF.

    python benchmarks/ranking.py [--policies FILE ...] [--out FOLDER]
    python benchmarks/ranking.py --unseen [FILE ...] [--peers gomea nevergrad] [--budget N]

By default each agent makes ten runs of 100,000 evaluations on F1 to F25, on the permuted instances
from 51, at three dimensions. --unseen takes theory problems, graphs and the given problem files in
their place. --peers adds the package `gomea` and two of Nevergrad's optimizers, which are slow.

A problem has ten targets, evenly spaced above the median value at evaluation 100, up to the best
value of any run. The area is the share of targets reached, averaged over 61 budgets from 100 that
are evenly spaced in the logarithm. "Final" is that share at the end. The oracle picks the best of
the paper's twelve for each problem.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import agents
import ioh_env
from agents.local_search.sweep import SweepAndJump
from ioh_env import control

THEORY = "Jump(k=3),Cliff(d=4),Plateau(k=3),TwoMax,Trap,RoyalRoad(k=4),DLB,HIFF"
GRAPHS = "2000,2100,2130,2300"
NEVERGRAD = Path(__file__).parent.parent / "examples" / "nevergrad_agent.py"


def gomea_package(objective, dimension, rng):
    import gomea

    ended = []

    class Fitness(gomea.fitness.BBOFitnessFunctionDiscrete):
        def objective_function(self, _, bits):
            try:
                return 1e300 if ended else objective(np.array(bits))
            except BaseException as end:  # it cannot pass through the package's C++
                ended.append(end)
                return 1e300

    # The package does not keep these two alive by itself.
    fitness, tree = Fitness(dimension, value_to_reach=1e300), gomea.linkage.LinkageTree()
    seed = int(rng.integers(1, 2**31))
    gomea.DiscreteGOMEA(fitness=fitness, linkage_model=tree, random_seed=seed).run()
    if ended:
        raise ended[0]


def shares(runs: pd.DataFrame, trace: pd.DataFrame) -> pd.DataFrame:
    """The area and the final share of each run on one problem."""
    budgets = np.geomspace(100, runs["budget"].max(), 61).round()
    logs = trace[trace["run_id"].isin(runs["run_id"])].groupby("run_id")
    best = (1 if runs["maximize"].all() else -1) * pd.DataFrame(
        {
            run: log["best"].to_numpy()[log["evaluations"].searchsorted(budgets, "right") - 1]
            for run, log in logs
        }
    )
    targets = np.linspace(best.iloc[0].median(), best.iloc[-1].max(), 11)[1:]
    reached = sum(best >= target - 1e-9 for target in targets) / len(targets)
    return pd.DataFrame({"area": reached.mean(), "final": reached.iloc[-1]})


def table(results: ioh_env.Results, column_of) -> None:
    cells = results.runs.groupby(["problem_id", "dimension"])
    runs = results.runs.join(pd.concat(shares(r, results.trace) for _, r in cells), on="run_id")
    runs = runs.assign(column=[column_of(row) for row in runs.itertuples()])
    scores = runs.groupby(["column", "problem_id", "agent"], observed=True)[
        ["area", "final"]
    ].mean()
    means = scores.groupby(["agent", "column"], observed=True).mean().unstack()
    twelve = scores.query("agent in @agents.PAPER")["area"]
    oracle = twelve.groupby(["column", "problem_id"]).max().groupby("column").mean()
    columns = list(dict.fromkeys(runs.sort_values("dimension")["column"]))
    print("| Agent | " + " | ".join(f"Area, {each} | Final" for each in columns) + " |")
    print("|---" + "|--:|--:" * len(columns) + "|")
    for agent in means["area"].mean(axis=1).sort_values(ascending=False).index:
        row = means.loc[agent]
        figures = (f"{row['area', each]:.3f} | {row['final', each]:.2f}" for each in columns)
        print(f"| `{agent}` | {' | '.join(figures)} |")
    print(f"| The oracle | {' | '.join(f'{oracle[each]:.3f} |' for each in columns)} |")
    errors = runs.groupby(["agent", "column", "instance"], observed=True)["area"].mean()
    worst = errors.groupby(["agent", "column"], observed=True).sem().groupby("column").max()
    print(f"\nThe largest standard error of an area: {worst.round(3).to_dict()}")


def kind_of(row) -> str:
    if row.problem.startswith(("Max", "Pack")) and 2000 <= row.problem_id < 2400:
        return "graphs"
    return "theory" if row.problem_id < 1000 else "files"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--policies", nargs="*", type=Path, default=[], help='others for "learned"')
    parser.add_argument("--unseen", nargs="*", metavar="FILE")
    parser.add_argument("--peers", nargs="+", choices=["gomea", "nevergrad"], default=[])
    parser.add_argument("--budget", type=int, default=100_000)
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--out", help="keep the runs in this folder")
    arguments = parser.parse_args()
    contestants = {name: name for name in agents.names()}
    for path in arguments.policies:
        contestants[path.stem] = control.Controlled(SweepAndJump, control.Network.load(path))
    if "gomea" in arguments.peers:
        contestants["gomea package"] = gomea_package
    if "nevergrad" in arguments.peers:
        for name in ("DiscreteLenglerOnePlusOne", "LognormalDiscreteOnePlusOne"):
            contestants[name] = (
                f"{NEVERGRAD}:Nevergrad(optimizer={name}, budget={arguments.budget})"
            )
    grid, column_of = (
        {"problems": "1-25", "dimensions": "64,100,225"},
        lambda r: f"n = {r.dimension}",
    )
    if arguments.unseen is not None:
        grid, column_of = (
            {"problems": [THEORY, GRAPHS, *arguments.unseen], "dimensions": 64},
            kind_of,
        )
    instances = range(51, 51 + arguments.runs)
    experiment = ioh_env.Experiment(
        agents=contestants, instances=instances, budget=arguments.budget, **grid
    )
    table(experiment.run(arguments.out), column_of)


if __name__ == "__main__":
    main()

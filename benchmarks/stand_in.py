"""The speed of `ioh_env.ioh` as a ratio to `ioh` 0.4.2, at n = 100, both measured in this run.

The two take turns, and each figure is the best of several rounds. A round of calls is one run,
from its first evaluation to the `reset` that finishes its files.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import ioh
import numpy as np

from ioh_env import ioh as stand_in

N = 100
POINTS = np.random.default_rng(0).integers(2, size=(100, N))
REPEATS = 100  # few points and many passes, as a script's newest point is in the CPU's cache
COUNT = len(POINTS) * REPEATS
CALLS = {
    "ON_IMPROVEMENT, an array": {},
    "ON_IMPROVEMENT, a list of ints": {"form": np.ndarray.tolist},
    "ON_IMPROVEMENT, a list of NumPy ints": {"form": list},
    "ON_IMPROVEMENT, positions": {"positions": True},
    "ON_IMPROVEMENT, a watched attribute": {"watch": True},
    "ALWAYS": {"trigger": "ALWAYS"},
    "ALWAYS, positions": {"trigger": "ALWAYS", "positions": True},
    "ALWAYS, a watched attribute": {"trigger": "ALWAYS", "watch": True},
    "ON_IMPROVEMENT, a wrapped function": {"wrapped": True},
}
READS = [
    "problem.state.evaluations",
    "problem.state.optimum_found",
    "problem.state.current_best.y",
    "problem.state.current_best.x",
    "problem.state.current.y",
    "problem.meta_data.n_variables",
    "problem.optimum.y",
]


def calls(
    package: Any,
    root: str,
    number: int,
    instance: int,
    *,
    trigger: str = "ON_IMPROVEMENT",
    form: Callable[[np.ndarray], Any] = np.array,
    positions: bool = False,
    watch: bool = False,
    wrapped: bool = False,
) -> Callable[[], None]:
    problem = package.get_problem(number, instance, N, package.ProblemClass.PBO)
    if wrapped:
        problem = package.wrap_problem(np.sum, "sum", package.ProblemClass.INTEGER, N, instance)
    triggers = [getattr(package.logger.trigger, trigger)]
    logger = package.logger.Analyzer(triggers, root=root, store_positions=positions)
    if watch:
        logger.watch(SimpleNamespace(rate=0.01), "rate")
    problem.attach_logger(logger)
    points = [form(point) for point in POINTS] * REPEATS

    def run(keep_open: Any = logger) -> None:
        for point in points:
            problem(point)
        problem.reset()

    return run


def reads(package: Any, instance: int, expression: str) -> Callable[[], None]:
    problem = package.get_problem(1, instance, N, package.ProblemClass.PBO)
    problem(POINTS[0])
    names = {"problem": problem}
    exec(f"def run():\n for _ in range({COUNT}): {expression}", names)
    return names["run"]


def compared(theirs: Callable[[], None], ours: Callable[[], None], rounds: int) -> str:
    best = {theirs: np.inf, ours: np.inf}
    for _ in range(rounds):
        for work in best:
            start = time.process_time()
            work()
            best[work] = min(best[work], 1e9 * (time.process_time() - start) / COUNT)
    return f"{best[theirs]:,.0f} | {best[ours]:,.0f} | {best[theirs] / best[ours]:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=9)
    parser.add_argument("--problem", type=int, default=1)
    parser.add_argument("--instances", type=int, nargs="+", default=[1, 2, 51])
    options = parser.parse_args()
    print(f"| F{options.problem} | Instance | ioh, ns | Here, ns | Times ioh |")
    print("|---|--:|--:|--:|--:|")
    for instance in options.instances:
        for label, settings in CALLS.items():
            with tempfile.TemporaryDirectory() as root:
                works = (
                    calls(each, root, options.problem, instance, **settings)
                    for each in (ioh, stand_in)
                )
                print(f"| {label} | {instance} | {compared(*works, options.rounds)} |", flush=True)
    for expression in READS:
        works = (reads(each, 1, expression) for each in (ioh, stand_in))
        print(f"| `{expression}` | 1 | {compared(*works, options.rounds)} |")


if __name__ == "__main__":
    main()

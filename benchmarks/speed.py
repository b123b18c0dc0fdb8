"""Our speed as a ratio to `ioh` 0.4.2, both measured in this run, on transformed instances.

loop     the whole compiled loop, 12 agents x 23 problems, against ioh's batched evaluation alone
scaling  time and memory at ten times the dimension
"""

import argparse
import time
import tracemalloc
from collections.abc import Callable

import ioh
import numpy as np
import pandas as pd

import agents
import ioh_env

INSTANCES = (2, 51)  # one masked, one permuted


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def geometric_mean(values: object) -> float:
    return float(np.exp(np.log(np.asarray(values)).mean()))


def peer(function: int, n: int, instance: int) -> ioh.problem.PBO:
    return ioh.get_problem(function, instance, n, ioh.ProblemClass.PBO)


def ioh_batch_ns(function: int, n: int) -> float:
    """Per evaluation, by the faster of an array and a list, with no logger attached."""
    points = np.random.default_rng(0).integers(0, 2, (200, n))
    times = [
        min(seconds(lambda p=problem, b=batch: p(b), 3) for batch in (points, points.tolist()))
        for problem in (peer(function, n, instance) for instance in INSTANCES)
    ]
    return 1e9 * np.mean(times) / len(points)


def loop_ns(name: str, function: int, n: int, budget: int) -> float:
    """Per evaluation, with set-up and the trace. Every run spends its whole budget."""
    agent, spent, total = agents.make(name), 0, 0.0
    for instance in INSTANCES:
        ioh_env.run(agent, ioh_env.make(function, n, instance, budget=100), seed=0)  # compiles
        env = ioh_env.make(function, n, instance, budget=budget, stop_at_optimum=False)
        total += seconds(lambda env=env: ioh_env.run(agent, env, seed=0), 2)
        spent += env.evaluations
    return 1e9 * total / spent


def loop(functions: range, budget: int) -> None:
    ours, theirs = {}, {}
    for function in functions:
        theirs[function] = ioh_batch_ns(function, 625)
        ours[function] = {name: loop_ns(name, function, 625, budget) for name in agents.PAPER}
    cost = pd.DataFrame(ours)
    ratio = pd.Series(theirs) / cost
    print("| Agent | ns per evaluation | times ioh | slowest cell |\n|---|---|---|---|")
    for name in (*agents.PAPER, "all"):
        rows = list(agents.PAPER) if name == "all" else [name]
        ns, times = geometric_mean(cost.loc[rows]), geometric_mean(ratio.loc[rows])
        worst = ratio.loc[rows].min()
        print(f"| {name} | {ns:.0f} | {times:.0f}× | {worst.min():.0f}× on F{worst.idxmin()} |")
    print(f"\nioh: {min(theirs.values()):,.0f} to {max(theirs.values()):,.0f} ns per evaluation")
    print(f"\nOur ns per evaluation, by function:\n{cost.round().astype(int).to_string()}")


def scaling(functions: range, budget: int) -> None:
    """625 and 6,241 = 79² bits. An evaluation reads n bits; LABS from scratch needs n²."""
    print("| Agent | time, geometric mean | time, worst | memory, worst |\n|---|---|---|---|")
    for name in agents.PAPER:
        slower, larger = {}, []
        for function in functions:
            small, large = (loop_ns(name, function, n, budget // 10) for n in (625, 6241))
            slower[function] = large / small
            larger.append(peak_bytes(name, function, 6241) / peak_bytes(name, function, 625))
        worst = max(slower, key=slower.get)
        times = f"{geometric_mean(list(slower.values())):.1f}× | {slower[worst]:.0f}× on F{worst}"
        print(f"| {name} | {times} | {max(larger):.1f}× |")


def peak_bytes(name: str, function: int, n: int) -> int:
    tracemalloc.start()
    ioh_env.run(name, ioh_env.make(function, n, 51, budget=1000), seed=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


if __name__ == "__main__":
    parts = {"loop": loop, "scaling": scaling}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parser.add_argument("--quick", action="store_true", help="three functions and short runs")
    arguments = parser.parse_args()
    parts[arguments.part](
        *((range(1, 24, 8), 10_000) if arguments.quick else (range(1, 24), 200_000))
    )

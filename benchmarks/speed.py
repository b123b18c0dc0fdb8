"""Our speed as a ratio to `ioh` 0.4.2, both measured in this run, on transformed instances.

loop     the whole compiled loop, 12 agents x 23 problems, against ioh's batched evaluation alone
flips    the cost of an evaluation at n = 99,856 against n = 100, and OneMax at a million bits
graphs   `rls` on the graph suite, against ioh's batched evaluation of the same points
fixed    what a run costs apart from its evaluations
scaling  time and memory at ten times the dimension

But for scaling, each figure is the median of five measurements, with their range.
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


def spread(values: list[float], form: str = ",.0f") -> str:
    return f"{np.median(values):{form}} ({min(values):{form}} to {max(values):{form}})"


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


def loop_ns(name: str, function: int, n: int, budget: int, instances: tuple = INSTANCES) -> float:
    """Per evaluation, with the set-up of a new environment's run. It spends its whole budget."""
    agent, total = agents.make(name), 0.0
    for instance in instances:
        ioh_env.run(agent, ioh_env.make(function, n, instance, budget=100), seed=0)  # compiles
        env = ioh_env.make(function, n, instance, budget=budget, stop_at_optimum=False)
        total += seconds(lambda env=env: ioh_env.run(agent, env, seed=0))
    return 1e9 * total / (budget * len(instances))


def loop(functions: range, budget: int, repeats: int) -> None:
    costs, ratios = [], []
    for _ in range(repeats):
        ours, theirs = {}, {}
        for function in functions:
            theirs[function] = ioh_batch_ns(function, 625)
            ours[function] = {name: loop_ns(name, function, 625, budget) for name in agents.PAPER}
        costs.append(pd.DataFrame(ours))
        ratios.append(pd.Series(theirs) / costs[-1])
    cost, ratio = (
        pd.concat(each).groupby(level=0, sort=False).median() for each in (costs, ratios)
    )
    print("| Agent | ns per evaluation | Times `ioh` | Slowest cell |\n|---|--:|--:|---|")
    for name in (*agents.PAPER, "All"):
        rows = list(agents.PAPER) if name == "All" else [name]
        times = spread([geometric_mean(each.loc[rows]) for each in ratios])
        agent, function = ratio.loc[rows].stack().idxmin()
        worst = f"{spread([each.loc[agent, function] for each in ratios])} on F{function}"
        print(f"| {name} | {geometric_mean(cost.loc[rows]):.0f} | {times} | {worst} |")
    print(f"\nioh: {min(theirs.values()):,.0f} to {max(theirs.values()):,.0f} ns per evaluation")
    print(f"\nOur ns per evaluation, by function:\n{cost.round().astype(int).to_string()}")


def flips(_: range, budget: int, repeats: int) -> None:
    """99,856 is 316², as the Ising models need a square."""
    print(
        "| Function | `rls`, masked | permuted | `ea`, masked | permuted |\n|---" + "|--:" * 4 + "|"
    )
    for function in (1, 2, 4, 5, 6, 11, 12, 13, 19, 20, 21):
        cells = []
        for name, instance in [(name, i) for name in ("rls", "ea") for i in INSTANCES]:
            pairs = [
                [loop_ns(name, function, n, 25 * budget, (instance,)) for n in (99_856, 100)]
                for _ in range(repeats)
            ]
            cells.append(spread([large / small for large, small in pairs], ".1f"))
        print(f"| F{function} | {' | '.join(cells)} |", flush=True)
    times = [
        seconds(lambda s=seed: ioh_env.run("rls", ioh_env.make("OneMax", 2**20), seed=s))
        for seed in range(repeats)
    ]
    print(f"\nrls solves OneMax at n = 2^20 in {spread(times, '.1f')} s")


def graphs(_: range, budget: int, repeats: int) -> None:
    """`ioh` gets points from all along our run, as an infeasible one is cheap for both."""
    print("| Problem | n | Ours, ns | `ioh`, ns | Times `ioh` |\n|---|--:|--:|--:|--:|")
    for number in (2000, 2100, 2103, 2111, 2130, 2138, 2200, 2204, 2300, 2302, 2305, 2308):
        theirs = ioh.get_problem(number, 1, 1, ioh.ProblemClass.GRAPH)
        n = theirs.meta_data.n_variables
        env = ioh_env.make(number, budget=budget, log=budget // 40, log_points=n < 5000)
        if n < 5000:
            trace = ioh_env.run("rls", env, seed=0).trace
            points = [list(map(int, x)) for x in trace.x[trace.evaluations % (budget // 40) == 0]]
        else:  # this run stays overweight, and its log of points would be huge
            points = [ioh_env.run("rls", env, seed=0).best_point.tolist()] * 4
        env = ioh_env.make(number, budget=budget)
        ours, peers = 1e9 * np.transpose(
            [
                [
                    seconds(lambda env=env: ioh_env.run("rls", env, seed=0)) / budget,
                    seconds(lambda p=theirs, x=points: p(x)) / len(points),
                ]
                for _ in range(repeats)
            ]
        )
        times = f"{np.median(ours):,.0f} | {np.median(peers):,.0f} | {spread(peers / ours)}"
        print(f"| {theirs.meta_data.name} | {n:,} | {times} |", flush=True)


def fixed(_: range, __: int, repeats: int) -> None:
    def new() -> ioh_env.Env:
        return ioh_env.make("OneMax", 100, 2, budget=1)

    env, agent, seeds = new(), agents.make("ea"), range(1000)
    problem, point = peer(1, 100, 2), np.zeros(100, int)
    cases = {
        "An agent and an environment again": lambda s: ioh_env.run(agent, env, seed=s),
        "The agent by its name": lambda s: ioh_env.run("ea", env, seed=s),
        "Also reading `trace`": lambda s: ioh_env.run(agent, env, seed=s).trace,
        "With `make` for each run": lambda s: ioh_env.run(agent, new(), seed=s),
    }
    print("| A run of one evaluation | µs | `ioh` evaluations |\n|---|--:|--:|")
    for label, play in cases.items():
        play(0)
        ours, theirs = np.transpose(
            [
                [
                    seconds(lambda f=f: [f(s) for s in seeds])
                    for f in (play, lambda _: problem(point))
                ]
                for _ in range(repeats)
            ]
        )
        print(f"| {label} | {spread(1e3 * ours)} | {spread(ours / theirs)} |")


def scaling(functions: range, budget: int, _: int) -> None:
    """625 and 6,241 = 79² bits. An evaluation reads n bits; LABS from scratch needs n²."""
    print("| Agent | time, geometric mean | time, worst | memory, worst |\n|---|---|---|---|")
    for name in agents.PAPER:
        slower, larger = {}, []
        for function in functions:
            small, large = (loop_ns(name, function, n, budget // 2) for n in (625, 6241))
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
    parts = {"loop": loop, "flips": flips, "graphs": graphs, "fixed": fixed, "scaling": scaling}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parser.add_argument("--quick", action="store_true", help="three functions and short runs")
    arguments = parser.parse_args()
    parts[arguments.part](
        *((range(1, 24, 8), 10_000, 1) if arguments.quick else (range(1, 24), 40_000, 5))
    )

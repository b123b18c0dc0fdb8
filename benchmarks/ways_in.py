"""Users' code here as a ratio to the same on `ioh` 0.4.2, at n = 100, measured in turns.

calls   each way to hand over a point, against ioh's bare call on the same input
agents  whole algorithms, plain and under @agents.compiled, against the same code on ioh
"""

import argparse
import math
import time
from collections.abc import Callable, Sequence
from functools import partial

import ioh
import numpy as np

import agents
import ioh_env

N = 100
INSTANCES = {"instances 2 and 51": (2, 51), "instance 1": (1,)}
POINTS = np.random.default_rng(0).integers(2, size=(200, N))


def in_turns(*works: Callable[[], object], rounds: int) -> np.ndarray:
    """The least time of each. The first round may compile."""
    times = np.empty((rounds + 1, len(works)))
    for row in times:
        for i, work in enumerate(works):
            start = time.perf_counter()
            work()
            row[i] = time.perf_counter() - start
    return times[1:].min(axis=0)


def table(rows: dict[str, Callable], functions: Sequence[int], rounds: int) -> None:
    """A row is a function of (function, instance). It gives our work, ioh's, and their count."""
    print(
        "| | "
        + " | ".join(f"Ours on {name}, ns | `ioh`, ns | Times `ioh`" for name in INSTANCES)
        + " |"
    )
    print("|---|" + "--:|" * 3 * len(INSTANCES))
    for label, build in rows.items():
        cells = []
        for instances in INSTANCES.values():
            times = []
            for ours, theirs, count in (build(f, i) for f in functions for i in instances):
                times.append(1e9 * in_turns(ours, theirs, rounds=rounds) / count)
            ours, theirs = np.exp(np.log(times).mean(axis=0))
            cells += [f"{ours:,.0f}", f"{theirs:,.0f}", f"{theirs / ours:.2f}×"]
        print(f"| {label} | {' | '.join(cells)} |", flush=True)


def both(function: int, instance: int, budget: int = 10**9) -> tuple:
    env = ioh_env.make(function, N, instance, budget=budget, stop_at_optimum=False)
    return env, ioh.get_problem(function, instance, N, ioh.ProblemClass.PBO)


def each(call: Callable, points: list) -> None:
    for point in points:
        call(point)


def call_row(way: Callable, points: list) -> Callable:
    def build(function: int, instance: int) -> tuple:
        env, peer = both(function, instance)
        return partial(each, way(env), points), partial(each, peer, points), len(points)

    return build


def hand_written_round(env: ioh_env.Env) -> Callable:
    agent = agents.make("ea")
    agent.reset(N, np.random.default_rng(0))

    def one(_: object) -> None:
        if not env.done:
            candidates = agent.ask()
            env.tell(**agent.parameters)
            agent.tell(env.ask(candidates))

    return one


CALLS = {
    "`env.ask`, an int64 array": call_row(lambda env: env.ask, list(POINTS)),
    "`env.ask`, a (1, n) matrix": call_row(lambda env: env.ask, list(POINTS[:, np.newaxis])),
    "`env.ask`, a list of ints": call_row(lambda env: env.ask, POINTS.tolist()),
    "`env.ask`, a list of NumPy ints": call_row(lambda env: env.ask, list(map(list, POINTS))),
    "Calling a `Problem`": call_row(lambda env: env.problem, list(POINTS)),
    "Gymnasium's `step`": call_row(lambda env: env.step, list(POINTS)),
    "A round of a hand-written loop with `ea`": call_row(hand_written_round, list(POINTS)),
}


class Climber:
    def reset(self, dimension, rng):
        self.rng = rng
        self.parent, self.best = rng.integers(2, size=dimension), -np.inf

    def ask(self):
        self.child = self.parent.copy()
        self.child[self.rng.integers(len(self.child))] ^= 1
        return self.child[np.newaxis]

    def tell(self, fitness):
        if fitness[0] >= self.best:
            self.parent, self.best = self.child, fitness[0]


def climber_on_ioh(problem, budget):
    """With one point a call, which is the faster form there."""
    agent = Climber()
    agent.reset(N, np.random.default_rng(0))
    for _ in range(budget):
        agent.tell([problem(agent.ask()[0])])


def annealer(problem, budget):
    n = problem.meta_data.n_variables
    x = np.random.randint(2, size=n)
    value, heat = problem(x), 2.0
    while problem.state.evaluations < budget:
        i = np.random.randint(n)
        x[i] = 1 - x[i]
        new = problem(x)
        if new >= value or np.random.rand() < math.exp((new - value) / heat):
            value = new
        else:
            x[i] = 1 - x[i]
        heat = max(0.999 * heat, 0.01)


def genetic(problem, budget):
    n = problem.meta_data.n_variables
    population = np.random.randint(2, size=(20, n))
    fitness = np.array([problem(x) for x in population])
    while problem.state.evaluations < budget:
        first, second = np.random.choice(20, 2, replace=False)
        child = np.where(np.random.rand(n) < 0.5, population[first], population[second])
        child = np.where(np.random.rand(n) < 1 / n, 1 - child, child)
        value, worst = problem(child), np.argmin(fitness)
        if value >= fitness[worst]:
            population[worst], fitness[worst] = child, value


def agent_row(agent: object, plain: Callable, budget: int) -> Callable:
    options = {} if agent is Climber else {"budget": budget}

    def build(function: int, instance: int) -> tuple:
        env, peer = both(function, instance, budget)

        def theirs() -> None:
            peer.reset()
            plain(peer, budget)

        return lambda: ioh_env.run(agents.as_agent(agent, **options), env, seed=0), theirs, budget

    return build


def whole_agents(long: int, short: int) -> dict[str, Callable]:
    rows = {
        "An ask/tell climber, as Python": agent_row(Climber, climber_on_ioh, short),
        "An annealer, as Python": agent_row(annealer, annealer, short),
    }
    for label, function, most in (
        ("The annealer", annealer, long),
        ("A (20+1) GA", genetic, long // 5),
    ):
        for budget in (most, short):
            row = agent_row(agents.compiled(function), function, budget)
            rows[f"{label}, compiled, runs of {budget:,}"] = row
    return rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=["calls", "agents"])
    if parser.parse_args().part == "calls":
        table(CALLS, range(1, 24), rounds=5)
    else:
        table(whole_agents(100_000, 5_000), (1, 2, 18, 19), rounds=1)

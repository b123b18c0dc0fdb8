"""Seeded results that every release has to repeat.

`python pins.py` wrote pins.json and `store`, with ioh-env at commit e79f5f5 on Python 3.11. They
are never made again. An edit to the users' code below changes its digests, and fails the test.
"""

import hashlib
import json
import shutil
import warnings
from functools import partial
from pathlib import Path

import gymnasium
import numpy as np

import agents
import ioh_env
from ioh_env import control

NAMES = ["ghc", "rls", "ea", "fga", "ea10", "two-rate-ea", "norm-ea", "var-ea", "lognormal-ea"]
NAMES += ["ll-ga", "vga", "umda", "random", "p3", "learned", "ga", "sd-rls", "fast-ll-ga", "cga"]
NAMES += ["fea", "gomea", "sa", "mmas", "vga-2019", "auto"]
FLIPS = {"flips": [1, 2, 4]}


class Climber:
    def __init__(self, rate=0.1):
        self.rate, self.controls = rate, {"rate": (0.0, 1.0)}

    def reset(self, dimension, rng):
        self.rng, self.parent, self.best = rng, rng.integers(2, size=dimension), -np.inf

    def ask(self):
        self.child = self.parent ^ (self.rng.random(len(self.parent)) < self.rate)
        return self.child[np.newaxis]

    def tell(self, fitness):
        if fitness[0] >= self.best:
            self.parent, self.best = self.child, fitness[0]


def climb(problem, rate=1.0):
    n = problem.meta_data.n_variables
    x = np.random.randint(2, size=n)
    best = problem(x)
    while True:
        y = x ^ (np.random.rand(n) < rate / n)
        if (value := problem(y)) >= best:
            x, best = y, value


def fragile(objective, dimension, rng):
    if dimension > 128:
        raise ValueError("too long")
    objective(rng.integers(2, size=dimension))


def digest(*values):
    def plain(value):  # to nine digits, as machines may round the last ones differently
        value = np.asarray(value)
        return [f"{v:.9g}" if isinstance(v, float) else v for v in value.ravel().tolist()]

    return hashlib.sha256(repr([plain(value) for value in values]).encode()).hexdigest()[:16]


def runs(agent, dimension):
    """Every point and parameter, on a slope and among local optima. One agent makes all four."""
    agent, traces = agents.as_agent(agent), []
    for problem, instance in (("LeadingOnes", 2), ("IsingRing", 51)):
        options = {"budget": 3000, "stop_at_optimum": False, "log": "all", "log_points": True}
        env = ioh_env.make(problem, dimension, instance, **options)
        traces += [ioh_env.run(agent, env, seed=seed).trace for seed in (0, 1)]
    return digest(*(trace[name] for trace in traces for name in trace))


def episodes(name, count=None, **options):
    env = gymnasium.make_vec(name, count, **options) if count else gymnasium.make(name, **options)
    env.action_space.seed(0)
    steps = [env.reset(seed=3)[0]]
    for _ in range(300):
        *step, info = env.step(env.action_space.sample())
        steps += [*step, info["evaluations"]]
        if not count and (step[2] or step[3]):
            steps.append(env.reset()[0])
    return digest(*steps)


def summary(found):
    return digest(*(found.scores[name] for name in found.scores))


def tuned(agent, options, **where):
    found = ioh_env.tune(agent, options, seed=1, workers=1, **where)
    return [found.options, summary(found)]


def learned(agent, actions, **where):
    found = ioh_env.learn(agent, actions, seed=1, workers=1, **where)
    run = ioh_env.run(found.agent, ioh_env.make(2, 20, budget=400), seed=0)
    return [repr(found.policy), found.constant, summary(found), digest(run.trace["evaluations"])]


def every_agent():
    network = control.Network(FLIPS, observations={"stagnation": (0, 2)}, weights=[[0, 1, 0.5]])
    changed = agents.make("rls")
    changed.flips = 2
    return {name: name for name in NAMES} | {
        "text": "ea(mutation_rate=2/n)",
        "words": "ga(crossover=one_point, crossover_rate=0.5)",
        "formula": agents.EA(mutation_rate="3/n"),
        "renamed": agents.make("ll-ga", population_size=3),
        "added": agents.make("p3", as_authors=True),
        "changed": changed,
        "fea object": agents.FrequencyEA(),
        "network": control.Controlled("rls", network),
        "fea steered": control.Controlled("fea", control.constant(mutation_rate=0.1)),
        "unbiased": agents.Unbiased("ll-ga"),
        "class": Climber,
        "object": Climber(0.2),
        "per dimension": agents.as_agent(Climber, rate="2/n"),
        "function": climb,
        "partial": partial(climb, rate=2.0),
        "fragile": fragile,
    }


def experiment(repetitions):
    grid = {"problems": "2,19", "dimensions": "20,130", "instances": 51, "budget": "2*n"}
    return ioh_env.Experiment(agents=every_agent(), repetitions=repetitions, **grid)


def stored_digests():
    """How a store knows users' code that refers to our names and agents."""
    modules = [ioh_env, agents, agents.operators, control, ioh_env.wmodel, ioh_env.analysis]
    modules += [ioh_env.report, ioh_env.testing]
    found = {f"{m.__name__}.{name}": getattr(m, name) for m in modules for name in m.__all__}
    found |= {f"agents.make({name!r})": agents.make(name) for name in NAMES}
    found |= {f"{name}, with a formula": agents.make(name, mutation_rate="2/n") for name in ["ea"]}
    found |= {name: ioh_env.get_problem(name, 16, 51) for name in ("Jump(k=2)", "LABS")}
    return {
        name: ioh_env.define_problem(sum, name="probe", solution=value).identity
        for name, value in found.items()
    }


_CONTROL = "ioh_env/Control-v0"
_MIXED = {"problem": [1, 2, 19], "dimension": [16, 130], "instance": [1, 2, 51], "budget": 40}
_SMALL = {"problems": 2, "dimensions": 20, "budget": 400}
PINS = {f"{name}-{n}": partial(runs, name, n) for name in NAMES for n in (40, 200)} | {
    "class": partial(runs, Climber, 40),
    "function": partial(runs, climb, 40),
    "episode": partial(episodes, "ioh_env/LeadingOnesControl-v0", dimension=16),
    "whole generations": partial(episodes, "ioh_env/OneMaxControl-v1", dimension=16),
    "mixed episodes": partial(episodes, _CONTROL, 3, agent="rls", actions=FLIPS, **_MIXED),
    "episodes in Python": partial(
        episodes, _CONTROL, 2, agent=Climber, actions={"rate": [0.05, 0.2]}, **_MIXED
    ),
    "tune a range": partial(
        tuned, "ea", {"mutation_rate": control.Range("0.5/n", "8/n")}, evaluations=3e5, **_SMALL
    ),
    "tune a function": partial(
        tuned, climb, {"rate": [1.0, 4.0]}, evaluations=6e4, aim="area", test_instances=2, **_SMALL
    ),
    "learn a table": partial(learned, "rls", FLIPS, evaluations=5e5, **_SMALL),
    "learn a network": partial(
        learned, "rls", FLIPS, observations=["stagnation"], evaluations=5e5, **_SMALL
    ),
}

if __name__ == "__main__":
    import pins  # under the name by which the test imports it

    here = Path(__file__).parent
    warnings.simplefilter("ignore")
    pins.experiment(1).run(here / "store", workers=1)
    shutil.rmtree(here / "store" / ".incoming")
    failures = json.loads((here / "store" / "failures.json").read_text())
    for failure in failures:
        failure["traceback"] = ""  # it holds the paths of one machine
    (here / "store" / "failures.json").write_text(json.dumps(failures, indent=1) + "\n")
    found = {name: make() for name, make in pins.PINS.items()} | {"digests": pins.stored_digests()}
    (here / "pins.json").write_text(json.dumps(found, indent=0) + "\n")

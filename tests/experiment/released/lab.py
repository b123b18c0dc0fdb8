"""A user's agents and problems, as the first release stored them in `store`.

`python lab.py` wrote that store and digests.json, with ioh-env at commit 67b45c1 on Python 3.11.
They are never made again. An edit to the code below changes its digests, and fails the test.
"""

import json
import shutil
from pathlib import Path

import numba
import numpy as np

import agents
import ioh_env
from agents.operators import best_indices, first_best, last_best, mutate, random_best
from ioh_env import control, get_problem, wmodel

RUGGED = get_problem("OneMaxRuggedness2", 12, 51)


class Plain:
    def reset(self, dimension, rng):
        self.rng, self.parent = rng, np.zeros(dimension, np.uint8)

    def ask(self):
        self.children = np.empty((3, len(self.parent)), np.uint8)
        for child in self.children:
            mutate(self.rng, self.parent, 1, child)
        return self.children

    def tell(self, fitness):
        self.parent = self.children[max(first_best(fitness), last_best(fitness))]


class Fast(agents.OnePlusLambda):
    def mutation_strength(self, offspring):
        return 1 + offspring

    def select(self, fitness):
        return random_best(self.rng, fitness)


def search(objective, dimension, rng, size=4):
    points = rng.integers(2, size=(size, dimension))
    while True:
        kept = points[best_indices(rng, objective(points), 1)]
        points = kept ^ (rng.random((size, dimension)) < 0.1)


@ioh_env.define_problem(maximize=False, optimum=0)
def changes(x):
    return np.abs(np.diff(x)).sum()


@ioh_env.define_problem
@numba.njit
def pairs(x):
    return (x[1:] * x[:-1]).sum()


@ioh_env.define_problem
def borrowed(x):
    return RUGGED(x) + get_problem(2, len(x))(x)


def by_parity(observation):
    return int(observation[0]) % 2


def every_agent():
    return {
        "plain": Plain,
        "fast": Fast(offspring_count=2),
        "search": search,
        "table": control.Controlled("rls", control.leading_ones_best(12), budget=50),
        "fifth": control.Controlled("ll-ga", control.one_fifth_rule()),
        "policy": control.Controlled("rls", by_parity, actions={"flips": [1, 2]}),
        "unbiased": agents.Unbiased("ghc"),
        "built": agents.make("ea10", offspring_count=3),
        "class": type(agents.make("var-ea")),
    }


def every_problem():
    layered = wmodel.stack(changes, wmodel.Dummy(0.5), wmodel.Ruggedness(abs))
    return ["LeadingOnes", changes, pairs, borrowed, layered]


def experiment(repetitions):
    return ioh_env.Experiment(
        agents=every_agent(),
        problems=every_problem(),
        dimensions=12,
        instances=2,
        repetitions=repetitions,
        budget=50,
    )


def digest_with(value):
    """The digest of a problem that refers to `value`. It holds no bytecode."""
    return ioh_env.define_problem(sum, name="probe", solution=value).identity


def referable():
    """Everything of ours that a user's code can refer to, by the expression that gives it."""
    modules = [ioh_env, agents, agents.operators, control, wmodel]
    modules += [ioh_env.analysis, ioh_env.report, ioh_env.testing]
    found = {f"{m.__name__}.{name}": getattr(m, name) for m in modules for name in m.__all__}
    for number in range(1, 26):
        for instance in (1, 2, 51):
            found[f"get_problem({number}, 16, {instance})"] = get_problem(number, 16, instance)
    for name in (*agents.PAPER, "random", "p3"):
        found[f"agents.make({name!r})"] = agents.make(name)
    return found


if __name__ == "__main__":
    import lab  # under the name by which the test imports it

    here = Path(__file__).parent
    lab.experiment(1).run(here / "store", workers=1)
    shutil.rmtree(here / "store" / ".incoming")
    digests = {name: digest_with(value) for name, value in referable().items()}
    (here / "digests.json").write_text(json.dumps(digests, indent=0) + "\n")

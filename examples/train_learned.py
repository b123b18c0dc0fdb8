"""Train the policy of the agent "learned", on generated problems and never on F1 to F25.

python examples/train_learned.py 0 agents/local_search/learned.json    # a seed and a file
"""

import sys

import numba
import numpy as np

import ioh_env
from agents.local_search.sweep import SweepAndJump
from ioh_env import control
from ioh_env.wmodel import Dummy, Epistasis, Neutrality, stack

DIMENSIONS, SHUFFLED = [48, 90, 160], range(51, 101)


def table_sum(name, links, draw):
    """Each bit adds a random number that depends on it and on `links` random other bits."""
    seed, most = list(name.encode()), max(DIMENSIONS)
    partners = np.random.default_rng(seed).integers(2**20, size=(most, links))
    tables = np.array([draw(np.random.default_rng([*seed, i])) for i in range(most)], float)

    @numba.njit
    def value(x):
        total, n = 0.0, len(x)
        for i in range(n):
            index = x[i]
            for partner in partners[i]:
                index = 2 * index + x[partner * n >> 20]
            total += tables[i, index]
        return total

    return ioh_env.define_problem(value, name=name)


def edges(name, links, weight):
    """A random graph. `weight(rng, x, y)` is what an edge adds if its ends are x and y."""
    bits = np.array(list(np.ndindex(*[2] * (links + 1))))
    return table_sum(name, links, lambda r: sum(weight(r, bits[:, 0], y) for y in bits.T[1:]))


PROBLEMS = [
    *(table_sum(f"NK{k}", k, lambda rng, k=k: rng.random(2 ** (k + 1))) for k in (2, 3)),
    edges("RandomCut", 2, lambda rng, x, y: x != y),
    edges("RandomSpinGlass", 2, lambda rng, x, y: rng.choice([-1, 1]) * (x == y)),
    edges("RandomIndependentSet", 2, lambda rng, x, y: x * (1 - 5 * y)),
]
for base in ("OneMax", "LeadingOnes"):  # no layer has a size or a share that the suite uses
    PROBLEMS += [
        stack(base, Dummy(0.7)),
        stack(base, Dummy(0.8), Neutrality(2)),
        stack(base, Neutrality(5)),
        stack(base, Epistasis(3)),
        stack(base, Neutrality(2), Epistasis(6)),
    ]

if __name__ == "__main__":
    learned = ioh_env.learn(
        SweepAndJump,
        {"jump_chance": control.Range(0.0, 1.0), "exponent": control.Range(1.3, 5.0)},
        observations=["stagnation", "tie_rate", "evaluations"],
        problems=PROBLEMS,
        dimensions=DIMENSIONS,
        instances=SHUFFLED,
        budget=30_000,
        aim="area",
        method="network",
        evaluations=10**9,
        seed=int(sys.argv[1]),
    )
    print(learned)
    learned.save(sys.argv[2])

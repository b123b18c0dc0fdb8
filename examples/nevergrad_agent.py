"""Any of Nevergrad's optimizers as an agent. It needs `pip install ".[optimizers]"`.

python examples/nevergrad_agent.py --dimension 32 --budget 1000
ioh-env run --agents 'examples/nevergrad_agent.py:Nevergrad(optimizer=DiscreteDE)' ...
"""

import argparse

import nevergrad as ng
import numpy as np

import ioh_env


class Nevergrad:
    """`optimizer` is a name in Nevergrad's registry. Some of them need to know the `budget`."""

    def __init__(self, optimizer="DiscreteOnePlusOne", budget=None):
        self.name, self.budget = optimizer, budget

    def reset(self, dimension, rng):
        bits = ng.p.TransitionChoice([0, 1], repetitions=dimension, ordered=False)
        bits.random_state = np.random.RandomState(rng.integers(2**32))
        self.optimizer = ng.optimizers.registry[self.name](bits, budget=self.budget)
        # Nevergrad starts at all zeros; behind a random mask, that is a random start.
        self.mask = rng.integers(2, size=dimension)

    def ask(self):
        self.candidate = self.optimizer.ask()
        return np.array([self.candidate.value]) ^ self.mask

    def tell(self, fitness):
        self.optimizer.tell(self.candidate, -fitness[0])  # it minimises


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dimension", type=int, default=32)
    parser.add_argument("--budget", type=int, default=1000)
    size = parser.parse_args()

    for name in ("DiscreteOnePlusOne", "PortfolioDiscreteOnePlusOne"):
        env = ioh_env.make("OneMax", size.dimension, instance=2, budget=size.budget)
        print(name, ioh_env.run(Nevergrad(name, size.budget), env, seed=0))

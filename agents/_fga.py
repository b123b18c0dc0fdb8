"""fGA: section 4.1.4."""

import math

import numpy as np

from agents._base import Controls
from agents._checks import real
from agents._one_plus_lambda import OnePlusLambda
from agents.operators import last_best, roulette


class FastGA(OnePlusLambda):
    """Flips k of at most n/2 bits, with a probability proportional to k^-β (Algorithm 5)."""

    exponent: float

    def __init__(self, *, offspring_count: int = 1, exponent: float = 1.5) -> None:
        super().__init__(offspring_count=offspring_count)
        self.exponent = real("exponent", exponent, low=0)

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        self.power_law = np.zeros(max(self.dimension // 2, 1))
        self.tabulate()

    def tabulate(self) -> None:
        total = 0.0
        for k in range(1, len(self.power_law) + 1):
            total += math.pow(k, -self.exponent)
            self.power_law[k - 1] = total
        self.tabulated_exponent = self.exponent

    def mutation_strength(self, offspring: int) -> int:
        if self.exponent != self.tabulated_exponent:  # a policy has changed it
            self.tabulate()
        return 1 + roulette(self.rng, self.power_law)

    def select(self, fitness: np.ndarray) -> int:
        return last_best(fitness)

    @property
    def controls(self) -> Controls:
        return super().controls | {"exponent": (0.0, 100.0)}

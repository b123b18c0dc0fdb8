"""The (1+1) EA: section 4.1.3."""

import numpy as np

from agents._base import Controls
from agents._checks import positive
from agents._one_plus_lambda import OnePlusLambda
from agents.operators import positive_binomial


class EA(OnePlusLambda):
    """Standard bit mutation at a static rate, 1/n by default, of at least one bit (Algorithm 4)."""

    mutation_rate: float

    def __init__(self, *, offspring_count: int = 1, mutation_rate: float | None = None) -> None:
        super().__init__(offspring_count=offspring_count)
        if mutation_rate is not None:
            mutation_rate = positive("mutation_rate", mutation_rate, high=1)
        self.given_rate = mutation_rate or 0.0

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        self.mutation_rate = self.given_rate or 1 / self.dimension

    def mutation_strength(self, offspring: int) -> int:
        return positive_binomial(self.rng, self.dimension, self.mutation_rate)

    @property
    def controls(self) -> Controls:
        return super().controls | {"mutation_rate": (1e-12, 1.0)}

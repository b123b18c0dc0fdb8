"""The (1+10) EA r/2,2r: section 4.1.5."""

import numpy as np

from agents._base import MAX_POPULATION, Controls
from agents._checks import positive, whole
from agents._one_plus_lambda import OnePlusLambda
from agents.operators import positive_binomial, random_best


class TwoRateEA(OnePlusLambda):
    """Half the offspring mutate at r/2n, half at 2r/n; r follows the winner (Algorithm 6)."""

    strength: float

    def __init__(self, *, offspring_count: int = 10, strength: float = 2.0) -> None:
        super().__init__(offspring_count=whole("offspring_count", offspring_count, low=2))
        self.initial_strength = positive("strength", strength)

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        self.strength = self.initial_strength

    def mutation_strength(self, offspring: int) -> int:
        factor = 0.5 if offspring < self.offspring_count // 2 else 2.0
        return positive_binomial(self.rng, self.dimension, factor * self.strength / self.dimension)

    def select(self, fitness: np.ndarray) -> int:
        return random_best(self.rng, fitness)

    def adapt(self, winner: int, accepted: bool) -> None:
        halving_chance = 3 / 4 if winner < self.offspring_count // 2 else 1 / 4
        if self.rng.random() <= halving_chance:
            self.strength = max(self.strength / 2, 2.0)
        else:
            self.strength = min(2 * self.strength, self.dimension / 4)

    @property
    def parameters(self) -> dict[str, float]:
        return {"strength": self.strength}

    @property
    def controls(self) -> Controls:
        return {"offspring_count": (2, MAX_POPULATION), "strength": (1e-6, float(self.dimension))}

"""The (1+10) EA norm.: section 4.1.6."""

import math

import numpy as np

from agents._base import Controls
from agents._checks import whole
from agents._one_plus_lambda import OnePlusLambda


class NormalizedEA(OnePlusLambda):
    """Flips a normal number of bits around r, and r becomes the winner's number (Algorithm 7)."""

    def __init__(self, *, offspring_count: int = 10, strength: int = 2) -> None:
        super().__init__(offspring_count=offspring_count)
        self.initial_strength = whole("strength", strength)

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        self.strength = min(self.initial_strength, self.dimension)

    def variance(self) -> float:
        return self.strength * (1 - self.strength / self.dimension)

    def mutation_strength(self, offspring: int) -> int:
        deviation, flips = math.sqrt(self.variance()), 0
        while flips < 1:
            # Truncated as in the authors' runs; rounding is far slower on OneMax.
            flips = int(self.strength + deviation * self.rng.standard_normal())
        return min(flips, self.dimension)

    def adapt(self, winner: int, accepted: bool) -> None:
        self.strength = self.strengths[winner]

    @property
    def parameters(self) -> dict[str, float]:
        return {"strength": self.strength}

    @property
    def controls(self) -> Controls:
        return super().controls | {"strength": (1, self.dimension)}

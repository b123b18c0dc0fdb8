"""gHC: section 4.1.1."""

import math

import numpy as np

from agents._base import Compiled
from agents.operators import randomize


class GreedyHillClimber(Compiled):
    """Flips each bit in turn, left to right, and keeps a flip unless it is worse (Algorithm 2).

    It starts at the first bit. The printed index starts at the second, which would break the
    paper's bound of n + 1 evaluations on LeadingOnes.
    """

    fitness: float

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        self.point = np.zeros((1, self.dimension), np.uint8)
        self.fitness = -math.inf
        self.position = -1  # until the starting point is evaluated

    def ask(self) -> np.ndarray:
        if self.position < 0:
            randomize(self.rng, self.point[0])
        else:
            self.point[0, self.position] ^= 1
        return self.point

    def tell(self, fitness: np.ndarray) -> None:
        if fitness[0] >= self.fitness:
            self.fitness = fitness[0]
        else:
            self.point[0, self.position] ^= 1
        self.position = (self.position + 1) % self.dimension

"""The greedy hill climber."""

import math

import numpy as np

from agents.base import Compiled
from agents.operators import randomize


class GreedyHillClimber(Compiled):
    """The greedy hill climber, gHC. Its name here is "ghc".

    It starts from a random point and flips each bit in turn, from left to right and then round
    again. A flip is kept unless it makes the point worse.

    It starts at the first bit. The printed index starts at the second, which would break the
    paper's bound of n + 1 evaluations on LeadingOnes.

    Source:
        Section 4.1.1 and Algorithm 2 of Doerr et al., "Benchmarking Discrete Optimization
        Heuristics with IOHprofiler", https://arxiv.org/abs/1912.09237.

    Example:
        >>> import ioh_env
        >>> from agents import GreedyHillClimber
        >>> run = ioh_env.run(GreedyHillClimber(), ioh_env.make("LeadingOnes", 50), seed=0)
        >>> run.solved and run.evaluations <= 51
        True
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

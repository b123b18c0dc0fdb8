"""The greedy hill climber."""

import numpy as np

from agents.core.one_parent import OneParent


class GreedyHillClimber(OneParent):
    """The greedy hill climber, gHC. Its name here is "ghc".

    It starts from a random point and flips each bit in turn, from left to right and then round
    again. A flip is kept unless it makes the point worse.

    It starts at the first bit. The printed index starts at the second, which would break the
    paper's bound of n + 1 evaluations on LeadingOnes.

    Source:
        Section 4.1.1 and Algorithm 2 of Doerr et al., "Benchmarking Discrete Optimization
        Heuristics with IOHprofiler", https://arxiv.org/abs/1912.09237.

    Examples:
        >>> import ioh_env
        >>> from agents import GreedyHillClimber
        >>> run = ioh_env.run(GreedyHillClimber(), ioh_env.make("LeadingOnes", 50), seed=0)
        >>> run.solved and run.evaluations <= 51
        True
    """

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        self.reset_rows(1)
        self.position = -1  # the bit to flip, once the starting point is evaluated
        self.flipped = np.zeros(1, np.int64)

    def ask(self) -> np.ndarray:
        if self.position < 0:
            self.randomize_row(0)
        else:
            self.flipped[0] = self.position
            self.flip_row(0, self.flipped)
        return self.offspring

    def tell(self, fitness: np.ndarray) -> None:
        if fitness[0] >= self.parent_fitness:
            self.accept_row(0, fitness[0])
        self.position = 0 if self.position == self.dimension - 1 else self.position + 1

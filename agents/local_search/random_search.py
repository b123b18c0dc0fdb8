"""Random search."""

import numpy as np

from agents.core.base import Compiled
from agents.operators import randomize


class RandomSearch(Compiled):
    """Random search. Its name here is "random".

    It draws every point uniformly at random and learns nothing, so any useful heuristic should beat
    it. It is the usual baseline, and not one of the paper's twelve.

    Examples:
        >>> import ioh_env
        >>> from agents import RandomSearch
        >>> run = ioh_env.run(RandomSearch(), ioh_env.make("OneMax", 5), seed=0)
        >>> run.solved
        True
    """

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        self.point = np.zeros((1, self.dimension), np.uint8)

    def ask(self) -> np.ndarray:
        randomize(self.rng, self.point[0])
        return self.point

    def tell(self, fitness: np.ndarray) -> None:
        pass

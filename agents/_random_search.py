"""Random search, the baseline below all others."""

import numpy as np

from agents._base import Compiled
from agents.operators import randomize


class RandomSearch(Compiled):
    """Samples every point uniformly, and learns nothing."""

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        self.point = np.zeros((1, self.dimension), np.uint8)

    def ask(self) -> np.ndarray:
        randomize(self.rng, self.point[0])
        return self.point

    def tell(self, fitness: np.ndarray) -> None:
        pass

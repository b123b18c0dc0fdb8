"""F25: an NK landscape with K = 1. It is in `ioh`'s suite, but not in the paper."""

import numpy as np

from agents.jit import Link
from ioh_env.problems import stream
from ioh_env.problems.function import Function, Kernel
from ioh_env.problems.words import ONE, bit


class NKLandscapes(Function):
    """Minus the mean of a random table entry for each bit and its one partner."""

    whole_values = False
    solution = None

    def __init__(self, dimension: int) -> None:
        super().__init__(dimension)
        seeds = range(1, dimension + 1)
        self.partners = np.array([int(dimension * stream.uniform(s, 1)[0]) for s in seeds])
        self.tables = np.array([stream.uniform(2 * s, 4) for s in seeds])

    def __call__(self, x: np.ndarray) -> float:
        return -self.tables[np.arange(len(x)), x + 2 * x[self.partners]].mean()

    def kernel(self) -> Link:
        return _NKKernel(self.partners, self.tables).link()


class _NKKernel(Kernel):
    def __init__(self, partners: np.ndarray, tables: np.ndarray) -> None:
        self.partners, self.tables = partners, tables

    def value(self, words: np.ndarray) -> float:
        total = 0.0
        for i in range(len(self.partners)):
            total += self.tables[i, bit(words, i) | bit(words, self.partners[i]) << ONE]
        return -total / len(self.partners)

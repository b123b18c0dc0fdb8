"""F24: concatenated traps. It is in `ioh`'s suite, but not in the paper."""

import numpy as np

from agents.jit import Link
from ioh_env.problems.function import Function, Kernel
from ioh_env.problems.words import ones_between


class ConcatenatedTrap(Function):
    """Blocks of k = 5 bits that score 1 when full, and otherwise more for fewer ones."""

    whole_values = False
    block = 5

    def __call__(self, x: np.ndarray) -> float:
        blocks = (x[start : start + self.block] for start in range(0, len(x), self.block))
        return sum(1 if b.all() else (len(b) - 1 - b.sum()) / len(b) for b in blocks)

    def kernel(self) -> Link:
        return _TrapKernel(self.dimension, self.block).link()


class _TrapKernel(Kernel):
    def __init__(self, dimension: int, block: int) -> None:
        self.dimension, self.block = dimension, block

    def value(self, words: np.ndarray) -> float:
        total = 0.0
        for start in range(0, self.dimension, self.block):
            k = min(self.block, self.dimension - start)
            u = ones_between(words, start, start + k)
            total += 1.0 if u == k else (k - 1 - u) / k
        return total

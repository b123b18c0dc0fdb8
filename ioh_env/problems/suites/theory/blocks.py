"""Functions that reward blocks of neighbouring bits."""

import numpy as np

from agents.jit import Link
from ioh_env.problems.function import Function, Incremental, LayerKernel
from ioh_env.problems.suites.pbo.counting import LeadingOnes
from ioh_env.problems.words import bit


def _multiple_of(size: int, dimension: int) -> int:
    if rest := dimension % size:
        nearest = " and ".join(str(n) for n in (dimension - rest, dimension - rest + size) if n)
        raise ValueError(
            f"the dimension must be a multiple of {size}, as {nearest}, not {dimension}"
        )
    return dimension


class RoyalRoad(Function):
    """k for each block of k bits that is all ones."""

    def __init__(self, dimension: int, k: int) -> None:
        super().__init__(_multiple_of(k, dimension))
        self.k = k

    def __call__(self, x: np.ndarray) -> float:
        return self.k * x.reshape(-1, self.k).all(axis=1).sum()

    def kernel(self) -> Link:
        return _RoyalRoadKernel(self.dimension, self.k).link()


class _RoyalRoadKernel(Incremental):
    def __init__(self, dimension: int, k: int) -> None:
        super().__init__(dimension)
        self.k, self.ones, self.full = k, np.zeros(dimension // k, np.int32), 0

    def flipped(self, position: int, change: int) -> None:
        before = self.ones[position // self.k]
        self.ones[position // self.k] = before + change
        self.full += int(before + change == self.k) - int(before == self.k)

    def current(self) -> float:
        return self.k * self.full


class DeceptiveLeadingBlocks(Function):
    """2 for each leading pair 11, and 1 more if the next pair is 00."""

    def __init__(self, dimension: int) -> None:
        super().__init__(_multiple_of(2, dimension))

    def __call__(self, x: np.ndarray) -> float:
        pairs = x.reshape(-1, 2).sum(axis=1)
        leading = (pairs == 2).cumprod().sum()
        return 2 * leading + (leading < len(pairs) and pairs[leading] == 0)

    def kernel(self) -> Link:
        return _DeceptiveKernel(self.dimension).link()


class _DeceptiveKernel(LayerKernel):
    def __init__(self, dimension: int) -> None:
        super().__init__(LeadingOnes(dimension).kernel())
        self.dimension = dimension

    def value(self, words: np.ndarray) -> float:
        return self.of_leading_ones(words, int(self.inner.call(words)))

    def after_flips(self, words: np.ndarray, positions: np.ndarray) -> float:
        return self.of_leading_ones(words, int(self.update.call(words, positions)))

    def of_leading_ones(self, words: np.ndarray, count: int) -> float:
        if count % 2 or count == self.dimension:
            return count - count % 2
        return count if bit(words, count + 1) else count + 1


class HIFF(Function):
    """Hierarchical if-and-only-if: each aligned block of 1, 2, 4, ... equal bits adds its size."""

    def __init__(self, dimension: int) -> None:
        if dimension.bit_count() != 1:
            above = 1 << dimension.bit_length()
            raise ValueError(
                f"the dimension must be a power of 2, as {above // 2} and {above}, not {dimension}"
            )
        super().__init__(dimension)

    def __call__(self, x: np.ndarray) -> float:
        sizes = (2**level for level in range(self.dimension.bit_length()))
        return sum(size * (np.ptp(x.reshape(-1, size), axis=1) == 0).sum() for size in sizes)

    def kernel(self) -> Link:
        return _HIFFKernel(self.dimension).link()


class _HIFFKernel(Incremental):
    """`ones` counts in each block. Block 1 is the whole; block b has the halves 2b and 2b + 1."""

    def __init__(self, dimension: int) -> None:
        super().__init__(dimension)
        self.ones, self.total = np.zeros(dimension, np.int32), dimension * dimension.bit_length()

    def flipped(self, position: int, change: int) -> None:
        block, size = (len(self.ones) + position) >> 1, 2
        while block:
            before = self.ones[block]
            self.ones[block] = before + change
            was_equal, is_equal = before & size - 1 == 0, before + change & size - 1 == 0
            self.total += size * (int(is_equal) - int(was_equal))
            block, size = block >> 1, 2 * size

    def current(self) -> float:
        return self.total

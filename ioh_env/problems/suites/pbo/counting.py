"""F1 to F3: OneMax, LeadingOnes and a linear function. F4 to F17 add layers to the first two."""

import numpy as np

from agents.jit import Link, inlined
from agents.jit.instructions import count_ones, trailing_zeros
from ioh_env.problems.function import Function, Kernel
from ioh_env.problems.words import FULL, ONE, bit, blank, ones, toggle, toggle_all

# For each binary digit, the positions within a word that have it set.
_DIGITS = tuple(np.uint64(sum(1 << i for i in range(64) if i >> d & 1)) for d in range(6))


class _Counting(Function):
    def reaching(self, value: float) -> np.ndarray | None:
        return (np.arange(self.dimension) < value).astype(np.int64)


class OneMax(_Counting):
    """The number of ones (section 3.4)."""

    def __call__(self, x: np.ndarray) -> float:
        return x.sum()

    def kernel(self) -> Link:
        return _OneMaxKernel().link()


class _OneMaxKernel(Kernel):
    total = 0

    def value(self, words: np.ndarray) -> float:
        self.total = ones(words)
        return self.total

    def after_flips(self, words: np.ndarray, positions: np.ndarray) -> float:
        total = self.total
        for k in range(len(positions)):
            total += toggle(words, positions[k])
        self.total = total
        return total


class LeadingOnes(_Counting):
    """The number of ones before the first zero (section 3.5)."""

    def __call__(self, x: np.ndarray) -> float:
        return x.cumprod().sum()

    def kernel(self) -> Link:
        return _LeadingOnesKernel(self.dimension).link()


class _LeadingOnesKernel(Kernel):
    """For flips, `full` has a bit for each word that is all ones. That shortens the search."""

    def __init__(self, dimension: int) -> None:
        self.full, self.is_current = blank(len(blank(dimension))), False

    def value(self, words: np.ndarray) -> float:
        self.is_current = False
        return _leading_ones(words)

    def after_flips(self, words: np.ndarray, positions: np.ndarray) -> float:
        toggle_all(words, positions)
        if len(words) <= 32:
            return _leading_ones(words)
        if not self.is_current:
            self.is_current = True
            for w in range(len(words)):
                self.note(words, w)
        for k in range(len(positions)):
            self.note(words, positions[k] >> 6)
        first = _leading_ones(self.full)
        return 64 * first + trailing_zeros(~words[np.uintp(first)])

    def note(self, words: np.ndarray, w: int) -> None:
        if (words[np.uintp(w)] == FULL) != (bit(self.full, w) == ONE):
            toggle(self.full, w)


@inlined
def _leading_ones(words: np.ndarray) -> int:
    w = 0
    while words[w] == FULL:
        w += 1
    return 64 * w + trailing_zeros(~words[w])


class Linear(Function):
    """Bit i weighs i (section 3.6)."""

    def __call__(self, x: np.ndarray) -> float:
        return x @ np.arange(1, self.dimension + 1)

    def kernel(self) -> Link:
        return _LinearKernel().link()

    def reaching(self, value: float) -> np.ndarray | None:
        x = np.zeros(self.dimension, np.int64)
        for weight in range(self.dimension, 0, -1):
            if weight <= value:
                x[weight - 1], value = 1, value - weight
        return x


class _LinearKernel(Kernel):
    total = 0

    def value(self, words: np.ndarray) -> float:
        total = 0
        for w in range(len(words) - 1):
            total += (64 * w + 1) * count_ones(words[w])
            for digit in range(6):
                total += count_ones(words[w] & _DIGITS[digit]) << digit
        self.total = total
        return total

    def after_flips(self, words: np.ndarray, positions: np.ndarray) -> float:
        for k in range(len(positions)):
            self.total += toggle(words, positions[k]) * (int(positions[k]) + 1)
        return self.total

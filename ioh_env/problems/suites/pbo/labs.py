"""F18: low-autocorrelation binary sequences (section 3.8)."""

import numpy as np

from agents.jit import Link
from agents.jit.instructions import count_ones, trailing_zeros
from ioh_env.problems.function import Function, Kernel, at_least
from ioh_env.problems.words import FULL, ONE, assign, blank, clear, distance, unpack

# Optimal sequences, from an exhaustive search of each length. Bit i is position i.
_BEST = {
    2: 0x0, 3: 0x1, 4: 0x1, 5: 0x2, 6: 0x2, 7: 0xD, 8: 0xD, 9: 0x1A, 10: 0x1A, 11: 0xED, 12: 0x65,
    13: 0xCA, 14: 0xCA, 15: 0x335, 16: 0x39A, 17: 0x192B, 18: 0x168C, 19: 0x579B, 20: 0x5D39,
    21: 0x7F356, 22: 0xE54D, 23: 0x72B2, 24: 0x31FAB6, 25: 0x380AD9, 26: 0xE756D,
    27: 0xF1112D, 28: 0x1E2225B, 29: 0x31FD5B2, 30: 0x1F6D5CE, 31: 0xE326A5, 32: 0x14AE326,
}  # fmt: skip


class LABS(Function):
    """The merit factor of a low-autocorrelation binary sequence (equation 1)."""

    whole_values = False

    def __init__(self, dimension: int) -> None:
        super().__init__(at_least(2, dimension))

    def __call__(self, x: np.ndarray) -> float:
        spins, n = 2 * x - 1, self.dimension
        energy = sum(int(spins[:-lag] @ spins[lag:]) ** 2 for lag in range(1, n))
        return n * n / (2 * energy)

    def kernel(self) -> Link:
        return _LABSKernel(self.dimension).link()

    @property
    def solution(self) -> np.ndarray | None:
        n = self.dimension
        return _BEST[n] >> np.arange(n) & 1 if n in _BEST else None

    @property
    def effort(self) -> int:
        return self.dimension**2 // 128


class _LABSKernel(Kernel):
    """Keeps the correlations of the last point: a flip costs O(n), a fresh start O(n²/64)."""

    def __init__(self, dimension: int) -> None:
        self.dimension = dimension
        self.last = blank(dimension)
        self.correlations = np.arange(dimension, 0, -1, dtype=np.int32)  # by lag, of all zeros
        remaining = np.minimum(dimension - np.arange(dimension), 64).astype(np.uint64)
        self.inside = FULL >> (np.uint64(64) - remaining)  # the window at each bit, cut at n
        self.windows = np.zeros(dimension, np.uint64)
        self.mismatches = np.zeros(dimension, np.int64)
        self.bits = np.zeros(64 * (len(self.last) - 1), np.uint8)
        # The spins in both directions, followed by zeros where a lag leaves the sequence.
        self.forward, self.backward = np.zeros((2, 2 * dimension), np.int8)
        self.has_spins = False

    def value(self, words: np.ndarray) -> float:
        last, correlations = self.last, self.correlations
        if distance(words, last) > len(words) - 1:
            self.start_afresh(words)
        else:
            if not self.has_spins:
                self.read_spins()
            for w in range(len(words) - 1):
                changed = words[w] ^ last[w]
                while changed:
                    self.flip(64 * w + trailing_zeros(changed))
                    changed &= changed - ONE
        assign(words, last)
        energy = 0
        for lag in range(1, self.dimension):
            energy += correlations[lag] * correlations[lag]  # Numba widens these to 64 bits
        return self.dimension * self.dimension / (2.0 * energy)

    def start_afresh(self, words: np.ndarray) -> None:
        n, mismatches, correlations = self.dimension, self.mismatches, self.correlations
        for w in range(len(words) - 1):
            part, low, high = self.windows[64 * w : 64 * w + 64], words[w], words[w + 1] << ONE
            for shift in range(len(part)):
                part[shift] = low >> np.uint64(shift) | high << np.uint64(63 - shift)
        clear(mismatches)
        for w in range(len(words) - 1):
            word, windows, inside = words[w], self.windows[64 * w :], self.inside[64 * w :]
            for lag in range(len(windows)):
                mismatches[lag] += count_ones((word ^ windows[lag]) & inside[lag])
        for lag in range(n):
            correlations[lag] = n - lag - 2 * mismatches[lag]
        self.has_spins = False

    def read_spins(self) -> None:
        n, bits, forward, backward = self.dimension, self.bits, self.forward, self.backward
        unpack(self.last, bits)
        for i in range(n):
            forward[i] = 2 * bits[i] - 1
        for i in range(n):
            backward[i] = forward[np.uintp(n - 1 - i)]
        self.has_spins = True

    def flip(self, position: int) -> None:
        n, correlations = self.dimension, self.correlations
        after, before = self.forward[position:], self.backward[n - 1 - position :]
        twice = np.int8(2 * after[0])
        for lag in range(max(n - position, position + 1)):  # lag 0 is never read
            correlations[lag] -= np.int8(twice * (after[lag] + before[lag]))
        after[0] = before[0] = -after[0]

"""The functions of `_functions.py` on packed words. A property test holds each to its twin."""

import numpy as np
from numba import types

from agents._compiler import Link, Mirror, Mirrored
from agents._compiler.machine import count_ones, shift_pair, trailing_zeros
from ioh_env.problems._words import (
    FULL,
    ONE,
    ZERO,
    assign,
    bit,
    blank,
    clear,
    distance,
    lowest,
    merge,
    ones,
    ones_between,
    packed,
    unpack,
    window,
)

_VALUE = types.float64(types.uint64[::1])


class Kernel(Mirrored):
    """Maps packed words to a value. It may keep state, so each environment has its own."""

    _compiling = "a problem"

    def value(self, words: np.ndarray) -> float:
        raise NotImplementedError

    def link(self) -> Link:
        return Mirror(self).link(type(self).value, _VALUE)


class Ones(Kernel):
    def value(self, words: np.ndarray) -> float:
        return ones(words)


class Prefix(Kernel):
    def value(self, words: np.ndarray) -> float:
        w = 0
        while words[w] == FULL:
            w += 1
        return 64 * w + trailing_zeros(~words[w])


# For each binary digit, the positions within a word that have it set.
_DIGITS = tuple(np.uint64(sum(1 << i for i in range(64) if i >> d & 1)) for d in range(6))


class WeightedOnes(Kernel):
    def value(self, words: np.ndarray) -> float:
        total = 0
        for w in range(len(words) - 1):
            total += (64 * w + 1) * count_ones(words[w])
            for digit in range(6):
                total += count_ones(words[w] & _DIGITS[digit]) << digit
        return total


class Autocorrelation(Kernel):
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


class _Graph(Kernel):
    """Edges in bands of equal span, so that a shift and a mask reach 64 edges at once."""

    def __init__(self, dimension: int, edge_groups: list[tuple[np.ndarray, np.ndarray]]) -> None:
        spans, masks = [], []
        for starts, ends in edge_groups:
            for step in np.unique(ends - starts):
                lower_ends = np.zeros(dimension, np.uint8)
                lower_ends[np.minimum(starts, ends)[ends - starts == step]] = 1
                spans.append(abs(step))
                masks.append(packed(lower_ends))
        self.spans = np.array(spans, np.int64)
        self.masks = np.array(masks, np.uint64).reshape(len(spans), len(blank(dimension)))
        self.edges = sum(len(starts) for starts, _ in edge_groups)
        self.even = dimension - dimension % 2


class Agreements(_Graph):
    def value(self, words: np.ndarray) -> float:
        total = self.edges
        for band in range(len(self.spans)):
            span, mask = self.spans[band], self.masks[band]
            ahead = words[span >> 6 :]
            for w in range(len(ahead) - 1):
                partners = shift_pair(ahead[w + 1], ahead[w], np.uint64(span))
                total -= count_ones((words[w] ^ partners) & mask[w])
        return total


class Independence(_Graph):
    def value(self, words: np.ndarray) -> float:
        conflicts = 0
        for band in range(len(self.spans)):
            span, mask = self.spans[band], self.masks[band]
            ahead = words[span >> 6 :]
            for w in range(len(ahead) - 1):
                partners = shift_pair(ahead[w + 1], ahead[w], np.uint64(span))
                conflicts += count_ones(words[w] & partners & mask[w])
        return ones(words) - count_ones(bit(words, self.even)) - self.even * conflicts


class Queens(Kernel):
    """Each queen lies on four lines, so the surplus is 4 · queens less the occupied lines."""

    def __init__(self, side: int) -> None:
        self.side = side
        self.columns, self.falling, self.rising = np.zeros((3, side // 32 + 3), np.uint64)

    def value(self, words: np.ndarray) -> float:
        occupied = self.small_board(words) if self.side <= 32 else self.large_board(words)
        queens = ones(words)
        return queens - self.side * (4 * queens - occupied)

    def small_board(self, words: np.ndarray) -> int:
        side, rows = self.side, 0
        columns = falling = rising = ZERO
        for i in range(side):
            row = window(words, i * side) & lowest(side)
            rows += row != ZERO
            columns |= row
            falling = falling << ONE | row
            rising |= row << np.uint64(i)
        return rows + count_ones(columns) + count_ones(falling) + count_ones(rising)

    def large_board(self, words: np.ndarray) -> int:
        side, columns, falling, rising = self.side, self.columns, self.falling, self.rising
        for w in range(len(columns)):
            columns[w] = falling[w] = rising[w] = 0
        rows = 0
        for i in range(side):
            row = ZERO
            for j in range(0, side, 64):
                part = window(words, i * side + j) & lowest(side - j)
                row |= part
                columns[j >> 6] |= part
                merge(falling, j + side - 1 - i, part)
                merge(rising, j + i, part)
            rows += row != ZERO
        return rows + ones(columns) + ones(falling) + ones(rising)


class Traps(Kernel):
    def __init__(self, dimension: int, block: int) -> None:
        self.dimension, self.block = dimension, block

    def value(self, words: np.ndarray) -> float:
        total = 0.0
        for start in range(0, self.dimension, self.block):
            k = min(self.block, self.dimension - start)
            u = ones_between(words, start, start + k)
            total += 1.0 if u == k else (k - 1 - u) / k
        return total


class PairTables(Kernel):
    def __init__(self, partners: np.ndarray, tables: np.ndarray) -> None:
        self.partners, self.tables = partners, tables

    def value(self, words: np.ndarray) -> float:
        total = 0.0
        for i in range(len(self.partners)):
            total += self.tables[i, bit(words, i) | bit(words, self.partners[i]) << ONE]
        return -total / len(self.partners)

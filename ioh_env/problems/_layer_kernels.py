"""Kernels that change the string or the value, and leave the rest to an inner kernel."""

from typing import Any

import numpy as np

from agents._compiler import inlined
from agents._compiler.machine import shift_pair, shuffle_bits, trailing_zeros
from ioh_env.problems._kernels import Kernel
from ioh_env.problems._words import (
    ONE,
    assign,
    blank,
    clear,
    distance,
    lowest,
    merge,
    ones_between,
    pack,
    packed,
    unpack,
    window,
)


class Xor(Kernel):
    def __init__(self, inner: Any, mask: np.ndarray) -> None:
        self.inner, self.mask, self.output = inner, packed(mask), blank(len(mask))

    def value(self, words: np.ndarray) -> float:
        mask, output = self.mask, self.output
        for w in range(len(words) - 1):
            output[w] = words[w] ^ mask[w]
        return self.inner.call(output)


class Gather(Kernel):
    """Output bit i is input bit sources[i]. Near the last point, only the changed bits move."""

    def __init__(self, inner: Any, dimension: int, sources: np.ndarray) -> None:
        self.inner, self.sources = inner, sources.astype(np.uint32)
        self.last, self.output = blank(dimension), blank(len(sources))
        # A bit that is left out toggles nothing.
        self.target_words, self.target_bits = np.zeros((2, dimension), np.uint64)
        self.target_words[sources] = np.arange(len(sources)) // 64
        self.target_bits[sources] = ONE << np.arange(len(sources), dtype=np.uint64) % np.uint64(64)
        self.bits = np.zeros(64 * (len(self.last) - 1), np.uint8)
        self.gathered = np.zeros(64 * (len(self.output) - 1), np.uint8)

    def value(self, words: np.ndarray) -> float:
        last, output = self.last, self.output
        if distance(words, last) > 4 + len(self.sources) // 8:
            bits, gathered, sources = self.bits, self.gathered, self.sources
            unpack(words, bits)
            for i in range(len(sources)):
                gathered[i] = bits[sources[i]]
            pack(gathered, output)
        else:
            target_words, target_bits = self.target_words, self.target_bits
            for w in range(len(words) - 1):
                changed = words[w] ^ last[w]
                while changed:
                    moved = np.uintp(64 * w + trailing_zeros(changed))
                    output[target_words[moved]] ^= target_bits[moved]
                    changed &= changed - ONE
        assign(words, last)
        return self.inner.call(output)


class Shuffle(Kernel):
    """`Gather` for short strings, on a CPU that can look up 64 bytes at once."""

    def __init__(self, inner: Any, sources: np.ndarray) -> None:
        self.inner, self.output = inner, blank(len(sources))
        self.octets, self.masks = np.zeros((2, 64 * (len(self.output) - 1)), np.uint8)
        self.octets[: len(sources)], self.masks[: len(sources)] = sources // 8, 1 << sources % 8

    def value(self, words: np.ndarray) -> float:
        shuffle_bits(words, self.octets, self.masks, self.output)
        return self.inner.call(self.output)


@inlined
def _votes(a: np.uint64) -> np.uint64:
    """The majorities of a word's 21 blocks of three, moved together."""
    b, c = a >> ONE, a >> np.uint64(2)
    word = (a & b | c & (a | b)) & np.uint64(0x1249249249249249)
    word = (word | word >> np.uint64(2)) & np.uint64(0x10C30C30C30C30C3)
    word = (word | word >> np.uint64(4)) & np.uint64(0x100F00F00F00F00F)
    word = (word | word >> np.uint64(8)) & np.uint64(0x001F0000FF0000FF)
    word = (word | word >> np.uint64(16)) & np.uint64(0x001F00000000FFFF)
    return (word | word >> np.uint64(32)) & np.uint64(0x1FFFFF)


class Majority(Kernel):
    def __init__(self, inner: Any, blocks: int, size: int) -> None:
        self.inner, self.blocks, self.size, self.output = inner, blocks, size, blank(blocks)

    def value(self, words: np.ndarray) -> float:
        blocks, size, output = self.blocks, self.size, self.output
        if size == 3:  # the paper's size: three windows of 21 blocks, and one block more
            last = len(words) - 1
            for w in range(len(output) - 1):
                a, b, c = words[3 * w], words[min(3 * w + 1, last)], words[min(3 * w + 2, last)]
                votes = _votes(a) | _votes(shift_pair(b, a, np.uint64(63))) << np.uint64(21)
                votes |= _votes(shift_pair(c, b, np.uint64(62))) << np.uint64(42)
                votes |= _votes(c >> np.uint64(61)) << np.uint64(63)
                output[w] = votes & lowest(blocks - 64 * w)
        else:
            clear(output)
            for block in range(blocks):
                vote = 2 * ones_between(words, block * size, (block + 1) * size) >= size
                merge(output, block, np.uint64(vote))
        return self.inner.call(output)


class Parity(Kernel):
    """The epistasis map: each block is shifted down by one bit, and inverted if its sum is odd."""

    def __init__(self, inner: Any, dimension: int, size: int) -> None:
        self.inner, self.dimension, self.size = inner, dimension, size
        self.output = blank(dimension)

    def value(self, words: np.ndarray) -> float:
        n, output = self.dimension, self.output
        if self.size == 4:  # the paper's size: 16 blocks at a time
            for w in range(len(words) - 1):
                pairs = words[w] ^ words[w] >> ONE
                odd = (pairs ^ pairs >> np.uint64(2)) & np.uint64(0x1111111111111111)
                output[w] = words[w] >> ONE & np.uint64(0x7777777777777777) ^ odd * np.uint64(15)
            output[len(words) - 2] &= lowest((n - 1) % 64 + 1)
        else:
            clear(output)
            for start in range(0, n, self.size):
                stop = min(start + self.size, n)
                inverted = np.uint64(-(ones_between(words, start, stop) & 1))
                for first in range(start, stop, 64):
                    shifted = (
                        window(words, first + 1) & lowest(stop - first - 1)
                        if first + 1 < stop
                        else np.uint64(0)
                    )
                    merge(output, first, (shifted ^ inverted) & lowest(stop - first))
        return self.inner.call(output)

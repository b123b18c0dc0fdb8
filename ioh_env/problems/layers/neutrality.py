"""The W-model's neutrality: each block of bits becomes its majority."""

from typing import Any

import numpy as np

from agents.jit import Link, inlined
from agents.jit.instructions import shift_pair
from ioh_env.problems.function import Function, LayerKernel, room_for_flips
from ioh_env.problems.layers.base import Recoding
from ioh_env.problems.words import (
    ONE,
    blank,
    clear,
    lowest,
    merge,
    ones_between,
    toggle,
    toggle_all,
)


class Neutral(Recoding):
    """A block gives 1 if at least half its bits are; bits beyond the last whole block drop out."""

    def __init__(self, inner: Function, dimension: int, size: int) -> None:
        super().__init__(inner, dimension)
        self.size = size

    def forward(self, x: np.ndarray) -> np.ndarray:
        blocks = x[: self.inner.dimension * self.size].reshape(-1, self.size)
        return (2 * blocks.sum(axis=1) >= self.size).astype(np.int64)

    def backward(self, y: np.ndarray) -> np.ndarray:
        return np.pad(y.repeat(self.size), (0, self.dimension % self.size))

    def kernel(self) -> Link:
        return _NeutralityKernel(self.inner.kernel(), self.inner.dimension, self.size).link()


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


class _NeutralityKernel(LayerKernel):
    def __init__(self, inner: Any, blocks: int, size: int) -> None:
        super().__init__(inner)
        self.blocks, self.size, self.output = blocks, size, blank(blocks)
        self.moved = room_for_flips(blocks * size)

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

    def after_flips(self, words: np.ndarray, positions: np.ndarray) -> float:
        if len(positions) > len(self.moved):
            toggle_all(words, positions)
            return self.value(words)
        size, count = self.size, 0
        for k in range(len(positions)):
            change, block = toggle(words, positions[k]), positions[k] // np.uint32(size)
            if block < self.blocks:
                after = ones_between(words, block * size, (block + 1) * size)
                self.moved[np.uintp(count)] = block
                count += (2 * after >= size) != (2 * (after - change) >= size)
        return self.update.call(self.output, self.moved[:count])

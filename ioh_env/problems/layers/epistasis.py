"""The W-model's epistasis: one flip changes most bits of its block."""

from typing import Any

import numpy as np

from agents.jit import Link
from ioh_env.problems.function import Function, LayerKernel, room_for_flips
from ioh_env.problems.layers.base import Recoding
from ioh_env.problems.words import (
    ONE,
    blank,
    clear,
    lowest,
    merge,
    ones_between,
    toggle_all,
    window,
)


class Epistatic(Recoding):
    """With t the XOR of a block, output i is t XOR input i + 1, and the last output is t."""

    def __init__(self, inner: Function, size: int) -> None:
        super().__init__(inner, inner.dimension)
        self.size = size

    def _blocks(self, x: np.ndarray) -> list[np.ndarray]:
        return np.split(x, range(self.size, len(x), self.size))

    def forward(self, x: np.ndarray) -> np.ndarray:
        return np.concatenate([np.append(b[1:], 0) ^ b.sum() % 2 for b in self._blocks(x)])

    def backward(self, y: np.ndarray) -> np.ndarray:
        tails = [(b[:-1] ^ b[-1], b[-1]) for b in self._blocks(y)]
        return np.concatenate([np.append((t + tail.sum()) % 2, tail) for tail, t in tails])

    def kernel(self) -> Link:
        return _EpistasisKernel(self.inner.kernel(), self.dimension, self.size).link()


class _EpistasisKernel(LayerKernel):
    """The epistasis map: each block is shifted down by one bit, and inverted if its sum is odd."""

    def __init__(self, inner: Any, dimension: int, size: int) -> None:
        super().__init__(inner)
        self.dimension, self.size = dimension, size
        self.output, self.moved = blank(dimension), room_for_flips(dimension)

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

    def after_flips(self, words: np.ndarray, positions: np.ndarray) -> float:
        """A flip changes t, and so every output of its block but the one that it cancels in."""
        toggle_all(words, positions)
        size, count = self.size, 0
        if len(positions) * size > len(words):  # from scratch is cheaper
            return self.value(words)
        for k in range(len(positions)):
            position = int(positions[k])
            start = position - position % size
            for i in range(start, min(start + size, self.dimension)):
                self.moved[np.uintp(count)] = i
                count += i != position - 1
        return self.update.call(self.output, self.moved[:count])

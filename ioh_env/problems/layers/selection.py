"""The permutation of an instance, and the W-model's dummy bits."""

from typing import Any

import numpy as np

from agents.jit import Link
from agents.jit.instructions import SHUFFLE_LIMIT, can_shuffle, shuffle_bits, trailing_zeros
from ioh_env.problems.function import Function, Kernel
from ioh_env.problems.layers.base import Recoding
from ioh_env.problems.words import ONE, assign, blank, distance, pack, unpack


class Selected(Recoding):
    """The bits at `positions`, in that order: a permutation, or the removal of dummy bits."""

    def __init__(self, inner: Function, dimension: int, positions: np.ndarray) -> None:
        if isinstance(inner, Selected):  # two in a row are one
            positions = positions[inner.positions]
            inner = inner.inner
        super().__init__(inner, dimension)
        self.positions: np.ndarray = positions

    def forward(self, x: np.ndarray) -> np.ndarray:
        return x[self.positions]

    def backward(self, y: np.ndarray) -> np.ndarray:
        x = np.zeros(self.dimension, np.int64)
        x[self.positions] = y
        return x

    def kernel(self) -> Link:
        return _kernel_for_this_cpu(self.inner.kernel(), self.dimension, self.positions).link()


def _kernel_for_this_cpu(inner: Link, dimension: int, sources: np.ndarray) -> Kernel:
    shuffles = dimension <= SHUFFLE_LIMIT and can_shuffle()
    return (_ShuffleKernel if shuffles else _GatherKernel)(inner, dimension, sources)


class _GatherKernel(Kernel):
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


class _ShuffleKernel(Kernel):
    """`_GatherKernel` for short strings, on a CPU that can look up 64 bytes at once."""

    def __init__(self, inner: Any, dimension: int, sources: np.ndarray) -> None:
        self.inner, self.output = inner, blank(len(sources))
        self.given = inner, dimension, sources
        self.octets, self.masks = np.zeros((2, 64 * (len(self.output) - 1)), np.uint8)
        self.octets[: len(sources)], self.masks[: len(sources)] = sources // 8, 1 << sources % 8

    def value(self, words: np.ndarray) -> float:
        shuffle_bits(words, self.octets, self.masks, self.output)
        return self.inner.call(self.output)

    def __reduce__(self) -> tuple[Any, ...]:
        return _kernel_for_this_cpu, self.given

"""The permutation of an instance, and the W-model's dummy bits."""

from typing import Any

import numpy as np

from agents.jit import Link
from agents.jit.instructions import (
    SHUFFLE_LIMIT,
    can_look_up,
    can_shuffle,
    look_up_bits,
    shuffle_bits,
    trailing_zeros,
)
from ioh_env.problems.function import Function, Kernel, LayerKernel, room_for_flips
from ioh_env.problems.layers.base import Recoding
from ioh_env.problems.words import ONE, assign, blank, distance, pack, toggle, toggle_all, unpack

_DROPPED = 2**32 - 1  # the target of a bit that is left out
_LOOK_UP_LIMIT = 2048  # its cost grows with the square of the dimension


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
    if dimension <= SHUFFLE_LIMIT and can_shuffle():
        return _ShuffleKernel(inner, dimension, sources)
    looks_up = dimension <= _LOOK_UP_LIMIT and can_look_up()
    return (_LookUpKernel if looks_up else _GatherKernel)(inner, dimension, sources)


class _SelectionKernel(LayerKernel):
    """Output bit i is input bit sources[i]. Near the last point, only the changed bits move."""

    near: int  # the most changed bits for which that is faster than `gather`

    def __init__(self, inner: Any, dimension: int, sources: np.ndarray) -> None:
        super().__init__(inner)
        self.given = inner, dimension, sources
        self.last, self.output = blank(dimension), blank(len(sources))
        self.targets = np.full(dimension, _DROPPED, np.uint32)
        self.targets[sources] = np.arange(len(sources))
        self.moved = room_for_flips(dimension)

    def __reduce__(self) -> tuple[Any, ...]:
        return _kernel_for_this_cpu, self.given

    def gather(self, words: np.ndarray) -> None:
        raise NotImplementedError

    def value(self, words: np.ndarray) -> float:
        last, output, targets = self.last, self.output, self.targets
        if distance(words, last) > self.near:
            self.gather(words)
        else:
            for w in range(len(words) - 1):
                changed = words[w] ^ last[w]
                while changed:
                    target = targets[np.uintp(64 * w + trailing_zeros(changed))]
                    kept = np.uint64(target != _DROPPED)
                    output[np.uint64(target >> 6) * kept] ^= kept << np.uint64(target & 63)
                    changed &= changed - ONE
        assign(words, last)
        return self.inner.call(output)

    def after_flips(self, words: np.ndarray, positions: np.ndarray) -> float:
        toggle_all(words, positions)
        if len(positions) > len(self.moved):
            return self.value(words)
        count = 0
        for k in range(len(positions)):
            toggle(self.last, positions[k])
            self.moved[np.uintp(count)] = target = self.targets[positions[k]]
            count += target != _DROPPED
        return self.update.call(self.output, self.moved[:count])


class _GatherKernel(_SelectionKernel):
    """A bit at a time."""

    def __init__(self, inner: Any, dimension: int, sources: np.ndarray) -> None:
        super().__init__(inner, dimension, sources)
        self.sources, self.near = sources.astype(np.uint32), 4 + len(sources) // 8
        self.bits = np.zeros(64 * (len(self.last) - 1), np.uint8)
        self.gathered = np.zeros(64 * (len(self.output) - 1), np.uint8)

    def gather(self, words: np.ndarray) -> None:
        bits, gathered, sources = self.bits, self.gathered, self.sources
        unpack(words, bits)
        for i in range(len(sources)):
            gathered[i] = bits[sources[i]]
        pack(gathered, self.output)


class _LookUpKernel(_SelectionKernel):
    """With AVX2, which looks up 32 bytes at once in a table of 16."""

    def __init__(self, inner: Any, dimension: int, sources: np.ndarray) -> None:
        super().__init__(inner, dimension, sources)
        words, tables = len(self.output) - 1, len(self.last) // 2
        i, self.near = np.arange(len(sources)), words * tables // 16 - 1
        # By output word and table, which byte each bit lies in. 128 stands for another table.
        self.octets = np.full(words * tables * 64, 128, np.uint8)
        self.octets[(i // 64 * tables + sources // 128) * 64 + i % 64] = sources // 8 % 16
        self.masks = np.zeros(64 * words, np.uint8)
        self.masks[i] = 1 << sources % 8

    def gather(self, words: np.ndarray) -> None:
        look_up_bits(words, self.octets, self.masks, self.output)


class _ShuffleKernel(_SelectionKernel):
    """With AVX-512, which looks up 64 bytes at once in a table of 128."""

    def __init__(self, inner: Any, dimension: int, sources: np.ndarray) -> None:
        super().__init__(inner, dimension, sources)
        self.octets, self.masks = np.zeros((2, 64 * (len(self.output) - 1)), np.uint8)
        self.octets[: len(sources)], self.masks[: len(sources)] = sources // 8, 1 << sources % 8

    def value(self, words: np.ndarray) -> float:
        shuffle_bits(words, self.octets, self.masks, self.output)
        return self.inner.call(self.output)

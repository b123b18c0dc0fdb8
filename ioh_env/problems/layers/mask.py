"""The XOR mask of an instance (section 3.2)."""

from typing import Any

import numpy as np

from agents.jit import Link
from ioh_env.problems.function import Function, LayerKernel
from ioh_env.problems.layers.base import Recoding
from ioh_env.problems.words import blank, packed, toggle_all


class Masked(Recoding):
    def __init__(self, inner: Function, mask: np.ndarray) -> None:
        super().__init__(inner, inner.dimension)
        self.mask = mask

    def forward(self, x: np.ndarray) -> np.ndarray:
        return x ^ self.mask

    def backward(self, y: np.ndarray) -> np.ndarray:
        return y ^ self.mask

    def kernel(self) -> Link:
        return _MaskKernel(self.inner.kernel(), self.mask).link()


class _MaskKernel(LayerKernel):
    def __init__(self, inner: Any, mask: np.ndarray) -> None:
        super().__init__(inner)
        self.mask, self.output = packed(mask), blank(len(mask))

    def value(self, words: np.ndarray) -> float:
        mask, output = self.mask, self.output
        for w in range(len(words) - 1):
            output[w] = words[w] ^ mask[w]
        return self.inner.call(output)

    def after_flips(self, words: np.ndarray, positions: np.ndarray) -> float:
        toggle_all(words, positions)
        return self.update.call(self.output, positions)

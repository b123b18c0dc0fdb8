"""The transforms of an instance (section 3.2): the agent gets a·f(σ(x ⊕ z)) + b."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from agents.core.validation import positive, real
from ioh_env.problems import stream
from ioh_env.problems.bits import as_bits
from ioh_env.problems.function import Function
from ioh_env.problems.layers.mask import Masked
from ioh_env.problems.layers.selection import Selected

# Within this, a·f + b is finite and not rounded to 0 for every built-in f.
_MOST = 1e290


@dataclass(frozen=True, eq=False)
class Transform:
    xor: np.ndarray | None = None
    permutation: np.ndarray | None = None
    scale: float = 1.0
    offset: float = 0.0

    def around(self, function: Function) -> Function:
        if self.permutation is not None:
            function = Selected(function, function.dimension, self.permutation)
        return function if self.xor is None else Masked(function, self.xor)


def numbered(instance: int, dimension: int) -> Transform:
    """`ioh`'s instance: 1 is plain, 2-50 are masked, 51-100 permuted, and all but 1 rescaled."""
    if instance == 1:
        return Transform()
    draws = stream.uniform(instance, dimension)
    scale, offset = float(0.2 + 4.8 * draws[0]), float(-1000 + 2000 * draws[0])
    if instance <= 50:
        return Transform((draws >= 0.5).astype(np.int64), None, scale, offset)
    if instance > 100:
        return Transform(None, None, scale, offset)
    order = list(range(dimension))
    for j in (draws * dimension).astype(int).tolist():
        order[0], order[j] = order[j], order[0]
    return Transform(None, np.array(order), scale, offset)


def given(dimension: int, xor: Any, permutation: Any, scale: Any, offset: Any) -> Transform:
    if xor is not None:
        xor = as_bits(xor, dimension, "xor").astype(np.int64)
        if xor.ndim != 1:
            raise ValueError(f"xor must be one string of {dimension} bits")
    if permutation is not None:
        permutation = np.array(permutation)
        if permutation.ndim != 1 or not np.array_equal(np.sort(permutation), np.arange(dimension)):
            raise ValueError(f"permutation must hold each of 0 to {dimension - 1} once")
        permutation = permutation.astype(np.int64)
    scale = 1.0 if scale is None else real("scale", positive("scale", scale), 1 / _MOST, _MOST)
    offset = 0.0 if offset is None else real("offset", offset, -_MOST, _MOST)
    return Transform(xor, permutation, scale, offset)

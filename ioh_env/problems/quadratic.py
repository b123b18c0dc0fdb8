"""Quadratic functions of bits: QUBO and MaxCut."""

from functools import cached_property

import numpy as np

from agents.jit import Link
from ioh_env.problems.function import Incremental
from ioh_env.problems.sparse import Sparse, as_whole, grouped
from ioh_env.problems.words import bit


class Quadratic(Sparse):
    """The sum of w·x[i]·x[j] over the terms (i, j, w). With i = j, a term is linear."""

    never_negative = False

    def __init__(self, dimension: int, pairs: np.ndarray, weights: np.ndarray) -> None:
        super().__init__(dimension)
        self.pairs, self.weights = pairs.reshape(-1, 2), weights
        self.whole_values = bool((weights == weights.round()).all())

    def __call__(self, x: np.ndarray) -> float:
        return self.weights @ (x[self.pairs[:, 0]] & x[self.pairs[:, 1]])

    def whole_terms(self) -> tuple[np.ndarray, np.ndarray, float]:
        return self.pairs, *as_whole(self.weights)

    @cached_property
    def _tables(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, float]:
        pairs, weights, scale = self.whole_terms()
        alone, linear = pairs[:, 0] == pairs[:, 1], np.zeros(self.dimension, np.int64)
        np.add.at(linear, pairs[alone, 0], weights[alone])
        order, starts = grouped(pairs[~alone].ravel(), self.dimension)
        partners = pairs[~alone, ::-1].ravel()[order].astype(np.uint32)
        return linear, starts, partners, weights[~alone].repeat(2)[order], scale

    def kernel(self) -> Link:
        return _QuadraticKernel(*self._tables).link()

    @property
    def effort(self) -> int:
        return self.dimension + 2 * len(self.weights)


class MaxCut(Quadratic):
    """The weight of the edges (i, j, w) whose ends differ."""

    def __call__(self, x: np.ndarray) -> float:
        return self.weights @ (x[self.pairs[:, 0]] ^ x[self.pairs[:, 1]])

    def whole_terms(self) -> tuple[np.ndarray, np.ndarray, float]:
        """For bits, x XOR y is x + y - 2xy."""
        pairs, (weights, scale) = self.pairs, as_whole(self.weights)
        terms = np.concatenate([pairs[:, [0, 0]], pairs[:, [1, 1]], pairs])
        return terms, np.concatenate([weights, weights, -2 * weights]), scale


class _QuadraticKernel(Incremental):
    def __init__(
        self,
        linear: np.ndarray,
        starts: np.ndarray,
        partners: np.ndarray,
        weights: np.ndarray,
        scale: float,
    ) -> None:
        super().__init__(len(linear))
        self.linear, self.starts, self.partners, self.weights = linear, starts, partners, weights
        self.scale, self.total = scale, 0

    def flipped(self, position: int, change: int) -> None:
        last, partners, weights = self.last, self.partners, self.weights
        gain = self.linear[position]
        for k in range(np.uintp(self.starts[position]), np.uintp(self.starts[position + 1])):
            gain += weights[k] * np.int64(bit(last, partners[k]))
        self.total += change * gain

    def current(self) -> float:
        return self.total / self.scale

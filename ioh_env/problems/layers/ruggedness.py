"""The W-model's ruggedness: a map of the value."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from agents.jit import Link
from agents.jit.instructions import call_pointer
from ioh_env._usercode.portable import HoldsFunctions
from ioh_env.problems.callbacks import CallsPython
from ioh_env.problems.function import Function, LayerKernel
from ioh_env.problems.layers.base import Layered

_LARGEST_TABLE = 2**21 + 1


class Rugged(HoldsFunctions, Layered):
    """Maps the value. `keeps_optimum` says that the inner optimum stays the best."""

    def __init__(
        self, inner: Function, mapping: Callable[[float], float], *, keeps_optimum: bool
    ) -> None:
        super().__init__(inner, inner.dimension)
        self.mapping, self.keeps_optimum = mapping, keeps_optimum
        top = inner.optimum if inner.whole_values and inner.maximize else None
        levels = int(top) + 1 if top is not None and top < _LARGEST_TABLE else 0
        self.table = np.array([mapping(level) for level in range(levels)], np.float64)
        if not np.isfinite(self.table).all():
            raise ValueError(
                f"the ruggedness map has no finite value for {np.argmin(np.isfinite(self.table))}"
            )
        self.complete = levels > 0 and inner.never_negative
        whole = bool((self.table == self.table.round()).all())
        self.whole_values = keeps_optimum or (self.complete and whole)

    def __call__(self, x: np.ndarray) -> float:
        return self.mapping(self.inner(x))

    def kernel(self) -> Link:
        return _RuggednessKernel(self.inner.kernel(), self.table, self.mapping).link()

    @property
    def solution(self) -> np.ndarray | None:
        if self.keeps_optimum:
            return self.inner.solution
        return self.reaching(self.table.max()) if self.complete else None

    @cached_property
    def optimum(self) -> float | None:
        if self.keeps_optimum and self.inner.optimum is not None:
            return float(self.mapping(self.inner.optimum))
        return None if self.solution is None else float(self.table.max())

    def reaching(self, value: float) -> np.ndarray | None:
        points = (self.inner.reaching(level) for level in np.flatnonzero(self.table == value)[::-1])
        return next((point for point in points if point is not None), None)

    @property
    def never_negative(self) -> bool:  # type: ignore[override]
        return self.complete and bool((self.table >= 0).all())


class _RuggednessKernel(CallsPython, LayerKernel):
    """Maps the value: by the table where it is an index of it, else by the function."""

    def __init__(self, inner: Any, table: np.ndarray, function: Callable[[float], float]) -> None:
        LayerKernel.__init__(self, inner)
        CallsPython.__init__(self, function, None)
        self.table = table

    def value(self, words: np.ndarray) -> float:
        return self.mapped(self.inner.call(words))

    def after_flips(self, words: np.ndarray, positions: np.ndarray) -> float:
        return self.mapped(self.update.call(words, positions))

    def mapped(self, value: float) -> float:
        if 0 <= value < len(self.table) and value == int(value):
            return self.table[int(value)]
        return call_pointer(self.pointer, value) if math.isfinite(value) else value

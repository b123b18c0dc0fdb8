"""Functions of the number of ones, u."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from agents.jit import Link
from ioh_env.problems.function import Function, LayerKernel
from ioh_env.problems.suites.pbo.counting import OneMax


class _Unitation(Function):
    def __init__(self, dimension: int, k: int = 0) -> None:
        super().__init__(dimension)
        self.k = k

    @abstractmethod
    def of_ones(self, u: Any, n: int, k: int) -> Any:
        """For one count, or an array of them."""

    def __call__(self, x: np.ndarray) -> float:
        return float(self.of_ones(x.sum(), self.dimension, self.k))

    @cached_property
    def table(self) -> np.ndarray:
        return self.of_ones(np.arange(self.dimension + 1.0), self.dimension, self.k)

    def kernel(self) -> Link:
        return _TableKernel(OneMax(self.dimension).kernel(), self.table).link()

    def reaching(self, value: float) -> np.ndarray | None:
        counts = np.flatnonzero(self.table == value)
        return OneMax(self.dimension).reaching(counts[-1]) if len(counts) else None


class Jump(_Unitation):
    """OneMax with a valley of k - 1 levels before the optimum, which slopes away from it."""

    def of_ones(self, u: Any, n: int, k: int) -> Any:
        return np.where((u <= n - k) | (u == n), k + u, n - u)


class Cliff(_Unitation):
    """OneMax with a drop after n - k ones. Beyond it, the slope leads to the optimum again."""

    whole_values = False

    def of_ones(self, u: Any, n: int, k: int) -> Any:
        return np.where(u <= n - k, u, u - k + 1 / 2)


class Plateau(_Unitation):
    """OneMax that is flat from n - k ones up to the optimum."""

    def of_ones(self, u: Any, n: int, k: int) -> Any:
        return np.where((u <= n - k) | (u == n), u, n - k)


class TwoMax(_Unitation):
    """The number of ones or of zeros, whichever is larger."""

    def of_ones(self, u: Any, n: int, k: int) -> Any:
        return np.maximum(u, n - u)


class Trap(_Unitation):
    """OneMax, but all zeros is the optimum."""

    def of_ones(self, u: Any, n: int, k: int) -> Any:
        return np.where(u == 0, n + 1, u)

    @property
    def solution(self) -> np.ndarray | None:
        return np.zeros(self.dimension, np.int64)


class _TableKernel(LayerKernel):
    def __init__(self, one_max: Link, table: np.ndarray) -> None:
        super().__init__(one_max)
        self.table = table

    def value(self, words: np.ndarray) -> float:
        return self.table[int(self.inner.call(words))]

    def after_flips(self, words: np.ndarray, positions: np.ndarray) -> float:
        return self.table[int(self.update.call(words, positions))]

"""What all layers share."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from ioh_env.problems.function import Function


class Layered(Function):
    def __init__(self, inner: Function, dimension: int) -> None:
        super().__init__(dimension)
        self.inner, self.maximize, self.whole_values = inner, inner.maximize, inner.whole_values

    @property
    def effort(self) -> int:
        return self.inner.effort + self.dimension

    @property
    def usual_seconds(self) -> float:
        return self.inner.usual_seconds + 2e-8


class Recoding(Layered):
    """Hands the inner function another string. Each inner string has one that maps to it."""

    @abstractmethod
    def forward(self, x: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def backward(self, y: np.ndarray) -> np.ndarray: ...

    def __call__(self, x: np.ndarray) -> float:
        return self.inner(self.forward(x))

    @property
    def solution(self) -> np.ndarray | None:
        y = self.inner.solution
        return None if y is None else self.backward(y)

    @cached_property
    def optimum(self) -> float | None:
        return self.inner.optimum

    @property
    def bound(self) -> float | None:
        return self.inner.bound

    def reaching(self, value: float) -> np.ndarray | None:
        y = self.inner.reaching(value)
        return None if y is None else self.backward(y)

    @property
    def never_negative(self) -> bool:  # type: ignore[override]
        return self.inner.never_negative

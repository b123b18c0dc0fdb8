"""Functions built on another: the W-model's four layers, and the XOR mask of an instance."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np

from agents._compiler import Link
from agents._compiler.machine import SHUFFLE_LIMIT, can_shuffle
from ioh_env.problems import _layer_kernels
from ioh_env.problems._callbacks import Remap
from ioh_env.problems._functions import Function

_LARGEST_TABLE = 2**20


class _Layer(Function):
    def __init__(self, inner: Function, dimension: int) -> None:
        super().__init__(dimension)
        self.inner, self.maximize, self.whole_values = inner, inner.maximize, inner.whole_values

    @property
    def effort(self) -> int:
        return self.inner.effort + self.dimension


class _Recoding(_Layer):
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

    def reaching(self, value: float) -> np.ndarray | None:
        y = self.inner.reaching(value)
        return None if y is None else self.backward(y)

    @property
    def never_negative(self) -> bool:
        return self.inner.never_negative


class Masked(_Recoding):
    def __init__(self, inner: Function, mask: np.ndarray) -> None:
        super().__init__(inner, inner.dimension)
        self.mask = mask

    def forward(self, x: np.ndarray) -> np.ndarray:
        return x ^ self.mask

    def backward(self, y: np.ndarray) -> np.ndarray:
        return y ^ self.mask

    def kernel(self) -> Link:
        return _layer_kernels.Xor(self.inner.kernel(), self.mask).link()


class Selected(_Recoding):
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
        if self.dimension <= SHUFFLE_LIMIT and can_shuffle():
            return _layer_kernels.Shuffle(self.inner.kernel(), self.positions).link()
        return _layer_kernels.Gather(self.inner.kernel(), self.dimension, self.positions).link()


class Neutral(_Recoding):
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
        return _layer_kernels.Majority(self.inner.kernel(), self.inner.dimension, self.size).link()


class Epistatic(_Recoding):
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
        return _layer_kernels.Parity(self.inner.kernel(), self.dimension, self.size).link()


class Rugged(_Layer):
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
        return Remap(self.inner.kernel(), self.table, self.mapping).link()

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
    def never_negative(self) -> bool:
        return self.complete and bool((self.table >= 0).all())

"""The base functions, as the paper defines them, each with its optimum."""

import math
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from agents._compiler import Link
from ioh_env.problems import _kernels, _stream
from ioh_env.problems._labs_optima import best_sequence


class Function(ABC):
    """f at one dimension, before the transforms of an instance."""

    maximize = True
    whole_values = True

    def __init__(self, dimension: int) -> None:
        self.dimension = dimension

    @abstractmethod
    def __call__(self, x: np.ndarray) -> float:
        """The plain definition, for one point of signed integers."""

    @abstractmethod
    def kernel(self) -> Link:
        """The same function, compiled."""

    @property
    def solution(self) -> np.ndarray | None:
        return np.ones(self.dimension, np.int64)

    @cached_property
    def optimum(self) -> float | None:
        solution = self.solution
        return None if solution is None else float(self(solution))

    def reaching(self, value: float) -> np.ndarray | None:
        """A point with this value, where one is known."""
        return self.solution if value == self.optimum else None

    @property
    def never_negative(self) -> bool:
        return True

    @property
    def effort(self) -> int:
        """Roughly the nanoseconds that the slowest evaluation takes."""
        return self.dimension


class _Counting(Function):
    def reaching(self, value: float) -> np.ndarray | None:
        return (np.arange(self.dimension) < value).astype(np.int64)


class OneMax(_Counting):
    """The number of ones (section 3.4)."""

    def __call__(self, x: np.ndarray) -> float:
        return x.sum()

    def kernel(self) -> Link:
        return _kernels.Ones().link()


class LeadingOnes(_Counting):
    """The number of ones before the first zero (section 3.5)."""

    def __call__(self, x: np.ndarray) -> float:
        return x.cumprod().sum()

    def kernel(self) -> Link:
        return _kernels.Prefix().link()


class Linear(Function):
    """Bit i weighs i (section 3.6)."""

    def __call__(self, x: np.ndarray) -> float:
        return x @ np.arange(1, self.dimension + 1)

    def kernel(self) -> Link:
        return _kernels.WeightedOnes().link()

    def reaching(self, value: float) -> np.ndarray | None:
        x = np.zeros(self.dimension, np.int64)
        for weight in range(self.dimension, 0, -1):
            if weight <= value:
                x[weight - 1], value = 1, value - weight
        return x


class LABS(Function):
    """The merit factor of a low-autocorrelation binary sequence (equation 1)."""

    whole_values = False

    def __init__(self, dimension: int) -> None:
        super().__init__(_at_least(2, dimension))

    def __call__(self, x: np.ndarray) -> float:
        spins, n = 2 * x - 1, self.dimension
        energy = sum(int(spins[:-lag] @ spins[lag:]) ** 2 for lag in range(1, n))
        return n * n / (2 * energy)

    def kernel(self) -> Link:
        return _kernels.Autocorrelation(self.dimension).link()

    @property
    def solution(self) -> np.ndarray | None:
        return best_sequence(self.dimension)

    @property
    def effort(self) -> int:
        return self.dimension**2 // 128


class _Ising(Function):
    """The number of edges whose ends agree (equation 2, whose printed minus should be a plus)."""

    edges: list[tuple[np.ndarray, np.ndarray]]

    def __call__(self, x: np.ndarray) -> float:
        return sum((x[u] == x[v]).sum() for u, v in self.edges)

    def kernel(self) -> Link:
        return _kernels.Agreements(self.dimension, self.edges).link()


class IsingRing(_Ising):
    def __init__(self, dimension: int) -> None:
        super().__init__(dimension)
        self.edges = [(np.arange(dimension), np.roll(np.arange(dimension), -1))]


class IsingTorus(_Ising):
    steps: tuple[tuple[int, int], ...] = ((1, 0), (0, 1))

    def __init__(self, dimension: int) -> None:
        super().__init__(dimension)
        grid = np.arange(dimension).reshape(-1, _side(dimension))
        self.edges = [(np.roll(grid, step, (0, 1)).ravel(), grid.ravel()) for step in self.steps]


class IsingTriangular(IsingTorus):
    steps = ((1, 0), (0, 1), (1, 1))


class MIVS(Function):
    """Chosen vertices, less n for each edge between two of them (equation 4).

    The graph is two paths, with each vertex also joined to its diagonal neighbours on the other.
    An odd dimension ignores its last bit.
    """

    def __init__(self, dimension: int) -> None:
        super().__init__(_at_least(2, dimension))
        self.half = half = dimension // 2
        i = np.arange(half - 1)
        along = np.concatenate([i, i + half])
        self.edges = [(along, along + 1), (i, i + half + 1), (i + 1, i + half)]

    def __call__(self, x: np.ndarray) -> float:
        n = 2 * self.half
        return x[:n].sum() - n * sum(x[u] @ x[v] for u, v in self.edges)

    def kernel(self) -> Link:
        return _kernels.Independence(self.dimension, self.edges).link()

    @property
    def solution(self) -> np.ndarray:
        x = np.zeros(self.dimension, np.int64)
        x[: self.half : 2] = x[self.half : 2 * self.half : 2] = 1
        return x

    @property
    def never_negative(self) -> bool:
        return False


class NQueens(Function):
    """Queens on an N × N board, less N for each one too many on a line (equation 6)."""

    def __init__(self, dimension: int) -> None:
        super().__init__(dimension)
        self.side = _side(dimension)

    def __call__(self, x: np.ndarray) -> float:
        i, j = np.nonzero(x.reshape(self.side, self.side))
        lines = (i, j, j - i + self.side, i + j)
        return len(i) - self.side * sum(len(line) - len(np.unique(line)) for line in lines)

    def kernel(self) -> Link:
        return _kernels.Queens(self.side).link()

    @property
    def solution(self) -> np.ndarray:
        """Queens a knight's move apart, with the classic repairs where N mod 6 is 2 or 3."""
        side = self.side
        even, odd = list(range(2, side + 1, 2)), list(range(1, side + 1, 2))
        if side in (2, 3):
            even = []
        elif side % 6 == 2:
            odd = [3, 1, *odd[3:], 5]
        elif side % 6 == 3:
            even, odd = [*even[1:], 2], [*odd[2:], 1, 3]
        board = np.zeros((side, side), np.int64)
        board[np.arange(len(even + odd)), np.array(even + odd) - 1] = 1
        return board.ravel()

    @property
    def never_negative(self) -> bool:
        return False


class ConcatenatedTrap(Function):
    """Blocks of k = 5 bits that score 1 when full, and otherwise more for fewer ones."""

    whole_values = False
    block = 5

    def __call__(self, x: np.ndarray) -> float:
        blocks = (x[start : start + self.block] for start in range(0, len(x), self.block))
        return sum(1 if b.all() else (len(b) - 1 - b.sum()) / len(b) for b in blocks)

    def kernel(self) -> Link:
        return _kernels.Traps(self.dimension, self.block).link()


class NKLandscapes(Function):
    """Minus the mean of a random table entry for each bit and its one partner."""

    whole_values = False

    def __init__(self, dimension: int) -> None:
        super().__init__(dimension)
        seeds = range(1, dimension + 1)
        self.partners = np.array([int(dimension * _stream.uniform(s, 1)[0]) for s in seeds])
        self.tables = np.array([_stream.uniform(2 * s, 4) for s in seeds])

    def __call__(self, x: np.ndarray) -> float:
        return -self.tables[np.arange(len(x)), x + 2 * x[self.partners]].mean()

    def kernel(self) -> Link:
        return _kernels.PairTables(self.partners, self.tables).link()

    @property
    def solution(self) -> None:
        return None


def _at_least(least: int, dimension: int) -> int:
    if dimension < least:
        raise ValueError(f"the dimension must be at least {least}, not {dimension}")
    return dimension


def _side(dimension: int) -> int:
    side = math.isqrt(dimension)
    if side * side != dimension:
        nearest = f"the nearest are {side**2} and {(side + 1) ** 2}"
        raise ValueError(f"the dimension must be a square, not {dimension}; {nearest}")
    return side

"""The small objects that describe a problem or a point, and how they print."""

import enum
import math
from dataclasses import dataclass
from typing import Any

import numpy as np


def shortest(number: float) -> str:
    """As `ioh` prints a number: 3 and not 3.0."""
    return repr(float(number)).removesuffix(".0")


class _Choice(enum.Enum):
    def __index__(self) -> int:
        return self.value

    def __repr__(self) -> str:
        return str(self)


class OptimizationType(_Choice):
    MAX = 1
    MIN = 0


class ConstraintEnforcement(_Choice):
    NOT, HIDDEN, SOFT, HARD, OVERRIDE = range(5)


@dataclass(frozen=True, slots=True)
class MetaData:
    problem_id: int
    instance: int
    name: str
    n_variables: int
    optimization_type: OptimizationType
    final_target: float = 1e-8
    fixed_dimension: bool = False
    fixed_instance: bool = False

    @property
    def _sign(self) -> float:
        return 1.0 if self.optimization_type is OptimizationType.MAX else -1.0

    def __repr__(self) -> str:
        where = f"iid: {self.instance} dim: {self.n_variables}"
        return f"<MetaData: {self.name} id: {self.problem_id} {where}>"


class IntegerSolution:
    """A point `x` and its value `y`."""

    __slots__ = ("_x", "y")

    def __init__(self, x: Any, y: float) -> None:
        self._x: Any = np.array(x, np.int32)
        self.y = float(y)

    @property
    def x(self) -> np.ndarray:
        if type(self._x) is tuple:
            function, *arguments = self._x
            self._x = function(*arguments)
        return self._x.astype(np.int32)

    def __reduce__(self) -> tuple[Any, ...]:
        return IntegerSolution, (self.x, self.y)

    def __repr__(self) -> str:
        return f"<Solution x: {self.x.tolist()} y: {shortest(self.y)}>"


def deferred_solution(point: np.ndarray | tuple[Any, ...], y: float) -> IntegerSolution:
    """Most scripts read only `y`. A tuple is a function and its arguments, which give `x`."""
    solution = object.__new__(IntegerSolution)
    solution._x, solution.y = point, y
    return solution


def no_solution(dimension: int, sign: float) -> IntegerSolution:
    """What `ioh` gives for a best point or an optimum that it does not know."""
    return IntegerSolution(np.zeros(dimension), sign * math.inf)


class IntegerBounds:
    __slots__ = ("_limits",)
    enforced = ConstraintEnforcement.NOT

    def __init__(self, lb: Any, ub: Any) -> None:
        self._limits = np.array(lb, np.int32), np.array(ub, np.int32)

    @property
    def lb(self) -> np.ndarray:
        return self._limits[0].copy()

    @property
    def ub(self) -> np.ndarray:
        return self._limits[1].copy()

    def __repr__(self) -> str:
        return f"<BoxConstraint lb: [{self.lb.tolist()}] ub: [{self.ub.tolist()}]>"

"""Fitness values that can be compared, and nothing else."""

import math
import operator
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np


def _comparison(compare: Callable[[float, float], bool]) -> Any:
    def method(self: "Ordinal", other: Any) -> Any:
        if isinstance(other, Ordinal):
            return compare(self._value, other._value)
        if isinstance(other, np.ndarray):
            return NotImplemented  # NumPy then compares each entry
        # "Nothing seen yet" is often an infinity. A finite number would measure the value.
        if isinstance(other, float) and math.isinf(other):
            return compare(self._value, float(other))
        if compare in (operator.eq, operator.ne) and not isinstance(other, int | float | np.number):
            return NotImplemented
        raise TypeError(
            f"ordinal feedback compares with other feedback or ±inf, not with {other!r}"
        )

    return method


def _refuse(*_: Any) -> NoReturn:
    raise TypeError("ordinal feedback can be compared and sorted, but it is not a number")


class Ordinal:
    __slots__ = ("_value",)
    __lt__, __le__, __eq__, __ne__, __ge__, __gt__ = map(
        _comparison, (operator.lt, operator.le, operator.eq, operator.ne, operator.ge, operator.gt)
    )
    __float__ = __int__ = __bool__ = __hash__ = __neg__ = __abs__ = __round__ = _refuse
    __add__ = __sub__ = __mul__ = __truediv__ = __pow__ = _refuse
    __radd__ = __rsub__ = __rmul__ = __rtruediv__ = __rpow__ = _refuse

    def __init__(self, value: float) -> None:
        self._value = value

    def __repr__(self) -> str:
        return "<ordinal>"


def ordinals(fitness: float | np.ndarray) -> Any:
    if not isinstance(fitness, np.ndarray):
        return Ordinal(fitness)
    return np.fromiter(map(Ordinal, fitness.tolist()), object, len(fitness))

"""The maps of the values that break real code, made to fit the values that a run has visited."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ioh_env.problems.problem import get_problem, scale_and_offset
from ioh_env.testing._strategies import IncreasingMap

# Powers of two round nothing. This is about 10¹⁰², whose square still fits a float.
_HUGE = 2.0**340
FAR = 2.0**40  # an offset at which 1 is within any relative tolerance in use


@dataclass(frozen=True)
class Relabelling:
    """Swaps some values among themselves, and leaves all others as they are."""

    table: dict[float, float] = field(repr=False)

    def __call__(self, fitness: ArrayLike) -> Any:
        mapped = np.vectorize(lambda value: self.table.get(value, value), otypes=[float])(fitness)
        return mapped if mapped.ndim else float(mapped)

    def __str__(self) -> str:
        return "the values in a shuffled order"


Map = IncreasingMap | Relabelling
Maker = Callable[[np.ndarray, np.random.Generator], Map]


def _a_record(values: np.ndarray, rng: np.random.Generator) -> float:
    """The first value, the best, or one that was the best for a while."""
    records = np.unique(np.maximum.accumulate(values))
    return float(rng.choice([records[0], records[-1], rng.choice(records)]))


def onto_zero(values: np.ndarray, rng: np.random.Generator) -> Map:
    return IncreasingMap((1.0,), -_a_record(values, rng))


def onto_a_special_number(values: np.ndarray, rng: np.random.Generator) -> Map:
    special = rng.choice([-1, -1, -1, 1, 1, 100, -999, -9999, 1e9])
    return IncreasingMap((1.0,), float(special) - _a_record(values, rng))


def fractional(values: np.ndarray, rng: np.random.Generator) -> Map:
    return IncreasingMap((int(rng.integers(3, 60)) / 64,), int(rng.integers(-64_000, 64_000)) / 64)


def tiny(values: np.ndarray, rng: np.random.Generator) -> Map:
    """Around 0, so that it also crosses the sign."""
    scale = float(rng.choice([2.0**-12, 2.0**-44, 1 / _HUGE], p=[0.15, 0.15, 0.7]))
    return IncreasingMap((scale,), -scale * _a_record(values, rng))


def far_below(values: np.ndarray, rng: np.random.Generator) -> Map:
    """Under any number that stands in for -∞."""
    return IncreasingMap((_HUGE,), -_HUGE * (np.ceil(values.max()) + 1))


def far_above(values: np.ndarray, rng: np.random.Generator) -> Map:
    return IncreasingMap((_HUGE,), _HUGE * (1 - np.floor(values.min())))


def far_off(values: np.ndarray, rng: np.random.Generator) -> Map:
    """As far as keeps the values apart."""
    gap = np.diff(np.unique(values)).min(initial=1.0)
    return IncreasingMap((1.0,), float(rng.choice([-FAR, FAR]) * 2.0 ** np.floor(np.log2(gap))))


def of_an_instance(values: np.ndarray, rng: np.random.Generator) -> Map:
    scale, offset = scale_and_offset(get_problem("OneMax", 4, int(rng.integers(2, 201))))
    return IncreasingMap((scale,), offset)


def bent(values: np.ndarray, rng: np.random.Generator) -> Map:
    gaps = np.diff(np.unique(values))
    unit = 2.0 ** np.floor(np.log2(np.median(gaps))) if len(gaps) else 1.0
    powers = rng.choice(np.arange(-10, 11), rng.integers(2, 8), replace=False)
    return IncreasingMap(tuple((2.0**powers).tolist()), int(rng.integers(-1000, 1000)), float(unit))


def shuffled(values: np.ndarray, rng: np.random.Generator) -> Map:
    distinct = np.unique(values)
    return Relabelling(
        dict(zip(distinct.tolist(), rng.permutation(distinct).tolist(), strict=True))
    )


def keeps_apart(change: Map, values: np.ndarray) -> bool:
    """Whether rounding leaves the order as it was, so that it cannot accuse an agent."""
    mapped = change(np.unique(values))
    in_order = np.isfinite(mapped).all() and (np.diff(mapped) > 0).all()
    return isinstance(change, Relabelling) or bool(in_order)


def may_round(change: Map, values: np.ndarray) -> bool:
    """Whether an affine map, or sums of its values, may be off in their last digits."""
    if isinstance(change, Relabelling) or len(change.slopes) > 1:
        return False
    mapped = change(np.unique(values))
    # Numbers with few digits, which sums leave exact too.
    is_short = np.array_equal(coarse(values, 20), values)
    return not (is_short and np.array_equal(coarse(mapped, 42), mapped))


def coarse(values: ArrayLike, digits: int) -> Any:
    """Rounded to so many binary digits."""
    fraction, exponent = np.frexp(values)
    return np.ldexp(np.round(np.ldexp(fraction, digits)), exponent - digits)


def exact_twin(change: IncreasingMap, values: np.ndarray) -> tuple[Callable[[Any], Any], Map]:
    """A rounding of the values to a grid, and nearly the same map, which is exact on that grid."""
    step = 2.0 ** (np.frexp(np.abs(values).max())[1] - 16)
    slope = float(coarse(change.slopes[0], 6))
    unit = step * 2.0 ** np.frexp(slope)[1]
    offset = float(np.clip(np.round(change.offset / unit), -(2**26), 2**26) * unit)
    return lambda fitness: np.round(fitness / step) * step, IncreasingMap((slope,), offset)

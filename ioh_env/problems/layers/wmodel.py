"""The W-model's four layers (section 3.7), as users give them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from functools import partial
from typing import Any

import numpy as np

from agents.core.validation import positive, unknown, whole
from ioh_env._usercode.digest import identity_of
from ioh_env._usercode.portable import HoldsFunctions
from ioh_env.problems import stream
from ioh_env.problems.function import Function, at_least
from ioh_env.problems.layers.epistasis import Epistatic
from ioh_env.problems.layers.neutrality import Neutral
from ioh_env.problems.layers.ruggedness import Rugged
from ioh_env.problems.layers.selection import Selected

Build = Callable[[int], Function]
_DUMMY_SEED = 10_000


class Layer(ABC):
    @abstractmethod
    def _wrap(self, build_inner: Build, dimension: int) -> Function: ...

    @abstractmethod
    def _label(self) -> str: ...

    def _has_unique_label(self) -> bool:
        return True


def settings_of(layer: Any) -> tuple[Any, ...]:
    return type(layer).__name__, *(getattr(layer, field.name) for field in fields(layer))


def label_of(layers: Sequence[Layer]) -> str:
    """With a digest, if it would also fit other settings."""
    label = "+".join(layer._label() for layer in layers)
    if all(layer._has_unique_label() for layer in layers):
        return label
    return f"{label}-{identity_of(*map(settings_of, layers))[:6]}"


def layered(base: Build, layers: Sequence[Layer]) -> Build:
    for layer in reversed(layers):
        base = partial(layer._wrap, base)
    return base


@dataclass(frozen=True)
class Dummy(Layer):
    """Only some bits count: a `share` or a `count`, chosen as `ioh` does, or `positions`."""

    share: float | None = None
    _: KW_ONLY
    count: int | None = None
    positions: Sequence[int] | None = None

    def __post_init__(self) -> None:
        if sum(given is not None for given in (self.share, self.count, self.positions)) != 1:
            raise TypeError("Dummy takes exactly one of share, count and positions")
        if self.share is not None:
            object.__setattr__(self, "share", positive("Dummy's share", self.share, high=1))
        elif self.count is not None:
            object.__setattr__(self, "count", whole("Dummy's count", self.count))
        elif self.positions is not None:
            positions = tuple(whole("a position", i, low=0) for i in self.positions)
            if not positions or len(set(positions)) < len(positions):
                raise ValueError("Dummy needs at least one position, and none twice")
            object.__setattr__(self, "positions", positions)

    def _wrap(self, build_inner: Build, dimension: int) -> Function:
        if self.positions is not None:
            positions, least = np.array(self.positions), max(self.positions) + 1
        else:
            count = self.count or math.floor((self.share or 1) * dimension)
            least = self.count or math.ceil(1 / (self.share or 1))
            positions = _chosen_positions(dimension, min(count, dimension))
        at_least(least, dimension)
        return Selected(_reduced(build_inner, len(positions)), dimension, positions)

    def _label(self) -> str:
        return f"Dummy{self.share or self.count or len(self.positions or ())}"

    def _has_unique_label(self) -> bool:
        return self.positions is None


def _chosen_positions(dimension: int, count: int) -> np.ndarray:
    order = list(range(dimension))
    for i, draw in enumerate(stream.uniform(_DUMMY_SEED, count)):
        j = int(draw * dimension)
        order[i], order[j] = order[j], order[i]
    return np.sort(order[:count])


def _reduced(build_inner: Build, dimension: int) -> Function:
    try:
        return build_inner(dimension)
    except ValueError as error:
        raise ValueError(f"a layer leaves {dimension} bits, and then {error}") from None


@dataclass(frozen=True)
class _Blocks(Layer):
    size: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "size", whole(f"the size of {type(self).__name__}", self.size))

    def _label(self) -> str:
        return f"{type(self).__name__}{self.size}"


@dataclass(frozen=True)
class Neutrality(_Blocks):
    """Each block of `size` bits (μ) becomes its majority; a tie gives 1. Leftover bits drop out."""

    def _wrap(self, build_inner: Build, dimension: int) -> Function:
        at_least(self.size, dimension)
        return Neutral(_reduced(build_inner, dimension // self.size), dimension, self.size)


@dataclass(frozen=True)
class Epistasis(_Blocks):
    """Recodes each block of `size` bits (ν), so that one flip changes at least ν - 1 of them.

    With t the XOR of the block, output i is t XOR input i + 1, and the last output is t.
    """

    def _wrap(self, build_inner: Build, dimension: int) -> Function:
        return Epistatic(build_inner(dimension), min(self.size, dimension))


def _r1(s: int, i: int) -> int:
    """Plateaus of two values."""
    return (s + 1) // 2 + 1 if i == s else (i + s % 2) // 2 + 1


def _r2(s: int, i: int) -> int:
    """Neighbouring values swap."""
    return s if i == s else i + 1 if i % 2 == s % 2 else max(i - 1, 0)


def _r3(s: int, i: int) -> int:
    """Blocks of five values are reversed, from the top down; the lowest block may be shorter."""
    top = s - 1 - (s - 1 - i) // 5 * 5
    return s if i == s else top + max(top - 4, 0) - i


_NAMED_MAPS = {"r1": _r1, "r2": _r2, "r3": _r3}


def _by_formula(name: str, top: int, value: float) -> float:
    if value != int(value) or value > top:
        raise ValueError(f"{name} needs whole values up to the optimum {top}, not {value}")
    return value if value < 0 else _NAMED_MAPS[name](top, int(value))


def _by_table(table: Sequence[float], value: float) -> float:
    if value != int(value) or not 0 <= value < len(table):
        raise ValueError(f"the ruggedness table has entries 0 to {len(table) - 1}, not {value:g}")
    return table[int(value)]


def _by_function(function: Callable[[float], float], value: float) -> float:
    return function(int(value) if value == int(value) else value)  # an int can index a list


@dataclass(frozen=True)
class Ruggedness(HoldsFunctions, Layer):
    """Maps the value: by the paper's "r1", "r2" or "r3", by a list, or by any function.

    A list is indexed by the value.

    The paper's maps need a base with whole values and a known optimum, and leave negative values
    alone. After a list or a function, the optimum is known if the base has whole values from 0 up
    to about a million, and a point with the best mapped value can be built. Outside that range,
    the function is called in Python at each evaluation, which is slower.
    """

    mapping: str | Sequence[float] | Callable[[Any], float]

    def __post_init__(self) -> None:
        if isinstance(self.mapping, str):
            if self.mapping not in _NAMED_MAPS:
                raise unknown("ruggedness map", self.mapping, _NAMED_MAPS)
        elif not callable(self.mapping):
            if not isinstance(self.mapping, Sequence | np.ndarray):
                raise TypeError(
                    f"Ruggedness takes a name, a list or a function, not {self.mapping!r}"
                )
            object.__setattr__(self, "mapping", tuple(map(float, self.mapping)))

    def _wrap(self, build_inner: Build, dimension: int) -> Function:
        inner = build_inner(dimension)
        if callable(self.mapping):
            return Rugged(inner, partial(_by_function, self.mapping), keeps_optimum=False)
        if not isinstance(self.mapping, str):
            return Rugged(inner, partial(_by_table, self.mapping), keeps_optimum=False)
        if not (inner.whole_values and inner.maximize and (inner.optimum or 0) > 0):
            raise ValueError(
                f"{self.mapping} needs a maximised base with whole values and a known, positive "
                "optimum; give Ruggedness a function instead"
            )
        mapping = partial(_by_formula, self.mapping, int(inner.optimum or 0))
        return Rugged(inner, mapping, keeps_optimum=True)

    def _label(self) -> str:
        return f"Ruggedness{self.mapping[1] if isinstance(self.mapping, str) else ''}"

    def _has_unique_label(self) -> bool:
        return isinstance(self.mapping, str)

"""The values that one option may take, in a form that Optuna can search."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from agents.grammar.formulas import is_formula, value_of
from ioh_env.control import Range
from ioh_env.control.actions import values_at

_SCALED = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*([*/].+)")


@dataclass
class Values:
    """A list. Numbers and formulas are searched as an ordered one, and all else as categories."""

    values: list[Any]
    ordered: bool

    def suggest(self, trial: Any, name: str) -> int:
        if self.ordered:
            return trial.suggest_int(name, 0, len(self.values) - 1)
        return trial.suggest_categorical(name, range(len(self.values)))

    def value(self, index: int) -> Any:
        return self.values[index]

    def share(self, index: int) -> float:
        return (index + 0.5) / len(self.values)

    @property
    def points(self) -> range:
        return range(len(self.values))

    @property
    def ends(self) -> list[int]:
        return [0, len(self.values) - 1] if self.ordered else list(self.points)

    @property
    def middle(self) -> int:
        return (len(self.values) - 1) // 2 if self.ordered else 0


@dataclass
class Interval:
    """A `Range`, searched by the share from 0 to 1 of the way along it."""

    range: Range
    whole: bool
    points = None
    ends, middle = (0.0, 1.0), 0.5

    def suggest(self, trial: Any, name: str) -> float:
        # A little beyond each end, so that the ends themselves are tried.
        return min(max(trial.suggest_float(name, -0.03, 1.03), 0.0), 1.0)

    def share(self, share: float) -> float:
        return share

    def value(self, share: float) -> float | str:
        low, high = self.range.low, self.range.high
        if not (isinstance(low, str) or isinstance(high, str)):
            value = self._between(low, high, share)
            return math.floor(value + 0.5) if self.whole else value
        if share in self.ends:
            text = str(high if share else low)
        elif scaled := _common_form(low, high):
            text = f"{self._between(*scaled[:2], share):g}{scaled[2]}"
        elif self.range.log:
            text = f"{_term(low)}*({_term(high)}/{_term(low)})^{share:.4f}"
        else:
            text = f"{_term(low)}+{share:.4f}*({_term(high)}-{_term(low)})"
        if not re.search(r"(?<![a-z])n\b", text.lower()):
            return low if share == 0 else high
        return f"round({text})" if self.whole else text

    def _between(self, low: float, high: float, share: float) -> float:
        value = low * (high / low) ** share if self.range.log else low + share * (high - low)
        digits = 3 + max(0, math.ceil(math.log10(max(abs(low), abs(high)) / (high - low))))
        return float(min(max(float(f"{value:.{digits + 1}g}"), low), high))


Space = dict[str, Values | Interval]


def _term(end: float | str) -> str:
    return (
        str(end)
        if re.fullmatch(r"[\w.]+", str(end)) and not re.search(r"\dn", str(end))
        else f"({end})"
    )


def _common_form(low: Any, high: Any) -> tuple[float, float, str] | None:
    """For "0.5/n" and "8/n": 0.5, 8 and "/n"."""
    first, second = (
        _SCALED.fullmatch(end) if isinstance(end, str) else None for end in (low, high)
    )
    if first and second and first[2] == second[2] and float(first[1]) < float(second[1]):
        return float(first[1]), float(second[1]), first[2].strip()
    return None


def choices_of(name: str, given: Any, whole: bool, dimensions: list[int]) -> Values | Interval:
    if isinstance(given, Range):
        for n in dimensions:
            values_at(given, n)
        if whole and not isinstance(given.low, str) and not isinstance(given.high, str):
            low, high = math.ceil(given.low), math.floor(given.high)
            if low > high:
                raise ValueError(f"{name} is whole, and {given} holds no whole number")
            if high - low < 32:
                return Values(list(range(low, high + 1)), ordered=True)
            given = Range(low, high, log=given.log)
        return Interval(given, whole)
    if isinstance(given, tuple) and len(given) == 2 and all(map(_is_number, given)):
        raise TypeError(
            f"{name}: {given} could be two values or two bounds; write {list(given)} or "
            f"control.Range{given}"
        )
    if isinstance(given, Mapping | set | frozenset) or not isinstance(given, Iterable):
        raise TypeError(f"{name} needs a list of values or a control.Range, not {given!r}")
    if isinstance(given, range) and len(given) > 1000 and given.step == 1:
        return Interval(Range(given[0], given[-1]), whole=True)
    values = [value.item() if isinstance(value, np.generic) else value for value in given]
    if not values:
        raise ValueError(f"the list of values for {name} is empty")
    if not all(map(_is_number, values)):
        return Values(values, ordered=False)

    def size(value: Any) -> float:
        return value_of(value, dimensions[0], name) if isinstance(value, str) else value

    return Values(sorted(dict.fromkeys(values), key=size), ordered=True)


def _is_number(value: Any) -> bool:
    return is_formula(value) or (isinstance(value, int | float) and not isinstance(value, bool))

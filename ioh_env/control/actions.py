"""Portfolios and ranges: their Gymnasium space, and the parameter values that an action means."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from gymnasium import spaces

from agents.core.validation import flag, real
from agents.grammar.formulas import is_formula, value_of
from agents.grammar.lists import Listing, refuse_comma_thousands, split
from agents.grammar.options import agent_choices
from agents.jit import Mirrored
from ioh_env.control.controllable import Controllable


@dataclass(frozen=True)
class Range:
    """Any value from `low` to `high`. The actions -1 to 1 cover it evenly, or its logarithm.

    An end may be a formula in n, such as "2/n".
    """

    low: float | str
    high: float | str
    _: KW_ONLY
    log: bool = False

    def __post_init__(self) -> None:
        flag("log", self.log)
        ends = (_entry("a range's low", self.low), _entry("a range's high", self.high))
        if not any(isinstance(end, str) for end in ends):
            self._ends_at(1)

    def _ends_at(self, dimension: int) -> list[float]:
        low, high = _numbers([self.low, self.high], dimension)
        varies = isinstance(self.low, str) or isinstance(self.high, str)
        where = f" at n = {dimension}" if varies else ""
        if low > high or (low == high and not varies):
            raise ValueError(f"a range needs low below high, not {self.low} and {self.high}{where}")
        if self.log and low <= 0:
            raise ValueError(f"a logarithmic range needs low above 0, not {self.low}{where}")
        return [low, high]


class Decoder(Mirrored):
    """A row for each parameter: a portfolio and its size, or a range's ends and size 0."""

    def __init__(self, choices: list[Any], rows: list[list[float]]) -> None:
        self.rows = np.zeros((len(rows), max(map(len, rows))))
        for row, entries in zip(self.rows, rows, strict=True):
            row[: len(entries)] = entries
        self.sizes = np.array([0 if isinstance(c, Range) else len(c) for c in choices], np.int64)
        self.logarithmic = np.array([isinstance(c, Range) and bool(c.log) for c in choices])
        self.boxed = not self.sizes.all()

    def decode(self, action: np.ndarray, values: np.ndarray) -> int:
        """Fill `values`. Returns the index of a bad entry, or -1."""
        for i in range(len(values)):
            entry, size = action[i], self.sizes[i]
            if not self.boxed:
                if not 0 <= entry < size or entry != int(entry):
                    return i
                values[i] = self.rows[i, int(entry)]
            elif not -1.0 <= entry <= 1.0:
                return i
            else:
                values[i] = self.along(i, (entry + 1.0) / 2.0)
        return -1

    def along(self, i: int, share: float) -> float:
        size = self.sizes[i]
        if size:
            return self.rows[i, min(int(share * size), size - 1)]
        low, high = self.rows[i, 0], self.rows[i, 1]
        if self.logarithmic[i]:
            return min(low * math.pow(high / low, share), high)
        return min(low + share * (high - low), high)


class Actions:
    def __init__(self, actions: Any) -> None:
        if not isinstance(actions, Mapping) or not actions:
            raise TypeError(
                f"actions must be a dict such as {{'flips': [1, 2, 4]}}, not {actions!r}"
            )
        self.choices = {name: _choice(name, choice) for name, choice in actions.items()}
        self.names = tuple(self.choices)
        # Its sizes hold at every dimension, and so do its values unless some are formulas.
        rows = [
            [0.0 if isinstance(e, str) else e for e in entries_of(c)] for c in self.choices.values()
        ]
        self.decoder = Decoder(list(self.choices.values()), rows)
        self.discrete = len(self.names) == 1 and not self.decoder.boxed

    @property
    def has_formulas(self) -> bool:
        return any(map(_has_formulas, self.choices.values()))

    def decoder_at(self, dimension: int) -> Decoder:
        if not self.has_formulas:
            return self.decoder
        choices = list(self.choices.values())
        return Decoder(choices, [values_at(choice, dimension) for choice in choices])

    def space(self) -> spaces.Space[Any]:
        sizes = self.decoder.sizes
        if self.decoder.boxed:
            return spaces.Box(-1.0, 1.0, (len(sizes),), np.float32)
        return spaces.Discrete(int(sizes[0])) if self.discrete else spaces.MultiDiscrete(sizes)

    def check(self, controllable: Controllable, dimension: int) -> None:
        for name, choice in self.choices.items():
            rounded = isinstance(choice, Range) or _has_formulas(choice)
            entries = np.array(values_at(choice, dimension), float)
            controllable.check(name, entries, dimension, rounded=rounded)

    def as_array(self, action: Any, count: int | None = None) -> np.ndarray:
        """One action, or `count` of them, with the right shape. `decode` checks the values."""
        shape = (len(self.names),) if count is None else (count, len(self.names))
        try:
            array = np.asarray(action)
        except ValueError:  # ragged
            array = np.array(None)
        fits = array.shape == shape or (shape[-1] == 1 and array.shape == shape[:-1])
        if fits and array.dtype.kind in "iuf":
            return array.reshape(shape)
        wanted = f"{'an action' if count is None else f'{count} actions'} in {self.space()}"
        wanted = f"expected {wanted}, for {', '.join(self.names)}"
        if array.dtype.kind in "iuf":
            raise ValueError(f"{wanted}, not an array of shape {array.shape}")
        raise TypeError(f"{wanted}, not {action!r}")

    def refusal(self, action: np.ndarray, where: str = "") -> ValueError:
        """The error for an action that `decode` does not take."""
        i = self.decoder.decode(action, np.zeros(len(action)))
        name = self.names[i]
        if self.decoder.boxed:
            wanted = "a number from -1 to 1"
        else:
            shown = [e if isinstance(e, str) else f"{e:g}" for e in entries_of(self.choices[name])]
            listing = ", ".join(shown if len(shown) <= 8 else [*shown[:3], "...", shown[-1]])
            wanted = f"an index from 0 to {len(shown) - 1} into [{listing}]"
        return ValueError(f"the action for {name}{where} must be {wanted}, not {action[i]:.9g}")


def read_values(name: str, text: str) -> Range | list[Any]:
    """A list such as "1,2,4", "1-4" or "1/n,2/n", or a range such as "0.5/n..8/n:log"."""
    low, is_range, high = text.strip().removesuffix(":log").partition("..")
    values: list[Any] = []
    try:
        for item in [low, high] if is_range else split(low.strip("{}[]")):
            if not is_range and re.fullmatch(r"\d+ *[-–] *\d+", item):
                values += Listing(item, name)
            else:
                values += agent_choices(f"agent(value={item})")[2]["value"]
    except (ValueError, KeyError):
        values = []
    if not values or (is_range and len(values) != 2):
        raise ValueError(
            f"cannot read {name}={text}: expected a list such as 1,2,4, or a range such as "
            "0.1..0.9 or 0.5/n..8/n:log"
        )
    refuse_comma_thousands(text, name)
    return Range(*values, log=text.strip().endswith(":log")) if is_range else values


def _choice(name: str, choice: Any) -> Range | list[Any]:
    choice = read_values(name, choice) if isinstance(choice, str) else choice
    if isinstance(choice, tuple) and len(choice) == 2:
        raise TypeError(
            f"{name}: {choice} could be two values or two bounds; write {list(choice)} or "
            f"control.Range{choice}"
        )
    if isinstance(choice, Range):
        return choice
    if not isinstance(choice, Iterable) or isinstance(choice, Mapping | set | frozenset):
        raise TypeError(f"{name} needs a list of values or a control.Range, not {choice!r}")
    if not (portfolio := [_entry(f"each value of {name}", value) for value in choice]):
        raise ValueError(f"the portfolio for {name} is empty")
    return portfolio


def _entry(name: str, value: Any) -> float | str:
    if not isinstance(value, str):
        return real(name, value)
    if not is_formula(value):
        raise TypeError(f"{name} must be a number, or a formula in n such as '2/n', not {value!r}")
    return value


def entries_of(choice: Range | list[Any]) -> list[Any]:
    return [choice.low, choice.high] if isinstance(choice, Range) else choice


def values_at(choice: Range | list[Any], dimension: int) -> list[float]:
    """A portfolio, or the ends of a range, as numbers."""
    return choice._ends_at(dimension) if isinstance(choice, Range) else _numbers(choice, dimension)


def _numbers(entries: list[Any], dimension: int) -> list[float]:
    return [value_of(e, dimension, "the formula") if isinstance(e, str) else e for e in entries]


def _has_formulas(choice: Range | list[Any]) -> bool:
    return any(isinstance(entry, str) for entry in entries_of(choice))

"""The Python side of the log: parameters' names, and the rows taken out of the counter."""

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from agents.core.validation import unknown, whole
from agents.jit import Mirror
from ioh_env.budgets import MAX_BUDGET
from ioh_env.envs.counter import FIXED_COLUMNS, LOGARITHMIC
from ioh_env.problems.words import unpacked

if TYPE_CHECKING:
    import pandas as pd

_POINT = "x"
_RESERVED = (*FIXED_COLUMNS, _POINT, "run_id")
_INTERVALS = {"improvements": MAX_BUDGET, "all": 1, "logarithmic": LOGARITHMIC}


def log_interval(log: str | int) -> int:
    if not isinstance(log, str):
        return whole("log, as an interval,", log, high=MAX_BUDGET)
    if log not in _INTERVALS:
        raise unknown("log", log, _INTERVALS)
    return _INTERVALS[log]


class Rows(NamedTuple):
    """A stretch of the log, as the counter wrote it."""

    numbers: np.ndarray  # the fixed columns, then the parameters
    parameters: tuple[str, ...]
    words: np.ndarray  # of the points; it has no columns if they are not logged
    dimension: int

    def columns(self) -> dict[str, np.ndarray]:
        columns = dict(zip((*FIXED_COLUMNS, *self.parameters), self.numbers.T, strict=True))
        columns["evaluations"] = columns["evaluations"].astype(np.int64)
        if self.words.shape[1]:
            digits = unpacked(self.words, self.dimension) + ord("0")
            columns[_POINT] = np.array([row.tobytes().decode() for row in digits], object)
        return columns


class Log:
    def __init__(self, counter: Mirror) -> None:
        self._counter = counter
        self.slots: dict[str, int] = {}  # the place of each parameter
        self.collected: list[Rows] = []

    def __getstate__(self) -> dict[str, Any]:
        return {name: item for name, item in vars(self).items() if name != "pending_parameters"}

    @cached_property
    def pending_parameters(self) -> Any:
        """The values to log with the next evaluation, for writing."""
        return self._counter.array("pending_parameters").data

    def track_only(self, names: tuple[str, ...]) -> None:
        """At the start of a run whose first evaluation will come with these parameters."""
        if names != tuple(self.slots):
            self.slots = {}
            self._resize(np.zeros(0), np.zeros(0))
            self.track(names)

    def track(self, names: Iterable[str]) -> None:
        """Add a column for each new name. Earlier rows hold NaN there."""
        new = [name for name in names if name not in self.slots]
        for name in new:
            if not isinstance(name, str) or not name or name in _RESERVED:
                taken = ", ".join(_RESERVED)
                raise ValueError(f"a parameter cannot be named {name!r}; the log uses {taken}")
        if new:
            self.collect()
            self.slots |= {name: len(self.slots) + i for i, name in enumerate(new)}
            old = map(self._counter.array, ("pending_parameters", "parameters"))
            self._resize(*(np.append(values, np.full(len(new), np.nan)) for values in old))

    def _resize(self, pending: np.ndarray, parameters: np.ndarray) -> None:
        counter = self._counter
        counter.set("pending_parameters", pending)
        counter.set("parameters", parameters)
        counter.set("rows", np.zeros((64, len(FIXED_COLUMNS) + len(pending))))
        vars(self).pop("pending_parameters", None)

    def collect(self) -> None:
        """Empty the counter's table."""
        if count := self._counter.fields.logged:
            self.collected.append(self._first_rows(count))
            self._counter.fields.logged = 0

    def _first_rows(self, count: int) -> Rows:
        counter = self._counter
        numbers, words = counter.array("rows")[:count], counter.array("points")[:count]
        return Rows(numbers.copy(), tuple(self.slots), words.copy(), counter.fields.dimension)

    def _closing(self) -> list[Rows]:
        """The last evaluation of a run that has not ended, unless it is logged already."""
        counter, state = self._counter, self._counter.fields
        if state.evaluations <= state.last_logged:
            return []
        row = [state.evaluations, state.value, state.best, *counter.array("parameters")]
        words = np.array([counter.array("last_words")])
        return [Rows(np.array([row]), tuple(self.slots), words, state.dimension)]

    def take(self, *, closing: bool = False) -> list[Rows]:
        """Remove and return the rows so far."""
        self.collect()
        taken, self.collected = self.collected, []
        return taken + self._closing() if closing else taken

    def rows(self) -> list[Rows]:
        """The rows so far, for `as_frame`."""
        self.collect()
        rows = self.collected + self._closing()
        if not rows or len(rows[-1].parameters) < len(self.slots):
            rows.append(self._first_rows(0))
        return rows


def as_frame(log: list[Rows]) -> "pd.DataFrame":
    """One table of several stretches, of which the last has every column."""
    import pandas as pd

    tables = [rows.columns() for rows in log]

    def column(name: str) -> np.ndarray:
        return np.concatenate([t.get(name, np.full(len(t["best"]), np.nan)) for t in tables])

    return pd.DataFrame({name: column(name) for name in tables[-1]}, copy=False)

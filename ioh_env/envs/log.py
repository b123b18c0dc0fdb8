"""The Python side of the log: parameters' names, and the rows taken out of the counter."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from agents.core.validation import unknown, whole
from agents.jit import Mirror
from ioh_env.budgets import MAX_BUDGET
from ioh_env.envs.counter import FIXED_COLUMNS, LOGARITHMIC
from ioh_env.problems.words import unpacked

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, np.ndarray]
_POINT = "x"
_RESERVED = (*FIXED_COLUMNS, _POINT, "run_id")
_INTERVALS = {"improvements": MAX_BUDGET, "all": 1, "logarithmic": LOGARITHMIC}


def log_interval(log: str | int) -> int:
    if not isinstance(log, str):
        return whole("log, as an interval,", log, high=MAX_BUDGET)
    if log not in _INTERVALS:
        raise unknown("log", log, _INTERVALS)
    return _INTERVALS[log]


class Log:
    def __init__(self, counter: Mirror) -> None:
        self._counter = counter
        self.slots: dict[str, int] = {}
        self._pieces: list[Columns] = []
        self._resize(np.zeros(0), np.zeros(0))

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
            old, unset = map(self._counter.array, ("told", "parameters")), np.full(len(new), np.nan)
            self._resize(*(np.append(values, unset) for values in old))

    def _resize(self, told: np.ndarray, parameters: np.ndarray) -> None:
        counter = self._counter
        counter.set("told", told)
        counter.set("parameters", parameters)
        counter.set("rows", np.zeros((64, len(FIXED_COLUMNS) + len(told))))
        counter.set("points", np.zeros((64, len(counter.array("last_words"))), np.uint64))

    def clear(self) -> None:
        """Forget the rows that were collected, and keep the columns."""
        self._pieces = []

    def collect(self) -> None:
        counter = self._counter
        if count := counter.fields.logged:
            rows, points = counter.array("rows")[:count], counter.array("points")[:count]
            self._pieces.append(self._columns(rows, points))
            counter.fields.logged = 0

    def _columns(self, rows: np.ndarray, points: np.ndarray) -> Columns:
        columns = dict(zip((*FIXED_COLUMNS, *self.slots), rows.T.copy(), strict=True))
        columns["evaluations"] = columns["evaluations"].astype(np.int64)
        if points.shape[1]:
            digits = unpacked(points, self._counter.fields.dimension) + ord("0")
            columns[_POINT] = np.array([row.tobytes().decode() for row in digits], object)
        return columns

    def _closing(self) -> list[Columns]:
        """The last evaluation of a run that has not ended, unless it is logged already."""
        counter, state = self._counter, self._counter.fields
        if state.evaluations <= state.last_logged:
            return []
        row = np.array([[state.evaluations, state.value, state.best, *counter.array("parameters")]])
        point = counter.array("last_words")[np.newaxis]
        return [self._columns(row, point)]

    def take(self, *, closing: bool = False) -> list[Columns]:
        """Remove and return the rows so far."""
        self.collect()
        pieces, self._pieces = self._pieces, []
        return pieces + self._closing() if closing else pieces

    def frame(self) -> "pd.DataFrame":
        return as_frame(self.pieces())

    def pieces(self) -> list[Columns]:
        """The rows so far, for `as_frame`."""
        self.collect()
        pieces = [*self._pieces, *self._closing()]
        if not pieces or not self.slots.keys() <= pieces[-1].keys():
            rows, points = map(self._counter.array, ("rows", "points"))
            pieces.append(self._columns(rows[:0], points[:0]))
        return pieces


def as_frame(pieces: list[Columns]) -> "pd.DataFrame":
    """One table of pieces, of which the last has every column."""
    import pandas as pd

    def column(name: str) -> np.ndarray:
        parts = (piece.get(name, np.full(len(piece["best"]), np.nan)) for piece in pieces)
        return np.concatenate(list(parts))

    return pd.DataFrame({name: column(name) for name in pieces[-1]}, copy=False)

"""`ioh.logger.trigger`: which evaluations a logger writes."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from agents.core.validation import whole
from ioh_env.ioh._refusals import missing_from
from ioh_env.ioh._rows import EVALUATIONS, IMPROVED, Y

__all__ = [
    "ALWAYS",
    "ON_DELTA_IMPROVEMENT",
    "ON_IMPROVEMENT",
    "ON_VIOLATION",
    "Always",
    "At",
    "During",
    "Each",
    "OnDeltaImprovement",
    "OnImprovement",
    "OnViolation",
    "Trigger",
]
__getattr__ = missing_from("ioh.logger.trigger")


class Trigger:
    # It fires only on improvements and on multiples of this; 0 stands for improvements alone.
    _interval = 1

    def _fires(self, numbers: np.ndarray, sign: float) -> np.ndarray:
        """For each row of `Rows.numbers`, in order."""
        raise NotImplementedError

    def reset(self) -> None:
        """Forget the run so far."""


class Always(Trigger):
    def _fires(self, numbers: np.ndarray, sign: float) -> np.ndarray:
        return np.ones(len(numbers), bool)


class OnImprovement(Trigger):
    _interval = 0

    def _fires(self, numbers: np.ndarray, sign: float) -> np.ndarray:
        return numbers[:, IMPROVED] != 0


class OnDeltaImprovement(Trigger):
    """Fires on the first value that it sees, and on each that is better by more than `delta`."""

    _interval = 0

    def __init__(self, delta: float = 1e-10) -> None:
        self.delta, self._best = float(delta), math.nan
        self._user: Any = None  # the recorder whose rows it saw last

    @property
    def best_so_far(self) -> float:
        if self._user is not None:
            self._user.flush()
        return self._best

    def _fires(self, numbers: np.ndarray, sign: float) -> np.ndarray:
        fired = np.zeros(len(numbers), bool)
        for row, y in enumerate(numbers[:, Y].tolist()):
            if math.isnan(self._best) or sign * (y - self._best) > max(self.delta, 0):
                self._best, fired[row] = y, True
        return fired

    def reset(self) -> None:
        if self._user is not None:
            self._user.pause()
        self._best = math.nan

    def __getstate__(self) -> dict[str, Any]:
        return {"delta": self.delta, "_best": self.best_so_far, "_user": None}


class OnViolation(Trigger):
    """Never fires, as these problems have no constraints."""

    _interval = violations = 0

    def _fires(self, numbers: np.ndarray, sign: float) -> np.ndarray:
        return np.zeros(len(numbers), bool)


class Each(Trigger):
    def __init__(self, interval: int, starting_at: int = 0) -> None:
        self.interval = whole("interval", interval)
        self.starting_at = whole("starting_at", starting_at, 0)
        self._interval = 1 if starting_at else self.interval

    def _fires(self, numbers: np.ndarray, sign: float) -> np.ndarray:
        # Before the start this wraps around, as it does in ioh, and so fires on the same rows.
        since = numbers[:, EVALUATIONS].astype(np.uint64) - np.uint64(self.starting_at)
        return since % np.uint64(self.interval) == 0


class At(Trigger):
    def __init__(self, time_points: Iterable[int]) -> None:
        self.time_points = {whole("a time point", point, 0) for point in time_points}

    def _fires(self, numbers: np.ndarray, sign: float) -> np.ndarray:
        return np.isin(numbers[:, EVALUATIONS], list(self.time_points))


class During(Trigger):
    """Fires within each (first, last), both included."""

    def __init__(self, time_ranges: Iterable[tuple[int, int]]) -> None:
        self.time_ranges = {(first, last) for first, last in time_ranges}

    def _fires(self, numbers: np.ndarray, sign: float) -> np.ndarray:
        counts, fired = numbers[:, EVALUATIONS], np.zeros(len(numbers), bool)
        for first, last in self.time_ranges:
            fired |= (first <= counts) & (counts <= last)
        return fired


ALWAYS, ON_IMPROVEMENT = Always(), OnImprovement()
ON_DELTA_IMPROVEMENT, ON_VIOLATION = OnDeltaImprovement(), OnViolation()

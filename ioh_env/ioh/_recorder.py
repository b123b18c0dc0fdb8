"""Decides which evaluations a logger writes, and where its runs begin and end."""

import math
import os
import weakref
from typing import Any

import numpy as np

from agents.core.notices import say_once
from ioh_env.budgets import MAX_BUDGET
from ioh_env.ioh._descriptions import MetaData
from ioh_env.ioh._files import Files
from ioh_env.ioh._properties import Property
from ioh_env.ioh._rows import EVALUATIONS, IMPROVED, Rows
from ioh_env.ioh._triggers import OnDeltaImprovement, Trigger

_RECORDERS: "weakref.WeakSet[Recorder]" = weakref.WeakSet()


class Recorder:
    """Rows wait in the counter of one problem, the `source`, and come here in blocks.

    Whatever would change their meaning or their order must first call `pause`.
    """

    def __init__(self, triggers: list[Trigger], files: Files) -> None:
        self.triggers, self.files = triggers, files
        self.run_attributes: dict[str, float | Property] = {}
        self.problem: MetaData | None = None
        self.source: Any = None
        self.watched: list[tuple[Any, str]] = []
        self._closed = self._abandoned = False
        self._forget_run()
        _RECORDERS.add(self)

    def _forget_run(self) -> None:
        self._evaluations = 0
        self._best: Rows | None = None
        self._unwritten: Rows | None = None  # the last evaluation, if no trigger fired on it

    @property
    def interval(self) -> int:
        """With the improvements, its multiples include every evaluation that a trigger wants."""
        if len(self.triggers) > 1 and self._with_memory():
            return 1  # such a trigger misses the improvements on which an earlier one fires
        return math.gcd(*(trigger._interval for trigger in self.triggers)) or MAX_BUDGET

    def _with_memory(self) -> list[OnDeltaImprovement]:
        return [trigger for trigger in self.triggers if isinstance(trigger, OnDeltaImprovement)]

    def sample(self) -> list[float | None]:
        values = []
        for container, name in self.watched:
            value = getattr(container, name, None)
            values.append(value if value is None else float(value))
        return values

    def listen_to(self, source: Any) -> None:
        if source is not self.source:
            self.pause()
        for trigger in self._with_memory():
            if trigger._user not in (None, self):  # two loggers share it
                trigger._user.pause()
            trigger._user = self
        self.source = source

    def admit(self, source: Any) -> None:
        """Say so if the evaluations that are about to come will not be logged as expected."""
        name = source.meta_data.name
        if self._closed:
            why = "deleted" if self._abandoned else "closed"
            say_once(f"the logger of {name} has been {why}, so these evaluations are not logged")
        elif source.meta_data != self.problem:
            say_once(
                f"as in ioh, evaluations of {name} are logged under the problem that their logger "
                "was attached to last; attach it just before each problem's runs"
            )

    def flush(self) -> None:
        if self.source is not None:
            self.source._deliver()

    def pause(self) -> None:
        if self.source is not None:
            self.source._pause()
            self.source = None

    def reset(self) -> None:
        self.pause()
        for trigger in self.triggers:
            trigger.reset()

    def begin_run(self, problem: MetaData) -> None:
        self.pause()
        if not self._abandoned:
            if self._closed and self._best is not None:
                say_once("ioh would list the run before close() twice; here it is listed once")
            if not self._closed:
                self._end_run()
            self._forget_run()
            self._closed, self.problem = False, problem
            self.files.begin_run(problem, sorted(self.run_attributes))
            columns = (each for each in self.files.columns if isinstance(each, Property))
            self.watched = [(each._container, each._attribute) for each in columns]

    def receive(self, rows: Rows, logged: int) -> None:
        """The first `logged` rows are the counter's log. The last row is the latest evaluation."""
        if self._closed or self.problem is None:
            return
        fired = np.zeros(logged, bool)
        for trigger in self.triggers:
            rest = np.flatnonzero(~fired)
            fired[rest] = trigger._fires(rows.numbers[rest], self.problem._sign)
        chosen = rows.only(np.flatnonzero(fired))
        self.files.write_rows(chosen)
        if len(improvements := np.flatnonzero(chosen.numbers[:, IMPROVED])):
            self._best = chosen.only(improvements[-1:])
        self._evaluations = int(rows.numbers[-1, EVALUATIONS])
        self._unwritten = None
        if logged < len(rows.numbers) or not fired[-1]:
            last = rows.numbers[-1:].copy(), rows.points[-1:].copy()
            self._unwritten = Rows(*last, rows.watched[:0], rows.dimension)

    def _end_run(self) -> None:
        if self._best is not None:
            if self._unwritten is not None:
                watched = np.array([self.sample()], object)
                self.files.write_rows(self._unwritten._replace(watched=watched))
            attributes = {
                name: value if isinstance(value, float) else _read(value)
                for name, value in sorted(self.run_attributes.items())
            }
            self.files.write_run(self._evaluations, self._best, attributes)
        elif self._evaluations:
            say_once(
                "as in ioh, a run in which no improvement was logged is left out of the JSON "
                "file; check the triggers, and call problem.reset() after each run"
            )

    def close(self) -> None:
        self.pause()
        if not self._closed:
            self._closed = True
            self._end_run()
            if self.problem is None:
                self.files.remove_unused_folder()

    def abandon(self) -> None:
        """The script has let go of the logger."""
        self._abandoned = True
        self.close()


def _read(attribute: Property) -> float:
    return float(getattr(attribute._container, attribute._attribute))


def _flush_all() -> None:
    for recorder in list(_RECORDERS):
        recorder.flush()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_flush_all)  # or parent and child would both write waiting rows

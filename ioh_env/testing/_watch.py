"""Ends a run that outlasts the time limit, or whose agent stops asking for points."""

import ctypes
import gc
import math
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any, Protocol, Self

from tqdm import tqdm

from agents.core.validation import positive
from ioh_env._usercode.tracebacks import one_line, users_line

_TICK, _QUIET_SECONDS = 0.1, 15
_LONGEST_PATIENCE, _SHORTEST_PATIENCE = 60.0, 5.0


class OutOfTime(BaseException):
    """Not an Exception, so that it passes the handlers for an agent's errors."""


class Stalled(Exception):
    """The agent went on computing, and asked for no point."""


class Counting(Protocol):
    @property
    def evaluations(self) -> int: ...


class _Interrupt(OutOfTime):
    pass


def _let_interrupt_arrive() -> None:
    """Python looks for one when it enters a function. Taking it back hangs 3.11's profilers."""


def seconds(time_limit: float) -> float:
    return math.inf if time_limit == math.inf else positive("time_limit", time_limit)


class Watch:
    """A thread that interrupts the one that plays. Time spent compiling does not count.

    Once the work has proved slow, it also shows how much of it is `done`, from 0 to 1.
    """

    def __init__(self, limit: float, patience: float | None = None) -> None:
        self.done = 0.0
        self._deadline = time.monotonic() + limit
        self._patience = min(patience or max(limit / 9, _SHORTEST_PATIENCE), _LONGEST_PATIENCE)
        self._is_warm = False  # the first point may wait for imports and the like
        self._player, self._lock, self._closed = (
            threading.get_ident(),
            threading.Lock(),
            threading.Event(),
        )
        self._watching = False
        self.follow(SimpleNamespace(evaluations=0))

    def __enter__(self) -> Self:
        self._thread = threading.Thread(target=self._keep, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        self._thread.join()

    def follow(self, run: Counting) -> None:
        self._run: Counting = run
        self._last_change = (-1, math.inf)

    @contextmanager
    def over(self, run: Counting | None = None) -> Iterator[None]:
        """Watch this run, or those that are named to `follow` meanwhile."""
        if time.monotonic() > self._deadline:
            raise OutOfTime
        try:
            try:
                self.follow(run or SimpleNamespace(evaluations=0))
                self._watching = True
                yield
            finally:
                with self._lock:
                    self._watching = False
                    self._is_warm |= self._run.evaluations > 0
                _let_interrupt_arrive()
        except SystemExit as error:
            raise RuntimeError(one_line(error)) from None
        except _Interrupt as interrupt:
            self._watching = False
            if time.monotonic() > self._deadline:
                raise OutOfTime from None
            place = users_line(interrupt)
            raise Stalled(
                f"the agent asks for no point in {self._patience:.0f} s after evaluation "
                f"{self._run.evaluations:,}{f' ({place})' * bool(place)}"
            ) from None

    def _keep(self) -> None:
        shape, before = "checking {bar} {percentage:3.0f}% [{elapsed}]", time.monotonic()
        pace: dict[str, Any] = {
            "delay": _QUIET_SECONDS,
            "miniters": 0,
            "mininterval": 1 if sys.stderr.isatty() else 10,
        }
        with tqdm(total=1, leave=False, bar_format=shape, **pace) as bar:
            while not self._closed.wait(_TICK):
                self._look(now := time.monotonic(), now - before)
                before = now
                bar.update(self.done - bar.n)

    def _look(self, now: float, passed: float) -> None:
        with self._lock:
            if self._is_compiling():
                self._deadline += passed
                self._last_change = (-1, math.inf)
            elif self._watching:
                if (count := self._run.evaluations) != self._last_change[0]:
                    self._last_change = (count, now)
                self._is_warm |= count > 0
                patience = self._patience if self._is_warm else _LONGEST_PATIENCE
                if now > min(self._deadline, self._last_change[1] + patience):
                    self._interrupt()

    def _is_compiling(self) -> bool:
        # Python 3.11 may collect garbage while it makes a frame's object. The other thread can
        # then run and leave that frame, and the walk reads freed memory.
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            stack = traceback.walk_stack(sys._current_frames().get(self._player))
            return any(f.f_globals.get("__name__", "").startswith("numba.") for f, _ in stack)
        finally:
            if was_collecting:
                gc.enable()

    def _interrupt(self) -> None:
        # Unlike a signal, this works in any thread and on Windows.
        thread, exception = ctypes.c_ulong(self._player), ctypes.py_object(_Interrupt)
        ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, exception)

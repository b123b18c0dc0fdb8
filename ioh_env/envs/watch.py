"""The clock on a run. It has three ways to end one, and tries them in this order.

1. At the time limit it takes away the rest of the budget, so the next evaluation is the last.
2. If none comes, it raises an exception in the thread that plays. That also ends a sleep.
3. Machine code notices neither. So it reports its deadline, for another process to enforce.
"""

import ctypes
import math
import os
import signal
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, Self, TypeVar

from agents.jit.compile_events import on_compiling
from ioh_env.envs.limits import Limits
from ioh_env.envs.own_time import OwnTime, seconds_queued

T = TypeVar("T")
_TICK_SECONDS, _SECONDS_BETWEEN_INTERRUPTS = 0.01, 0.3
# After its limit, a run has this long for its last evaluation, or some of its longest pauses.
_GRACE_SECONDS, _GRACE_PAUSES = 1.0, 3
_MEMORY_ASIDE = 300e6  # for the libraries that work aside may load
# Far more than any agent needs, so that one which compiles without end is stopped too.
_MOST_COMPILING_SECONDS, _MEMORY_COMPILING = 600.0, 2e9
_BUILDING_SECONDS = 5.0  # beyond the time limit


class RunHung(RuntimeError):
    """A run went on without evaluating, and was stopped."""


class _Interrupt(BaseException):
    """Not an Exception, so that it passes an agent's handlers."""


class Watched(Protocol):
    @property
    def evaluations(self) -> int: ...

    def stop(self) -> None: ...


class Status(NamedTuple):
    """What another process needs to enforce the limits."""

    due: float = math.inf
    most_memory: float = math.inf  # for the whole process
    cause: str = ""  # what to say if the deadline passes
    thread_id: int = 0  # of a thread whose waits for a core put the deadline off

    @property
    def deadline(self) -> float:
        """By `time.monotonic`, which all processes share."""
        return self.due + (seconds_queued(self.thread_id) if self.thread_id else 0)


@dataclass
class _Clock:
    """Of a run, or of work that does not count towards it."""

    run: Watched | None
    limits: Limits
    started: float
    memory_at_start: float
    changed: float  # when the count of evaluations last did
    seconds_aside: float = 0.0  # these two went to the clocks after it
    memory_aside: float = 0.0
    evaluations: int = 0
    longest_pause: float = 0.0
    was_interrupted: bool = False

    @property
    def end(self) -> float:
        return self.started + min(self.seconds_aside, _MOST_COMPILING_SECONDS) + self.limits.seconds

    def status(self) -> Status:
        limits, grace = self.limits, max(_GRACE_SECONDS, _GRACE_PAUSES * self.longest_pause)
        late, idle = self.end + grace, self.changed + limits.hang_seconds
        if self.run is None:
            cause = f"it takes more than {limits.hang_seconds:g} s"
        elif idle < late:
            cause = f"the agent asks for no point in {limits.hang_seconds:.0f} s"
        else:
            cause = f"the run passed its time limit of {limits.seconds:g} s, and had not evaluated "
            cause += f"or ended {grace:.2g} s later"
        return Status(
            min(late, idle), self.memory_at_start + self.memory_aside + limits.memory, cause
        )


class _Current(threading.local):
    watch: "Watch | None" = None


_current = _Current()


class Watch:
    """While it is entered, the runs of this thread are under its limits.

    With a limit on hangs it goes by `OwnTime`, so that a busy machine makes no run look stuck.
    """

    def __init__(self, limits: Limits, report: Callable[[Status], None] = lambda _: None) -> None:
        self.limits, self._report = limits, report
        self._clocks: list[_Clock] = []  # only the last one is going
        self._lock, self._closed = threading.RLock(), threading.Event()
        self._reported, self._interrupted = Status(), -math.inf
        self._process = None
        self._now = OwnTime() if limits.hang_seconds < math.inf else time.monotonic
        self._seconds_aside = 0.0
        if limits.memory < math.inf:
            import psutil

            self._process = psutil.Process()

    def __enter__(self) -> Self:
        self._player, self._outer, _current.watch = threading.get_ident(), _current.watch, self
        self._wakes = os.name == "posix" and threading.current_thread() is threading.main_thread()
        if self._wakes:
            self._handler = signal.signal(signal.SIGUSR2, _let_interrupt_arrive)
        self._thread = threading.Thread(target=self._keep, daemon=True)
        if isinstance(self._now, OwnTime):
            self._now.ignore(self._thread)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        _current.watch = self._outer
        self._closed.set()
        self._thread.join()
        if self._wakes:
            signal.signal(signal.SIGUSR2, self._handler or signal.SIG_DFL)

    def counted_seconds(self) -> float:
        with self._lock:
            return self._now() - self._seconds_aside

    def over(
        self, play: Callable[[], T], run: Watched | None, limits: Limits, head_start: float = 0.0
    ) -> T:
        """The first evaluation may take `head_start` seconds more before the run counts as hung."""
        depth = len(self._clocks)
        try:
            try:
                clock = self.push(run, limits, head_start)
                result = play()
            finally:
                self.pop(depth)
                _let_interrupt_arrive()
            if clock.was_interrupted:  # and the run caught that
                raise _Interrupt
            return result
        except _Interrupt as interrupt:
            self.pop(depth)
            after = f", after {run.evaluations:,} evaluation(s)" if run else ""
            raise RunHung(clock.status().cause + after) from interrupt

    def push(self, run: Watched | None, limits: Limits, head_start: float = 0.0) -> _Clock:
        with self._lock:
            now = self._now()
            self._clocks.append(clock := _Clock(run, limits, now, self._memory(), now + head_start))
            self._publish()
        return clock

    def pop(self, depth: int = -1) -> None:
        """End the clocks from this one on. The one before them is not charged for their time."""
        with self._lock:
            ended, self._clocks = self._clocks[depth:], self._clocks[:depth]
            if ended and ended[0].run is None and all(each.run for each in self._clocks):
                self._seconds_aside += self._now() - ended[0].started
            if ended and self._clocks:
                clock, seconds = self._clocks[-1], self._now() - ended[0].started
                clock.seconds_aside += seconds
                clock.changed += seconds
                clock.memory_aside += self._memory() - ended[0].memory_at_start
            self._publish()

    def _memory(self) -> float:
        return self._process.memory_info().rss if self._process else 0

    def _publish(self) -> None:
        status = self._clocks[-1].status() if self._clocks else Status()
        if isinstance(self._now, OwnTime) and status.due < math.inf:
            # A thread that holds the GIL keeps us from reporting, so the reader follows its waits.
            thread_id = self._now.thread_id
            lag = time.monotonic() - self._now() - seconds_queued(thread_id)
            status = status._replace(due=round(status.due + lag, 1), thread_id=thread_id)
        if status != self._reported:
            self._reported = status
            self._report(status)

    def _keep(self) -> None:
        while not self._closed.wait(_TICK_SECONDS):
            with self._lock:
                if self._clocks:
                    self._look(self._clocks[-1], self._now())

    def _look(self, clock: _Clock, now: float) -> None:
        if clock.run is not None:
            if (count := clock.run.evaluations) != clock.evaluations:
                clock.longest_pause = max(clock.longest_pause, now - clock.changed)
                clock.evaluations, clock.changed = count, now
            self._publish()
            if now > clock.end:
                clock.run.stop()
        if now > max(clock.status().due, self._interrupted + _SECONDS_BETWEEN_INTERRUPTS):
            self._interrupted, clock.was_interrupted = now, True
            # Unlike a signal, this works in any thread and on Windows. But it wakes no sleeper.
            thread, exception = ctypes.c_ulong(self._player), ctypes.py_object(_Interrupt)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, exception)
            if self._wakes:
                signal.pthread_kill(self._player, signal.SIGUSR2)


def _let_interrupt_arrive(*_: Any) -> None:
    """Python looks for one when it enters a function. Taking it back hangs 3.11's profilers."""


def watched(play: Callable[[], T], run: Watched) -> T:
    """`play` makes this run, under the limits of the thread's `Watch` if it has one."""
    watch = _current.watch
    return play() if watch is None else watch.over(play, run, watch.limits)


def current_watch() -> Watch:
    if _current.watch is None:
        raise RuntimeError("this thread has entered no Watch")
    return _current.watch


def aside(work: Callable[[], T], seconds: float) -> T:
    """Work that does not count against the run's limits, but calls users' code and so may hang."""
    if (watch := _current.watch) is None:
        return work()
    return watch.over(work, None, Limits(math.inf, watch.limits.memory + _MEMORY_ASIDE, seconds))


def building(build: Callable[[], T]) -> T:
    """Build an agent outside a run. Under a `Watch`, that may not take much longer than a run."""
    watch = _current.watch
    return build() if watch is None else aside(build, watch.limits.seconds + _BUILDING_SECONDS)


def pause() -> None:
    """Stop the clock while compiling, until `resume`."""
    if (watch := _current.watch) is not None:
        memory = watch.limits.memory + _MEMORY_COMPILING
        watch.push(None, Limits(math.inf, memory, _MOST_COMPILING_SECONDS))


def resume() -> None:
    if _current.watch is not None:
        _current.watch.pop()


on_compiling(pause, resume)

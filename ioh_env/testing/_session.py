"""Has the jobs of one check executed, and hands their results over in the order of the jobs.

The time limit is charged in that order too, so no verdict depends on the number of workers.
"""

import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from tqdm import tqdm

from agents.core.notices import say_once
from ioh_env._usercode.serialization import pack, unpack
from ioh_env.envs.limits import Limits
from ioh_env.envs.watch import Watch
from ioh_env.execution.backends import Backend, Where
from ioh_env.execution.batch import Failed, Player
from ioh_env.execution.scheduler import execute
from ioh_env.testing._subject import Subject

Work = Callable[[Subject], Any]  # it is pickled, as is its result
_QUIET_SECONDS = 15
_LEAST_HANG_SECONDS, _MOST_HANG_SECONDS = 5.0, 60.0


@dataclass(eq=False)
class _Job:
    agent: int  # its number. As no two share one, `execute` starts them one by one and in order

    def fails_like(self, other: Any, failure: Failed) -> bool:
        return False


@dataclass
class _WorkPlayer(Player):
    subject: Any
    work: Work | None

    def play(self, job: _Job) -> tuple[Any, float]:
        subject = unpack(self.subject)
        return (None, 0.0) if self.work is None else subject.timed(self.work)


class _Ended(Exception):
    """Makes `execute` give up the jobs that are under way."""


class Session:
    """It ends at the time limit, or when a job hangs, ends its worker or cannot compile."""

    def __init__(self, subject: Any, backend: Backend, seconds: float) -> None:
        self._subject, self._backend, self._seconds_left = subject, backend, seconds
        self._queue: deque[tuple[Work | None, Callable[[Any], None], Callable[[], Any]]] = deque()
        self.has_ended, self.done = False, 0.0

    def submit(
        self,
        work: Work | None,
        keep: Callable[[Any], None],
        is_wanted: Callable[[], Any] = lambda: True,
    ) -> None:
        """`keep` gets the result or a `Failed`, if it is still wanted after all earlier ones."""
        self._queue.append((work, keep, is_wanted))

    def reach(self, share: float) -> None:
        """The progress bar shows this share once the jobs so far are done."""
        self.submit(None, lambda _: setattr(self, "done", share))

    def wait(self) -> None:
        """Until all is done, also what a `keep` submits."""
        while self._queue and not self.has_ended:
            try:
                self._execute_queue()
            except _Ended as ended:
                if isinstance(ended.__context__, KeyboardInterrupt):  # results come in after it too
                    raise ended.__context__ from None
                self.has_ended = True

    def _execute_queue(self) -> None:
        entries = {_Job(number): entry for number, entry in enumerate(self._queue)}
        unkept, results = deque(entries), {}
        self._queue.clear()

        def player_for(jobs: list[_Job]) -> Player:
            work, _, is_wanted = entries[jobs[0]]
            return _WorkPlayer(self._subject, work if is_wanted() else None)

        def keep_in_order(finished: dict[_Job, Any], _: Any) -> None:
            results.update(finished)
            while unkept and unkept[0] in results:
                result, (_, keep, is_wanted) = results.pop(unkept[0]), entries[unkept.popleft()]
                if is_wanted():
                    self._hand_over(result, keep)

        execute(entries, player_for, self._backend, keep_in_order)

    def _hand_over(self, result: Any, keep: Callable[[Any], None]) -> None:
        if isinstance(result, Failed):
            if "its time limit" not in result.error:  # an agent that is killed there may be slow
                keep(result)
            raise _Ended
        value, seconds = result
        self._seconds_left -= seconds
        if self._seconds_left < 0:
            raise _Ended
        keep(value)


@contextmanager
def session_for(subject: Subject, workers: int | None, mute: bool, most: int) -> Iterator[Session]:
    """Each worker costs its start, so there are at most `most` unless `workers` says more."""
    seconds = subject.seconds_left
    limits = Limits(hang_seconds=min(max(seconds / 9, _LEAST_HANG_SECONDS), _MOST_HANG_SECONDS))
    if workers != 1:
        with Where(workers, limits=limits, mute=mute).open(workers or most) as backend:
            if isinstance(sent := _sent(subject, backend), Session):
                with _progress_bar(sent):
                    yield sent
                return
        say_once(
            f"the agent or a problem cannot be sent to a worker ({sent}). It is checked in this "
            "process, where a hang in compiled code cannot be stopped"
        )
    with Where(1, mute=mute).open() as backend:
        session = Session(subject, backend, seconds)
        with _progress_bar(session), Watch(limits):
            yield session


def _sent(subject: Subject, backend: Backend) -> Session | str:
    """A session whose subject has reached a worker, or why it has not."""
    try:
        session = Session(pack(subject, "the agent"), backend, subject.seconds_left)
    except TypeError as error:
        return str(error.__cause__)
    arrival: list[Failed | None] = []
    session.submit(None, arrival.append)
    session.wait()
    return session if arrival[0] is None else arrival[0].error


@contextmanager
def _progress_bar(session: Session) -> Iterator[None]:
    """It shows once the check has proved slow, and also moves during a long run."""
    shape, closed = "checking {bar} {percentage:3.0f}% [{elapsed}]", threading.Event()
    interval = 1 if sys.stderr.isatty() else 10
    pace: dict[str, Any] = {"delay": _QUIET_SECONDS, "miniters": 0, "mininterval": interval}

    def show() -> None:
        while not closed.wait(1):
            bar.update(session.done - bar.n)

    with tqdm(total=1, leave=False, bar_format=shape, **pace) as bar:
        (thread := threading.Thread(target=show, daemon=True)).start()
        try:
            yield
        finally:
            closed.set()
            thread.join()

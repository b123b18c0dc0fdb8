"""Kills a worker process whose run is past its limits. It may be too stuck to end by itself."""

import threading
import time
from contextlib import suppress
from typing import Any, NamedTuple, Self

import psutil

from ioh_env.envs.limits import Limits
from ioh_env.envs.watch import RunHung, Status
from ioh_env.execution.batch import Failed, Outcome

_TICK_SECONDS = 0.01
_TICKS_BETWEEN_SEARCHES = 20  # for the processes that a run has started, which is slow
_OWN_TRY_SECONDS = 1.0  # the worker's own watch goes first: it can name the line


class Report(NamedTuple):
    """What a worker says of the job under way."""

    position: int  # in its batch
    place: str
    status: Status


class Supervisor:
    """For one batch. Keep `report` up to date, and ask for `outcome` if the worker ends."""

    def __init__(self, process_id: int, limits: Limits) -> None:
        self._process, self._limits = psutil.Process(process_id), limits
        self.report = Report(0, "", Status())
        self._fault: tuple[Report, str] | None = None
        self._closed = threading.Event()

    def __enter__(self) -> Self:
        self._thread = threading.Thread(target=self._keep, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_: Any) -> None:
        self._closed.set()
        self._thread.join()

    def outcome(self) -> Outcome | None:
        """None unless it killed the worker, and did so during the job that was at fault."""
        if self._fault is None or self._fault[0].position != self.report.position:
            return None
        report, error = self._fault
        return Outcome({report.position: Failed(error, place=report.place)})

    @property
    def ran_out_of_memory(self) -> bool:
        return self._fault is not None and self._fault[1].startswith(MemoryError.__name__)

    def memory(self) -> int:
        with suppress(psutil.Error):
            return self._process.memory_info().rss
        return 0

    def _keep(self) -> None:
        ticks = of_children = 0
        while not self._closed.wait(_TICK_SECONDS):
            report, ticks = self.report, ticks + 1
            if time.monotonic() > report.status.deadline + _OWN_TRY_SECONDS:
                cause = (
                    f"{report.status.cause}. It is stuck in compiled code, or catches everything"
                )
                return self._kill(report, f"{RunHung.__name__}: {cause}")
            if report.status.most_memory == float("inf"):
                continue
            if ticks % _TICKS_BETWEEN_SEARCHES == 0:
                of_children = self._memory_of_children()
            if self.memory() + of_children > report.status.most_memory and report is self.report:
                limit = f"{self._limits.memory / 1e6:,.0f} MB"
                return self._kill(
                    report, f"MemoryError: the run passed its memory limit of {limit}"
                )

    def _memory_of_children(self) -> int:
        total = 0
        for child in _descendants(self._process.pid):
            with suppress(psutil.Error):
                total += child.memory_full_info().uss  # less what a fork shares with its parent
        return total

    def _kill(self, report: Report, error: str) -> None:
        self._fault = report, error
        kill_descendants(self._process.pid)
        with suppress(psutil.Error):
            self._process.kill()


def kill_descendants(process_id: int) -> None:
    for process in _descendants(process_id):
        with suppress(psutil.Error):
            process.kill()


def _descendants(process_id: int) -> list[psutil.Process]:
    with suppress(psutil.Error):
        return psutil.Process(process_id).children(recursive=True)
    return []

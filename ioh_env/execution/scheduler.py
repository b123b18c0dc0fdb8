"""The one way to make many runs: deal jobs to workers in batches, and pass on what comes back."""

import queue
import time
from collections import Counter, deque
from collections.abc import Callable, Hashable, Iterable
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import suppress
from typing import Any, Protocol

from ioh_env.execution._executors import Backend
from ioh_env.execution._process import WorkerDied
from ioh_env.execution.batch import BATCH_SECONDS, Failed, Outcome, Player

_FIRST_BATCH = 32
_LARGEST_BATCH = 4096


class Job(Hashable, Protocol):
    @property
    def agent(self) -> Hashable:
        """A batch holds the jobs of one."""

    def fails_like(self, other: Any, failure: Failed) -> bool:
        """Whether there is no need to play this job, after another of its agent has failed."""


def execute(
    jobs: Iterable[Job],
    player_for: Callable[[list[Any]], Player],
    backend: Backend,
    keep: Callable[[dict[Any, Any], Any], None],
) -> None:
    """Play every job. `keep` gets each batch's results by job, and its files.

    A job that raises, or that ends its worker twice, has a `Failed` as its result. After Ctrl-C,
    `keep` still gets the jobs that had finished.
    """
    _Scheduler(jobs, player_for, backend, keep).run()


class _Scheduler:
    def __init__(self, jobs: Iterable[Job], player_for: Any, backend: Backend, keep: Any) -> None:
        self._player_for, self._backend, self._keep = player_for, backend, keep
        self._waiting: dict[Hashable, deque[Job]] = {}
        for job in jobs:
            self._waiting.setdefault(job.agent, deque()).append(job)
        self._sizes = dict.fromkeys(self._waiting, _FIRST_BATCH)
        self._under_way: dict[Future, list[Job]] = {}
        self._finished: queue.SimpleQueue[Future] = queue.SimpleQueue()
        self._unkept: deque[tuple[dict[Job, Any], Any]] = deque()
        self._suspects: set[Job] = set()  # each was in a batch whose worker died

    def run(self) -> None:
        try:
            self._fill()
            while self._under_way:
                with suppress(queue.Empty):
                    self._collect(self._finished.get(timeout=0.2))
                # Workers get their next batch before the last one is written; but a batch that
                # runs in this very process would hold the writing up.
                if not self._backend.blocks:
                    self._fill()
                self._pass_on()
                self._fill()
        except KeyboardInterrupt:
            self._salvage()
            raise
        except (BrokenExecutor, CancelledError) as error:
            raise RuntimeError(
                f"the executor stopped working ({type(error).__name__}: {error}). What was stored "
                "is intact; run the experiment again to do the rest"
            ) from error
        finally:
            if self._under_way:
                self._backend.cancel(self._under_way)

    def _fill(self) -> None:
        slots = self._backend.slots()
        while len(self._under_way) < slots and (jobs := self._next_jobs(slots)):
            future = self._backend.submit(jobs, self._player_for(jobs), jobs[0] in self._suspects)
            self._under_way[future] = jobs
            future.add_done_callback(self._finished.put)

    def _next_jobs(self, slots: int) -> list[Job]:
        # Workers take different agents while they can, so that no two compile the same one.
        busy = Counter(jobs[0].agent for jobs in self._under_way.values())
        agents = [agent for agent, jobs in self._waiting.items() if jobs]
        if not agents:
            return []
        agent = min(agents, key=busy.__getitem__)
        waiting = self._waiting[agent]
        fair_share = sum(map(len, self._waiting.values())) // slots
        size = min(self._sizes[agent], fair_share, len(waiting))
        jobs = [waiting.popleft()]
        while len(jobs) < size and not {jobs[0], waiting[0]} & self._suspects:
            jobs.append(waiting.popleft())
        return jobs

    def _collect(self, future: Future) -> None:
        jobs = self._under_way.pop(future)
        agent = jobs[0].agent
        try:
            outcome = self._backend.outcome(future)
        except WorkerDied as error:
            # Each job of the batch is repeated alone, so a second death shows the one at fault.
            outcome = Outcome({0: Failed(str(error))} if jobs[0] in self._suspects else {})
            self._suspects.update(jobs)
        results = self._take(jobs, outcome)
        if outcome.interrupted:
            raise KeyboardInterrupt
        waiting = self._waiting[agent]
        waiting.extendleft(job for job in reversed(jobs) if job not in results)
        if outcome.seconds:
            pace = len(results) * BATCH_SECONDS / outcome.seconds
            self._sizes[agent] = min(int(2 * pace), _LARGEST_BATCH)
        # Only the batch's last failure is compared, so that many of them cost no quadratic time.
        for job, failure in [pair for pair in results.items() if isinstance(pair[1], Failed)][-1:]:
            if alike := {other: failure for other in waiting if other.fails_like(job, failure)}:
                self._waiting[agent] = deque(other for other in waiting if other not in alike)
                self._unkept.append((alike, {}))

    def _take(self, jobs: list[Job], outcome: Outcome) -> dict[Job, Any]:
        if results := {jobs[position]: result for position, result in outcome.results.items()}:
            self._unkept.append((results, outcome.files))
        return results

    def _pass_on(self) -> None:
        while self._unkept:
            self._keep(*self._unkept[0])
            self._unkept.popleft()

    def _salvage(self) -> None:
        deadline = time.monotonic() + self._backend.interrupt()
        with suppress(queue.Empty):
            while self._under_way:
                future = self._finished.get(timeout=max(0, deadline - time.monotonic()))
                jobs = self._under_way.pop(future)
                if not future.cancelled() and future.exception() is None and future.result():
                    self._take(jobs, future.result())
        self._pass_on()

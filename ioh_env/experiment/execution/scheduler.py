"""Deal runs to workers in batches, and store what comes back."""

import queue
import time
from collections import Counter, deque
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import suppress

from ioh_env.experiment.execution._backend import Backend
from ioh_env.experiment.execution._pool import WorkerDied
from ioh_env.experiment.execution.batch import BATCH_SECONDS, Batch, Job, Outcome
from ioh_env.problems.definition import FIRST_USER_ID

_FIRST_BATCH = 32
_LARGEST_BATCH = 4096


class Scheduler:
    """A batch holds runs of one agent. A worker hands back those that it had no time for."""

    def __init__(
        self,
        jobs: list[Job],
        backend: Backend,
        batch_of: Callable[[list[Job]], Batch],
        keep: Callable[[Outcome], None],
    ) -> None:
        self._backend, self._batch_of, self._keep = backend, batch_of, keep
        self._waiting: dict[str, deque[Job]] = {}
        for job in jobs:
            self._waiting.setdefault(job.agent, deque()).append(job)
        self._sizes = dict.fromkeys(self._waiting, _FIRST_BATCH)
        self._under_way: dict[Future, list[Job]] = {}
        self._finished: queue.SimpleQueue[Future] = queue.SimpleQueue()
        self._unstored: deque[Outcome] = deque()
        self._suspects: set[Job] = set()  # each was in a batch whose worker died
        # By agent, the errors by problem id; None stands for every problem.
        self._uncompilable: dict[str, dict[int | None, tuple[str, str]]] = {}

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
                self._store()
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
            for future in self._under_way:
                with suppress(Exception):  # a cluster that has gone cannot be told
                    future.cancel()

    def _fill(self) -> None:
        slots = self._backend.slots()
        while len(self._under_way) < slots and (jobs := self._next_jobs(slots)):
            future = self._backend.submit(self._batch_of(jobs), alone=jobs[0] in self._suspects)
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
        waiting = self._waiting[jobs[0].agent]
        try:
            outcome = self._backend.outcome(future)
        except WorkerDied as error:
            # Each run of the batch is repeated alone, so a second death shows the one at fault.
            if jobs[0] in self._suspects:
                self._unstored.append(Outcome(errors={jobs[0]: (str(error), "")}))
            else:
                self._suspects.update(jobs)
                waiting.extendleft(reversed(jobs))
            return
        self._unstored.append(outcome)
        if outcome.interrupted:
            raise KeyboardInterrupt
        done = len(outcome.rows) + len(outcome.errors)
        waiting.extendleft(reversed(jobs[done:]))
        pace = done * BATCH_SECONDS / max(outcome.seconds, 1e-6)
        self._sizes[jobs[0].agent] = min(int(2 * pace), _LARGEST_BATCH)
        if job := outcome.uncompilable:
            # Built-in problems compile, so there the agent is at fault. On a user's, either may be.
            scope = job.problem_id if job.problem_id >= FIRST_USER_ID else None
            self._uncompilable.setdefault(job.agent, {})[scope] = outcome.errors[job]
        self._fail_uncompilable(jobs[0].agent)

    def _fail_uncompilable(self, agent: str) -> None:
        """Record the waiting runs that would only pay for the same CompileError again."""
        if not (known := self._uncompilable.get(agent)):
            return
        waiting = self._waiting[agent]
        errors = {job: e for job in waiting if (e := known.get(job.problem_id, known.get(None)))}
        if errors:
            self._waiting[agent] = deque(job for job in waiting if job not in errors)
            self._unstored.append(Outcome(errors=errors))

    def _store(self) -> None:
        while self._unstored:
            self._keep(self._unstored[0])
            self._unstored.popleft()

    def _salvage(self) -> None:
        """After Ctrl-C, store the runs that had finished in the batches under way."""
        deadline = time.monotonic() + self._backend.interrupt()
        with suppress(queue.Empty):
            while self._under_way:
                future = self._finished.get(timeout=max(0, deadline - time.monotonic()))
                del self._under_way[future]
                if not future.cancelled() and future.exception() is None and future.result():
                    self._unstored.append(future.result())
        self._store()

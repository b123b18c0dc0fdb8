"""Batches on a Dask cluster.

When a worker dies, Dask starts its tasks again elsewhere, so a run that crashes would take one
worker after another. Each batch therefore sets a flag on the scheduler while it runs. A second
start finds the flag, and reports the death instead.
"""

import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from typing import Any

from agents.core.notices import say
from ioh_env.execution._executors import Backend
from ioh_env.execution._process import WorkerDied
from ioh_env.execution.batch import Batch, Outcome

_CONNECT_SECONDS = 15
_SECONDS_BETWEEN_COUNTS = 2
_SECONDS_WITHOUT_WORKERS = 60
_MOST_FALSE_STARTS = 8


def connect(address: str) -> Any:
    if not isinstance(address, str) or not address.strip():
        raise ValueError(f"scheduler must be an address such as tcp://HOST:8786, not {address!r}")
    try:
        from distributed import Client
    except ImportError:
        raise ImportError(
            'a scheduler needs Dask: run pip install ".[dask]" in a clone of ioh-env'
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError as error:
        raise OSError(f"no Dask scheduler answers at {address}: {error}") from None


class Dask(Backend):
    def __init__(self, client: Any, executor: Executor, size: int | None, *rules: Any) -> None:
        super().__init__(executor, size or 0, *rules)
        self._client = client
        self._flags: dict[Future, str] = {}
        self._false_starts = 0
        self._threads, self._counted = sum(client.nthreads().values()), time.monotonic()
        self._last_seen = self._counted if self._threads else None
        if not self._threads:
            say("waiting for a Dask worker to join")

    def slots(self) -> int:
        if (now := time.monotonic()) - self._counted > _SECONDS_BETWEEN_COUNTS:
            with suppress(Exception):  # a lost cluster is reported through its futures
                self._threads = sum(self._client.nthreads().values())
            self._counted = now
            if self._threads:
                self._last_seen = now
            elif self._last_seen is not None and now - self._last_seen > _SECONDS_WITHOUT_WORKERS:
                raise RuntimeError(
                    f"every Dask worker has gone, and none came in {_SECONDS_WITHOUT_WORKERS} "
                    "seconds; a run may have crashed them. What was stored is intact; start "
                    "workers that restart, as `dask worker` does, and run the experiment again"
                )
        # Two for each thread, so that none waits for the network.
        return self._size or max(1, 2 * self._threads)

    def _submit(self, batch: Batch, alone: bool) -> Future:
        flag = f"ioh-env-{uuid.uuid4().hex}"
        future = self._executor.submit(_run_once, self._run, batch, flag, alone)
        self._flags[future] = flag
        return future

    def outcome(self, future: Future) -> Outcome:
        from distributed import Event, KilledWorker

        running = Event(self._flags.pop(future), client=self._client)
        try:
            outcome = future.result()
        except KilledWorker as error:
            # Dask also gives up on a task that only waited on the workers that died.
            if not running.is_set():
                self._false_starts += 1
                if self._false_starts > _MOST_FALSE_STARTS:
                    raise RuntimeError(f"Dask's workers die before a run starts: {error}") from None
                return Outcome()
            outcome = None
        self._false_starts = 0
        if outcome is None:
            running.clear()
            raise WorkerDied("the Dask worker died during this run")
        return outcome


class _Turns:
    """Lets a worker's threads run batches side by side, or one of them alone."""

    def __init__(self) -> None:
        self._door, self._changed, self._running = threading.Lock(), threading.Condition(), 0

    @contextmanager
    def take(self, alone: bool) -> Iterator[None]:
        with self._door, self._changed:
            if alone:
                self._changed.wait_for(lambda: not self._running)
                yield
                return
            self._running += 1
        try:
            yield
        finally:
            with self._changed:
                self._running -= 1
                self._changed.notify_all()


_TURNS = _Turns()


def _run_once(
    run: Callable[[Batch], Outcome], batch: Batch, flag: str, alone: bool
) -> Outcome | None:
    """None if an earlier start of this batch never came to its end."""
    from distributed import Event

    running = Event(flag)
    if running.is_set():
        return None
    with _TURNS.take(alone):
        running.set()
        try:
            return run(batch)
        finally:
            running.clear()  # Dask may compute it again, if the result is lost with its worker

"""Chooses where batches run: in this process, in local workers, on Dask, or on an executor."""

import os
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from typing import Any

from agents.core.validation import whole
from ioh_env.execution._dask import Dask, connect
from ioh_env.execution._executors import Backend, Inline, Pool, StandardPool

__all__ = ["Backend", "Where", "core_count"]


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):  # respects Slurm's and taskset's limits
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class Where:
    """The arguments of these names, as `Experiment.run` describes them."""

    workers: int | None = None
    executor: Any = None
    scheduler: str | None = None

    @contextmanager
    def open(self, jobs: int = 2**62) -> Iterator[Backend]:
        """No more local workers are started than there are jobs."""
        if self.executor is not None and self.scheduler is not None:
            raise ValueError("give an executor or a scheduler, not both")
        count = None if self.workers is None else whole("workers", self.workers)
        with ExitStack() as stack:
            executor = self.executor
            if self.scheduler is not None:
                executor = stack.enter_context(connect(self.scheduler))
            yield stack.enter_context(closing(_backend(executor, count, jobs)))


def _backend(executor: Any, count: int | None, jobs: int) -> Backend:
    if executor is None:
        size = max(min(count or core_count(), jobs), 1)
        return Inline() if count == 1 else Backend(Pool(size), size)
    if hasattr(executor, "get_executor"):
        return Dask(executor, executor.get_executor(pure=False), count)
    if hasattr(getattr(executor, "_client", None), "get_executor"):
        return Dask(executor._client, executor, count)  # it came from `client.get_executor()`
    if not callable(getattr(executor, "submit", None)):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor or a Dask client, not {executor!r}"
        )
    size = count or getattr(executor, "_max_workers", None) or core_count()
    # Our own workers could not stand in for those that an initializer has prepared.
    if isinstance(executor, ProcessPoolExecutor) and not getattr(executor, "_initializer", 0):
        return StandardPool(executor, size)
    return Backend(executor, size)

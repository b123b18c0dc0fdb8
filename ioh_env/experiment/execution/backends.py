"""Chooses where batches run: in this process, in local workers, on Dask, or on an executor."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing, contextmanager
from typing import Any

from agents.core.validation import whole
from ioh_env.experiment.execution._backend import Backend, Inline, StandardPool
from ioh_env.experiment.execution._dask import Dask, connect
from ioh_env.experiment.execution._pool import Pool, WorkerDied, core_count

__all__ = ["Backend", "Pool", "WorkerDied", "core_count", "open_backend"]


@contextmanager
def open_backend(workers: Any, executor: Any, scheduler: Any, runs: int) -> Iterator[Backend]:
    if executor is not None and scheduler is not None:
        raise ValueError("give an executor or a scheduler, not both")
    count = None if workers is None else whole("workers", workers)
    if scheduler is not None:
        with connect(scheduler) as client:
            yield Dask(client, client.get_executor(pure=False), count)
    elif hasattr(executor, "get_executor"):
        yield Dask(executor, executor.get_executor(pure=False), count)
    elif hasattr(getattr(executor, "_client", None), "get_executor"):
        yield Dask(executor._client, executor, count)  # it came from `client.get_executor()`
    elif executor is not None:
        if not callable(getattr(executor, "submit", None)):
            raise TypeError(
                f"executor must be a concurrent.futures.Executor or a Dask client, not {executor!r}"
            )
        size = count or getattr(executor, "_max_workers", None) or core_count()
        # Our own workers could not stand in for those that an initializer has prepared.
        if isinstance(executor, ProcessPoolExecutor) and not getattr(executor, "_initializer", 0):
            with closing(StandardPool(executor, size)) as backend:
                yield backend
        else:
            yield Backend(executor, size)
    elif count == 1:
        yield Inline()
    else:
        size = min(count or core_count(), runs)
        with Pool(size) as pool:
            yield Backend(pool, size)

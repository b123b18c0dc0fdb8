"""Where batches run: in this process, in local workers, on Dask, or on the caller's executor."""

import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from agents.validation import whole
from ioh_env.experiment.execution._pool import Pool, core_count

_CONNECT_SECONDS = 15


class Inline(Executor):
    """Runs each task as it is submitted, so that a debugger works and nothing is pickled."""

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        future: Future = Future()
        future.set_result(fn(*args, **kwargs))
        return future


@dataclass(frozen=True)
class Backend:
    executor: Executor
    slots: Callable[[], int]  # how many batches to keep under way; a cluster may grow

    @property
    def blocks(self) -> bool:
        return isinstance(self.executor, Inline)

    @property
    def shares_memory(self) -> bool:
        return isinstance(self.executor, Inline | ThreadPoolExecutor)

    @property
    def sees_the_store(self) -> bool:
        return isinstance(self.executor, Inline | Pool)


@contextmanager
def open_backend(workers: Any, executor: Any, scheduler: Any, runs: int) -> Iterator[Backend]:
    if executor is not None and scheduler is not None:
        raise ValueError("give an executor or a scheduler, not both")
    count = None if workers is None else whole("workers", workers)
    if scheduler is not None:
        with _connect(scheduler) as client:
            yield _dask(client, count)
    elif hasattr(executor, "get_executor"):
        yield _dask(executor, count)
    elif executor is not None:
        if not callable(getattr(executor, "submit", None)):
            raise TypeError(
                f"executor must be a concurrent.futures.Executor or a Dask client, not {executor!r}"
            )
        slots = count or getattr(executor, "_max_workers", None) or core_count()
        yield Backend(executor, lambda: slots)
    elif count == 1:
        yield Backend(Inline(), lambda: 1)
    else:
        size = min(count or core_count(), runs)
        with Pool(size) as pool:
            yield Backend(pool, lambda: size)


def _connect(address: str) -> Any:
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


def _dask(client: Any, count: int | None) -> Backend:
    def slots() -> int:
        # Two for each thread, so that none waits for the network.
        return count or max(1, 2 * sum(client.nthreads().values()))

    if not client.nthreads():
        print("ioh-env: waiting for a Dask worker to join", file=sys.stderr)
    return Backend(client.get_executor(pure=False), slots)

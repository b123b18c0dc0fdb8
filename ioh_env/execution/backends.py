"""Chooses where batches run: in this process, in local workers, on Dask, or on an executor."""

import os
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from typing import Any

from agents.core.notices import say_once
from agents.core.validation import flag, whole
from agents.jit.interrupts import Interruptible
from ioh_env.envs.limits import Limits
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
    limits: Limits = field(default_factory=Limits)
    mute: bool = False

    @contextmanager
    def open(self, jobs: int = 2**62) -> Iterator[Backend]:
        """No more local workers are started than there are jobs."""
        if self.executor is not None and self.scheduler is not None:
            raise ValueError("give an executor or a scheduler, not both")
        count = None if self.workers is None else whole("workers", self.workers)
        rules = self.limits, flag("mute", self.mute)
        with ExitStack() as stack:
            if self.scheduler is not None:
                backend = _on(stack.enter_context(connect(self.scheduler)), count, *rules)
            elif self.executor is not None:
                backend = _on(self.executor, count, *rules)
            elif count == 1 and not self.limits:  # only another process can be killed
                backend = Inline(stack.enter_context(Interruptible()), *rules)
            else:
                size = max(min(count or core_count(), jobs), 1)
                backend = Backend(Pool(size), size, *rules)
            yield stack.enter_context(closing(backend))


def _on(executor: Any, count: int | None, limits: Limits, mute: bool) -> Backend:
    if hasattr(executor, "get_executor"):
        return Dask(executor, executor.get_executor(pure=False), count, limits, mute)
    if hasattr(getattr(executor, "_client", None), "get_executor"):  # from `client.get_executor()`
        return Dask(executor._client, executor, count, limits, mute)
    if not callable(getattr(executor, "submit", None)):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor or a Dask client, not {executor!r}"
        )
    size = count or getattr(executor, "_max_workers", None) or core_count()
    is_prepared = bool(getattr(executor, "_initializer", None))
    if is_prepared and (limits or mute):
        say_once("with limits or mute, runs are made in new processes, without your initializer")
    # Our own workers could not stand in for those that an initializer has prepared.
    if isinstance(executor, ProcessPoolExecutor) and not is_prepared:
        return StandardPool(executor, size, limits, mute)
    return Backend(executor, size, limits, mute)

"""What the scheduler needs of a place where batches run, and the plain executors that give it."""

import sys
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import suppress

from ioh_env.experiment.execution._pool import Pool, WorkerDied
from ioh_env.experiment.execution.batch import Batch, Outcome, run_batch

_GRACE_SECONDS = 0.4


class Backend:
    """Batches on any executor."""

    blocks = False  # whether `submit` waits for the batch

    def __init__(self, executor: Executor, size: int) -> None:
        self._executor, self._size = executor, size
        self.shares_memory = isinstance(executor, ThreadPoolExecutor)
        self.sees_the_store = isinstance(executor, Pool)

    def slots(self) -> int:
        """How many batches to keep under way. It is asked again and again."""
        return self._size

    def submit(self, batch: Batch, alone: bool) -> Future:
        """With `alone`, no other batch may run in the same process meanwhile."""
        return self._executor.submit(run_batch, batch)

    def outcome(self, future: Future) -> Outcome:
        """Raises WorkerDied if the batch's process ended while it ran."""
        return future.result()

    def interrupt(self) -> float:
        """Stop the batches under way, and say how many seconds to wait for their finished runs."""
        if not isinstance(self._executor, Pool):
            return 0.0
        self._executor.interrupt()
        return _GRACE_SECONDS


class Inline(Backend):
    """Runs each batch as it is submitted, so that a debugger works and nothing is pickled."""

    blocks = True

    def __init__(self) -> None:
        super().__init__(Executor(), 1)
        self.shares_memory = self.sees_the_store = True

    def submit(self, batch: Batch, alone: bool) -> Future:
        future: Future = Future()
        future.set_result(run_batch(batch))
        return future


class StandardPool(Backend):
    """A ProcessPoolExecutor. One dead worker ends it for good, and then our own pool takes over."""

    def submit(self, batch: Batch, alone: bool) -> Future:
        with suppress(BrokenExecutor):
            return super().submit(batch, alone)
        self._take_over()
        return super().submit(batch, alone)

    def outcome(self, future: Future) -> Outcome:
        try:
            return future.result()
        except BrokenExecutor as error:
            self._take_over()
            raise WorkerDied(str(error)) from None

    def close(self) -> None:
        if isinstance(self._executor, Pool):
            self._executor.shutdown()

    def _take_over(self) -> None:
        if not isinstance(self._executor, Pool):
            print(
                "ioh-env: a worker died, which broke the ProcessPoolExecutor; the rest runs on "
                "ioh-env's own worker processes",
                file=sys.stderr,
            )
            self._executor = Pool(self._size)

"""What the scheduler needs of a place where batches run, and the plain executors that give it."""

import queue
from collections.abc import Callable, Iterable
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from agents.core.notices import say
from agents.jit.interrupts import Interruptible
from ioh_env._usercode.serialization import Surroundings, pack
from ioh_env.envs.limits import Limits
from ioh_env.execution._process import WorkerDied, WorkerProcess, run_in_own_process
from ioh_env.execution.batch import Batch, Outcome, Player, run_batch

_GRACE_SECONDS = 0.4


class Backend:
    """Batches on any executor."""

    blocks = False  # whether `submit` waits for the batch

    def __init__(self, executor: Executor, size: int, limits: Limits, mute: bool) -> None:
        self._executor, self._size, self._surroundings = executor, size, Surroundings()
        self._limits, self._mute = limits, mute
        self._run: Callable[[Batch], Outcome] = run_in_own_process if limits or mute else run_batch
        self.shares_memory = isinstance(executor, ThreadPoolExecutor) and self._run is run_batch
        self.shares_disk = isinstance(executor, Pool)

    def portable(self, value: Any, what: str) -> Any:
        """A user's object in the form in which a player has to hold it, for `unpack`."""
        try:
            return value if self.shares_memory else pack(value, what)
        except TypeError as error:
            if self._limits:
                raise TypeError(f"{error} and no limit on time or memory") from error.__cause__
            raise

    def slots(self) -> int:
        """How many batches to keep under way. It is asked again and again."""
        return self._size

    def submit(self, jobs: list[Any], player: Player, alone: bool) -> Future:
        """With `alone`, no other batch may run in the same process meanwhile."""
        return self._submit(
            Batch(jobs, player, self._surroundings, self._limits, self._mute), alone
        )

    def _submit(self, batch: Batch, alone: bool) -> Future:
        return self._executor.submit(self._run, batch)

    def outcome(self, future: Future) -> Outcome:
        """Raises WorkerDied if the batch's process ended while it ran."""
        return future.result()

    def interrupt(self) -> float:
        """Stop the batches under way, and say how many seconds to wait for their finished jobs."""
        if not isinstance(self._executor, Pool):
            return 0.0
        self._executor.interrupt()
        return _GRACE_SECONDS

    def cancel(self, futures: Iterable[Future]) -> None:
        """Give these batches up. Others may still be submitted."""
        for future in futures:
            with suppress(Exception):  # a cluster that has gone cannot be told
                future.cancel()
        self.close()

    def close(self) -> None:
        if isinstance(self._executor, Pool):
            self._executor.shutdown()


class Pool(Executor):
    """Runs batches in worker processes of our own. After a shutdown, `submit` starts new ones."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._start()

    def _start(self) -> None:
        self._threads = ThreadPoolExecutor(self._size)
        self._workers = [WorkerProcess() for _ in range(self._size)]
        self._idle: queue.SimpleQueue[WorkerProcess] = queue.SimpleQueue()
        for worker in self._workers:
            self._idle.put(worker)

    def submit(self, _: Any, /, *batch: Any, **__: Any) -> Future:
        if not self._workers:
            self._start()
        return self._threads.submit(self._play, *batch)

    def _play(self, batch: Batch) -> Outcome:
        worker = self._idle.get()
        try:
            return worker.play(batch)
        finally:
            self._idle.put(worker)

    def interrupt(self) -> None:
        for worker in self._workers:
            worker.interrupt()

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        for worker in self._workers:
            worker.kill()
        self._threads.shutdown(cancel_futures=True)
        while self._workers:
            self._workers.pop().close()


class Inline(Backend):
    """Runs each batch as it is submitted, so that a debugger works and nothing is pickled."""

    blocks = True

    def __init__(self, ctrl_c: Interruptible, limits: Limits, mute: bool) -> None:
        super().__init__(Executor(), 1, limits, mute)
        self._ctrl_c = ctrl_c
        self.shares_memory = self.shares_disk = True

    def _submit(self, batch: Batch, alone: bool) -> Future:
        with self._ctrl_c.guarded() as is_pressed:
            outcome = run_batch(batch)
        if is_pressed() and not outcome.interrupted:
            raise KeyboardInterrupt  # an agent has caught it, so its run is not that of its seed
        future: Future = Future()
        future.set_result(outcome)
        return future


class StandardPool(Backend):
    """A ProcessPoolExecutor. One dead worker ends it for good, and then our own pool takes over."""

    def _submit(self, batch: Batch, alone: bool) -> Future:
        with suppress(BrokenExecutor):
            return super()._submit(batch, alone)
        self._take_over()
        return super()._submit(batch, alone)

    def outcome(self, future: Future) -> Outcome:
        try:
            return future.result()
        except BrokenExecutor as error:
            self._take_over()
            raise WorkerDied(str(error)) from None

    def _take_over(self) -> None:
        if not isinstance(self._executor, Pool):
            say(
                "a worker died, which broke the ProcessPoolExecutor; the rest runs on ioh-env's "
                "own worker processes"
            )
            self._executor = Pool(self._size)

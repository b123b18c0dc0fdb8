"""Local worker processes.

The standard library's pool imports the user's script again in each worker, fails every task when
one worker dies, and cannot stop a task. These workers are fresh interpreters fed through a pipe,
replaced one by one, and gone as soon as their parent is.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from typing import Any

from ioh_env.experiment.execution._worker import STOP, receive, send

_PROGRAM = """\
import signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.path[:] = sys.argv[1:]
del sys.argv[1:]
from ioh_env.experiment.execution._worker import serve
serve()
"""
# Each worker has one core; a pool of BLAS threads in each would only make them fight.
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


class WorkerDied(Exception):
    """The process ended in the middle of a task."""


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):  # respects Slurm's and taskset's limits
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Pool(Executor):
    def __init__(self, size: int) -> None:
        self._tasks: queue.SimpleQueue[tuple[Future, bytes] | None] = queue.SimpleQueue()
        self._processes: set[subprocess.Popen] = set()
        self._lock = threading.Lock()
        self._closed = False
        self._threads = [threading.Thread(target=self._tend, daemon=True) for _ in range(size)]
        for thread in self._threads:
            thread.start()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        future: Future = Future()
        self._tasks.put((future, pickle.dumps((fn, args, kwargs))))
        return future

    def interrupt(self) -> None:
        """Raise KeyboardInterrupt in every task that is running."""
        with self._lock:
            for process in self._processes:
                if os.name == "posix":
                    process.send_signal(STOP)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with self._lock:
            self._closed = True
            for process in self._processes:
                process.kill()
        for _ in self._threads:
            self._tasks.put(None)
        for thread in self._threads:
            thread.join(timeout=0.2)

    def _tend(self) -> None:
        """Keep one worker alive and fed."""
        try:
            failed_starts = 0
            while not self._closed:
                try:
                    self._serve_one_life()
                    failed_starts = 0
                except (OSError, EOFError):
                    failed_starts += 1
                    if failed_starts == 3:
                        raise
        except (OSError, EOFError) as error:
            while task := self._tasks.get():
                task[0].set_exception(RuntimeError(f"a worker process could not start: {error}"))

    def _serve_one_life(self) -> None:
        with self._lock:
            if self._closed:
                return
            process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=_ONE_THREAD | dict(os.environ),
            )
            self._processes.add(process)
        assert process.stdin
        assert process.stdout
        try:
            receive(process.stdout)  # it is ready
            while task := self._tasks.get():
                if process.poll() is not None:  # it died while idle, so this task is not at fault
                    self._tasks.put(task)
                    return
                future, message = task
                try:
                    send(process.stdin, message)
                    succeeded, value = pickle.loads(receive(process.stdout))
                except (OSError, EOFError):
                    future.set_exception(WorkerDied(_cause_of_death(process.wait())))
                    return
                (future.set_result if succeeded else future.set_exception)(value)
        finally:
            process.kill()
            process.wait()
            process.stdout.close()
            with suppress(OSError):
                process.stdin.close()
            with self._lock:
                self._processes.discard(process)


def _cause_of_death(status: int) -> str:
    if status >= 0:
        return f"the worker process exited with status {status}"
    return f"the worker process was ended by signal {-status} ({signal.strsignal(-status)})"

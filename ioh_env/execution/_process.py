"""A local worker process, as its parent sees it.

The standard library's pool imports the user's script again in each worker, fails every task when
one worker dies, and cannot stop a task. This one is a fresh interpreter fed through a pipe. It is
replaced when it dies, and gone as soon as its parent is.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import nullcontext, suppress
from dataclasses import replace
from typing import Any

from ioh_env.execution._supervisor import Report, Supervisor, kill_descendants
from ioh_env.execution._worker import STOP, receive, send
from ioh_env.execution.batch import Batch, Failed, Outcome

_PROGRAM = """\
import signal, sys
signal.signal(signal.SIGINT, lambda *_: None)  # not SIG_IGN, which its children would inherit
sys.path[:] = sys.argv[1:]
del sys.argv[1:]
from ioh_env.execution._worker import serve
serve()
"""
# Each worker has one core; a pool of BLAS threads in each would only make them fight.
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_MOST_STARTS = 3
_COMPILER_BYTES = 400e6


class WorkerDied(Exception):
    """The process ended in the middle of a batch."""


class WorkerProcess:
    """One thread at a time may call `play`. Any thread may call `interrupt` and `kill`."""

    def __init__(self) -> None:
        self._lock, self._is_killed = threading.Lock(), False
        self._start()

    def _start(self) -> None:
        with self._lock:
            if self._is_killed:
                raise WorkerDied("the worker process was stopped")
            self._process: Any = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=_ONE_THREAD | dict(os.environ),
            )
        self._is_ready, self._is_used, self._first_memory = False, False, 0

    def _get_ready(self) -> None:
        """If it has died while idle, the next batch is not at fault."""
        for _ in range(_MOST_STARTS):
            if self._process.poll() is not None:
                self.close()
                self._start()
            try:
                self._is_ready = self._is_ready or not receive(self._process.stdout)
                return
            except (OSError, EOFError):
                cause = self.close()
        raise RuntimeError(f"a worker process could not start: {cause}")

    def play(self, batch: Batch) -> Outcome:
        self._get_ready()
        supervisor = Supervisor(self._process.pid, batch.limits)
        self._first_memory = self._first_memory or supervisor.memory()
        was_used, self._is_used = self._is_used, True
        try:
            with supervisor if batch.limits else nullcontext():
                send(self._process.stdin, pickle.dumps(batch))
                while isinstance(answer := pickle.loads(receive(self._process.stdout)), tuple):
                    supervisor.report = Report(*answer)
        except (OSError, EOFError):
            self._process.wait()
            cause = self.close()
            if (outcome := supervisor.outcome()) is None:
                raise WorkerDied(cause) from None
            (position,) = outcome.results
            if supervisor.ran_out_of_memory and (was_used or position):
                # A thread or a process that an earlier run has left may be at fault.
                outcome = self.play(replace(batch, jobs=[batch.jobs[position]]))
                outcome.results = {position + key: each for key, each in outcome.results.items()}
            return outcome
        # Runs that each leave a little behind would otherwise fill the memory together.
        if supervisor.memory() > self._first_memory + _COMPILER_BYTES + batch.limits.memory:
            self.close()
        if isinstance(answer, Exception):
            raise answer
        if any(isinstance(each, Failed) and each.has_hung for each in answer.results.values()):
            self._kill_descendants()
        return answer

    def interrupt(self) -> None:
        """Raise KeyboardInterrupt in the job that is running."""
        if os.name == "posix":
            self._process.send_signal(STOP)

    def kill(self) -> None:
        """For good. A `play` under way raises."""
        with self._lock:
            self._is_killed = True
            self._kill_descendants()
            self._process.kill()

    def _kill_descendants(self) -> None:
        if self._process.returncode is None:  # or its id may be another's by now
            kill_descendants(self._process.pid)

    def close(self) -> str:
        """End the process, and say how it ended."""
        process = self._process
        self._kill_descendants()
        process.kill()
        process.stdout.close()
        with suppress(OSError):
            process.stdin.close()
        if (status := process.wait()) >= 0:
            return f"the worker process exited with status {status}"
        return f"the worker process was ended by signal {-status} ({signal.strsignal(-status)})"

    def __del__(self) -> None:
        if hasattr(self, "_process"):
            self.close()


_own = threading.local()


def run_in_own_process(batch: Batch) -> Outcome:
    """For a worker that is not ours, and so must not be killed or muted. Each thread keeps one."""
    if not hasattr(_own, "process"):
        _own.process = WorkerProcess()
    return _own.process.play(batch)

"""The program of a local worker process: read a batch from the pipe, play it, write the answer."""

import ctypes
import gc
import os
import pickle
import queue
import signal
import sys
import threading
from importlib import import_module
from typing import IO, Any

STOP = getattr(signal, "SIGUSR1", signal.SIGTERM)
_PR_SET_PDEATHSIG = 1
_IDLE_SECONDS = 120  # beside a Dask worker, nobody else would end it


class _Stopped(KeyboardInterrupt):
    """The parent has had Ctrl-C. An agent that raises a plain one fails only its own run."""


def send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(8) + message)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes:
    header = pipe.read(8)
    message = pipe.read(int.from_bytes(header))
    if len(header) < 8 or len(message) < int.from_bytes(header):
        raise EOFError("it ended early")
    return message


def serve() -> None:
    if sys.platform == "linux":
        # Ends us with the parent even while native code holds the interpreter's lock.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    tasks, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # What an agent reads or prints must stay out of the pipes.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    if hasattr(os, "register_at_fork"):
        # If a process that an agent forks kept the pipe open, our death would go unnoticed.
        os.register_at_fork(after_in_child=lambda: os.dup2(0, answers.fileno()))
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(tasks, inbox), daemon=True).start()
    gc.disable()  # imports make much that lasts, and looking through it takes a tenth of their time
    import_module("ioh_env.envs")
    import_module("ioh_env.execution.batch")
    gc.freeze()
    gc.enable()
    signal.signal(STOP, _stop)
    try:
        send(answers, b"")
        while True:
            send(answers, _answer(inbox.get(timeout=_IDLE_SECONDS), answers))
    except (KeyboardInterrupt, OSError, queue.Empty):
        os._exit(0)


def _answer(task: bytes, answers: IO[bytes]) -> bytes:
    from ioh_env.execution.batch import run_batch

    def report(*details: Any) -> None:
        send(answers, pickle.dumps(details))

    try:
        return pickle.dumps(run_batch(pickle.loads(task), report, _Stopped))
    except Exception as error:
        return pickle.dumps(error)
    finally:
        sys.stdout.flush()


def _listen(tasks: IO[bytes], inbox: queue.SimpleQueue[bytes]) -> None:
    try:
        while True:
            inbox.put(receive(tasks))
    finally:
        os._exit(0)  # the parent has gone


def _stop(*_: Any) -> None:
    raise _Stopped

"""Lets Ctrl-C end a program whose main thread is stuck in machine code.

Python handles a signal only between two of its own steps, and the stuck code may hold the GIL. So
a compiled thread, which needs no GIL, listens for the signal.
"""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numba import types

from agents.jit._layout import Mirrored
from agents.jit._mirror import Mirror

_SECONDS = 5
_MESSAGE = b"ioh-env: interrupted in code that does not return to Python\n"
_BUFFER = types.int64(types.int32, types.uintp, types.int64)
_read, _write = (types.ExternalFunction(name, _BUFFER) for name in ("read", "write"))
_sleep = types.ExternalFunction("usleep", types.int32(types.uint32))
_kill = types.ExternalFunction("kill", types.int32(types.int32, types.int32))
_exit = types.ExternalFunction("_exit", types.none(types.int32))


class _Listener(Mirrored):
    _compiling = "the environment"

    def __init__(self, pipe: int) -> None:
        self.pipe, self.process = pipe, os.getpid()
        self.interrupt, self.probe = int(signal.SIGINT), int(signal.SIGURG)
        self.received, self.is_answered = np.ones(1, np.uint8), np.zeros(1, bool)
        self.message = np.frombuffer(_MESSAGE, np.uint8)

    def listen(self) -> None:
        """The pipe gets the number of each signal, and 0 at the end."""
        while self.received[0]:
            count = _read(self.pipe, self.received.ctypes.data, 1)
            if count == 1 and self.received[0] == self.interrupt and not self.python_answers():
                _write(2, self.message.ctypes.data, len(self.message))
                _exit(130)

    def python_answers(self) -> bool:
        self.is_answered[0] = False
        _kill(self.process, self.probe)
        for _ in range(100 * _SECONDS):
            if self.is_answered[0]:
                return True
            _sleep(10_000)
        return False


@contextmanager
def ended_by_ctrl_c() -> Iterator[None]:
    """It leaves a notebook or a prompt alone, where the end of the process would lose much more."""
    is_interactive = hasattr(sys, "ps1") or "ipykernel" in sys.modules
    is_main = threading.current_thread() is threading.main_thread()
    if os.name != "posix" or is_interactive or not is_main:
        yield
        return
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    listener = _Listener(reading)
    listen = Mirror(listener).bind(_Listener.listen, types.none(), nogil=True)
    thread = threading.Thread(target=listen, daemon=True)
    thread.start()
    handler = signal.signal(signal.SIGURG, lambda *_: listener.is_answered.fill(True))
    earlier = signal.set_wakeup_fd(writing, warn_on_full_buffer=False)
    try:
        yield
    finally:
        signal.set_wakeup_fd(earlier)
        os.write(writing, b"\0")
        thread.join()
        signal.signal(signal.SIGURG, handler or signal.SIG_DFL)
        os.close(reading)
        os.close(writing)

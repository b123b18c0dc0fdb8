"""Lets Ctrl-C end a program whose main thread is stuck in machine code, or catches everything.

Python handles a signal only between two of its own steps, and the stuck code may hold the GIL. So
a compiled thread, which needs no GIL, listens for the signal.
"""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, Self

import numpy as np
from numba import types

from agents.core.notices import in_notebook
from agents.jit._hints import Mirrored
from agents.jit._mirror import Mirror

_SECONDS = 5
_MESSAGE = b"ioh-env: interrupted in code that does not stop for Ctrl-C\n"
_BUFFER = types.int64(types.int32, types.uintp, types.int64)
_read, _write = (types.ExternalFunction(name, _BUFFER) for name in ("read", "write"))
_sleep = types.ExternalFunction("usleep", types.int32(types.uint32))
_exit = types.ExternalFunction("_exit", types.none(types.int32))


class _Listener(Mirrored):
    _compiling = "the environment"

    def __init__(self, pipe: int, call: np.ndarray) -> None:
        self.pipe, self.call, self.interrupt = pipe, call, int(signal.SIGINT)
        self.received, self.message = np.ones(1, np.uint8), np.frombuffer(_MESSAGE, np.uint8)

    def listen(self) -> None:
        """The pipe gets the number of each signal, and 0 at the end."""
        while self.received[0]:
            count = _read(self.pipe, self.received.ctypes.data, 1)
            if count == 1 and self.received[0] == self.interrupt and self.call_goes_on():
                _write(2, self.message.ctypes.data, len(self.message))
                _exit(130)

    def call_goes_on(self) -> bool:
        call = self.call[0]
        for _ in range(100 * _SECONDS):
            if call == 0 or self.call[0] != call:
                return False
            _sleep(10_000)
        return True


class Interruptible:
    """While it is entered, Ctrl-C ends what is `guarded` in five seconds, or else the process.

    It leaves alone a notebook or a prompt, where that would lose much more, and a program that
    handles the signal itself.
    """

    def __init__(self) -> None:
        self._call, self._calls = np.zeros(1, np.int64), 0  # the number of the one under way
        self._is_pressed, self._stack = False, ExitStack()

    def __enter__(self) -> Self:
        is_interactive = hasattr(sys, "ps1") or in_notebook()
        is_main = threading.current_thread() is threading.main_thread()
        is_usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if os.name == "posix" and is_main and is_usual and not is_interactive:
            self._listen(self._stack.callback)
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def _listen(self, at_exit: Callable[..., Any]) -> None:
        reading, writing = os.pipe()
        at_exit(os.close, reading)
        at_exit(os.close, writing)
        os.set_blocking(writing, False)
        listener = Mirror(_Listener(reading, self._call))
        listen = listener.bind(_Listener.listen, types.none(), nogil=True)
        (thread := threading.Thread(target=listen, daemon=True)).start()
        at_exit(thread.join)
        at_exit(os.write, writing, b"\0")
        at_exit(signal.set_wakeup_fd, signal.set_wakeup_fd(writing, warn_on_full_buffer=False))
        at_exit(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, self._on_press))

    def _on_press(self, *_: object) -> None:
        if sys.gettrace() is None:
            self._is_pressed = True
        else:  # in a debugger, Ctrl-C need not mean the end
            self._call[0] = 0
        raise KeyboardInterrupt

    @contextmanager
    def guarded(self) -> Iterator[Callable[[], bool]]:
        """Gives a function that says whether Ctrl-C was pressed, even if some code caught it."""
        self._calls, self._is_pressed = self._calls + 1, False
        self._call[0] = self._calls
        try:
            yield lambda: self._is_pressed
        finally:
            self._call[0] = 0

"""Keeps what agents print off the terminal. Warnings and our own notices still show."""

import ctypes
import io
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any


class _Discarding(io.TextIOBase):
    """A log's handler may keep it, so it passes text on once `stack` has closed."""

    def __init__(self, stream: Any, stack: ExitStack) -> None:
        self._stream, self._is_muted = stream, True
        stack.callback(setattr, self, "_is_muted", False)

    def write(self, text: str) -> int:
        return len(text) if self._is_muted else self._stream.write(text)


@contextmanager
def muted(wanted: bool = True) -> Iterator[None]:
    """It holds for the whole process, so that it covers compiled code and child processes too."""
    if not wanted or hasattr(sys.stderr, "unmuted"):
        yield
        return
    with ExitStack() as stack:
        _flush()
        nowhere = os.open(os.devnull, os.O_WRONLY)
        stack.callback(os.close, nowhere)
        for descriptor in (1, 2):
            stack.callback(os.close, saved := os.dup(descriptor))
            stack.callback(os.dup2, saved, descriptor)
            os.dup2(nowhere, descriptor)
        stack.callback(_flush)
        # The usual streams stay in place, as code may keep them. A notebook's have no descriptor.
        unmuted = sys.stderr
        if sys.stdout is not sys.__stdout__:
            stack.enter_context(redirect_stdout(_Discarding(sys.stdout, stack)))
        if sys.stderr is not sys.__stderr__:
            stack.enter_context(redirect_stderr(_Discarding(sys.stderr, stack)))
        else:
            options = {name: getattr(sys.stderr, name) for name in ("encoding", "errors")}
            unmuted = stack.enter_context(open(saved, "w", 1, closefd=False, **options))
        vars(sys.stderr)["unmuted"] = unmuted
        stack.callback(vars(sys.stderr).pop, "unmuted")
        show = warnings.showwarning

        def show_unmuted(*details: Any) -> None:
            with redirect_stderr(unmuted):
                show(*details)

        stack.callback(setattr, warnings, "showwarning", show)
        warnings.showwarning = show_unmuted  # type: ignore[assignment]
        yield


def _flush() -> None:
    """What waits in a buffer has to leave before its descriptor leads elsewhere."""
    for stream in (sys.stdout, sys.stderr, sys.__stdout__, sys.__stderr__):
        with suppress(AttributeError, OSError, ValueError):
            stream.flush()  # type: ignore[union-attr]
    if os.name == "posix":
        ctypes.CDLL(None).fflush(None)

"""Keeps what agents print off the terminal. Warnings and our own notices still show."""

import ctypes
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any


@contextmanager
def muted(wanted: bool = True) -> Iterator[None]:
    """It holds for the whole process, so that it covers compiled code and child processes too."""
    if not wanted or hasattr(sys.stderr, "unmuted"):
        yield
        return
    with ExitStack() as stack:
        nowhere: Any = stack.enter_context(
            open(os.devnull, "w", encoding="utf-8", errors="replace")
        )
        _flush()
        for descriptor in (1, 2):
            stack.callback(os.close, saved := os.dup(descriptor))
            stack.callback(os.dup2, saved, descriptor)
            os.dup2(nowhere.fileno(), descriptor)
        stack.callback(_flush)
        nowhere.unmuted = sys.stderr
        if sys.stderr is sys.__stderr__:
            options = {name: getattr(sys.stderr, name) for name in ("encoding", "errors")}
            nowhere.unmuted = stack.enter_context(open(saved, "w", 1, closefd=False, **options))
        stack.enter_context(redirect_stdout(nowhere))
        stack.enter_context(redirect_stderr(nowhere))
        show = warnings.showwarning

        def show_unmuted(*details: Any) -> None:
            with redirect_stderr(nowhere.unmuted):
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

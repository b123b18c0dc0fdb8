"""Tells when a thread starts and stops compiling, or loading compiled code."""

from collections.abc import Callable
from typing import Any

from numba.core import event


def on_compiling(start: Callable[[], None], end: Callable[[], None]) -> None:
    """Both are called in the thread that compiles, also for users' own Numba code. Calls nest."""

    class Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            start()

        def on_end(self, _: Any) -> None:
            end()

    event.register("numba:compiler_lock", Listener())

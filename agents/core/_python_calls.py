"""What happens when Python itself calls `ask` or `tell` of a `Compiled` agent."""

import functools
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import config, types

from agents.core.notices import say_once
from agents.jit import CompileError, Mirror, Mirrored
from agents.jit.bytecode import is_ours

# Names like this one are no part of an agent's stored state.
_CALLS = "__compiled_calls__"
_FLOAT = np.dtype(np.float64)


class _Asking(threading.local):
    now = False


_asking = _Asking()


def is_compiled(agent: Any) -> bool:
    """Whether an agent's methods are to be compiled. If it wants that in vain, this says why."""
    return bool(isinstance(agent, Mirrored) and getattr(agent, "compiled", False)) and (
        not jit_is_disabled() and not _overrides_a_method(agent)
    )


def jit_is_disabled() -> bool:
    if config.DISABLE_JIT:
        say_once(
            "NUMBA_DISABLE_JIT is set, so agents and your own problems run as Python. The "
            "environment and the operators exist only as compiled code"
        )
    return bool(config.DISABLE_JIT)


def _overrides_a_method(agent: Any) -> bool:
    """As a spy in a test does. Only Python sees that."""
    cls: Any = type(agent)
    names = vars(agent).keys()
    # Asking a class for a name that it lacks is slow, and ours gain no names.
    for name in names & _names_of(cls) if is_ours(cls) else names:
        if callable(getattr(cls, name, None)):
            say_once(f"{cls.__name__} runs as Python, as the instance overrides {name}")
            return True
    return False


@functools.cache
def _names_of(cls: Any) -> set[str]:
    return set(dir(cls))


def wrap_ask(ask: Callable[[Any], Any]) -> Callable[[Any], Any]:
    # A user's class is pickled by value with this wrapper, so it must refer to no thread-local.
    @functools.wraps(ask)
    def ask_from_python(self: Any) -> Any:
        return _ask_for_a_copy(ask, self)

    ask_from_python.compiled_as = ask  # type: ignore[attr-defined]
    return ask_from_python


def wrap_tell(tell: Callable[[Any, Any], None]) -> Callable[[Any, Any], None]:
    # A default and not a closure, which a digest of code that refers to this method would see.
    @functools.wraps(tell)
    def tell_from_python(self: Any, fitness: Any, tell: Any = tell) -> None:
        calls = self.__dict__.get(_CALLS)
        if calls is None or not calls.tell(self, fitness):
            tell(self, fitness)

    tell_from_python.compiled_as = tell  # type: ignore[attr-defined]
    return tell_from_python


def allow_compiled_calls(agent: Any) -> None:
    """At the start of a run of a built-in heuristic."""
    vars(agent)[_CALLS] = _CompiledCalls()


def _ask_for_a_copy(ask: Callable[[Any], Any], agent: Any) -> Any:
    """Agents reuse their buffers, but a Python caller expects an array that it may keep.

    One `ask` within another gets the buffer itself, as it does when both are compiled.
    """
    calls = agent.__dict__.get(_CALLS)
    if _asking.now:
        if calls is not None:
            calls.allowed = False
        return ask(agent)
    if calls is not None and (candidates := calls.ask(agent)) is not None:
        return candidates
    _asking.now = True
    try:
        candidates = ask(agent)
    except AttributeError as error:
        if "rng" not in vars(agent):
            error.add_note("Has `reset(dimension, rng)` been called?")
        raise
    finally:
        _asking.now = False
    return candidates.copy() if isinstance(candidates, np.ndarray) else candidates


def _ask(self: Any) -> np.ndarray:
    return self.ask().copy()


def _tell(self: Any, fitness: np.ndarray) -> None:
    self.tell(fitness)


class _CompiledCalls:
    """Runs an agent's compiled methods, and brings its attributes up to date after each."""

    def __init__(self, allowed: bool = True) -> None:
        self.allowed = allowed
        self._mirror: Any = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _CompiledCalls, (self.allowed,)

    def ask(self, agent: Any) -> np.ndarray | None:
        if not (self.allowed and self._is_ready(agent)):
            return None
        try:
            return self._ask()
        finally:
            self._mirror.pull()

    def tell(self, agent: Any, fitness: Any) -> bool:
        if not self.allowed:
            return False
        values = np.ascontiguousarray(fitness)
        # Ordinal feedback, say. The agent may keep it, so the rest of its run is Python's too.
        self.allowed = values.dtype == _FLOAT and values.ndim == 1
        if not (self.allowed and self._is_ready(agent)):
            return False
        try:
            self._tell(values)
        finally:
            self._mirror.pull()
        return True

    def _is_ready(self, agent: Any) -> bool:
        """Take over whatever Python has assigned since the last call."""
        mirror = self._mirror
        is_same = mirror is not None and mirror.source is agent  # and not a shallow copy
        if is_same and mirror.is_current():
            return True
        if not is_compiled(agent):
            return False
        if not (is_same and mirror.push()):
            self._mirror = mirror = Mirror(agent)
            if mirror.layout.users_functions:  # someone has replaced a method of the class
                say_once(f"{type(agent).__name__} runs as Python, as a method was replaced")
                self.allowed = False
                return False
            try:
                self._ask = mirror.bind(_ask, types.uint8[:, ::1]())
                self._tell = mirror.bind(_tell, types.none(types.float64[::1]))
            except CompileError:
                name = type(agent).__name__
                say_once(f"{name} runs as Python, as it was changed in a way that cannot compile")
                self.allowed, self._mirror = False, None
                return False
        return True

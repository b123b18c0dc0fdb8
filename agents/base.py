"""What an agent is, and the base class that has one compiled."""

import functools
import threading
from collections.abc import Callable
from typing import Any, ClassVar, Protocol, runtime_checkable

import numpy as np

from agents.jit import Mirrored
from agents.jit.bytecode import assigned_by
from agents.validation import whole

Controls = dict[str, tuple[float, float]]
MAX_POPULATION = 100_000


class Finished(Exception):
    """Raised by `ask` to end a run early, when the agent has nothing more to try."""


@runtime_checkable
class Agent(Protocol):
    """Any object with these three methods. A dict `parameters`, if it has one, is logged."""

    def reset(self, dimension: int, rng: np.random.Generator, /) -> None:
        """Forget any earlier run. All randomness should come from `rng`."""

    def ask(self) -> np.ndarray:
        """The next candidates: a (k, dimension) array of 0s and 1s."""

    def tell(self, fitness: np.ndarray, /) -> None:
        """Take the k values of the last candidates. Larger is better."""


class Compiled(Mirrored):
    """Inherit from this, and `ioh_env.run` compiles `ask`, `tell` and `parameters` with Numba.

    `__init__` and `reset` stay Python, as does every method that you call yourself. Set
    `compiled = False` on a subclass or an instance to have `run` interpret it too.
    """

    compiled: bool = True
    _boundscheck: ClassVar[bool] = True
    # True while a generation needs further asks, so that parameter control does not step in.
    mid_generation: bool = False

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        ask = getattr(cls, "ask", None)
        if ask is not None and not hasattr(ask, "compiled_as"):
            cls.ask = _copying(ask)  # type: ignore[attr-defined]

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        if not isinstance(rng, np.random.Generator):
            raise TypeError(f"rng must be a numpy.random.Generator, not {rng!r}")
        self.dimension = whole("dimension", dimension)
        self.rng = rng

    @property
    def parameters(self) -> dict[str, float]:
        """The values to log with the evaluations that follow."""
        return {}

    @property
    def controls(self) -> Controls:
        """The attributes that a policy may set after `reset`, each with its least and most."""
        return {}


def _refuse_parameters(agent: Compiled, _: Any) -> None:
    raise TypeError(
        f"{type(agent).__name__} is a Compiled agent, so it cannot assign `parameters`; "
        'make that a property that returns {"name": self.name, ...}'
    )


# Added here, so that type checkers still let subclasses give a read-only property.
Compiled.parameters = vars(Compiled)["parameters"].setter(_refuse_parameters)  # type: ignore


def is_compiled(agent: Any) -> bool:
    """An instance that overrides a method, as a spy in a test does, needs Python to see that."""
    if not (isinstance(agent, Compiled) and agent.compiled):
        return False
    return not any(callable(getattr(type(agent), name, None)) for name in vars(agent))


def has_every_type(agent: Compiled) -> bool:
    """Whether each attribute that `ask` and `tell` assign has a value, and so a type."""
    assigned = assigned_by(type(agent), "ask", "tell")
    return all(getattr(agent, name, None) is not None for name in assigned)


_asking = threading.local()


def _copying(ask: Callable[[Any], Any]) -> Callable[[Any], Any]:
    # A user's class is pickled by value with this wrapper, so it must refer to no thread-local.
    @functools.wraps(ask)
    def ask_from_python(self: Any) -> Any:
        return _ask_for_a_copy(ask, self)

    ask_from_python.compiled_as = ask  # type: ignore[attr-defined]
    return ask_from_python


def _ask_for_a_copy(ask: Callable[[Any], Any], agent: Any) -> Any:
    """Agents reuse their buffers, but a Python caller expects an array that it may keep.

    One `ask` within another gets the buffer itself, as it does when both are compiled.
    """
    if getattr(_asking, "now", False):
        return ask(agent)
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

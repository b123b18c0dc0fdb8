"""What an agent is, and the base class that has one compiled."""

from typing import Any, ClassVar, Protocol, runtime_checkable
from weakref import WeakKeyDictionary

import numpy as np

from agents.core._python_calls import allow_compiled_calls, wrap_ask, wrap_tell
from agents.core._python_calls import is_compiled as is_compiled
from agents.core._python_calls import jit_is_disabled as jit_is_disabled
from agents.core.rates import accept_rates
from agents.core.validation import whole
from agents.jit import Mirrored, python_only
from agents.jit.bytecode import assigned_by, is_ours, names_in

Controls = dict[str, tuple[float, float]]
MAX_POPULATION = 100_000
_MOST_WARM_UP_ROUNDS = 3
_PLAIN = frozenset({bool, int, float, str, np.ndarray, np.random.Generator})
# By class, since values that an earlier run left on an instance would hide the need.
_rounds_needed: WeakKeyDictionary[type, int] = WeakKeyDictionary()


class Finished(Exception):
    """Raised by `ask` to end a run early, when the agent has nothing more to try."""


@runtime_checkable
class Agent(Protocol):
    """Any object with these three methods. A dict `parameters`, if it has one, is logged."""

    def reset(self, dimension: int, rng: np.random.Generator, /) -> None:
        """Forget any earlier run. All randomness should come from `rng`."""

    def ask(self) -> np.ndarray:
        """The next candidates: a (k, dimension) array of 0s and 1s, or one point.

        Raise `Finished` to end the run early.
        """

    def tell(self, fitness: np.ndarray, /) -> None:
        """Take the k values of the last candidates, or one number for one point. Larger is better.

        Rows that came after the end of the run get -inf.
        """


class Compiled(Mirrored):
    """Inherit from this, and `ioh_env.run` compiles `ask`, `tell` and `parameters` with Numba.

    `__init__` and `reset` stay Python, as does every method that you call yourself. Set
    `compiled = False` on a subclass or an instance to have `run` interpret it too.
    """

    compiled: bool = True
    _boundscheck: ClassVar[bool] = True
    _dicts_as_tuples = ("parameters",)
    _python_methods = ("reset", "controls", "compiled")
    _python_constants = ("_calls_are_compiled", "_lasting_rows", "_passes_on")
    # False for those of ours that may hold a user's code.
    _calls_are_compiled: ClassVar[bool] = True
    # True while a generation needs further asks, so that parameter control does not step in.
    mid_generation: bool = False

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        ask = getattr(cls, "ask", None)
        if ask is not None and not hasattr(ask, "compiled_as"):
            cls.ask = wrap_ask(ask)  # type: ignore[attr-defined]
        if is_ours(cls) and "controls" in vars(cls):
            cls.controls = _UnlessAssigned(vars(cls)["controls"])  # type: ignore
        if is_ours(cls) and _takes_only_options(cls):
            accept_rates(cls)
        if is_ours(cls) and "tell" in vars(cls):
            cls.tell = wrap_tell(vars(cls)["tell"])  # type: ignore[attr-defined]

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        """Sets `self.dimension` and `self.rng`. In your own `reset`, call it or set both."""
        if not isinstance(rng, np.random.Generator):
            raise TypeError(f"rng must be a numpy.random.Generator, not {rng!r}")
        self.dimension = whole("dimension", dimension)
        self.rng = rng
        if "_rates" in vars(self):
            vars(self)["_rates"].apply(self, self.dimension)
        if is_ours(type(self)) and self._calls_are_compiled:
            allow_compiled_calls(self)

    @property
    def parameters(self) -> dict[str, float]:
        """The values to log with the evaluations that follow."""
        return {}

    @property
    def controls(self) -> Controls:
        """The attributes that a policy may set, each with its least and its greatest value.

        Two whole bounds mean a whole number. If a generation takes several asks, keep
        `mid_generation` true until its last `tell`.
        """
        return {}


def _takes_only_options(cls: type) -> bool:
    return "__init__" in vars(cls) and vars(cls)["__init__"].__code__.co_argcount == 1


class _UnlessAssigned:
    """A property that gives way to an attribute of the same name."""

    def __init__(self, default: property) -> None:
        self.default, self.__doc__ = default, default.__doc__

    def __get__(self, agent: Any, owner: type | None = None) -> Any:
        return self.default.__get__(agent, owner)


Compiled.controls = _UnlessAssigned(vars(Compiled)["controls"])  # type: ignore


@python_only
def _refuse_parameters(agent: Compiled, _: Any) -> None:
    raise TypeError(
        f"{type(agent).__name__} is a Compiled agent, so it cannot assign `parameters`; "
        'make that a property that returns {"name": self.name, ...}'
    )


# Added here, so that type checkers still let subclasses give a read-only property.
Compiled.parameters = vars(Compiled)["parameters"].setter(_refuse_parameters)  # type: ignore


def parts_of(agent: Any) -> list[Any]:
    """An agent, and every object in it that would be compiled with it."""
    parts = [agent] if isinstance(agent, Mirrored) else []
    seen = {id(agent)}
    for part in parts:
        for held in part.__dict__.values():
            if type(held) in _PLAIN:
                continue
            is_several = isinstance(held, list) and held and isinstance(held[0], Mirrored)
            for inner in held if is_several else (held,):
                if isinstance(inner, Mirrored) and id(inner) not in seen:
                    seen.add(id(inner))
                    parts.append(inner)
    return parts


def is_warm(agent: Any, rounds: int) -> bool:
    """Whether an agent has played enough rounds in Python for each attribute to have its type."""
    classes = [type(part) for part in parts_of(agent) if not is_ours(type(part))]
    if classes and rounds < _MOST_WARM_UP_ROUNDS and not _has_every_type(agent):
        _rounds_needed[classes[0]] = max(_rounds_needed.get(classes[0], 0), rounds + 1)
    return not classes or rounds >= _rounds_needed.get(classes[0], 0)


def _has_every_type(agent: Any) -> bool:
    """Whether each attribute that users' `ask` and `tell` assign or append to has a type by now."""
    for part in parts_of(agent):
        cls: Any = type(part)
        if not is_ours(cls):
            if any(getattr(part, name, None) is None for name in assigned_by(cls, "ask", "tell")):
                return False
            if any(type(v) is list and not v for n, v in vars(part).items() if n in names_in(cls)):
                return False
    return True

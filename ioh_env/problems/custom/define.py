"""A user's own function as a problem."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from types import FunctionType
from typing import Any, overload

import numpy as np

from agents.core.validation import flag, real, whole
from agents.jit import Link
from ioh_env._usercode.digest import identity_of
from ioh_env._usercode.portable import HoldsFunctions
from ioh_env.problems.bits import as_bits
from ioh_env.problems.callbacks import PythonFunction, failure
from ioh_env.problems.catalog import check_unused
from ioh_env.problems.custom._ioh_problem import IohFunction, is_ioh_problem
from ioh_env.problems.custom._numba_function import is_numba_function, numba_kernel
from ioh_env.problems.definition import Definition, user_id
from ioh_env.problems.function import Function, exactly
from ioh_env.problems.words import packed


@dataclass(frozen=True, eq=False)
class _Given(HoldsFunctions):
    """The arguments of `define_problem`."""

    function: Any
    name: str
    maximize: bool
    optimum: Any
    solution: Any
    dimension: int | None
    version: str | None

    def __getstate__(self) -> dict[str, Any]:
        # Pickle finds a function by its name, which the decorator has given to the definition.
        function = self.function
        if isinstance(function, FunctionType):
            named = getattr(sys.modules.get(function.__module__), function.__qualname__, None)
            if isinstance(named, _OwnDefinition) and named._given is self:
                function.__qualname__ += "._given.function"
        return super().__getstate__()


class _OwnDefinition(Definition):
    _given: _Given

    def __init__(self, given: _Given, suite: str | None) -> None:
        vars(self).update(id=user_id(given.name), name=check_unused(given.name), _given=given)
        vars(self).update(maximize=given.maximize, _build=partial(_OwnFunction, given))
        if suite is not None:
            vars(self).update(suite=suite)

    @property
    def dimension(self) -> int | None:
        return self._given.dimension

    @property
    def identity(self) -> str:
        """Taken anew each time, since a global that the function reads may have changed."""
        given, function = self._given, self._given.function
        if isinstance(function, IohFunction):
            function = (function.address, function.values)
        code = function if given.version is None else given.version
        return identity_of(code, given.maximize, given.optimum, given.solution, given.dimension)


class _OwnFunction(Function):
    never_negative = False

    def __init__(self, given: _Given, dimension: int) -> None:
        super().__init__(exactly(given.dimension or dimension, dimension))
        self.given, self.maximize = given, given.maximize
        # A guess, which the ruggedness maps check on each value that they get.
        self.whole_values = self.optimum is not None and self.optimum.is_integer()

    def __call__(self, x: np.ndarray) -> float:
        link = self.kernel()
        point = x.astype(np.uint8)
        value = link.mirror.bind(link.function, link.signature)(packed(point))
        if not math.isfinite(value):
            raise failure(point, self.given.name, 1.0)
        return value

    def kernel(self) -> Link:
        function = self.given.function
        kind = numba_kernel if is_numba_function(function) else PythonFunction
        return kind(function, self.dimension).link()

    def _here(self, setting: Any) -> Any:
        return setting(self.dimension) if callable(setting) else setting

    @cached_property
    def solution(self) -> np.ndarray | None:
        if (solution := self._here(self.given.solution)) is None:
            return None
        if (bits := as_bits(solution, self.dimension, "the solution")).ndim != 1:
            raise ValueError(f"the solution must be one string of {self.dimension} bits")
        return bits.astype(np.int64)

    @cached_property
    def optimum(self) -> float | None:
        stated = self._here(self.given.optimum)
        stated = None if stated is None else real("the optimum", stated)
        if self.solution is None:
            return stated
        reached = self(self.solution)
        if stated is not None and not math.isclose(reached, stated, abs_tol=1e-12):
            raise ValueError(f"the solution has the value {reached}, but the optimum is {stated}")
        return reached

    @property
    def effort(self) -> int:
        return 2**20  # unknown; a millisecond makes the loop look for Ctrl-C often

    @property
    def usual_seconds(self) -> float:
        return 3e-9 * self.dimension if is_numba_function(self.given.function) else 1e-5


@overload
def define_problem(function: Any, /, **options: Any) -> Definition: ...
@overload
def define_problem(**options: Any) -> Callable[[Any], Definition]: ...
def define_problem(  # type: ignore[misc]
    function: Any = None,
    /,
    *,
    name: str | None = None,
    maximize: bool | None = None,
    optimum: float | Callable[[int], float | None] | None = None,
    solution: Any = None,
    dimension: int | None = None,
    version: str | None = None,
    suite: str | None = None,
) -> Any:
    """A problem of your own, which goes wherever a problem's name does.

    If the function raises, or returns NaN or an infinity, the run stops with a ValueError that
    shows the point. That evaluation is not counted.

    Args:
        function: A Python or Numba function, or a binary problem of `ioh`. It gets an int64 array
            of 0s and 1s, which it may change, and returns a number. None gives a decorator.
        name: Its name in results, which also decides its id, from 1000 to 65535. None means the
            function's. A name of F1 to F25 is refused.
        maximize: None means True. Agents always maximise, so they receive the negative of a
            minimised value. Logs and targets hold the value itself.
        optimum: The best value, or a function of n that gives it. A run is solved within a relative
            10⁻¹² of it, and 10⁻⁹ at the most. Without one, runs spend their budget.
        solution: A best point, or a function of n that gives one. It supplies the optimum, or is
            checked against it.
        dimension: The only dimension allowed.
        version: Text by which stores recognise the problem, in place of its code and data.
        suite: The suite that an export states.
    """
    if function is None:
        options = {key: value for key, value in locals().items() if key != "function"}
        return partial(define_problem, **options)
    if not callable(function) or isinstance(function, type):
        hint = "; give a name as name=..." if isinstance(function, str) else ""
        raise TypeError(f"define_problem needs a function of a bit string, not {function!r}{hint}")
    maximize = None if maximize is None else flag("maximize", maximize)
    dimension = None if dimension is None else whole("dimension", dimension)
    if is_ioh_problem(function):
        function = IohFunction(function)
        if dimension not in (None, function.dimension):
            raise ValueError(f"{function.name} has {function.dimension} bits, not {dimension}")
        name, dimension = function.name if name is None else name, function.dimension
        if maximize in (None, function.maximize):
            maximize = function.maximize
            if optimum is None and solution is None:
                optimum, solution = function.best()
    if optimum is not None and not callable(optimum):
        optimum = real("optimum", optimum)
    if version is not None and not isinstance(version, str):
        raise TypeError(f"version must be text, not {version!r}")
    if suite is not None and not isinstance(suite, str):
        raise TypeError(f"suite must be text, not {suite!r}")
    if suite is not None and not suite.strip():
        raise ValueError(f"suite must be text that is not blank, not {suite!r}")
    name = _name_of(function) if name is None else name
    given = _Given(function, name, maximize is not False, optimum, solution, dimension, version)
    return _OwnDefinition(given, suite)


def _name_of(function: Any) -> str:
    function = getattr(function, "func", function)
    name = getattr(function, "__name__", type(function).__name__)
    if name == "<lambda>":
        raise ValueError('a lambda has no name for the results; give define_problem name="..."')
    return name

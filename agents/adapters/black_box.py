"""The `problem` of `algorithm(problem)`: the face of an `ioh` problem, on fitness values alone.

These classes serve plain Python and compiled functions alike.
"""

import math
from typing import Any

import numpy as np
from numba import types

from agents.jit import Mirrored, when_compiled
from agents.jit.bytecode import names_used
from agents.jit.everyday import as_array
from agents.notices import say_once

_HIDDEN = ("problem_id", "name", "instance")
_HIDDEN_RAW = (
    "current_internal",
    "current_best_internal",
    "y_unconstrained",
    "y_unconstrained_best",
)


def say_hidden(name: str) -> None:
    if name in _HIDDEN:
        say_once(
            "an agent is not told which function it is on: its problem.meta_data has the name "
            '"hidden", and 0 as the problem_id and the instance'
        )
    else:
        say_once(f"an agent is not told raw values: its problem.state.{name} is transformed too")


def say_what_is_hidden(functions: list[Any]) -> None:
    """Compiled code cannot say it as it looks."""
    names = {name for function in functions for name in names_used(function)}
    for name in (*_HIDDEN, *_HIDDEN_RAW):
        if name in names and {"meta_data", "state"} & names:
            say_hidden(name)


@when_compiled(say_hidden)
def _compile_say_hidden(name: Any) -> Any:
    return lambda name: None  # it is said before the run


class _Maximization(Mirrored):
    """Equal to `ioh.OptimizationType.MAX`. An agent always maximises."""

    name, value = "MAX", 1

    def __eq__(self, other: object) -> bool:
        return getattr(other, "name", None) == self.name

    def __hash__(self) -> int:
        return hash(self.value)

    def __repr__(self) -> str:
        return "<OptimizationType.MAX: 1>"


class _MetaData(Mirrored):
    def __init__(self, dimension: int) -> None:
        self.n_variables, self.optimization_type = dimension, _Maximization()

    @property
    def problem_id(self) -> int:
        say_hidden("problem_id")
        return 0

    @property
    def instance(self) -> int:
        say_hidden("instance")
        return 0

    @property
    def name(self) -> str:
        say_hidden("name")
        return "hidden"

    def __repr__(self) -> str:
        return f"<MetaData: {self.name} id: 0 iid: 0 dim: {self.n_variables}>"


class _Bounds(Mirrored):
    def __init__(self, dimension: int) -> None:
        self.lb, self.ub = np.zeros(dimension, np.int32), np.ones(dimension, np.int32)


class _Solution(Mirrored):
    def __init__(self, dimension: int, y: float) -> None:
        self.bits: Any = np.zeros(dimension, np.uint8)
        self.y = y

    @property
    def x(self) -> np.ndarray:
        return np.asarray(self.bits).astype(np.int32)

    def __repr__(self) -> str:
        return f"<Solution x: {self.x.tolist()} y: {self.y:g}>"


class _State(Mirrored):
    def __init__(self, dimension: int) -> None:
        self.current, self.current_best = (
            _Solution(dimension, math.nan),
            _Solution(dimension, -math.inf),
        )
        self.evaluations = 0
        # The run ends at the optimum, so an agent never sees it found.
        self.has_improved = self.optimum_found = self.final_target_found = False

    def note(self, point: Any, value: float) -> None:
        self.evaluations += 1
        _keep(self.current, point, value)
        self.has_improved = value > self.current_best.y
        if self.has_improved:
            _keep(self.current_best, point, value)

    @property
    def current_internal(self) -> _Solution:
        say_hidden("current_internal")
        return self.current

    @property
    def current_best_internal(self) -> _Solution:
        say_hidden("current_best_internal")
        return self.current_best

    @property
    def y_unconstrained(self) -> float:
        say_hidden("y_unconstrained")
        return self.current.y

    @property
    def y_unconstrained_best(self) -> float:
        say_hidden("y_unconstrained_best")
        return self.current_best.y

    def __repr__(self) -> str:
        return f"<State evaluations: {self.evaluations} current_best: {self.current_best}>"


def _keep(solution: _Solution, point: Any, value: float) -> None:
    solution.bits = point.copy() if isinstance(point, np.ndarray | list) else np.array(point)
    solution.y = value


@when_compiled(_keep)
def _compile_keep(solution: Any, point: Any, value: Any) -> Any:
    def keep(solution: Any, point: Any, value: Any) -> None:
        bits, solution.y = solution.bits, value
        for i in range(len(bits)):
            bits[i] = point[i] != 0

    return keep


class BlackBox(Mirrored):
    def __init__(self, objective: Any, dimension: int) -> None:
        self._objective = objective
        self.meta_data, self.bounds = _MetaData(dimension), _Bounds(dimension)
        self.state = _State(dimension)
        self.optimum = _Solution(dimension, math.inf)  # how `ioh` says that it is unknown

    def __call__(self, x: Any) -> Any:
        values = self._objective(x)
        _note(self.state, x, values)
        return values

    def reset(self) -> None:
        """Ends the run, unless it has not begun."""
        if self.state.evaluations > 0:
            self._objective._end()

    reset.compiled_as = reset  # type: ignore[attr-defined]  # unlike an agent's, this one compiles

    def attach_logger(self, logger: Any = None) -> None:
        say_once("the environment logs an agent's runs, so the agent's own logger gets nothing")

    detach_logger = attach_logger

    def __repr__(self) -> str:
        return f"<a hidden problem, dimension {self.meta_data.n_variables}>"


def _note(state: _State, x: Any, values: Any) -> None:
    if not isinstance(values, np.ndarray):
        state.note(x, values)
        return
    for point, value in zip(np.asarray(x), values.tolist(), strict=True):
        state.note(point, value)


@when_compiled(_note)
def _compile_note(state: Any, x: Any, values: Any) -> Any:
    def each(state: Any, x: Any, values: Any) -> None:
        rows = as_array(x)
        for i in range(len(values)):
            state.note(rows[i], values[i])

    return (
        each if isinstance(values, types.Array) else lambda state, x, values: state.note(x, values)
    )

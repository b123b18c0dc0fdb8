"""The `problem` of `algorithm(problem)`: the face of an `ioh` problem, on fitness values alone.

These classes serve plain Python and compiled functions alike.
"""

import math
import sys
from copy import copy as shallow_copy
from typing import Any, NamedTuple

import numpy as np
from numba import types

from agents.core.notices import say_once
from agents.jit import Mirrored, copy_for, inlined, when_compiled
from agents.jit.bytecode import names_used
from agents.jit.everyday import as_array
from agents.operators import copy

_HIDDEN = ("problem_id", "name", "instance")
RAW_VALUES = (
    "current_internal",
    "current_best_internal",
    "y_unconstrained",
    "y_unconstrained_best",
)


class Ended(Exception):
    """Unwinds a compiled function at the end of its run."""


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
    for name in (*_HIDDEN, *RAW_VALUES):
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


class Solution(NamedTuple):
    """A point and its value. As in `ioh`, later evaluations do not change it."""

    x: np.ndarray
    y: float

    def __repr__(self) -> str:
        return f"<Solution x: {self.x.tolist()} y: {self.y:g}>"


@inlined
def _solution(bits: Any, value: float) -> Solution:
    return Solution(np.asarray(bits).astype(np.int32), value)


class _FrozenState(NamedTuple):
    evaluations: int
    current: Solution
    current_best: Solution
    has_improved: bool
    optimum_found: bool
    final_target_found: bool


class _State(Mirrored):
    def __init__(self, dimension: int) -> None:
        self.last_bits: Any = np.zeros(dimension, np.uint8)
        self.best_bits: Any = np.zeros(dimension, np.uint8)
        self.evaluations, self.last_value, self.best_value = 0, math.nan, -math.inf
        # An agent's run ends at the optimum, so it never sees that found.
        self.has_improved = self.optimum_found = self.final_target_found = False

    def note(self, point: Any, value: float) -> None:
        self.evaluations += 1
        self.last_value, self.has_improved = value, value > self.best_value
        if self.has_improved:
            self.best_value = value
        _keep(self, point)

    @property
    @copy_for("state")
    def _frozen(self) -> _FrozenState:
        """As in `ioh`, a state that the agent keeps does not change."""
        flags = self.has_improved, self.optimum_found, self.final_target_found
        return _FrozenState(
            self.evaluations, self.current, self.current_best, flags[0], flags[1], flags[2]
        )

    @property
    def current(self) -> Solution:
        return _solution(self.last_bits, self.last_value)

    @property
    def current_best(self) -> Solution:
        return _solution(self.best_bits, self.best_value)

    @property
    def current_internal(self) -> Solution:
        say_hidden("current_internal")
        return self.current

    @property
    def current_best_internal(self) -> Solution:
        say_hidden("current_best_internal")
        return self.current_best

    @property
    def y_unconstrained(self) -> float:
        say_hidden("y_unconstrained")
        return self.last_value

    @property
    def y_unconstrained_best(self) -> float:
        say_hidden("y_unconstrained_best")
        return self.best_value

    def __repr__(self) -> str:
        return f"<State evaluations: {self.evaluations} current_best: {self.current_best}>"


def _keep(state: _State, point: Any) -> None:
    state.last_bits = point.copy() if type(point) is np.ndarray else list(point)
    if state.has_improved:
        state.best_bits = np.array(point)


@when_compiled(_keep)
def _compile_keep(state: Any, point: Any) -> Any:
    def keep(state: Any, point: Any) -> None:
        copy(point, state.last_bits)
        if state.has_improved:
            copy(point, state.best_bits)

    return keep


def forget_best(state: _State) -> None:
    state.best_bits = np.zeros(len(state.best_bits), np.uint8)  # a kept state may share the old one


@when_compiled(forget_best)
def _compile_forget_best(state: Any) -> Any:
    return lambda state: state.best_bits.fill(0)


class BlackBox(Mirrored):
    def __init__(self, objective: Any, dimension: int) -> None:
        self._objective = objective
        self.meta_data, self.bounds = _MetaData(dimension), _Bounds(dimension)
        self.state = _State(dimension)
        # How `ioh` says that the optimum is unknown.
        self.best_bits, self.best_value = np.zeros(dimension, np.uint8), math.inf

    @property
    def optimum(self) -> Solution:
        return _solution(self.best_bits, self.best_value)

    def __call__(self, x: Any) -> Any:
        values = evaluate(self, x)
        if self._objective.has_ended:
            raise Ended
        return values

    def reset(self) -> None:
        self.end_run()

    def end_run(self) -> None:
        if self.state.evaluations > 0:  # scripts often reset before they begin
            self._objective.end()

    def __getattr__(self, name: str) -> Any:
        if name not in ("attach_logger", "detach_logger"):
            raise AttributeError(
                f"an agent's problem has no {name!r}; it has a call, state, meta_data, bounds, "
                "optimum and reset"
            )
        say_once("the environment logs an agent's runs, so the agent's own logger gets nothing")
        return lambda *_: None

    def __repr__(self) -> str:
        return f"<a hidden problem, dimension {self.meta_data.n_variables}>"


def evaluate(problem: Any, x: Any) -> Any:
    values = problem._objective(x)
    state = own_state(problem)
    if not isinstance(values, np.ndarray):
        state.note(x, values)
        return values
    for point, value in zip(np.asarray(x), values.tolist(), strict=True):
        state.note(point, value)
    return values


def own_state(problem: Any) -> Any:
    """As in `ioh`, a state that the agent has kept does not change."""
    if sys.getrefcount(problem.state) > 2:  # the problem's reference, and this call's
        problem.state = shallow_copy(problem.state)
    return problem.state


@when_compiled(own_state)
def _compile_own_state(problem: Any) -> Any:
    return lambda problem: problem.state  # compiled code keeps `_frozen`


@when_compiled(evaluate)
def _compile_evaluate(problem: Any, x: Any) -> Any:
    def one(problem: Any, x: Any) -> Any:
        objective, state = problem._objective, problem.state
        value = objective.values_of(x)
        if not objective.has_ended:
            state.note(objective.point[0], value)  # `x` as bytes
        return value

    def several(problem: Any, x: Any) -> Any:
        objective, state, rows = problem._objective, problem.state, as_array(x)
        values = objective.values_of(rows)
        for i in range(0 if objective.has_ended else len(rows)):
            state.note((rows[i] != 0).astype(np.uint8), values[i])
        return values

    has_rows = isinstance(getattr(x, "dtype", None), types.Array | types.List)
    return several if has_rows or getattr(x, "ndim", 1) == 2 else one

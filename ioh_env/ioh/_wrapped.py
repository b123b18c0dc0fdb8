"""A user's function of bits, as `ioh` wraps it."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from operator import index
from typing import Any

import numpy as np

from agents.core.notices import say_once
from ioh_env.ioh._counted import IntegerSingleObjective
from ioh_env.ioh._descriptions import (
    IntegerSolution,
    MetaData,
    OptimizationType,
    deferred_solution,
    no_solution,
)
from ioh_env.ioh._pbo import CLASSES
from ioh_env.ioh._refusals import refusal
from ioh_env.ioh._state import NOTHING_YET, IntegerState
from ioh_env.problems.custom.define import define_problem
from ioh_env.problems.problem import get_problem

_FIRST_ID = 10005  # the first that ioh's own integer problems leave free
_LARGEST = sys.float_info.max


@dataclass(frozen=True)
class Recipe:
    id: int
    name: str
    function: Callable[[np.ndarray], float]
    direction: OptimizationType
    transform_variables: Any
    transform_objectives: Any
    calculate_objective: Any


RECIPES: dict[str, Recipe] = {}


def wrap_integer_problem(
    f: Callable[[np.ndarray], float],
    name: str,
    optimization_type: OptimizationType = OptimizationType.MIN,
    lb: float | None = None,
    ub: float | None = None,
    transform_variables: Any = None,
    transform_objectives: Any = None,
    calculate_objective: Any = None,
    constraints: Any = (),
) -> None:
    """Register a function, so that `get_problem(name, ..., ProblemClass.INTEGER)` finds it."""
    if lb not in (0, None) or ub not in (1, None):
        raise refusal(f"integer variables from {lb} to {ub}")
    if constraints:
        raise refusal("constraints")
    if not isinstance(optimization_type, OptimizationType):
        raise TypeError(f"optimization_type must be an OptimizationType, not {optimization_type!r}")
    if name in CLASSES:
        raise ValueError(f"{name} is the name of a built-in problem; choose another")
    if lb is None or ub is None:
        say_once(f"{name} was wrapped without bounds; here its variables are bits")
    number = RECIPES[name].id if name in RECIPES else _FIRST_ID + len(RECIPES)
    transforms = transform_variables, transform_objectives, calculate_objective
    RECIPES[name] = Recipe(number, name, f, optimization_type, *transforms)


@dataclass(repr=False, eq=False)
class _WrappedState(IntegerState):
    """Kept in Python, since a function's values may be infinite or NaN, and the counter's not."""

    evaluations: int
    current: IntegerSolution
    current_internal: IntegerSolution
    current_best: IntegerSolution
    current_best_internal: IntegerSolution
    has_improved: bool
    optimum_found: bool
    final_target_found: bool

    def _freeze(self) -> "_WrappedState":
        return replace(self)


class IntegerSingleObjectiveWrappedProblem(IntegerSingleObjective):
    def __init__(self, recipe: Recipe, instance: int, dimension: int) -> None:
        instance, n = index(instance), index(dimension)
        meta_data = MetaData(recipe.id, instance, recipe.name, n, recipe.direction)
        self._recipe, self._sign = recipe, meta_data._sign
        self._values: list[float] = []
        self._error: BaseException | None = None
        optimum = no_solution(n, self._sign)
        if recipe.calculate_objective is not None:
            stated = recipe.calculate_objective(instance, n)
            optimum = stated if isinstance(stated, IntegerSolution) else IntegerSolution(*stated)
        definition = define_problem(self._value, name="the function", maximize=self._sign > 0)
        self._start(get_problem(definition, n), meta_data, optimum)
        self._evaluator.task.mirror.set("scale", 1.0)  # ioh does not negate what is minimised
        self._evaluator.log.track(("raw_y", "raw_y_best", "y", "y_best", "improved"))
        self._through_gate, self.__call__ = self.__call__, self._call

    def _fresh_state(self) -> _WrappedState:
        old, worst = getattr(self, "_state", None), no_solution(self._fields.dimension, -self._sign)
        last, inner = (old.current, old.current_internal) if old else (NOTHING_YET, NOTHING_YET)
        return _WrappedState(0, last, inner, worst, worst, False, False, False)

    def _listen(self) -> None:
        super()._listen()
        # The counter does not know an improvement among values that are not finite.
        self._fields.interval, self._fields.next_log = 1, self._fields.evaluations + 1

    def _call(self, x: Any) -> Any:
        self._values.clear()
        try:
            values = self._through_gate(x)
        except BaseException:
            if self._error is None:
                raise
        else:
            if type(values) is float:
                return self._values.pop() if self._values else values
            return np.array(self._values) if len(self._values) == len(values) else values
        error, self._error = self._error, None
        raise error

    def _value(self, x: np.ndarray) -> float:
        """What the counter calls. It gets the nearest finite value, and the rest as parameters."""
        if self._error is not None:  # the gate tries a failed call again, in Python
            raise self._error
        try:
            y = self._evaluate(x)
        except BaseException as error:
            self._error = error  # the script expects its own exception
            raise
        self._values.append(y)
        return y if math.isfinite(y) else _LARGEST * (-self._sign if y != y else np.sign(y))

    def _evaluate(self, x: np.ndarray) -> float:
        recipe, instance, inner = self._recipe, self.meta_data.instance, x
        if recipe.transform_variables is not None:
            inner = np.array(recipe.transform_variables(x.astype(np.int32), instance))
        y = raw = float(recipe.function(inner.astype(np.int32)))
        if recipe.transform_objectives is not None:
            y = float(recipe.transform_objectives(raw, instance))
        if self._sample:  # now, as the function may change them between the rows of a matrix
            self._watched += self._sample()
            self._sampled += 1
        self._leave_state()
        state = self._state
        state.evaluations += 1
        state.current = deferred_solution(x, y)
        state.current_internal = deferred_solution(inner, raw)
        state.has_improved = self._sign * y > self._sign * state.current_best.y
        if state.has_improved:
            state.current_best, state.current_best_internal = state.current, state.current_internal
            gap = abs(y - self.optimum.y)
            state.optimum_found |= gap < sys.float_info.epsilon
            state.final_target_found |= gap < self.meta_data.final_target
        row = self._evaluator.log.pending_parameters
        row[0], row[1], row[2] = raw, state.current_best_internal.y, y
        row[3], row[4] = state.current_best.y, state.has_improved
        return y

    def _numbers(self, rows: np.ndarray) -> np.ndarray:
        return np.column_stack([rows[:, 0], rows[:, 3:]])

    def _catch_up(self) -> None:
        self._values.clear()
        self._error = None
        super()._catch_up()

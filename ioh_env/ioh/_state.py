"""`problem.state`: what the counter knows, under `ioh`'s names."""

import math
from operator import attrgetter
from typing import Any

import numpy as np

from ioh_env.ioh._descriptions import IntegerSolution, deferred_solution, no_solution

NOTHING_YET = IntegerSolution([], math.nan)
_new = object.__new__


class IntegerState:
    """A problem's progress, as it was when `problem.state` was read."""

    __slots__ = ()
    evaluations: Any
    optimum_found: Any
    final_target_found: Any
    has_improved: Any
    current: Any
    current_best: Any
    current_internal: Any
    current_best_internal: Any

    @property
    def y_unconstrained(self) -> float:
        return self.current.y if self.evaluations else self.current_best.y

    @property
    def y_unconstrained_best(self) -> float:
        return self.current_best.y

    def __repr__(self) -> str:
        found = f"final_target_found: {str(self.final_target_found).lower()}"
        return f"<State evaluations: {self.evaluations} {found} current_best: {self.current_best}>"


class CounterState(IntegerState):
    """Reads the counter itself, so that an evaluation has nothing to update.

    If a script still holds it when the counter is about to change, the problem freezes it.
    """

    __slots__ = (
        "_best",
        "_best_at",
        "_constants",
        "_earlier",
        "_fields",
        "_problem",
        "_target",
        "_words",
    )

    def __init__(self, problem: Any, earlier: tuple[IntegerSolution, IntegerSolution]) -> None:
        counter, constants = problem._evaluator.counter, problem._evaluator.task.constants
        self._problem, self._fields = problem, counter.fields
        self._words = counter.array("last_words"), counter.array("best_words")
        self._constants = constants.scale, constants.offset, counter.fields.dimension
        self._earlier = earlier  # a reset keeps `current` and `current_internal`
        self._target = problem.meta_data.final_target
        self._best, self._best_at = no_solution(self._fields.dimension, -1), 0

    def _freeze(self) -> "CounterState":
        """Stop following the counter, and return a state that does."""
        live = _new(CounterState)
        live._problem, live._fields, live._words = self._problem, self._fields, self._words
        live._constants, live._earlier, live._target = self._constants, self._earlier, self._target
        live._best, live._best_at = self._best, self._best_at
        self._fields = type(self._fields).from_buffer_copy(self._fields)
        self._words = self._words[0].copy(), self._words[1].copy()
        return live

    def __deepcopy__(self, _: Any = None) -> "CounterState":
        return self  # whoever holds it has a snapshot

    __copy__ = __deepcopy__

    evaluations = property(attrgetter("_fields.evaluations"))

    @property
    def optimum_found(self) -> bool:
        return self._fields.solved != 0

    @property
    def final_target_found(self) -> bool:
        return abs(self.current_best.y - self._problem.optimum.y) < self._target

    @property
    def has_improved(self) -> bool:
        fields = self._fields
        return 0 < fields.improved_at == fields.evaluations

    @property
    def current(self) -> IntegerSolution:
        raw = self._fields.value
        if raw != raw:  # before the first evaluation
            return self._earlier[0]
        scale, offset, n = self._constants
        solution = _new(IntegerSolution)  # by hand, as each call would add a tenth to the time
        solution._x, solution.y = (_bits, self._words[0].tobytes(), n), scale * raw + offset
        return solution

    @property
    def current_best(self) -> IntegerSolution:
        if self._fields.improved_at != self._best_at:
            scale, offset, n = self._constants
            point = _bits, self._words[1].tobytes(), n
            self._best = deferred_solution(point, scale * self._fields.best + offset)
            self._best_at = self._fields.improved_at
        return self._best

    @property
    def current_internal(self) -> IntegerSolution:
        if not self._fields.evaluations:
            return self._earlier[1]
        return self._internal(self.current, self._fields.value)

    @property
    def current_best_internal(self) -> IntegerSolution:
        best = self.current_best
        return self._internal(best, self._fields.best) if self._fields.evaluations else best

    def _internal(self, solution: IntegerSolution, raw: float) -> IntegerSolution:
        return deferred_solution((self._problem._inward, solution), raw)


def _bits(words: bytes, dimension: int) -> np.ndarray:
    return np.unpackbits(np.frombuffer(words, np.uint8), count=dimension, bitorder="little")

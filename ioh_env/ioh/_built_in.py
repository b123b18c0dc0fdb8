"""What the stand-in's compiled problems share: the counter holds all their state."""

import math
from typing import Any

import numpy as np

from ioh_env.ioh._compiled import run_compiled
from ioh_env.ioh._counted import IntegerSingleObjective
from ioh_env.ioh._descriptions import IntegerSolution
from ioh_env.ioh._state import NOTHING_YET, CounterState


class BuiltIn(IntegerSingleObjective):
    def _inward(self, solution: IntegerSolution) -> np.ndarray:
        """A point after its instance's transform."""
        return solution.x

    def _fresh_state(self) -> CounterState:
        self._known_best = math.nan
        if not hasattr(self, "_state"):
            return CounterState(self, (NOTHING_YET, NOTHING_YET))
        return CounterState(self, (self._state.current, self._state.current_internal))

    def __run_compiled__(
        self, function: Any, given: tuple[Any, ...], options: dict[str, Any]
    ) -> Any:
        return run_compiled(self, function, given, options)

    def _numbers(self, rows: np.ndarray) -> np.ndarray:
        best = rows[:, 2]
        improved = best != np.concatenate([[self._known_best], best[:-1]])
        self._known_best = best[-1]
        transformed = self._evaluator.task.constants.feedback(rows[:, 1:3])
        return np.column_stack([rows[:, :3], transformed, improved])

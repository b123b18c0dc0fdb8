"""The 25 built-in problems, as `ioh` presents them."""

import math
from functools import cached_property
from operator import index
from typing import Any, ClassVar

import numpy as np

from agents.core.notices import say_once
from ioh_env.ioh._built_in import BuiltIn
from ioh_env.ioh._descriptions import (
    IntegerSolution,
    MetaData,
    OptimizationType,
    deferred_solution,
    no_solution,
)
from ioh_env.problems.catalog import CATALOG
from ioh_env.problems.layers.base import Recoding
from ioh_env.problems.problem import Problem, function_of, get_problem, scale_and_offset
from ioh_env.wmodel import Dummy, stack

_WITHOUT_OPTIMUM = ("LABS", "NKLandscapes")
_WITH_WRONG_POINT = ("OneMaxEpistasis", "LeadingOnesEpistasis", "MIS", "NQueens")


class PBO(BuiltIn):
    """A problem of the pseudo-Boolean suite."""

    problems: ClassVar[dict[int, str]] = {each.id: each.name for each in CATALOG}
    _id: ClassVar[int]

    def __init__(self, instance: int, n_variables: int) -> None:
        instance, n, name = index(instance), index(n_variables), self.problems[self._id]
        problem = _problem(name, n, max(1, instance))
        _announce_differences(name, n, instance)
        meta_data = MetaData(self._id, instance, name, n, OptimizationType.MAX)
        optimum = no_solution(n, 1)
        if name not in _WITHOUT_OPTIMUM and problem.optimum is not None:
            scale, offset = scale_and_offset(problem)
            best = scale * problem.optimum + offset
            optimum = deferred_solution((self._best_point, name), best)
        self._start(problem, meta_data, optimum)
        self._fields.by_fitness = True
        if name in _WITHOUT_OPTIMUM:
            self._evaluator.task.mirror.set("goal", math.inf)

    @staticmethod
    def create(problem: int | str, /, instance_id: int, dimension: int) -> "PBO":
        name = PBO.problems.get(problem, problem)  # type: ignore[arg-type]
        if name not in CLASSES:
            raise ValueError(f"{problem} is not a PBO problem; the ids are 1 to {len(CLASSES)}")
        return CLASSES[name](instance_id, dimension)

    @cached_property
    def _one_max(self) -> Problem:
        """It has this instance's transform, and no layer of its own."""
        problem = self._evaluator.task.problem
        return get_problem("OneMax", problem.dimension, problem.instance)

    def _inward(self, solution: IntegerSolution) -> np.ndarray:
        function = function_of(self._one_max)
        return function.forward(solution.x) if isinstance(function, Recoding) else solution.x

    def _best_point(self, name: str) -> Any:
        if name in _WITH_WRONG_POINT:
            say_once(f"optimum.x of {name} reaches optimum.y here; in ioh it does not")
            return self._evaluator.task.problem.solution
        return self._one_max.solution


CLASSES: dict[Any, type[PBO]] = {
    name: type(name, (PBO,), {"_id": number, "__module__": "ioh_env.ioh.problem"})
    for number, name in PBO.problems.items()
}


def _problem(name: str, n: int, instance: int) -> Problem:
    if name == "IsingTorus" and n > 0 and (square := math.isqrt(n) ** 2) < n:
        # ioh takes any dimension here, and ignores the bits after the largest square.
        return get_problem(stack(name, Dummy(positions=range(square))), n, instance)
    return get_problem(name, n, instance)


def _announce_differences(name: str, n: int, instance: int) -> None:
    if name == "ConcatenatedTrap" and n % 5:
        say_once(f"{name} has other values than in ioh, which misplaces a short last block")
    if (name == "MIS" and instance > 1) or (name == "NQueens" and n in (4, 9)):
        say_once(f"the optimum of this {name} is the true one, and not the one that ioh states")

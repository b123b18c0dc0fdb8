"""Finds a problem by its class and its id or name."""

import enum
from abc import ABC
from collections.abc import Callable
from typing import Any

from agents.core.validation import unknown
from ioh_env.ioh._counted import IntegerSingleObjective
from ioh_env.ioh._descriptions import OptimizationType
from ioh_env.ioh._graph import GraphProblem
from ioh_env.ioh._pbo import CLASSES, PBO
from ioh_env.ioh._refusals import refusal
from ioh_env.ioh._wrapped import RECIPES, IntegerSingleObjectiveWrappedProblem, wrap_integer_problem

# The ids of ioh's other integer problems.
_LACKING = {
    "STAR_INTEGER": range(30, 60),
    "DynamicBinVal": range(10001, 10005),
}


class ProblemClass(enum.Enum):
    """The families of problems. Only PBO, GRAPH and INTEGER are served."""

    REAL = "RealSingleObjective"
    INTEGER = "IntegerSingleObjective"
    BBOB = "BBOB"
    STAR_REAL = "RealStarDiscrepancy"
    SBOX = "SBOX"
    PBO = "PBO"
    GRAPH = "GraphProblem"
    STAR_INTEGER = "IntegerStarDiscrepancy"
    CEC2013 = "CEC2013"
    CEC2022 = "CEC2022"

    def is_real(self) -> bool:
        return self.name not in ("INTEGER", "PBO", "GRAPH", "STAR_INTEGER")

    def is_single_objective(self) -> bool:
        return True

    @property
    def problems(self) -> dict[int, str]:
        """The name for each id."""
        if _served(self) is ProblemClass.PBO:
            return dict(PBO.problems)
        if self is ProblemClass.GRAPH:
            return dict(GraphProblem.problems)
        return (
            PBO.problems
            | GraphProblem.problems
            | {recipe.id: name for name, recipe in RECIPES.items()}
        )


class ProblemType(ABC):  # noqa: B024 (nothing derives from it)
    """Any problem, in an annotation. Older versions of `ioh` called `ProblemClass` so."""

    REAL, INTEGER = ProblemClass.REAL, ProblemClass.INTEGER
    BBOB, PBO, GRAPH = ProblemClass.BBOB, ProblemClass.PBO, ProblemClass.GRAPH


ProblemType.register(IntegerSingleObjective)


def _served(family: Any) -> ProblemClass:
    if isinstance(family, str):
        if family.upper() not in ProblemClass.__members__:
            raise unknown("problem class", family, ProblemClass.__members__)
        family = ProblemClass[family.upper()]
    if not isinstance(family, ProblemClass):
        raise TypeError(f"problem_class must be a ProblemClass, not {family!r}")
    if family not in (ProblemClass.PBO, ProblemClass.GRAPH, ProblemClass.INTEGER):
        raise refusal(f"{family}" + ", which is the default" * (family is ProblemClass.REAL))
    return family


def _either(name: str, value: Any, old_name: str, old_value: Any, default: Any) -> Any:
    if value is not None and old_value is not None:
        raise TypeError(f"{old_name} is an older name for {name}; give only one of them")
    return next(given for given in (value, old_value, default) if given is not None)


def get_problem(
    fid: int | str,
    instance: int | None = None,
    dimension: int | None = None,
    problem_class: ProblemClass | str | None = None,
    *,
    iid: int | None = None,
    dim: int | None = None,
    problem_type: ProblemClass | str | None = None,
) -> IntegerSingleObjective:
    """A new problem, by id or name. The defaults are instance 1 and dimension 5.

    `iid`, `dim` and `problem_type` are the names that older versions of `ioh` used.
    """
    instance = _either("instance", instance, "iid", iid, 1)
    dimension = _either("dimension", dimension, "dim", dim, 5)
    family = _served(_either("problem_class", problem_class, "problem_type", problem_type, "REAL"))
    names: dict[Any, str] = family.problems
    name = names.get(fid, fid)
    if name not in names.values():
        for lacking, ids in _LACKING.items():
            if family is ProblemClass.INTEGER and fid in ids:
                raise refusal(f"problem {fid}, of {lacking}")
        raise ValueError(f"{family} has no problem {fid!r}")
    if name in CLASSES:
        return CLASSES[name](instance, dimension)
    if family is ProblemClass.GRAPH or name not in RECIPES:
        return GraphProblem.create(name)
    return IntegerSingleObjectiveWrappedProblem(RECIPES[str(name)], instance, dimension)


def get_problem_id(problem_name: str, problem_class: ProblemClass) -> int | None:
    """The id for a name, or None if there is no such problem."""
    ids = {name: number for number, name in _served(problem_class).problems.items()}
    return ids.get(problem_name)


def wrap_problem(
    function: Callable[[Any], float],
    name: str | None = None,
    problem_class: ProblemClass = ProblemClass.REAL,
    dimension: int = 5,
    instance: int = 1,
    optimization_type: OptimizationType = OptimizationType.MIN,
    lb: int = 0,
    ub: int = 1,
    transform_variables: Callable[[Any, int], Any] | None = None,
    transform_objectives: Callable[[float, int], float] | None = None,
    calculate_objective: Callable[[int, int], Any] | None = None,
    constraints: Any = None,
) -> IntegerSingleObjective:
    """Register a function of bits under `ProblemClass.INTEGER`, and return it as a problem.

    A point goes through `transform_variables(x, instance)`, the function, and
    `transform_objectives(y, instance)`. `calculate_objective(instance, n)` gives the optimum.
    """
    family, name = _served(problem_class), function.__name__ if name is None else name
    transforms = transform_variables, transform_objectives, calculate_objective
    wrap_integer_problem(function, name, optimization_type, lb, ub, *transforms, constraints)
    return get_problem(name, instance, dimension, family)

"""Stands in for the `ioh` package on bit strings: `from ioh_env import ioh`."""

from ioh_env.ioh import iohcpp, logger, problem, suite
from ioh_env.ioh._catalog import (
    ProblemClass,
    ProblemType,
    get_problem,
    get_problem_id,
    wrap_problem,
)
from ioh_env.ioh._experiment import Experiment
from ioh_env.ioh._refusals import missing_from
from ioh_env.ioh.iohcpp import (
    ConstraintEnforcement,
    IntegerBounds,
    IntegerConstraint,
    IntegerSolution,
    IntegerState,
    LogInfo,
    MetaData,
    OptimizationType,
    RealBounds,
    RealConstraint,
    RealSolution,
    RealState,
)

__all__ = [
    "ConstraintEnforcement",
    "Experiment",
    "IntegerBounds",
    "IntegerConstraint",
    "IntegerSolution",
    "IntegerState",
    "LogInfo",
    "MetaData",
    "OptimizationType",
    "ProblemClass",
    "ProblemType",
    "RealBounds",
    "RealConstraint",
    "RealSolution",
    "RealState",
    "get_problem",
    "get_problem_id",
    "iohcpp",
    "logger",
    "problem",
    "suite",
    "wrap_problem",
]
__getattr__ = missing_from("ioh")

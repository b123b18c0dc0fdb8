"""The names that `ioh` keeps in its compiled module."""

from ioh_env.ioh import logger, problem, suite
from ioh_env.ioh._descriptions import (
    ConstraintEnforcement,
    IntegerBounds,
    IntegerSolution,
    MetaData,
    OptimizationType,
)
from ioh_env.ioh._refusals import missing_from, refused_class
from ioh_env.ioh._state import IntegerState

MAX, MIN = OptimizationType.MAX, OptimizationType.MIN
IntegerConstraint = refused_class("IntegerConstraint")
LogInfo = refused_class("LogInfo")
RealBounds = refused_class("RealBounds")
RealConstraint = refused_class("RealConstraint")
RealSolution = refused_class("RealSolution")
RealState = refused_class("RealState")

__all__ = [
    "MAX",
    "MIN",
    "ConstraintEnforcement",
    "IntegerBounds",
    "IntegerConstraint",
    "IntegerSolution",
    "IntegerState",
    "LogInfo",
    "MetaData",
    "OptimizationType",
    "RealBounds",
    "RealConstraint",
    "RealSolution",
    "RealState",
    "logger",
    "problem",
    "suite",
]
__getattr__ = missing_from("ioh.iohcpp")

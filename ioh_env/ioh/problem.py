"""`ioh.problem`: a class for each built-in problem, and wrapped functions."""

from ioh_env.ioh._counted import IntegerSingleObjective
from ioh_env.ioh._graph import FAMILIES, GraphProblem
from ioh_env.ioh._pbo import CLASSES, PBO
from ioh_env.ioh._refusals import missing_from
from ioh_env.ioh._wrapped import IntegerSingleObjectiveWrappedProblem, wrap_integer_problem

globals().update(CLASSES | FAMILIES)
__all__ = [
    "PBO",
    "GraphProblem",
    "IntegerSingleObjective",
    "IntegerSingleObjectiveWrappedProblem",
    "wrap_integer_problem",
]
__all__ += CLASSES | FAMILIES
__getattr__ = missing_from(
    "ioh.problem",
    """RealSingleObjective wrap_real_problem BBOB SBOX CEC2013 CEC2022 ManyAffine DynamicBinVal
    RealStarDiscrepancy
    IntegerStarDiscrepancy AbstractWModel WModelOneMax WModelLeadingOnes""",
)

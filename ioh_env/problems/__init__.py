"""f itself: the suites, the W-model, instances, and users' own functions and files."""

from ioh_env.problems._features import landscape_features
from ioh_env.problems.custom.define import define_problem
from ioh_env.problems.files.read import read_problem
from ioh_env.problems.problem import Problem, get_problem

__all__ = ["Problem", "define_problem", "get_problem", "landscape_features", "read_problem"]

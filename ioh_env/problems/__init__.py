"""f itself: the 25 functions, the W-model, instances, and users' own functions."""

from ioh_env.problems._problem import Problem, get_problem

__all__ = ["Problem", "get_problem"]

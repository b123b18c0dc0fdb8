"""Everyday NumPy and Python that Numba lacks, or does differently.

A twin takes the place of a function in users' compiled code. It gives the same result, and draws
the same random numbers.
"""

from agents.jit.everyday import _sampling  # noqa: F401 (it registers its twins)
from agents.jit.everyday._arrays import TAKE_ARRAYS, TAKE_TUPLES, as_array, copy_of
from agents.jit.everyday._lists import WITH_KEY, by_key
from agents.jit.everyday._twins import FUNCTIONS, METHODS, with_twins

__all__ = [
    "FUNCTIONS",
    "METHODS",
    "TAKE_ARRAYS",
    "TAKE_TUPLES",
    "WITH_KEY",
    "as_array",
    "by_key",
    "copy_of",
    "with_twins",
]

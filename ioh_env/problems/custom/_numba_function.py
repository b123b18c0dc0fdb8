"""The kernel for a user's Numba function, which compiled code calls with no Python between."""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import is_jitted

from agents.jit import Mirror, fixed_signatures, python_only
from agents.jit.instructions import call_pointer
from ioh_env.problems.callbacks import PythonFunction


def is_numba_function(value: Any) -> bool:
    return is_jitted(value) and not value.targetoptions.get("forceobj")


def numba_kernel(function: Any, dimension: int) -> "_NumbaFunction":
    """A class for each function, as the compiler finds code, and edits to it, by class."""

    class NumbaFunction(_NumbaFunction):
        __module__ = function.py_func.__module__
        _compiling = function.__name__

        def apply(self) -> float:
            return function(self.argument)

    return NumbaFunction(function, dimension)


class _NumbaFunction(PythonFunction):
    def __init__(self, function: Any, dimension: int) -> None:
        self.source = function
        self.bits = np.zeros((dimension + 63) // 64 * 64, np.uint8)
        self.argument = np.zeros(dimension, _dtype_for(function))
        self._connect()

    def apply(self) -> float:
        raise NotImplementedError

    def value(self, words: np.ndarray) -> float:
        self.load(words)
        try:
            value = self.apply()
        except Exception:
            value = math.nan
        if value is None or not math.isfinite(value):
            self.load(words)  # the function may have written to it
            return call_pointer(self.pointer, 0.0)
        return value

    @python_only
    def function(self, x: np.ndarray) -> float:
        """After a failure, call it again from Python: compiled code cannot see an exception."""
        Mirror(self).bind(type(self).apply, types.optional(types.float64)())()
        return math.nan

    def __reduce__(self) -> tuple[Any, ...]:
        return numba_kernel, (self.source, len(self.argument))


def _dtype_for(function: Any) -> Any:
    """int64, as for a Python function, unless an explicit signature asks for another."""
    firsts = [signature.args[0] for signature in fixed_signatures(function) if signature.args]
    names = [str(first.dtype) for first in firsts if isinstance(first, types.Array)]
    return "int64" if "int64" in names or not names else names[0]

"""Kernels that call a user's function, so that one counter counts every kind of problem."""

import ctypes
import math
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from agents.jit import python_only
from agents.jit.instructions import call_pointer
from ioh_env._usercode.portable import HoldsFunctions
from ioh_env.problems.bits import point_text
from ioh_env.problems.function import Kernel
from ioh_env.problems.words import unpack

_failure = threading.local()


def failure(point: np.ndarray, name: str, scale: float) -> BaseException:
    """The error for a point on which a kernel returned no finite value."""
    cause, received = vars(_failure).pop("last", (None, None))
    if cause is not None and not isinstance(cause, Exception):
        return cause  # Ctrl-C, say
    what = "returned NaN or infinity"
    if abs(scale) > 5:  # more than any numbered instance's
        what += f", or a value that the scale {abs(scale):g} makes infinite"
    if cause is not None:
        what = f"raised {type(cause).__name__}: {cause}"
    where = f"at the point {point_text(point)}"
    if received is not None and not np.array_equal(received, point):
        where += f", which the instance and the layers turned into {point_text(received)}"
    error = ValueError(f"{name} {what}, {where}")
    error.__cause__ = cause
    return error


class CallsPython(HoldsFunctions, Kernel):
    def __init__(self, function: Callable[[Any], Any], argument: np.ndarray | None) -> None:
        self.function, self.argument = function, argument
        self._connect()

    @python_only
    def _connect(self) -> None:
        function, argument = self.function, self.argument

        def call(value: float) -> float:
            cause = None
            try:
                # A user may expect 2 * x - 1 or -x.sum() to work, which bytes would wrap around.
                returned = function(value if argument is None else argument.astype(np.int64))
                if math.isfinite(returned):  # unlike float(), this refuses text
                    return float(returned)
            except BaseException as error:  # no exception can pass through compiled code
                cause = error
            _failure.last = cause, None if argument is None else argument.copy()
            return math.nan

        self.callback = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(call)
        self.pointer: Any = ctypes.cast(self.callback, ctypes.c_void_p).value

    def __getstate__(self) -> dict[str, Any]:
        return {name: item for name, item in super().__getstate__().items() if name != "callback"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self._connect()


class PythonFunction(CallsPython):
    argument: np.ndarray

    def __init__(self, function: Callable[[np.ndarray], float], dimension: int) -> None:
        self.bits = np.zeros((dimension + 63) // 64 * 64, np.uint8)
        super().__init__(function, np.zeros(dimension, np.uint8))

    def load(self, words: np.ndarray) -> None:
        bits, argument = self.bits, self.argument
        unpack(words, bits)
        for i in range(len(argument)):
            argument[i] = bits[i]

    def value(self, words: np.ndarray) -> float:
        self.load(words)
        return call_pointer(self.pointer, 0.0)

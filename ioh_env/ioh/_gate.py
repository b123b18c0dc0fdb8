"""`problem(x)` as compiled code. A Python method in its place would double the time of a call."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types

from agents.jit import Mirror, Mirrored
from agents.jit.objects import OBJECT, address_of, as_object, call_object, peek, release
from ioh_env.envs.evaluator import Evaluator

OWN_REFERENCES = 2  # a problem holds its state as `state` and as `_state`
_TYPE = object.__basicsize__ // 8 - 1  # where an object keeps its type, in words


class _Gate(Mirrored):
    _compiling = "the stand-in for ioh"

    def __init__(self, evaluator: Evaluator, in_python: Any, after_rows: Any) -> None:
        reader = vars(evaluator.read)["mirror"]
        self.reader: Any = reader.link(type(reader.source).evaluate, OBJECT(OBJECT, types.int64))
        self.counter: Any = evaluator.counter
        self.in_python, self.after_rows, self.int = id(in_python), id(after_rows), id(int)
        self.closed = True  # then every call goes through Python
        self.state = 0  # its address; an object starts with its count of references
        self.quota = 0  # how many rows the log may hold before Python hears of them

    def call(self, given: Any) -> Any:
        if self.closed or peek(self.state, np.int32, 0) > OWN_REFERENCES:
            return as_object(call_object(self.in_python, address_of(given)))
        values = address_of(self.reader.call(given, 2))
        if peek(values, np.int64, _TYPE) == self.int:  # a status: nothing was evaluated
            release(values)
            return as_object(call_object(self.in_python, address_of(given)))
        if self.counter.logged <= self.quota:
            return as_object(values)
        passed_on = call_object(self.after_rows, values)
        release(values)
        return as_object(passed_on)


def gate(
    evaluator: Evaluator, in_python: Callable[[Any], Any], after_rows: Callable[[Any], Any]
) -> tuple[Callable[[Any], Any], Any]:
    """The function to call with a point, and the fields `closed`, `state` and `quota`.

    `in_python(x)` takes over the calls that need it. `after_rows(values)` returns its argument.
    """
    mirror = Mirror(_Gate(evaluator, in_python, after_rows))
    call = mirror.bind(_Gate.call, OBJECT(OBJECT))
    vars(call)["callbacks"] = in_python, after_rows  # the struct has only their addresses
    return call, mirror.fields

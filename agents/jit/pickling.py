"""Pickles Numba's functions and classes so that the receiver builds them anew.

Numba's own pickles carry an id, and a process that has met that id returns its old function, with
the old values of its globals. They also hide the Python function from the caller's pickler.
"""

import sys
import uuid
from typing import Any

from numba.core import serialize, types
from numba.core.typing.asnumbatype import as_numba_type
from numba.experimental import jitclass
from numba.experimental.jitclass.base import JitClassType


def reduce_numba(value: Any) -> Any:
    """For a pickler's `reducer_override`. Gives NotImplemented for all that is not Numba's."""
    if isinstance(value, JitClassType):
        return jitclass, (value.__bases__[0], list(value.class_type.struct.items()))
    if isinstance(value, types.ClassInstanceType):  # the type of a field that holds a jitclass
        return _instance_type, (_jitclass_of(value.class_type),)
    if type(value).__reduce__ is serialize.ReduceMixin.__reduce__:
        return _rebuild, (value._reduce_class(), value._reduce_states())
    return NotImplemented


def _jitclass_of(kind: Any) -> type:
    return next(
        cls
        for cls, instance_type in as_numba_type.lookup.items()
        if instance_type is kind.instance_type
    )


def _instance_type(cls: Any) -> Any:
    return cls.class_type.instance_type


def _rebuild(cls: Any, states: dict[str, Any]) -> Any:
    if "uuid" in states:
        states = states | {"uuid": str(uuid.uuid4())}
    function = states.get("py_func")
    if function is not None and function.__module__ not in sys.modules:
        # A recursive call links only within a loaded module. A spawned worker renames this one.
        function.__module__ = sys.modules["__main__"].__name__
    return cls._rebuild(**states)

"""A digest of some code and of all that it refers to, so that cached code is never stale.

Numba's own cache watches only the file of the outermost function. This walks the functions
themselves, which also serves notebooks and classes that reached a worker without their file.
"""

import hashlib
from collections.abc import Iterator
from enum import Enum
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from agents.jit.bytecode import (
    is_library,
    is_namespace,
    is_ours,
    members_used,
    names_used,
)

_SCALARS = (bool, int, float, complex, str, bytes, type(None), np.generic, np.dtype, Enum, range)


def fingerprint(*values: object) -> str:
    digest = hashlib.sha256()
    for piece in _pieces(values, set(), {}):
        digest.update(piece if isinstance(piece, bytes) else piece.encode(errors="replace"))
        digest.update(b"\0")
    return digest.hexdigest()[:24]


def _pieces(value: Any, names: set[str], seen: dict[int, object]) -> Iterator[str | bytes]:
    """`names` are the attributes that the referring code may take from a module."""
    if isinstance(value, _SCALARS):
        yield repr(value)
    elif isinstance(value, np.ndarray) and value.dtype != object:
        yield from (f"{value.dtype}{value.shape}", value.tobytes())
    elif isinstance(value, tuple):
        yield f"tuple {len(value)} {getattr(value, '_fields', '')}"
        for item in value:
            yield from _pieces(item, names, seen)
    elif isinstance(value, frozenset):
        yield from sorted(map(repr, value))
    elif isinstance(value, CodeType):
        yield from (value.co_code, value.co_exceptiontable, repr(value.co_names))
        yield from _pieces((value.co_varnames, value.co_consts), names, seen)
    elif is_namespace(value):
        yield "module" if isinstance(value, ModuleType) else value.__qualname__
        members = members_used(value, names)
        # Dropping the module's own names ends the walk where two modules import each other.
        inner = {name for name, member in members.items() if is_namespace(member)}
        for member in members.values():
            yield from _pieces(member, names - inner, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
    elif id(value) in seen:
        yield f"seen {list(seen).index(id(value))}"
    else:
        seen[id(value)] = value
        yield from _callable_pieces(value, seen)


def _callable_pieces(value: Any, seen: dict[int, object]) -> Iterator[str | bytes]:
    if isinstance(value, FunctionType) and not is_library(value.__module__):
        yield from _function_pieces(value, seen)
    elif isinstance(value, type):
        yield value.__qualname__
        if issubclass(value, Enum):
            yield from map(repr, value)
        elif methods := getattr(value, "class_type", None):  # a jitclass
            yield from _pieces(tuple(methods.jit_methods.values()), set(), seen)
    elif source := _wrapped_by_numba(value):
        yield repr(sorted(getattr(value, "targetoptions", {}).items(), key=str))
        yield repr(sorted(getattr(value, "locals", {}).items(), key=str))
        if not getattr(value, "_can_compile", True):
            yield repr(value.nopython_signatures)
        yield from _pieces(source, set(), seen)
    else:
        yield getattr(value, "__name__", type(value).__qualname__)


def _wrapped_by_numba(value: Any) -> Any:
    """The Python function behind a dispatcher, an intrinsic or a vectorized function."""
    if not hasattr(value, "py_func") and not type(value).__module__.startswith("numba"):
        return None
    value = getattr(value, "_dispatcher", value)
    return getattr(value, "py_func", None) or getattr(value, "_defn", None)


def _function_pieces(function: FunctionType, seen: dict[int, object]) -> Iterator[str | bytes]:
    names = names_used(function)
    scope = function.__globals__
    referred = (
        function.__code__,
        getattr(function, "when_compiled", None),
        function.__defaults__,
        tuple(sorted((function.__kwdefaults__ or {}).items())),
        tuple(cell.cell_contents for cell in function.__closure__ or ()),
        tuple((name, scope[name]) for name in sorted(names & scope.keys())),
    )
    yield from _pieces(referred, names, seen)
    if not is_ours(function):  # compiled errors name their line
        code = function.__code__
        yield f"{code.co_filename} {[line for _, _, line in code.co_lines()]}"
    # Nothing leads from a function to its `numba.extending.overload`, so take the whole file.
    source = Path(function.__code__.co_filename)
    if "overload" in scope and source.is_file():
        yield source.read_bytes()

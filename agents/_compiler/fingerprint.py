"""A digest of some code and of all that it refers to, so that cached code is never stale.

Numba's own cache watches only the file of the outermost function. This walks the functions
themselves, which also serves notebooks and classes that reached a worker without their file.
"""

import hashlib
import sys
from collections.abc import Iterator
from enum import Enum
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_LIBRARIES = sys.stdlib_module_names | {"llvmlite", "numba", "numpy", "pandas", "scipy"}
_SCALARS = (bool, int, float, complex, str, bytes, type(None), np.generic, np.dtype, Enum, range)


def fingerprint(*things: object) -> str:
    digest = hashlib.sha256()
    for piece in _pieces(things, set(), {}):
        digest.update(piece if isinstance(piece, bytes) else piece.encode(errors="replace"))
        digest.update(b"\0")
    return digest.hexdigest()[:24]


def is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


def code_objects(code: CodeType) -> Iterator[CodeType]:
    """A function's code, and that of the comprehensions and functions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from code_objects(constant)


def names_used(function: FunctionType) -> set[str]:
    return {name for code in code_objects(function.__code__) for name in code.co_names}


def _pieces(thing: Any, names: set[str], seen: dict[int, object]) -> Iterator[str | bytes]:
    """`names` are the attributes that the referring code may take from a module."""
    if isinstance(thing, _SCALARS):
        yield repr(thing)
    elif isinstance(thing, np.ndarray) and thing.dtype != object:
        yield from (f"{thing.dtype}{thing.shape}", thing.tobytes())
    elif isinstance(thing, tuple):
        yield f"tuple {len(thing)} {getattr(thing, '_fields', '')}"
        for item in thing:
            yield from _pieces(item, names, seen)
    elif isinstance(thing, frozenset):
        yield from sorted(map(repr, thing))
    elif isinstance(thing, CodeType):
        yield from (thing.co_code, thing.co_exceptiontable, repr(thing.co_names))
        yield from _pieces((thing.co_varnames, thing.co_consts), names, seen)
    elif isinstance(thing, ModuleType):
        yield thing.__name__ if is_library(thing.__name__) else "module"
        if not is_library(thing.__name__):
            # Dropping the module's own names ends the walk where two modules import each other.
            found = sorted(names & vars(thing).keys())
            inner = {name for name in found if isinstance(vars(thing)[name], ModuleType)}
            for name in found:
                yield from _pieces(vars(thing)[name], names - inner, seen)
    elif id(thing) in seen:
        yield f"seen {list(seen).index(id(thing))}"
    else:
        seen[id(thing)] = thing
        yield from _callable_pieces(thing, seen)


def _callable_pieces(thing: Any, seen: dict[int, object]) -> Iterator[str | bytes]:
    if isinstance(thing, FunctionType) and not is_library(thing.__module__):
        yield from _function_pieces(thing, seen)
    elif isinstance(thing, type):
        yield thing.__qualname__
        if issubclass(thing, Enum):
            yield from map(repr, thing)
        elif methods := getattr(thing, "class_type", None):  # a jitclass
            yield from _pieces(tuple(methods.jit_methods.values()), set(), seen)
    elif source := _wrapped_by_numba(thing):
        yield repr(sorted(getattr(thing, "targetoptions", {}).items(), key=str))
        if not getattr(thing, "_can_compile", True):
            yield repr(thing.nopython_signatures)
        yield from _pieces(source, set(), seen)
    else:
        yield getattr(thing, "__name__", type(thing).__qualname__)


def _wrapped_by_numba(thing: Any) -> Any:
    """The Python function behind a dispatcher, an intrinsic or a vectorized function."""
    if not hasattr(thing, "py_func") and not type(thing).__module__.startswith("numba"):
        return None
    thing = getattr(thing, "_dispatcher", thing)
    return getattr(thing, "py_func", None) or getattr(thing, "_defn", None)


def _function_pieces(function: FunctionType, seen: dict[int, object]) -> Iterator[str | bytes]:
    names = names_used(function)
    scope = function.__globals__
    referred = (
        function.__code__,
        function.__defaults__,
        tuple(sorted((function.__kwdefaults__ or {}).items())),
        tuple(cell.cell_contents for cell in function.__closure__ or ()),
        tuple((name, scope[name]) for name in sorted(names & scope.keys())),
    )
    yield from _pieces(referred, names, seen)
    # Nothing leads from a function to its `numba.extending.overload`, so take the whole file.
    source = Path(function.__code__.co_filename)
    if "overload" in scope and source.is_file():
        yield source.read_bytes()

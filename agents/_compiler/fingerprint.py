"""A digest of some code and of all that it refers to, so that cached code is never stale.

Numba's own cache watches only the file of the outermost function. This walks the functions
themselves, which also serves notebooks and classes that reached a worker without their file.
"""

import hashlib
import sys
from abc import ABCMeta
from collections.abc import Iterator
from enum import Enum
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_LIBRARIES = sys.stdlib_module_names | {"llvmlite", "numba", "numpy", "pandas", "scipy"}
_SCALARS = (bool, int, float, complex, str, bytes, type(None), np.generic, np.dtype, Enum, range)


class _Place(str):
    """Where a function is written."""


def fingerprint(*things: object, located: bool = False) -> str:
    """With `located`, moving a function changes it too: compiled errors name their line."""
    digest = hashlib.sha256()
    for piece in _pieces(things, set(), {}):
        if located or not isinstance(piece, _Place):
            digest.update(piece if isinstance(piece, bytes) else piece.encode(errors="replace"))
            digest.update(b"\0")
    return digest.hexdigest()[:24]


def members_used(holder: ModuleType | type, names: set[str]) -> dict[str, Any]:
    """What `module.name` or `Class.name` gives, for each of `names` that it has."""
    if isinstance(holder, ModuleType):
        return {name: vars(holder)[name] for name in sorted(names & vars(holder).keys())}
    found = {name: getattr(holder, name) for name in sorted(names & set(dir(holder)))}
    return {name: getattr(item, "compiled_as", item) for name, item in found.items()}


def is_namespace(thing: Any) -> bool:
    """A module or a plain class, of no library, from which code may take functions and numbers."""
    if isinstance(thing, ModuleType):
        return not is_library(thing.__name__)
    plain = type(thing) in (type, ABCMeta) and not issubclass(thing, tuple | BaseException)
    return plain and not is_library(thing.__module__)


def is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


def is_ours(thing: Any) -> bool:
    module = thing.__name__ if isinstance(thing, ModuleType) else thing.__module__
    return (module or "").partition(".")[0] in ("agents", "ioh_env")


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
    elif is_namespace(thing):
        yield "module" if isinstance(thing, ModuleType) else thing.__qualname__
        members = members_used(thing, names)
        # Dropping the module's own names ends the walk where two modules import each other.
        inner = {name for name, member in members.items() if is_namespace(member)}
        for member in members.values():
            yield from _pieces(member, names - inner, seen)
    elif isinstance(thing, ModuleType):
        yield thing.__name__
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
        yield repr(sorted(getattr(thing, "locals", {}).items(), key=str))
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
    if not is_ours(function):
        code = function.__code__
        yield _Place(f"{code.co_filename} {[line for _, _, line in code.co_lines()]}")
    # Nothing leads from a function to its `numba.extending.overload`, so take the whole file.
    source = Path(function.__code__.co_filename)
    if "overload" in scope and source.is_file():
        yield source.read_bytes()

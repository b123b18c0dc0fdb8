"""Digests of users' code and options: equal in every process, different after an edit."""

import dis
import hashlib
import random
import site
import sys
import sysconfig
from collections import deque
from collections.abc import Iterator, Mapping
from functools import cache, partial
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_SIMPLE = (type(None), bool, int, float, complex, str, bytes, bytearray, range, PurePath)
# Written by the interpreter, by pickling or by the place of the code, and not by its author.
_BOOKKEEPING = {
    "__abstractmethods__",
    "__annotate_func__",
    "__annotations__",
    "__annotations_cache__",
    "__dict__",
    "__doc__",
    "__firstlineno__",
    "__module__",
    "__slotnames__",
    "__static_attributes__",
    "__weakref__",
    "_abc_impl",
}
_DEEPEST = 40


@cache
def _library_folders() -> tuple[Path, ...]:
    folders = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    return tuple(Path(folder).resolve() for folder in folders)


@cache
def _in_library(file: str) -> bool:
    path = Path(file).resolve()
    return "site-packages" in path.parts or any(map(path.is_relative_to, _library_folders()))


def is_users(module_name: str | None) -> bool:
    """Whether a module is the user's own work, which can change and which workers may lack."""
    name = module_name or "__main__"
    if name == "__main__":
        return True
    if name.partition(".")[0] in ("ioh_env", "agents", *sys.builtin_module_names):
        return False
    if name not in sys.modules:
        return True
    file = getattr(sys.modules[name], "__file__", None)
    return file is not None and not _in_library(file)


def digest(thing: Any) -> str:
    hashed = hashlib.sha256()
    for token in _tokens(thing, {}, 0):
        hashed.update(token if isinstance(token, bytes) else token.encode(errors="replace"))
        hashed.update(b"\0")
    return hashed.hexdigest()[:16]


def summary(value: Any) -> Any:
    """A value as JSON: itself if it is small and plain, or else its type and digest."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not np.isfinite(value):
        return str(value)
    if isinstance(value, bool | int | float | None) or (type(value) is str and len(value) < 200):
        return value
    if isinstance(value, list | tuple) and len(value) <= 16:
        return [summary(item) for item in value]
    return f"<{type(value).__name__} {digest(value)}>"


def _tokens(thing: Any, path: dict[int, int], depth: int) -> Iterator[str | bytes]:
    if isinstance(thing, _SIMPLE):
        yield repr(thing)
    elif id(thing) in path or depth > _DEEPEST:
        yield "again"
    else:
        path[id(thing)] = depth
        for part in _parts(thing):
            yield from _tokens(part, path, depth + 1)
        # Code is read once however often it is called; equal data counts the same shared or not.
        if not isinstance(thing, type | FunctionType | ModuleType):
            del path[id(thing)]


def _parts(thing: Any) -> list[Any]:
    if isinstance(thing, ModuleType):
        return [thing.__name__]
    if isinstance(thing, type):
        if not is_users(thing.__module__):
            return [thing.__name__]
        return [*thing.__bases__, *_flat(_authored(vars(thing)))]
    if isinstance(thing, FunctionType):
        return _function_parts(thing)
    if isinstance(thing, CodeType):
        # Instructions with their operands: blind to comments, docstrings and line numbers.
        return [
            (
                step.opname,
                thing.co_consts[step.arg or 0] if step.opcode in dis.hasconst else step.argval,
            )
            for step in dis.get_instructions(thing)
        ]
    if isinstance(thing, MethodType):
        return [thing.__func__, thing.__self__]
    if isinstance(thing, property):
        return [thing.fget, thing.fset]
    if isinstance(thing, partial):
        return [thing.func, thing.args, thing.keywords]
    if isinstance(thing, np.random.Generator | np.random.RandomState | random.Random):
        return ["generator"]  # state that a run replaces, and that may come from the clock
    if isinstance(thing, Mapping):
        return ["mapping", *_flat(thing)]
    if isinstance(thing, set | frozenset):
        return ["set", *sorted(map(digest, thing))]
    if isinstance(thing, list | tuple | deque):
        return ["sequence", len(thing), *thing]
    if hasattr(type(thing), "__array__"):
        array = np.asarray(thing.detach().cpu() if hasattr(thing, "detach") else thing)
        if array.dtype.hasobject:
            return [array.tolist()]
        return [str(array.dtype), array.shape, hashlib.sha256(array.tobytes()).hexdigest()]
    if hasattr(thing, "__wrapped__"):  # Numba's functions, static and class methods, caches
        return [thing.__wrapped__]
    if type(thing).__module__.partition(".")[0] in ("logging", "io", "_io", "numba", "tqdm"):
        return [type(thing).__name__]
    return [type(thing), getattr(thing, "__name__", None), state_of(thing)]


def state_of(thing: Any) -> dict[str, Any]:
    """An object's attributes, wherever it keeps them."""
    slots = [name for kind in type(thing).__mro__ for name in getattr(kind, "__slots__", ())]
    state = {name: getattr(thing, name, None) for name in slots if not name.startswith("__")}
    return state | _authored(getattr(thing, "__dict__", {}))


def _function_parts(function: FunctionType) -> list[Any]:
    cells = []
    for cell in function.__closure__ or ():
        try:
            cells.append(cell.cell_contents)
        except ValueError:  # a variable that has no value yet
            cells.append(None)
    if not is_users(function.__globals__.get("__name__")):
        return [function.__qualname__, *cells]
    names = sorted(set(_names(function.__code__)))
    used = {name: function.__globals__[name] for name in names if name in function.__globals__}
    for module in [value for value in used.values() if isinstance(value, ModuleType)]:
        if is_users(module.__name__):  # helpers.mutate(...)
            members = vars(module)
            used |= {f"{module.__name__}.{n}": members[n] for n in names if n in members}
    used = {name: value for name, value in used.items() if not name.startswith("__")}
    return [function.__code__, function.__defaults__, function.__kwdefaults__, used, *cells]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _authored(attributes: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in attributes.items() if name not in _BOOKKEEPING}


def _flat(mapping: Mapping[Any, Any]) -> list[Any]:
    keys = sorted(mapping, key=lambda key: key if isinstance(key, str) else digest(key))
    return [part for key in keys for part in (key, mapping[key])]

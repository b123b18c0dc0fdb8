"""A digest of some code and of all that it refers to, so that cached code is never stale.

Numba's own cache watches only the file of the outermost function. This walks the functions
themselves, which also serves notebooks and classes that reached a worker without their file.
Code that refers to any other kind of object gets a digest that holds in this process alone.
"""

import hashlib
import random
import uuid
from enum import Enum
from functools import lru_cache
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import types
from numba.core.registry import CPUDispatcher
from numba.core.typing.templates import Signature, builtin_registry

from agents.jit.bytecode import (
    code_objects,
    is_library,
    is_namespace,
    is_ours,
    members_used,
    names_used,
)

AFRESH = "afresh00"  # starts a digest that must not be cached, and any digest of text that has it
UNKNOWN_KINDS: set[str] = set()
_THIS_PROCESS = uuid.uuid4().hex
_KEPT_ALIVE: dict[int, Any] = {}  # or another object could get the same id
_LITERALS = (bool, int, float, complex, str, bytes, type(None), type(...), range)
_CODE_PARTS = "code exceptiontable names varnames freevars cellvars consts argcount kwonlyargcount"


def fingerprint(*values: object) -> str:
    walk = _Walk(values)
    digest = walk.hashed.hexdigest()[:24]
    return AFRESH + digest[len(AFRESH) :] if walk.afresh else digest


def users_functions(*values: object) -> list[FunctionType]:
    """A user's plain Python functions that the values are or refer to, however indirectly."""
    found = [value for _, value in _Walk(values).seen.values()]
    jitted = {value.py_func for value in found if isinstance(value, CPUDispatcher)}
    return [value for value in found if _is_users(value) and value not in jitted]


def _is_users(value: Any) -> bool:
    return isinstance(value, FunctionType) and not (is_ours(value) or is_library(value.__module__))


def users_names(*values: object) -> set[str]:
    """Every attribute, global and text that a user's code names, wherever the values lead."""
    users = (value for _, value in _Walk(values).seen.values() if _is_users(value))
    codes = (code for function in users for code in code_objects(function.__code__))
    return {n for code in codes for n in (*code.co_names, *code.co_consts) if isinstance(n, str)}


def users_overloads() -> tuple[Any, ...]:
    """Nothing leads from a function or a method to its `numba.extending.overload`."""
    return _overloads_among(len(builtin_registry.functions), len(builtin_registry.attributes))


@lru_cache(maxsize=1)
def _overloads_among(*_: int) -> tuple[Any, ...]:
    templates = (*builtin_registry.functions, *builtin_registry.attributes)
    functions = (getattr(template, "_overload_func", None) for template in templates)
    # Numba generates some of its own, which then have no module.
    modules = ((f, f.__module__ or "numba") for f in functions if f)
    return tuple(f for f, module in modules if not is_library(module) and not is_ours(f))


def fixed_signatures(function: Any) -> list[Any]:
    """The signatures of an `njit` function that was given some, and so compiles no others."""
    return [] if function._can_compile else function.nopython_signatures


class _Walk:
    def __init__(self, value: Any) -> None:
        self.hashed, self.afresh = hashlib.sha256(), False
        self.seen: dict[int, tuple[int, Any]] = {}
        self.add(value, set())

    def add(self, value: Any, names: set[str]) -> None:
        """`names` are the attributes that the referring code may take from a module or a class."""
        if type(value) in _LITERALS:
            text = value if type(value) is bytes else ascii(value).encode()
            self.hashed.update(b"%s %d %s" % (type(value).__name__.encode(), len(text), text))
            self.afresh |= type(value) is str and AFRESH in value
        elif isinstance(value, tuple):
            self.add(f"tuple {len(value)} {getattr(value, '_fields', '')}", names)
            for item in value:
                self.add(item, names)
        elif isinstance(value, FunctionType) and getattr(value, "compiled_as", value) is not value:
            self.add(vars(value)["compiled_as"], names)
        elif is_namespace(value):
            members = members_used(value, names)
            # Dropping the module's own names ends the walk where two modules import each other.
            inner = {name for name, member in members.items() if is_namespace(member)}
            label = "module" if isinstance(value, ModuleType) else value.__qualname__
            self.add((label, *members.items()), names - inner)
        elif (parts := _data_of(value, names)) is not None:
            self.add(parts, names)
        elif id(value) in self.seen:
            self.add(f"seen {self.seen[id(value)][0]}", names)
        else:
            self.seen[id(value)] = len(self.seen), value
            names = names_used(value) if isinstance(value, FunctionType) else set()
            self.add(_code_of(value, names) or _stand_in_for(value), names)


def _data_of(value: Any, names: set[str]) -> Any:
    source = getattr(value, "_defn", value) if type(value).__name__ == "_Intrinsic" else value
    if isinstance(source, FunctionType | type) and str(source.__module__).startswith(__package__):
        return source.__module__, source.__qualname__  # the cache's key has all of this package
    if type(value) is np.ndarray or isinstance(value, np.generic):
        array = np.asarray(value)
        known = (type(value).__name__, repr(array.dtype), array.shape, array.strides)
        return None if array.dtype.hasobject else (*known, array.tobytes())
    match value:
        case CodeType():
            return tuple(getattr(value, f"co_{part}") for part in _CODE_PARTS.split())
        case ModuleType():  # of a library, to which a script may have added a number
            members = ((name, vars(value).get(name)) for name in sorted(names))
            return value.__name__, *(pair for pair in members if type(pair[1]) in (int, float))
        case slice():
            return "slice", value.start, value.stop, value.step
        case frozenset():
            return "frozenset", *sorted(map(fingerprint, value))
        case Enum():
            return type(value), value.name
        case types.ExternalFunction():
            return value.symbol, str(value.sig)
        case np.dtype() | types.Type() | Signature():
            return type(value).__name__, repr(value)
    return None


def _code_of(value: Any, names: set[str]) -> Any:
    if isinstance(value, FunctionType) and not is_library(value.__module__):
        if hasattr(value, "when_compiled"):  # its own body is never compiled
            return (value.when_compiled,)
        code, scope = value.__code__, value.__globals__
        return (
            code,
            value.__defaults__,
            tuple(sorted((value.__kwdefaults__ or {}).items())),
            tuple(cell.cell_contents for cell in value.__closure__ or ()),
            tuple((name, scope[name]) for name in sorted(names & scope.keys())),
            # Compiled errors name their line.
            is_ours(value) or (code.co_filename, str([line for *_, line in code.co_lines()])),
        )
    if isinstance(value, CPUDispatcher):
        settings = sorted((value.targetoptions | value.locals).items(), key=str)
        return value.py_func, repr(settings), repr(fixed_signatures(value))
    if isinstance(value, type) and issubclass(value, Enum):
        return value.__qualname__, *((name, m.value) for name, m in value.__members__.items())
    if isinstance(value, type) and issubclass(value, tuple | BaseException):
        defaults = tuple(getattr(value, "_field_defaults", {}).items())
        return value.__qualname__, getattr(value, "_fields", None), defaults
    return _name_in_library(value)


def _name_in_library(value: Any) -> Any:
    """A library's function or class stands under its name: the cache's key has the versions."""
    owner = getattr(value, "__self__", None)
    if isinstance(owner, np.random.RandomState | random.Random):
        is_global = owner is np.random.random.__self__ or owner is random.random.__self__  # type: ignore[attr-defined]
        return (type(owner).__name__, value.__name__) if is_global else None
    kinds = (type, FunctionType, BuiltinFunctionType, np.ufunc, type(np.sum))
    if isinstance(value, kinds) and isinstance(owner, ModuleType | None):
        module = getattr(value, "__module__", "numpy")
        if is_library(module) and not hasattr(value, "class_type"):  # which a jitclass has
            return module, value.__name__
    return None


def _stand_in_for(value: Any) -> tuple[Any, ...]:
    UNKNOWN_KINDS.add(type(value).__name__)
    _KEPT_ALIVE[id(value)] = value
    # Of a list, Numba can build in only whether it is empty. Its items may be a growing log.
    state = bool(value) if isinstance(value, list | dict | set) else repr(value)
    return AFRESH, _THIS_PROCESS, id(value), state

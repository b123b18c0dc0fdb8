"""What some code refers to and assigns, read from its bytecode. Its source may not exist."""

import dis
import hashlib
import sys
from abc import ABCMeta
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from operator import is_
from types import CodeType, FunctionType, ModuleType
from typing import Any

_LIBRARIES = sys.stdlib_module_names | {"llvmlite", "numba", "numpy", "pandas", "scipy"}


def is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


def is_ours(value: Any) -> bool:
    return _is_our_module(value.__name__ if isinstance(value, ModuleType) else value.__module__)


@lru_cache(maxsize=1024)
def _is_our_module(module: str | None) -> bool:
    return (module or "").partition(".")[0] in ("agents", "ioh_env")


def code_objects(code: CodeType) -> Iterator[CodeType]:
    """A function's code, and that of the comprehensions and functions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from code_objects(constant)


def names_used(function: FunctionType) -> set[str]:
    return {name for code in code_objects(function.__code__) for name in code.co_names}


def is_namespace(value: Any) -> bool:
    """A module or a plain class, of no library, from which code may take functions and numbers."""
    if isinstance(value, ModuleType):
        return not is_library(value.__name__)
    plain = type(value) in (type, ABCMeta) and not issubclass(value, tuple | BaseException)
    return plain and not is_library(value.__module__)


def members_used(holder: ModuleType | type, names: set[str]) -> dict[str, Any]:
    """What `module.name` or `Class.name` gives, for each of `names` that it has."""
    known = {*vars(holder), *dir(holder)}
    found = {name: getattr(holder, name) for name in sorted(names & known)}
    return {name: getattr(item, "compiled_as", item) for name, item in found.items()}


def members_named(cls: type, names: Iterable[str]) -> list[Any]:
    """Quick to take and to compare, for noticing that a method was replaced."""
    return [getattr(cls, name, None) for name in names]


def constants_of(cls: type) -> dict[str, Any]:
    """The class's own values, which compiled code sees as attributes."""
    return _contents(cls)[1]


def functions_of(cls: type) -> dict[str, FunctionType]:
    """The methods and properties that may be compiled. The setter of `x` is called "x="."""
    return _contents(cls)[2]


_CONTENTS: dict[type, tuple[list[Any], dict[str, Any], dict[str, FunctionType]]] = {}


def _contents(cls: type) -> tuple[list[Any], dict[str, Any], dict[str, FunctionType]]:
    """For one of our classes, these stay the same objects until a member is replaced."""
    items = [item for base in cls.__mro__[:-1] for item in vars(base).values()]
    known = _CONTENTS.get(cls)
    if known and len(items) == len(known[0]) and all(map(is_, items, known[0])):
        return known
    members = {name: item for base in reversed(cls.__mro__) for name, item in vars(base).items()}
    wanted = (name for name in sorted(members) if name == "__call__" or not name.startswith("__"))
    members, hidden = {name: members[name] for name in wanted}, _declared(cls, "_python_constants")
    constants = {
        name: item
        for name, item in members.items()
        if not (name in hidden or callable(item) or type(item) is property)
    }
    found = items, constants, dict(_functions(cls, members))
    if is_ours(cls):
        _CONTENTS[cls] = found
    return found


def _declared(cls: type, hint: str) -> set[str]:
    return {name for base in cls.__mro__ for name in vars(base).get(hint, ())}


def _functions(cls: type, members: Mapping[str, Any]) -> Iterator[tuple[str, FunctionType]]:
    hidden = _declared(cls, "_python_methods")
    for name, member in members.items():
        roles = {name: member}
        if isinstance(member, property):
            roles = {name: member.fget, f"{name}=": member.fset}
        for role, function in roles.items():
            if hasattr(function, "is_python_only"):
                break
            if hasattr(function, "compiled_as"):
                yield role, function.compiled_as
            elif isinstance(function, FunctionType) and name not in hidden:
                yield role, function


def _all_versions(cls: type) -> list[tuple[str, FunctionType]]:
    """`Base.tell(self)` reaches a version that the class has overridden."""
    return [item for base in cls.__mro__ for item in _functions(cls, vars(base))]


def assigned_by(cls: type, *roots: str) -> set[str]:
    """The attributes that the methods `roots`, and those that they may call, assign to."""
    versions, reached = _all_versions(cls), set()
    pending = {function for name, function in functions_of(cls).items() if name in roots}
    while pending:
        reached.add(caller := pending.pop())
        names = names_used(caller)
        pending |= {function for name, function in versions if name.rstrip("=") in names} - reached
    return {attribute for function in reached for attribute in _stores(function)}


@lru_cache(maxsize=1024)
def _stores(function: FunctionType) -> frozenset[str]:
    steps = (s for code in code_objects(function.__code__) for s in dis.get_instructions(code))
    return frozenset(step.argval for step in steps if step.opname == "STORE_ATTR")


def referred_to(function: FunctionType) -> Iterator[Any]:
    """What each global `name` and each `module.name` in a function stands for."""
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    scope = dict(function.__globals__)
    for name, cell in cells:
        with suppress(ValueError):  # it has no value yet
            scope[name] = cell.cell_contents
    for code in code_objects(function.__code__):
        value = None
        for step in dis.get_instructions(code):
            if step.opname in ("LOAD_GLOBAL", "LOAD_DEREF"):
                yield (value := scope.get(step.argval))
            elif step.opname in ("LOAD_ATTR", "LOAD_METHOD") and isinstance(value, ModuleType):
                yield (value := getattr(value, step.argval, None))
            elif step.opname != "EXTENDED_ARG":
                value = None


def name_key(name: str) -> int:
    """A number for a name, which compiled code can compare at no cost. A float can hold it."""
    return int.from_bytes(hashlib.sha256(name.encode()).digest()[:6])


@lru_cache(maxsize=256)
def names_in(cls: Any) -> set[str]:
    """Every global and attribute that a compilable method of a class or of its bases names."""
    return {name for _, function in _all_versions(cls) for name in names_used(function)}

"""A digest of a user's function with the code and data that it refers to.

It is the same in every process. A counter or a list of calls that the code only ever adds to
cannot change a value, so it is left out, and an experiment with one can be resumed.
"""

import dis
import hashlib
import logging
import random
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from pathlib import PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from agents.jit.bytecode import code_objects, names_used
from ioh_env._usercode._stored_names import stored_name, stored_place
from ioh_env._usercode.origin import is_users
from ioh_env._usercode.portable import Portable

_LITERAL = (bool, int, float, complex, str, bytes, type(None), PurePath)
# Their state differs from process to process, and is not part of a definition.
_STATEFUL = (np.random.Generator, np.random.RandomState, random.Random, logging.Logger)
_LOADS = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_DEREF", "LOAD_ATTR", "LOAD_METHOD")
_STORES = ("STORE_GLOBAL", "STORE_DEREF", "STORE_ATTR")


def identity_of(*values: Any) -> str:
    walk = _Walk(set())
    identity = walk.digest(values)
    # Only the whole walk shows which names no code reads.
    tallies = {name for name, count in walk.additions.items() if count == walk.loads[name]}
    return _Walk(tallies).digest(values) if tallies else identity


class _Walk:
    def __init__(self, tallies: set[str]) -> None:
        self.tallies = tallies
        self.loads: Counter[str] = Counter()
        self.additions: Counter[str] = Counter()
        self.seen: dict[int, tuple[int, Any]] = {}

    def digest(self, value: Any) -> str:
        hashed, pending = hashlib.sha256(), deque([value])
        while pending:  # not recursive, as a graph of objects may be deep
            item = pending.popleft()
            item = item.function if isinstance(item, Portable) else item
            if isinstance(item, _LITERAL):
                hashed.update(f"{item!a};".encode())
            elif id(item) in self.seen:
                hashed.update(f"@{self.seen[id(item)][0]};".encode())
            else:
                # Whether two equal tuples are one object is up to the interpreter.
                if not isinstance(item, tuple | frozenset | np.dtype):
                    self.seen[id(item)] = (len(self.seen), item)
                contents = self.contents(item)
                hashed.update(f"[{len(contents)};".encode())
                pending.extend(contents)
        return hashed.hexdigest()[:24]

    def contents(self, value: Any) -> list[Any]:
        match value:
            case _ if type(value) in (list, tuple):
                return [type(value).__name__, *value]
            case set() | frozenset():
                return ["set", *sorted(_Walk(self.tallies).digest(item) for item in value)]
            case _ if type(value) is dict:
                return ["dict", *value.items()]
            case np.ndarray() | np.generic() if not np.ma.isMA(value) and not value.dtype.hasobject:
                return [str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).digest()]
            case ModuleType():
                return ["module" if is_users(value.__name__) else value.__name__]
            case type():
                return self.of_class(value)
            case FunctionType() if value.__code__.co_name == "called_directly":
                return self.of_function(vars(value)["compiled_as"])  # compiling changes no run
            case FunctionType():
                return self.of_function(value)
            case CodeType():
                return [value.co_varnames[: value.co_argcount], *_steps(value)]
            case MethodType():
                return [value.__func__, value.__self__]
            case property():
                return [value.fget]
            case cached_property():
                return [value.func]
            case _ if isinstance(value, _STATEFUL):
                return [type(value).__name__]
        return self.of_object(value)

    def of_class(self, cls: type) -> list[Any]:
        if not is_users(cls.__module__):
            return [stored_name(cls.__qualname__)]
        members = {
            name: member
            for name, member in vars(cls).items()
            if isinstance(member, FunctionType) or not name.startswith(("__", "_abc_"))
        }
        return [cls.__name__, *cls.__bases__, *self.named(members)]

    def of_function(self, function: FunctionType) -> list[Any]:
        held = map(_held, function.__closure__ or ())
        cells = dict(zip(function.__code__.co_freevars, held, strict=True))
        if not is_users(function.__globals__.get("__name__")):
            return [*stored_place(function.__module__, function.__qualname__), *self.named(cells)]
        for code in code_objects(function.__code__):
            steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
            self.loads.update(step.argval for step in steps if step.opname in _LOADS)
            self.additions.update(_added_to(steps))
        names = names_used(function) - {"__file__", "__name__"}
        referred = _taken(function.__globals__, names) | cells
        referred |= _from_modules(referred, names)
        attributes = {name: item for name, item in vars(function).items() if name[:2] != "__"}
        own = [function.__code__, function.__defaults__, function.__kwdefaults__]
        return [*own, *self.named(referred), "attributes", *self.named(attributes)]

    def of_object(self, value: Any) -> list[Any]:
        cls = type(value)
        if isinstance(value, staticmethod | classmethod) or cls.__module__.startswith(
            ("numba.", "functools")
        ):
            wrapped = getattr(value, "py_func", None) or getattr(value, "__wrapped__", None)
            if wrapped is not None:
                return [wrapped, getattr(value, "targetoptions", {}).get("fastmath")]
        try:
            recipe = value.__reduce_ex__(4)  # what pickle would store: it also sees into C objects
        except Exception:
            state = getattr(value, "__dict__", None)
            if state:
                return [cls, *self.attributes(cls, state)]
            return [cls, re.sub(r"0x[0-9a-fA-F]+", "", repr(value))]
        if isinstance(recipe, str):
            return [recipe]
        maker, arguments, state, items, pairs = (*recipe, None, None, None)[:5]
        if type(state) is dict and all(isinstance(name, str) for name in state):
            state = tuple(self.attributes(cls, state)) or None  # as for an object that has none
        return [maker, arguments, state, *(items or ()), *(pairs or ())]

    def attributes(self, cls: type, state: Mapping[str, Any]) -> list[Any]:
        def is_derived(name: str) -> bool:
            return name.startswith("__") or isinstance(getattr(cls, name, None), cached_property)

        return self.named({name: item for name, item in state.items() if not is_derived(name)})

    def named(self, values: Mapping[str, Any]) -> list[Any]:
        def is_tally(name: str) -> bool:
            kinds = (int, float, list, dict, set, deque, np.ndarray, np.number)
            return name in self.tallies and isinstance(values[name], kinds)

        return [(name, values[name]) for name in sorted(values) if not is_tally(name)]


def _held(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # a variable with no value yet
        return None


def _taken(scope: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    return {name: scope[name] for name in names if name in scope}


def _from_modules(referred: dict[str, Any], names: set[str]) -> dict[str, Any]:
    """What `data.WEIGHTS` or `package.module.helper` may stand for."""
    found: dict[str, Any] = {}
    for outer, module in referred.items():
        if isinstance(module, ModuleType) and is_users(module.__name__):
            members = _taken(vars(module), names - {outer})
            members |= _from_modules(members, names - {outer})
            found |= {f"{outer}.{name}": member for name, member in members.items()}
    return found


def _steps(code: CodeType) -> Iterator[tuple[str, Any]]:
    """Instructions with their operands, which no comment, docstring or line number changes."""
    for step in dis.get_instructions(code):
        yield step.opname, step.argval
        if step.opname == "KW_NAMES":  # Python 3.11 leaves this operand unresolved
            yield "names", code.co_consts[step.arg or 0]


def _added_to(steps: list[dis.Instruction]) -> Iterator[str]:
    """A name for each `name += 1`, `name[key] += 1` and `name.append(item)`."""
    for i, step in enumerate(steps):
        if step.opname in _STORES:
            before = steps[i - 1 - (steps[i - 1].opname == "SWAP" and step.opname == "STORE_ATTR")]
            owner_is_on_top = step.opname == "STORE_ATTR" and steps[i - 1].opname != "SWAP"
            if before.opname == "BINARY_OP" and before.argrepr == "+=" and not owner_is_on_top:
                yield step.argval
        elif step.opname in _LOADS:
            after = [(each.opname, each.argval) for each in steps[i + 1 : i + 4]]
            appends = after[0] in (("LOAD_METHOD", "append"), ("LOAD_ATTR", "append"))
            if appends or (after[0][0] not in _LOADS[3:] and after[1:] == [("COPY", 2)] * 2):
                yield step.argval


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
    return f"<{stored_name(type(value).__name__)} {identity_of(value)}>"


def is_digest(summarised: Any) -> bool:
    return isinstance(summarised, str) and summarised.startswith("<") and summarised.endswith(">")

"""Short marks for what a module holds, which are equal in two processes if the values are.

As a script, it imports some modules and prints their marks. It needs only the standard library,
so that it starts quickly and changes none of them.
"""

import enum
import hashlib
import importlib
import json
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

_DEEPEST = 6


def slots(module: ModuleType) -> Iterator[tuple[str, Any]]:
    """Its variables, and as "outer.inner" the attributes of its own classes and objects."""
    package = module.__name__.partition(".")[0]
    for name, value in _attributes(module):
        yield name, value
        if issubclass(type(value), type):
            is_own = value.__module__ == module.__name__
        else:
            is_own = str(type(value).__module__).partition(".")[0] == package
        if (is_own or type(value) is SimpleNamespace) and not issubclass(type(value), ModuleType):
            yield from ((f"{name}.{inner}", item) for inner, item in _attributes(value))


def _attributes(holder: Any) -> list[tuple[str, Any]]:
    with suppress(Exception):
        return [
            (name, value)
            for name, value in list(vars(holder).items())
            if name.isidentifier() and (name[:2] != "__" or type(value) is FunctionType)
        ]
    return []


def plain(value: Any) -> Any:
    """The Python function inside a Numba function. Anything else comes back as it is."""
    is_numbas = str(type(value).__module__).startswith("numba.")
    return getattr(value, "py_func", value) if is_numbas else value


def mark(value: Any) -> str:
    try:
        text = _describe(value, _DEEPEST)
    except Exception:  # a proxy or a half-built object may raise anything
        text = type(value).__name__
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]


def _describe(value: Any, depth: int) -> str:
    def each(items: Any) -> list[str]:
        return [_describe(item, depth - 1) for item in list(items)] if depth else []

    kind = type(value := plain(value))
    if kind in (bool, int, float, complex, str, bytes, type(None)):
        return repr(value)
    if issubclass(kind, list | tuple):
        return " ".join(["[", *each(value), "]"])
    if issubclass(kind, dict | set | frozenset):
        return " ".join(["{", *sorted(each(value.items() if issubclass(kind, dict) else value))])
    if kind is CodeType:
        return f"{value.co_code.hex()} {value.co_names} {_describe(value.co_consts, _DEEPEST)}"
    if kind is FunctionType:
        return f"{value.__module__}.{value.__qualname__} {_describe(value.__code__, depth)}"
    if issubclass(kind, type):
        return f"{value.__module__}.{value.__qualname__}"
    package = kind.__module__.partition(".")[0]
    if package == "numpy" and hasattr(value, "tobytes") and not value.dtype.hasobject:
        return f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    if package in sys.stdlib_module_names or issubclass(kind, enum.Enum):
        return re.sub(r"0x[0-9a-fA-F]+", "", repr(value))
    return kind.__qualname__


def _main() -> None:
    sys.path[:], names = json.load(sys.stdin)
    answer = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # a module may print
    marks = {}
    for name in names:
        with suppress(Exception):  # a worker will fail in the same way, and say why
            module = importlib.import_module(name)
            marks[name] = {path: mark(value) for path, value in slots(module)}
    json.dump(marks, answer)
    answer.close()
    os._exit(0)  # without waiting for any thread that a module has started


if __name__ == "__main__":
    _main()

"""What a script has changed in the modules that a worker imports by name.

DEAP's `creator.create` adds a class to an installed module, and `library.RATE = 2` sets a variable
in one. A worker's import has neither. A fresh interpreter shows what an import gives, and whatever
differs here is sent along.
"""

import dis
import json
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterable
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle

from agents.jit.bytecode import code_objects, is_library, names_used
from ioh_env._usercode import _marks
from ioh_env._usercode.origin import is_users

_NEVER_CHANGED = ("ioh_env", "agents", "cloudpickle")
_IMPORT_SECONDS = 300
_SIMPLE = (type, FunctionType, int, float, str)
_SMALL_PACKAGE = 40  # modules
_fresh_installed: dict[str, dict[str, str]] = {}


class Change(NamedTuple):
    module: str
    path: str  # "name", or "name.attribute"
    value: Any
    only_if_missing: bool = False


class Reach:
    """The modules that some code reaches by name, and the attributes that it may take from them."""

    def __init__(self, *, by_value: bool) -> None:
        self._by_value = by_value  # whether the user's own modules travel as code
        self._modules: set[str] = set()
        self._names: set[str] = set()

    def meet(self, value: Any) -> None:
        if not isinstance(value, type | FunctionType | ModuleType):
            return
        if isinstance(value, FunctionType) and is_users(value.__module__):
            self._names |= names_used(value)
            for code in code_objects(value.__code__):
                for step in dis.get_instructions(code):
                    if step.opname == "IMPORT_NAME":
                        self._add(step.argval)
                        self._add(step.argval.partition(".")[0])
        as_code = self._by_value or (
            not isinstance(value, ModuleType) and "<" in value.__qualname__
        )
        if (name := _home(value)) and not (as_code and is_users(name)):
            self._add(name)

    def _add(self, name: str) -> None:
        sent = name in cloudpickle.list_registry_pickle_by_value() and not self._by_value
        known = name in sys.modules and name != "__main__" and not sent
        if known and name.partition(".")[0] not in _NEVER_CHANGED:
            self._modules.add(name)

    def modules(self) -> list[str]:
        """With those that they lead to, as `deap` leads to `deap.creator` if the code names it."""
        size = None
        while size != (size := (len(self._modules), len(self._names))):
            for name in list(self._modules):
                own = is_users(name)
                if is_library(name) and not own:
                    continue
                for path, value in _marks.slots(sys.modules[name]):
                    if own:
                        self.meet(_marks.plain(value))
                    if (own or path in self._names) and (home := _home(value)):
                        self._add(home)
        # In a small package, one module may well keep the settings of another.
        installed = {name for name in self._modules if not (is_library(name) or is_users(name))}
        return sorted(self._modules.union(*map(_small_package, installed)))

    def changes(self, can_travel: Callable[[Any], bool]) -> list[Change]:
        modules = self.modules()
        # A fresh import of NumPy, SciPy and the like for every experiment would be slow.
        common = [name for name in modules if is_library(name) and not is_users(name)]
        found = [change for name in common for change in self._additions(name, can_travel)]
        for name, fresh in _fresh_marks([name for name in modules if name not in common]).items():
            found += _differences(name, fresh, can_travel, self._names)
        return found

    def _additions(self, module: str, can_travel: Callable[[Any], bool]) -> Iterable[Change]:
        """Such as `np.int = int`, or a function of the user's in place of the library's."""
        variables = vars(sys.modules[module])
        for name in sorted(self._names & variables.keys()):
            value = variables[name]
            if isinstance(value, _SIMPLE) and name[:2] != "__" and can_travel(value):
                replaced = isinstance(value, type | FunctionType) and is_users(value.__module__)
                yield Change(module, name, value, only_if_missing=not replaced)

    def code(self) -> dict[str, dict[str, str]]:
        """Marks of the functions in the user's modules, which a worker's copies must match."""
        return {
            name: {
                path: _marks.mark(value)
                for path, value in _marks.slots(sys.modules[name])
                if isinstance(function := _marks.plain(value), FunctionType)
                and (function.__module__, function.__qualname__) == (name, path)
            }
            for name in self.modules()
            if is_users(name)
        }


def _small_package(module: str) -> list[str]:
    """The loaded modules of the same package, or none if they are many."""
    prefix = module.partition(".")[0] + "."
    loaded = [
        name for name, each in sys.modules.copy().items() if each and f"{name}.".startswith(prefix)
    ]
    return (
        [n for n in loaded if not n.endswith("__main__")] if len(loaded) <= _SMALL_PACKAGE else []
    )


def _home(value: Any) -> str | None:
    if isinstance(value, ModuleType):
        return value.__name__
    name = value.__module__ if isinstance(value, type | FunctionType) else None
    return name if isinstance(name, str) else None


def _differences(
    module: str, fresh: dict[str, str], can_travel: Callable[[Any], bool], named: set[str]
) -> list[Change]:
    # A large library keeps much state that serves only this process, and some must not be copied.
    everything = is_users(module) or _small_package(module)
    changed: dict[str, Any] = {}
    for path, value in _marks.slots(sys.modules[module]):
        is_setting = isinstance(value, _SIMPLE) and not _is_private(path)
        if not (everything or is_setting or path in named):
            continue
        whole_is_sent = path.partition(".")[0] in changed
        is_submodule = isinstance(value, ModuleType) and value.__name__ == f"{module}.{path}"
        if not (whole_is_sent or is_submodule) and fresh.get(path) != _marks.mark(value):
            changed[path] = value
    stuck = {path for path, value in changed.items() if not can_travel(value)}
    if used := sorted(path for path in stuck if path.rpartition(".")[2] in named):
        warnings.warn(
            f"{module}.{used[0]} was set after {module} was imported, and cannot be sent to "
            "workers. If a run needs it, set it inside the run, or use one worker",
            stacklevel=2,
        )
    # Skip private flags: one may describe an open handle that cannot be sent.
    return [
        Change(module, path, value)
        for path, value in changed.items()
        if path not in stuck and not (stuck and _is_private(path) and not is_users(module))
    ]


def _is_private(path: str) -> bool:
    return "._" in f".{path}"


def _fresh_marks(modules: list[str]) -> dict[str, dict[str, str]]:
    found = {name: _fresh_installed[name] for name in modules if name in _fresh_installed}
    if missing := [name for name in modules if name not in found]:
        try:
            answer = subprocess.run(
                [sys.executable, "-P", _marks.__file__],
                input=json.dumps([list(map(str, sys.path)), missing]).encode(),
                capture_output=True,
                timeout=_IMPORT_SECONDS,
            )
            found |= json.loads(answer.stdout)
        except (OSError, ValueError, subprocess.TimeoutExpired):
            warnings.warn(
                f"a new process cannot import {', '.join(missing)}, so what your script has set "
                "in them will not reach the workers",
                stacklevel=2,
            )
    _fresh_installed.update({name: found[name] for name in found if not is_users(name)})
    return found

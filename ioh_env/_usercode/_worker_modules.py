"""Brings a worker's modules into line with the sender's, for one experiment at a time."""

import importlib
import os
import sys
import time
from collections import OrderedDict, defaultdict
from collections.abc import Callable
from contextlib import suppress
from functools import partial, reduce
from types import ModuleType
from typing import Any

from ioh_env._usercode import _marks
from ioh_env._usercode._module_state import Change
from ioh_env._usercode.origin import is_users

_STARTED = time.time()
_MISSING = object()
_undo: dict[tuple[str, str], Callable[[], None]] = {}
# The user's modules that runs have used, in this experiment and before it. Numba and caches keep
# the values that variables had then, so making or undoing a change needs a new import.
_used_now: set[str] = set()
_used_before: set[str] = set()


def reset() -> None:
    """Take back the last experiment's changes, and forget the user's modules if one was edited."""
    _used_before.update(_used_now)
    _used_now.clear()
    altered = bool(_undo and _used_before)
    while _undo:
        _undo.popitem()[1]()
    edited = (name for name, file in _source_files().items() if _is_edited(file))
    if altered or any(map(is_users, edited)):
        _forget_users_modules()


def _source_files() -> dict[str, Any]:
    files = {
        name: getattr(module, "__dict__", {}).get("__file__")
        for name, module in sys.modules.copy().items()
        if not name.startswith("__")  # the main script is never imported again
    }
    return {name: file for name, file in files.items() if str(file).endswith(".py")}


def _is_edited(file: str) -> bool:
    with suppress(OSError):
        return os.path.getmtime(file) > _STARTED
    return False


def _forget_users_modules() -> None:
    for name in list(filter(is_users, _source_files())):
        del sys.modules[name]
    importlib.invalidate_caches()
    _used_before.clear()


def require_code(code: dict[str, dict[str, str]], changes_follow: bool) -> None:
    """Import the user's modules, and refuse them unless their functions are the sender's."""
    if changes_follow and _used_before:
        _forget_users_modules()
    if _first_difference(code):
        _forget_users_modules()
        if name := _first_difference(code):
            raise RuntimeError(
                f"the worker's file has another version of {name} than the experiment. Reload "
                "the module if you edited it, and give the workers the same file"
            )
    _used_now.update(code)


def _first_difference(code: dict[str, dict[str, str]]) -> str | None:
    for module, marks in code.items():
        if found := _imported(module):
            ours = dict(_marks.slots(found))
            for path, mark in marks.items():
                if _marks.mark(ours.get(path)) != mark:
                    return f"{module}.{path}"
    return None


def _imported(name: str) -> ModuleType | None:
    try:
        return importlib.import_module(name)
    except ImportError:
        return None  # a run that does need it fails with this error


def apply(change: Change) -> None:
    if (module := _imported(change.module)) is None:
        return
    *outer, name = change.path.split(".")
    holder = reduce(getattr, outer, module)
    old, key = vars(holder).get(name, _MISSING), (change.module, change.path)
    if old is change.value or (change.only_if_missing and old is not _MISSING):
        return
    if type(old) is type(change.value) and type(old) in (dict, defaultdict, OrderedDict, list, set):
        if key not in _undo:  # in place, as other modules may hold the same container
            _undo[key] = partial(_refill, old, old.copy())
            _refill(old, change.value)
    else:
        _undo.setdefault(key, partial(_set, holder, name, old))
        _set(holder, name, change.value)


def _refill(container: Any, contents: Any) -> None:
    container.clear()
    (container.extend if isinstance(container, list) else container.update)(contents)


def _set(holder: Any, name: str, value: Any) -> None:
    if isinstance(holder, type):
        delattr(holder, name) if value is _MISSING else setattr(holder, name, value)
    elif value is _MISSING:
        vars(holder).pop(name, None)
    else:
        vars(holder)[name] = value

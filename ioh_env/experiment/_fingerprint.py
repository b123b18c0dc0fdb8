"""Tell users' code from libraries, and describe options in a form that a manifest can hold."""

import site
import sys
import sysconfig
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ioh_env.problems._identity import identity_of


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
    return f"<{type(value).__name__} {identity_of(value)}>"


def is_digest(summarised: Any) -> bool:
    return isinstance(summarised, str) and summarised.startswith("<") and summarised.endswith(">")


def state_of(thing: Any) -> dict[str, Any]:
    """An object's attributes, wherever it keeps them."""
    slots = [name for kind in type(thing).__mro__ for name in getattr(kind, "__slots__", ())]
    state = {name: getattr(thing, name, None) for name in slots} | getattr(thing, "__dict__", {})
    return {name: value for name, value in state.items() if not name.startswith("__")}

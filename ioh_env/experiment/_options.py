"""Describe an agent's options in a form that a manifest can hold."""

from typing import Any

import numpy as np

from ioh_env.problems._identity import identity_of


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

"""Checks of users' arguments, with messages that name the value and what was expected."""

import difflib
import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np


def whole(name: str, value: Any, low: int = 1, high: int = 2**62) -> int:
    """`value` as an int. A float such as 1e6 will do."""
    if type(value) is int and low <= value <= high:
        return value
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    number: Any = value
    if not isinstance(value, Integral) and not float(value).is_integer():
        raise ValueError(f"{name} must be a whole number, not {value}")
    if not low <= number <= high:
        bound = f"at least {low:,}" if number < low else f"at most {high:,}"
        raise ValueError(f"{name} must be {bound}, not {int(number):,}")
    return int(number)


def as_seed(value: Any) -> int:
    return whole("seed", value, 0, 2**128)


def real(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    number = float(value)
    if not math.isfinite(number):
        raise ValueError(f"{name} must be finite, not {value}")
    if not low <= number <= high:
        bound = f"at least {low:g}" if number < low else f"at most {high:g}"
        raise ValueError(f"{name} must be {bound}, not {value}")
    return number


def positive(name: str, value: Any, high: float = math.inf) -> float:
    if real(name, value, high=high) <= 0:
        raise ValueError(f"{name} must be above 0, not {value}")
    return float(value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def one_of(name: str, value: Any, choices: tuple[str, ...]) -> str:
    """One of `choices`. "one_point", which needs no quotes in a command, means "one-point"."""
    if (word := str(value).replace("_", "-")) not in choices:
        raise unknown(name, value, choices)
    return word


def unknown(kind: str, name: object, choices: Iterable[str]) -> ValueError:
    """The error for a name that is not among `choices`, with the nearest that are."""
    by_key = {choice.lower(): choice for choice in choices}
    near = [by_key[key] for key in difflib.get_close_matches(str(name).lower(), by_key, cutoff=0.5)]
    if near:
        return ValueError(f"unknown {kind} {name!r}; did you mean {' or '.join(map(repr, near))}?")
    hint = f"choose from {', '.join(by_key.values())}" if by_key else "there are none"
    return ValueError(f"unknown {kind} {name!r}; {hint}")

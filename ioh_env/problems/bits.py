"""Checks users' candidates."""

from array import array as TypedList
from typing import Any

import numpy as np

from agents.jit.candidate_reader import UNREAD


def as_bits(given: Any, dimension: int, what: str = "a candidate") -> np.ndarray:
    """One point or a matrix, as contiguous uint8. It may be `given` itself, so only read it."""
    try:
        array = np.asarray(given)
    except ValueError:
        raise ValueError(
            f"{what} must have {dimension} bits, but the rows differ in length"
        ) from None
    if array.shape == (0,):
        return np.empty((0, dimension), np.uint8)
    if array.ndim not in (1, 2):
        got = repr(given) if array.ndim == 0 else f"the shape {array.shape}"
        raise ValueError(f"{what} must be {dimension} bits or a matrix of such rows, not {got}")
    if array.shape[-1] != dimension:
        raise ValueError(f"{what} must have {dimension} bits, not {array.shape[-1]}")
    if array.dtype.kind not in "biufO":
        raise ValueError(f"{what} may hold only the numbers 0 and 1, not {array.dtype.name} values")
    if array.dtype == np.uint8 and array.max(initial=0) <= 1:
        return np.ascontiguousarray(array)
    ones = array == 1
    if (wrong := ~ones & (array != 0)).any():
        *row, position = np.argwhere(wrong)[0]
        where = f"position {position}" + (f" of row {row[0]}" if row else "")
        raise ValueError(
            f"{what} may hold only 0 and 1, not {array[wrong].tolist()[0]!r} ({where})"
        )
    return np.ascontiguousarray(ones).view(np.uint8)


def point_text(point: Any) -> str:
    """A bit string as "0110"."""
    return (np.asarray(point, np.uint8) + ord("0")).tobytes().decode()


def convert_and_retry(
    evaluate: Any, status: int, given: Any, dimension: int, most_axes: int = 2
) -> Any:
    """Values, or the status of an error. What the reader does not know is converted or refused."""
    if status != UNREAD:
        return status
    if isinstance(given, TypedList) or hasattr(given, "__array__"):
        values = evaluate(np.asarray(given), most_axes)
        if type(values) is not int or values != UNREAD:
            return values
    bits = as_bits(given, dimension, "a candidate" if most_axes > 1 else "an action")
    if bits.ndim > most_axes:
        raise ValueError("an action is one bit string; `ask` takes a matrix")
    return evaluate(bits, most_axes)

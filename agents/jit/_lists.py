"""A Python list as an attribute. Compiled code works on a copy in Numba's own form."""

from contextlib import suppress
from copy import deepcopy
from typing import Any

import numba
import numpy as np
from numba.core import types
from numba.extending import intrinsic

from agents.jit._dispatch import native


def list_type(items: list[Any]) -> Any:
    """None unless the items are numbers, arrays or tuples of those, all of one type."""
    with suppress(ValueError, numba.TypingError):
        kinds = set(map(numba.typeof, items))
        if kinds == {types.int64, types.float64}:
            return types.List(types.float64)
        if len(kinds) == 1 and _is_data(kind := kinds.pop()):
            return types.List(kind)
    return None


def _is_data(kind: Any) -> bool:
    if isinstance(kind, types.BaseTuple):
        return all(map(_is_data, kind))
    return isinstance(kind, types.Number | types.Boolean | types.Array)


def put(address: int, kind: Any, items: list[Any]) -> Any:
    """Make a list in the slot at `address`. Returns an item, by which `take` knows its type."""
    first, *others = map(float, items) if kind.dtype == types.float64 else items
    _start(address, first)
    for item in others:
        _append(address, item)
    return first


def take(address: int, example: Any) -> list[Any]:
    items = _items(address, example)
    return items if np.isscalar(example) else deepcopy(items)  # arrays may not own their data


def _place(context: Any, builder: Any, address: Any, kind: Any) -> Any:
    return builder.inttoptr(address, context.get_value_type(kind).as_pointer())


def load(context: Any, builder: Any, address: Any, kind: Any) -> Any:
    items = builder.load(_place(context, builder, address, kind))
    context.nrt.incref(builder, kind, items)
    return items


def store(context: Any, builder: Any, address: Any, kind: Any, items: Any) -> None:
    previous = builder.load(place := _place(context, builder, address, kind))
    context.nrt.incref(builder, kind, items)
    builder.store(items, place)
    context.nrt.decref(builder, kind, previous)


@intrinsic
def _load(_: Any, address: Any, example: Any) -> Any:
    kind = types.List(example)
    return kind(address, example), lambda c, builder, s, args: load(c, builder, args[0], kind)


@intrinsic
def _store(_: Any, address: Any, items: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        store(context, builder, arguments[0], items, arguments[1])

    return types.none(address, items), generate


@native
def _start(address: int, item: Any) -> None:
    _store(address, [item])


@native
def _append(address: int, item: Any) -> None:
    _load(address, item).append(item)


@native
def _items(address: int, example: Any) -> Any:
    return _load(address, example).copy()

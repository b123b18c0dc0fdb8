"""`sorted`, `list.sort`, `min` and `max` with a key. As in Python, ties keep their order."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import register_jitable

from agents.jit.everyday._twins import by_type


@by_type
def as_list(items: Any) -> Any:
    return (lambda items: items) if isinstance(items, types.List) else (lambda items: list(items))


def by_key(finish: Any, given: Any, key: Any, reverse: bool) -> Any:
    """This is pasted into the caller, since Numba cannot pass a lambda that reads a variable."""
    items, keys = as_list(given), []
    for item in items:
        keys.append(key(item))
    return finish(items, keys, reverse)


@register_jitable
def _sorted(items: Any, keys: Any, reverse: bool) -> Any:
    """A merge sort from the bottom up, which compares with < alone."""
    count, width = len(items), 1
    order, merged = np.arange(count), np.empty(count, np.int64)
    while width < count:
        for start in range(0, count, 2 * width):
            middle, stop = min(start + width, count), min(start + 2 * width, count)
            left, right = start, middle
            for place in range(start, stop):
                takes_right = left == middle
                if left < middle and right < stop:
                    first, second = keys[order[left]], keys[order[right]]
                    takes_right = first < second if reverse else second < first
                merged[place] = order[right if takes_right else left]
                left, right = left + (not takes_right), right + takes_right
        order, merged, width = merged, order, 2 * width
    return [items[i] for i in order]


@register_jitable
def _sort(items: Any, keys: Any, reverse: bool) -> None:
    for i, item in enumerate(_sorted(items, keys, reverse)):
        items[i] = item


@register_jitable
def _max(items: Any, keys: Any, _: bool) -> Any:
    return items[keys.index(max(keys))]


@register_jitable
def _min(items: Any, keys: Any, _: bool) -> Any:
    return items[keys.index(min(keys))]


WITH_KEY = {sorted: _sorted, "sort": _sort, max: _max, min: _min}

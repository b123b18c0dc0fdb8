"""Draws from a `Generator`, `np.random` and `random`, each from the same words as in Python.

Below, an `rng` of None stands for `np.random`.
"""

import math
import random
from typing import Any

import numpy as np
from numba import types
from numba.extending import register_jitable
from numba.np.random.generator_core import next_uint32

from agents.jit.everyday._arrays import as_array
from agents.jit.everyday._lists import as_list
from agents.jit.everyday._twins import by_type, is_given, method_of, twin_of

_GENERATOR = types.NumPyRandomGeneratorType
_FLOYD_UP_TO = 10_000  # above this, NumPy may shuffle a whole range to choose from it


@register_jitable
def _below(rng: Any, size: int) -> int:
    """One index. Numba's `rng.integers` would allocate an array for it."""
    if rng is None:
        return np.random.randint(0, size)
    if not 1 < size < 2**32:
        return rng.integers(0, size)
    span = np.uint64(size)
    while True:  # Lemire's method
        scaled = np.uint64(next_uint32(rng.bit_generator)) * span
        low = scaled & np.uint64(2**32 - 1)
        if low >= span or low >= np.uint64(2**32) % span:
            return np.int64(scaled >> np.uint64(32))  # type: ignore[return-value]


@by_type
def _bounds(low: Any, high: Any) -> Any:
    return (lambda low, high: (low, high)) if is_given(high) else (lambda low, high: (0, low))


@method_of(_GENERATOR, "integers")
def _integers(
    self: Any,
    low: Any,
    high: Any = None,
    size: Any = None,
    dtype: Any = None,
    endpoint: Any = False,
) -> Any:
    def one(self, low, high=None, size=None, dtype=None, endpoint=False):  # type: ignore
        first, last = _bounds(low, high)
        return first + _below(self.value, last - first + endpoint)

    def any_form(self, low, high=None, size=None, dtype=None, endpoint=False):  # type: ignore
        first, last = _bounds(low, high)
        return self.value.integers(first, last, size, _or_int64(dtype), endpoint)

    signed = all(getattr(bound, "signed", True) for bound in (low, high))
    return one if signed and not is_given(size) and not is_given(dtype) else any_form


@by_type
def _or_int64(dtype: Any) -> Any:
    return (lambda dtype: dtype) if is_given(dtype) else (lambda dtype: np.int64)


@twin_of(np.random.randint)
def _randint(low: Any, high: Any = None, size: Any = None, dtype: Any = None) -> Any:
    if not is_given(size):
        if is_given(dtype):
            return lambda low, high=None, size=None, dtype=None: _randint(low, high, 1, dtype)[0]
        return lambda low, high=None, size=None, dtype=None: np.random.randint(*_bounds(low, high))
    # For a narrow type, NumPy cuts each word of 32 bits into several draws.
    width = getattr(dtype.dtype, "bitwidth", 1) if is_given(dtype) else 64

    def several(low: Any, high: Any = None, size: Any = None, dtype: Any = None) -> Any:
        first, last = _bounds(low, high)
        draws = np.empty(size, _or_int64(dtype))
        entries, mask, word, left = draws.ravel(), 0, 0, 0
        while mask < last - first - 1:
            mask = 2 * mask + 1
        for i in range(len(entries)):
            offset = _below(None, last - first) if width >= 32 or mask == 0 else last - first
            while offset >= last - first:
                if left == 0:
                    word, left = np.random.randint(0, 2**32), 32 // width
                offset, word, left = word & mask, word >> width, left - 1
            entries[i] = first + offset
        return draws

    return several


@register_jitable
def _by_weight(rng: Any, weights: np.ndarray, count: int) -> np.ndarray:
    sums = np.cumsum(weights)
    spins = np.random.random(count) if rng is None else rng.random(count)
    return np.searchsorted(sums / sums[-1], spins, side="right")


@register_jitable
def _weighted(rng: Any, total: int, count: int, replace: bool, p: Any) -> np.ndarray:
    weights = as_array(p).astype(np.float64)
    if len(weights) != total or (weights < 0).any() or not abs(weights.sum() - 1) < 1e-4:
        raise ValueError("choice needs one probability for each item, and they must sum to 1")
    if replace:
        return _by_weight(rng, weights, count)
    if np.count_nonzero(weights) < count:
        raise ValueError("choice has fewer probabilities above 0 than items to choose")
    chosen, found = np.empty(count, np.int64), 0
    while found < count:
        for index in _by_weight(rng, weights, count - found):
            if weights[index] > 0:
                chosen[found], weights[index] = index, 0.0
                found += 1
    return chosen


@register_jitable
def _shuffle_tail(rng: Any, items: Any, first: int) -> None:
    for last in range(len(items) - 1, first - 1, -1):
        other = _below(rng, last + 1)
        items[last], items[other] = items[other], items[last]


@register_jitable
def _distinct(rng: Any, total: int, count: int) -> np.ndarray:
    if rng is None or (total > _FLOYD_UP_TO and count > total // 50):
        order = np.arange(total)
        _shuffle_tail(rng, order, 1 if rng is None else max(total - count, 1))
        return order[:count] if rng is None else order[total - count :]
    chosen, taken = np.empty(count, np.int64), np.zeros(total if count > 32 else 0, np.bool_)
    for i in range(count):  # Floyd's algorithm
        draw = _below(rng, total - count + i + 1)
        repeated = taken[draw] if len(taken) else draw in chosen[:i]
        chosen[i] = total - count + i if repeated else draw
        if len(taken):
            taken[chosen[i]] = True
    _shuffle_tail(rng, chosen, 1)
    return chosen


@register_jitable
def _indices(rng: Any, total: int, count: int, replace: bool, p: Any) -> np.ndarray:
    if count < 0 or (count > total and (total < 1 or not replace)):
        raise ValueError("choice cannot take that many items from so few")
    if p is not None:
        return _weighted(rng, total, count, replace, p)
    if not replace:
        return _distinct(rng, total, count)
    chosen = np.empty(count, np.int64)
    for i in range(count):
        chosen[i] = _below(rng, total)
    return chosen


@by_type
def _choice(rng: Any, a: Any, size: Any, replace: Any, p: Any) -> Any:
    if not isinstance(a, types.Integer):

        def of_items(rng: Any, a: Any, size: Any, replace: Any, p: Any) -> Any:
            items = np.asarray(as_array(a))
            return _taken(items, _choice(rng, len(items), size, replace, p))

        return of_items
    if not is_given(size):
        return lambda rng, a, size, replace, p: _indices(rng, a, 1, replace, p)[0]

    def several(rng: Any, a: Any, size: Any, replace: Any, p: Any) -> Any:
        return _indices(rng, a, np.empty(size, np.bool_).size, replace, p).reshape(size)

    return several


@by_type
def _taken(items: Any, index: Any) -> Any:
    if isinstance(index, types.Array):
        return lambda items, index: items[index.ravel()].reshape(index.shape + items.shape[1:])
    return (
        (lambda items, index: items[index])
        if items.ndim == 1
        else (lambda items, index: items[index].copy())
    )


@method_of(_GENERATOR, "choice")
def _generator_choice(
    self: Any, a: Any, size: Any = None, replace: Any = True, p: Any = None
) -> Any:
    return lambda self, a, size=None, replace=True, p=None: _choice(self.value, a, size, replace, p)


@twin_of(np.random.choice)
def _global_choice(a: Any, size: Any = None, replace: Any = True, p: Any = None) -> Any:
    return lambda a, size=None, replace=True, p=None: _choice(None, a, size, replace, p)


@register_jitable
def _reorder(items: Any, order: np.ndarray) -> None:
    before = items.copy()
    for i in range(len(order)):
        items[i] = before[order[i]]


@method_of(_GENERATOR, "shuffle")
def _generator_shuffle(self: Any, x: Any, axis: Any = 0) -> Any:
    if isinstance(x, types.List):
        return lambda self, x, axis=0: _reorder(x, self.value.permutation(len(x)))
    return lambda self, x, axis=0: self.value.shuffle(x, axis)


@twin_of(np.random.shuffle)
def _global_shuffle(x: Any) -> Any:
    return lambda x: _reorder(x, np.random.permutation(len(x)))


@by_type
def _shape(size: Any, first: Any, second: Any) -> Any:
    """Of a draw: the size that is given, or else that of its array parameters, or else None."""
    if is_given(size) or not any(isinstance(each, types.Array) for each in (first, second)):
        return lambda size, first, second: size
    return lambda size, first, second: (first + second).shape


@twin_of(np.random.uniform)
def _uniform(low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
    return lambda low=0.0, high=1.0, size=None: (
        low + (high - low) * np.random.random(_shape(size, low, high))
    )


@method_of(_GENERATOR, "uniform")
def _generator_uniform(self: Any, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
    return lambda self, low=0.0, high=1.0, size=None: (
        low + (high - low) * self.value.random(_shape(size, low, high))
    )


@twin_of(np.random.normal)
def _normal(loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
    return lambda loc=0.0, scale=1.0, size=None: (
        loc + scale * np.random.standard_normal(_shape(size, loc, scale))
    )


@method_of(_GENERATOR, "normal")
def _generator_normal(self: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
    return lambda self, loc=0.0, scale=1.0, size=None: (
        loc + scale * self.value.standard_normal(_shape(size, loc, scale))
    )


@register_jitable
def _binomials(rng: Any, n: int, chances: np.ndarray) -> np.ndarray:
    counts = np.empty(chances.size, np.int64)
    for i, p in enumerate(chances.flat):
        counts[i] = np.random.binomial(n, p) if rng is None else rng.binomial(n, p)
    return counts.reshape(chances.shape)


@twin_of(np.random.binomial)
def _binomial(n: Any, p: Any, size: Any = None) -> Any:
    if not isinstance(p, types.Array):
        return lambda n, p, size=None: np.random.binomial(n, p, size)
    return lambda n, p, size=None: _binomials(None, n, np.broadcast_to(p, _shape(size, n, p)))


@method_of(_GENERATOR, "binomial")
def _generator_binomial(self: Any, n: Any, p: Any, size: Any = None) -> Any:
    if not isinstance(p, types.Array):
        return lambda self, n, p, size=None: self.value.binomial(n, p, size)
    return lambda self, n, p, size=None: _binomials(
        self.value, n, np.broadcast_to(p, _shape(size, n, p))
    )


@twin_of(random.shuffle)
def _python_shuffle(x: Any) -> Any:
    def shuffle(x: Any) -> None:
        for last in range(len(x) - 1, 0, -1):
            other = random.randrange(last + 1)
            x[last], x[other] = x[other], x[last]

    return shuffle


@twin_of(random.choice)
def _python_choice(seq: Any) -> Any:
    return lambda seq: as_list(seq)[random.randrange(len(seq))]


@twin_of(random.choices)
def _python_choices(population: Any, weights: Any = None, k: Any = 1) -> Any:
    def evenly(population: Any, weights: Any = None, k: Any = 1) -> Any:
        items = as_list(population)
        return [items[math.floor(random.random() * len(items))] for _ in range(k)]

    def by_weight(population: Any, weights: Any = None, k: Any = 1) -> Any:
        items, sums = as_list(population), np.cumsum(np.asarray(weights))
        if len(sums) != len(items) or not 0 < sums[-1] < math.inf:
            raise ValueError("choices needs one weight for each item, and a sum above 0")
        spins = np.array([random.random() * sums[-1] for _ in range(k)])
        return [items[i] for i in np.searchsorted(sums[:-1], spins, side="right")]

    return by_weight if is_given(weights) else evenly


@twin_of(random.sample)
def _python_sample(population: Any, k: Any) -> Any:
    def sample(population: Any, k: Any) -> Any:
        items = as_list(population)
        n, chosen = len(items), [0][:0]
        if not 0 <= k <= n:
            raise ValueError("sample cannot take that many items from so few")
        # Python draws from a shrinking pool where that is smaller than a set of k would be.
        if n <= 21 + (4 ** math.ceil(math.log(3 * k) / math.log(4)) if k > 5 else 0):
            pool = np.arange(n)
            for i in range(k):
                place = random.randrange(n - i)
                chosen.append(pool[place])
                pool[place] = pool[n - i - 1]
        while len(chosen) < k:
            place = random.randrange(n)
            if place not in chosen:
                chosen.append(place)
        return [items[i] for i in chosen]

    return sample

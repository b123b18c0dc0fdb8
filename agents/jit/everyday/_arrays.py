"""Lists in place of arrays, and NumPy's own order of ties."""

import copy
from typing import Any

import numpy as np
from numba import objmode, types
from numba.extending import register_jitable

from agents.jit.everyday._twins import by_type, is_given, method_of, twin_of

# Numba has these for an array alone, as their first argument.
_NAMES = """abs all any argmax argmin argpartition argsort array asarray average bincount clip copy
count_nonzero cumsum diff exp flatnonzero log max mean median min nonzero prod sort sqrt std sum
tile unique var where"""
TAKE_ARRAYS = {getattr(np, name) for name in _NAMES.split()}
TAKE_TUPLES = {np.column_stack, np.concatenate, np.hstack, np.stack, np.vstack}
_ROWS = (types.List, types.Array)


@by_type
def as_array(value: Any) -> Any:
    """A list or a range as an array. Anything else stays as it is."""
    if isinstance(value, types.RangeType):
        return lambda value: np.arange(value.start, value.stop, value.step)
    if not isinstance(value, types.List):
        return lambda value: value
    if not isinstance(value.dtype, _ROWS):
        return lambda value: np.array(value)

    def stacked(value: Any) -> Any:
        first = as_array(value[0])
        matrix = np.empty((len(value), *first.shape), first.dtype)
        for i in range(len(value)):
            row = as_array(value[i])
            if row.shape != first.shape:
                raise ValueError("rows that differ in length cannot become an array")
            _fill(matrix[i].ravel(), row.ravel())
        return matrix

    return stacked


@register_jitable
def _fill(target: Any, source: Any) -> None:
    for i in range(len(source)):  # Numba's `target[:] = source` is far slower
        target[i] = source[i]


@twin_of(np.array)
def _array(object: Any, dtype: Any = None) -> Any:
    if not isinstance(object, types.Array):
        return lambda object, dtype=None: np.array(object, dtype)
    if is_given(dtype):
        return lambda object, dtype=None: object.astype(dtype)
    return lambda object, dtype=None: object.copy()


@twin_of(np.concatenate)
def _concatenate(arrays: Any, axis: Any = 0) -> Any:
    if not isinstance(arrays, types.List):
        return lambda arrays, axis=0: np.concatenate(_each_as_array(arrays), axis)

    def joined(arrays: Any, axis: Any = 0) -> Any:
        whole = as_array(arrays[0]).copy()
        for part in arrays[1:]:
            whole = np.ascontiguousarray(np.concatenate((whole, as_array(part)), axis))
        return whole

    return joined


@by_type
def _each_as_array(parts: Any) -> Any:
    if not len(parts):
        return lambda parts: ()
    return lambda parts: (as_array(parts[0]),) + _each_as_array(parts[1:])  # noqa: RUF005


@twin_of(np.stack)
def _stack(arrays: Any, axis: Any = 0) -> Any:
    if not isinstance(arrays, types.List):
        return lambda arrays, axis=0: np.stack(arrays, axis)
    return (lambda arrays, axis=0: as_array(arrays)) if axis == 0 else None


@twin_of(np.vstack)
def _vstack(arrays: Any) -> Any:
    if isinstance(arrays, types.BaseTuple) and len(arrays) == 1:
        return lambda arrays: np.atleast_2d(as_array(arrays[0]))
    if isinstance(arrays, types.BaseTuple):  # Numba's own needs all to have as many axes
        return lambda arrays: np.concatenate((_vstack(arrays[:1]), _vstack(arrays[1:])))
    if getattr(arrays.dtype, "ndim", 1) == 1:
        return lambda arrays: as_array(arrays)
    return lambda arrays: _concatenate(arrays)


@twin_of(np.clip)
def _clip(a: Any, a_min: Any, a_max: Any, out: Any = None) -> Any:
    if isinstance(a, types.Array):
        return lambda a, a_min, a_max, out=None: np.clip(a, a_min, a_max, out)
    return lambda a, a_min, a_max, out=None: min(max(a, a_min), a_max)


@twin_of(np.mean)
def _mean(a: Any, axis: Any = None) -> Any:
    if is_given(axis):
        return lambda a, axis=None: a.sum(axis=axis) / a.shape[axis]
    return lambda a, axis=None: np.mean(a)


@method_of(types.Array, "mean")
def _mean_method(self: Any, axis: Any = None) -> Any:
    return lambda self, axis=None: _mean(self.value, axis)


def _along_an_axis(reduce: Any) -> None:
    """Adds `axis` to a function, and to its method, that Numba has only for all entries."""

    def each_row(a: Any, axis: Any = None) -> Any:
        rows = a.T if axis in (0, -2) else a
        return np.array([reduce(row) for row in rows])

    @twin_of(reduce)
    def function(a: Any, axis: Any = None) -> Any:
        if not is_given(axis):
            return lambda a, axis=None: reduce(a)
        return each_row if a.ndim == 2 else None

    method_of(types.Array, reduce.__name__)(
        lambda self, axis=None: lambda self, axis=None: function(self.value, axis)
    )


for _reduce in (np.max, np.min, np.std):
    _along_an_axis(_reduce)


@twin_of(np.tile)
def _tile(A: Any, reps: Any) -> Any:
    if isinstance(reps, types.Integer):
        return lambda A, reps: _tile(A, (reps, 1)).ravel()

    def rows(A: Any, reps: Any) -> Any:
        tiled = np.empty((reps[0], reps[1] * len(A)), A.dtype)
        for part in tiled.reshape(reps[0] * reps[1], len(A)):
            _fill(part, A)
        return tiled

    return rows if A.ndim == 1 and len(reps) == 2 else None


@twin_of(np.delete)
def _delete(arr: Any, obj: Any, axis: Any = None) -> Any:
    if not is_given(axis):
        return lambda arr, obj, axis=None: np.delete(arr, obj)
    return lambda arr, obj, axis=None: np.take(
        arr, np.delete(np.arange(arr.shape[axis]), obj), axis
    )


@twin_of(str)
def _str(value: Any) -> Any:
    """Also behind an f-string. Numba would show a float or an array as the name of its type."""

    def in_python(value: Any) -> Any:
        with objmode(text="unicode_type"):
            text = str(value)
        return text

    return in_python if isinstance(value, (types.Float, *_ROWS)) else lambda value: str(value)


@by_type
def copy_of(value: Any, name: Any) -> Any:
    """The property `name` of a mirrored object that has it, and any other value as it is."""
    if not isinstance(name, types.StringLiteral):
        return None  # Numba then tries again with the literal
    if name.literal_value in getattr(getattr(value, "layout", None), "functions", ()):
        return lambda value, name: getattr(value, name)
    return lambda value, name: value


@method_of(types.Array, "tolist")
def _tolist(self: Any) -> Any:
    if self.held.ndim == 1:
        return lambda self: list(self.value)
    return lambda self: [list(row) for row in self.value]


@twin_of(copy.copy)
def _copy(x: Any) -> Any:
    return (lambda x: x.copy()) if isinstance(x, _ROWS) else (lambda x: x)


@twin_of(copy.deepcopy)
def _deepcopy(x: Any) -> Any:
    if isinstance(x, types.List):
        return lambda x: [_deepcopy(item) for item in x]
    return (
        (lambda x: _copy(x)) if isinstance(x, types.Array | types.Number | types.Boolean) else None
    )


@twin_of(np.argsort)
def _argsort(a: Any, axis: Any = -1, kind: Any = None) -> Any:
    if a.ndim != 1:
        return None
    if is_given(kind) and not isinstance(kind, types.StringLiteral):
        return None  # Numba then tries again with the literal
    if is_given(kind) and kind.literal_value in ("stable", "mergesort"):
        return lambda a, axis=-1, kind=None: np.argsort(a, kind="mergesort")

    def by_default(a: Any, axis: Any = -1, kind: Any = None) -> Any:
        order = np.argsort(a, kind="mergesort")
        for i in range(1, len(order)):
            if not a[order[i - 1]] < a[order[i]]:
                return _argsort_by_numpy(a.copy(), kind)
        return order

    return by_default


@by_type
def _argsort_by_numpy(a: Any, kind: Any) -> Any:
    """NumPy's order of ties depends on its version and on the CPU, so only it can give that."""

    def in_python(a: Any, kind: Any) -> Any:
        with objmode(order="intp[::1]"):
            order = a.argsort(kind=kind)
        return order

    return in_python


@method_of(types.Array, "argsort")
def _argsort_method(self: Any, axis: Any = -1, kind: Any = None) -> Any:
    if is_given(kind) and not isinstance(kind, types.StringLiteral):
        return None
    return lambda self, axis=-1, kind=None: _argsort(self.value, axis, kind)


@twin_of(np.argpartition)
def _argpartition(a: Any, kth: Any) -> Any:
    def in_python(a: Any, kth: Any) -> Any:
        values = a.copy()
        with objmode(order="intp[::1]"):
            order = values.argpartition(kth)
        return order

    return in_python if a.ndim == 1 else None

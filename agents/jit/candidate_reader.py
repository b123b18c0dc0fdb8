"""Evaluates candidates from Python: compiled code reads the caller's object in place."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import carray, types

from agents.jit import _offsets as at
from agents.jit._dispatch import inlined
from agents.jit._hints import Mirrored, rarely
from agents.jit._layout import Link
from agents.jit._mirror import Mirror
from agents.jit.objects import (
    OBJECT,
    address_of,
    as_object,
    call_object,
    is_subtype,
    new_float,
    new_int,
    peek,
    pointer_to,
    release,
)

# Evaluates rows into an array of values, and returns a status.
BATCH = types.int64(types.Array(types.uint8, 2, "C", readonly=True), types.float64[::1])
UNREAD = -1

_KEPT_ROWS = 64
_SWAPPED = ord(">")
# For each type of number: its address, its bytes, and the bits of its 1.
_ONES = [np.ones(1, code) for code in "l?BibqdfLQIhH"]
_NUMBERS = np.array(
    [(id(one.dtype.type), one.itemsize, one.view(f"u{one.itemsize}").item()) for one in _ONES]
    + [(id(float), 8, np.ones(1).view(np.int64).item())]
)


@inlined
def _word(address: int, index: int) -> int:
    return peek(address, np.int64, index)


@inlined
def _copy_entries(start: int, stride: int, kind: Any, one: int, bits: np.ndarray) -> bool:
    valid, one = True, kind(one)
    for i in range(len(bits)):
        entry = peek(start + i * stride, kind, 0)
        bits[i] = entry == one
        valid &= (entry == one) | (entry == 0)
    return valid


class _Reader(Mirrored):
    """Knows arrays, lists and tuples of bits, and lists of those. It leaves the rest to Python."""

    _compiling = "the evaluator"

    def __init__(self, batch: Link, dimension: int, first_error: int) -> None:
        self.batch: Any = batch
        self.first_error = first_error
        self.rows = np.zeros((max(1, min(_KEPT_ROWS, 2**16 // dimension)), dimension), np.uint8)
        self.value, self.numbers = np.zeros(1), _NUMBERS
        self.array, self.list, self.tuple, self.empty = map(id, (np.ndarray, list, tuple, np.empty))
        # Python has only one object for each of these four values.
        self.zero, self.one, self.false, self.true = map(id, (0, 1, False, True))

    def evaluate(self, given: Any, most_axes: int) -> Any:
        """A float for one point and an array for several, or else a status as an int."""
        address = address_of(given)
        if not self.read_point(address, self.rows[0]):
            return as_object(self.evaluate_rows(address) if most_axes > 1 else new_int(UNREAD))
        status = self.batch.call(self.rows[:1], self.value)
        return as_object(new_float(self.value[0]) if status < self.first_error else new_int(status))

    def evaluate_rows(self, address: int) -> int:
        count, (kept, n) = self.count_rows(address), self.rows.shape
        if count < 0:
            return new_int(UNREAD)
        rows = self.rows[:count] if count <= kept else np.empty((count, n), np.uint8)
        if not self.read_rows(address, rows):
            return new_int(UNREAD)
        size = new_int(count)
        values = call_object(self.empty, size)
        release(size)
        if not values:
            raise MemoryError("there is no room for the values")
        data = pointer_to(_word(values, at.DATA))
        status = self.batch.call(rows, carray(data, count, np.float64))
        if status < self.first_error:
            return values
        release(values)
        return new_int(status)

    def axes(self, address: int) -> int:
        """Of an array; -1 for anything else."""
        kind = _word(address, at.TYPE)
        is_array = kind == self.array or (kind != self.list and is_subtype(kind, self.array) != 0)
        return peek(address, np.int32, 2 * at.AXES) if is_array else -1

    def items(self, address: int) -> int:
        """Where a list or a tuple keeps its items; 0 for anything else."""
        kind = _word(address, at.TYPE)
        if is_subtype(kind, self.list):
            return _word(address, at.LIST_ITEMS)
        return address + 8 * at.TUPLE_ITEMS if is_subtype(kind, self.tuple) else 0

    def count_rows(self, address: int) -> int:
        if self.axes(address) == 2:
            shape = _word(address, at.SHAPE)
            return _word(shape, 0) if _word(shape, 1) == self.rows.shape[1] else -1
        items = self.items(address)
        if items == 0 or _word(address, at.LENGTH) == 0:
            return -1
        # A long list of bits must not pass for as many rows.
        return _word(address, at.LENGTH) if self.read_point(_word(items, 0), self.rows[0]) else -1

    @rarely
    def read_point(self, address: int, bits: np.ndarray) -> bool:
        if self.axes(address) == 1:
            fits = _word(_word(address, at.SHAPE), 0) == len(bits)
            return fits and self.read_entries(address, 0, 0, bits)
        items = self.items(address)
        return (
            items != 0 and _word(address, at.LENGTH) == len(bits) and self.read_items(items, bits)
        )

    def read_rows(self, address: int, rows: np.ndarray) -> bool:
        items = self.items(address)
        for row in range(len(rows)):
            if items:
                valid = self.read_point(_word(items, row), rows[row])
            else:
                valid = self.read_entries(address, row, 1, rows[row])
            if not valid:
                return False
        return True

    def number(self, kind: int) -> tuple[int, int]:
        """The bytes of a type of number, and the bits of its 1. Other types have 0 bytes."""
        for row in range(len(self.numbers)):
            if self.numbers[row, 0] == kind:
                return self.numbers[row, 1], self.numbers[row, 2]
        return 0, 0

    @rarely
    def read_entries(self, array: int, row: int, axis: int, bits: np.ndarray) -> bool:
        dtype, strides = _word(array, at.DTYPE), _word(array, at.STRIDES)
        size, one = self.number(_word(dtype, at.SCALAR_TYPE))
        start, stride = _word(array, at.DATA) + row * _word(strides, 0), _word(strides, axis)
        if size == 0 or peek(dtype, np.uint8, at.BYTE_ORDER) == _SWAPPED:
            return False
        # A constant stride lets the usual forms use vector instructions.
        if size == stride == 8:
            return _copy_entries(start, 8, np.int64, one, bits)
        if size == stride == 1:
            return _copy_entries(start, 1, np.int8, one, bits)
        if size == stride == 4:
            return _copy_entries(start, 4, np.int32, one, bits)
        valid = True
        for i in range(len(bits)):
            entry = 0
            for byte in range(size):
                entry |= (peek(start + i * stride, np.int8, byte) & 255) << 8 * byte
            bits[i] = entry == one
            valid &= (entry == one) | (entry == 0)
        return valid

    def read_items(self, items: int, bits: np.ndarray) -> bool:
        zero, one, false, true = self.zero, self.one, self.false, self.true
        kind = size = bits_of_one = 0
        for i in range(len(bits)):
            item = _word(items, i)
            bits[i] = is_one = (item == one) | (item == true)
            if is_one | (item == zero) | (item == false):
                continue
            if _word(item, at.TYPE) != kind:
                kind = _word(item, at.TYPE)
                size, bits_of_one = self.number(kind)
            if size == 0:
                return False
            # A number's object is a whole count of words long, so this reads within it.
            entry = _word(item, at.BODY) & (-1 if size == 8 else (1 << 8 * size) - 1)
            bits[i] = entry == bits_of_one
            if (entry != bits_of_one) & (entry != 0):
                return False
        return True


def candidate_reader(batch: Link, dimension: int, first_error: int) -> Callable[[Any, int], Any]:
    """`evaluate(given, most_axes)`. An int from it is UNREAD, or a status from `first_error` on."""
    signature = OBJECT(OBJECT, types.int64)
    return Mirror(_Reader(batch, dimension, first_error)).bind(_Reader.evaluate, signature)

"""Where CPython and NumPy keep things, in words from the start of an object. Checked at import."""

import ctypes
import sys

import numpy as np

BODY = object.__basicsize__ // 8
TYPE = BODY - 1
LENGTH, LIST_ITEMS, TUPLE_ITEMS = BODY, BODY + 1, tuple.__basicsize__ // 8
DATA, AXES, SHAPE, STRIDES, DTYPE = (BODY + i for i in (0, 1, 2, 3, 5))
SCALAR_TYPE = BODY  # of a dtype
BYTE_ORDER = 8 * BODY + 10  # of a dtype, in bytes


def word_at(address: int, index: int) -> int:
    return ctypes.c_int64.from_address(address + 8 * index).value


def check_offsets() -> None:
    """A pointer is followed only once the words around it are right, so that this cannot crash."""
    array, numbers = np.zeros((2, 3), ">i2"), (np.int64(7), 1.0)
    items = list(numbers)
    at_array, at_dtype, at_list = id(array), id(array.dtype), id(items)
    if not (
        ctypes.sizeof(ctypes.c_void_p) == 8
        and sys.byteorder == "little"
        and word_at(at_array, TYPE) == id(np.ndarray)
        and word_at(at_array, DATA) == array.ctypes.data
        and word_at(at_array, AXES) % 2**32 == array.ndim
        and word_at(at_array, DTYPE) == at_dtype
        and word_at(word_at(at_array, SHAPE), 1) == array.shape[1]
        and word_at(word_at(at_array, STRIDES), 0) == array.strides[0]
        and word_at(at_dtype, SCALAR_TYPE) == id(np.int16)
        and ctypes.string_at(at_dtype + BYTE_ORDER, 1) == b">"
        and word_at(id(numbers[0]), BODY) == 7
        and word_at(id(numbers[1]), BODY) == np.float64(1).view(np.int64)
        and word_at(id(numbers), TUPLE_ITEMS) == id(numbers[0])
        and word_at(id(numbers), LENGTH) == word_at(at_list, LENGTH) == 2
        and word_at(word_at(at_list, LIST_ITEMS), 0) == id(numbers[0])
    ):
        raise ImportError(
            f"ioh-env reads arrays and lists in place, but Python {sys.version.split()[0]} with "
            f"NumPy {np.__version__} lays them out in another way. It needs a 64-bit, "
            "little-endian CPython, and a version of NumPy that it was released for"
        )


check_offsets()

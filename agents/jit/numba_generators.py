"""What `random` and `np.random` mean in compiled code: two Mersenne Twisters for each thread."""

import ctypes

from numba import _helperlib


class Twister(ctypes.Structure):
    _fields_ = (
        ("position", ctypes.c_int),
        ("words", ctypes.c_uint32 * 624),
        ("has_normal", ctypes.c_int),  # normal draws come in pairs, and the second is kept
        ("normal", ctypes.c_double),
    )


def both() -> tuple[Twister, Twister]:
    """This thread's, for `random` and for `np.random`. They are live, not copies."""
    python, numpy = _helperlib.rnd_get_py_state_ptr(), _helperlib.rnd_get_np_state_ptr()
    return Twister.from_address(python), Twister.from_address(numpy)


def seed(number: int) -> None:
    for offset, generator in enumerate(both()):
        _helperlib.rnd_seed(ctypes.addressof(generator), (number + offset) % 2**32)


def get_state() -> list[bytes]:
    return [bytes(generator) for generator in both()]


def set_state(state: list[bytes]) -> None:
    for generator, part in zip(both(), state, strict=True):
        ctypes.memmove(ctypes.addressof(generator), part, len(part))

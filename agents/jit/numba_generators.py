"""What `random` and `np.random` mean in compiled code: two Mersenne Twisters for each thread."""

from typing import Any

from numba import _helperlib

State = tuple[Any, ...]  # for each of the two, its position and its 624 words


def _both() -> tuple[int, int]:
    return _helperlib.rnd_get_py_state_ptr(), _helperlib.rnd_get_np_state_ptr()


def seed(number: int) -> None:
    for offset, generator in enumerate(_both()):
        _helperlib.rnd_seed(generator, (number + offset) % 2**32)


def get_state() -> State:
    return tuple(map(_helperlib.rnd_get_state, _both()))


def set_state(state: State) -> None:
    for generator, part in zip(_both(), state, strict=True):
        _helperlib.rnd_set_state(generator, part)

"""The global generators of `random` and `np.random`, which a user's code may draw from."""

import random
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np


def seed_globals(seed: int) -> None:
    """Make an agent or a problem that draws from them repeatable too."""
    random.seed(seed)
    np.random.seed(seed % 2**32)


@contextmanager
def globals_restored() -> Iterator[None]:
    python, numpy = random.getstate(), np.random.get_state()
    try:
        yield
    finally:
        random.setstate(python)
        np.random.set_state(numpy)

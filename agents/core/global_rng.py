"""The global generators, which a user's code may draw from.

There are four: those of `random` and `np.random`, and Numba's own versions of both.
"""

import pickle
import random
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from agents.core.notices import say_once
from agents.jit import numba_generators

# Added to a seed where a second stream must not repeat the draws of the first.
_OTHER_STREAM = 0x9E3779B9


def seed_globals(seed: int) -> None:
    """Make an agent or a problem that draws from them repeatable too."""
    random.seed(seed)
    np.random.seed(seed % 2**32)
    numba_generators.seed((seed + _OTHER_STREAM) % 2**32)


def python_state() -> tuple[Any, Any]:
    return random.getstate(), np.random.get_state(legacy=False)


def set_python_state(state: tuple[Any, Any]) -> None:
    random.setstate(state[0])
    np.random.set_state(state[1])


@contextmanager
def globals_restored() -> Iterator[None]:
    python, numba = python_state(), numba_generators.get_state()
    try:
        yield
    finally:
        set_python_state(python)
        numba_generators.set_state(numba)


def comparable_states() -> dict[str, Any]:
    """By module. A draw from one changes its entry."""
    python, numpy = python_state()
    return {"random": python, "numpy.random": pickle.dumps(numpy)}


@contextmanager
def noticing_global_draws() -> Iterator[None]:
    before = comparable_states()
    yield
    if comparable_states() != before:
        say_once(
            "this run drew from np.random or random, which `seed` does not set. For a run that "
            "repeats, draw from the `rng` that the agent is given"
        )


@contextmanager
def handed_to_numba() -> Iterator[None]:
    """Let compiled code go on with Python's two streams, so that it draws what Python would."""
    (python, numpy), before = python_state(), numba_generators.get_state()
    if numpy["bit_generator"] != "MT19937":
        raise RuntimeError("compiled code needs np.random as it was before set_bit_generator")
    (first, second), state = numba_generators.both(), numpy["state"]
    words, key = (np.frombuffer(each.words, np.uint32) for each in (first, second))
    words[:], first.position, first.has_normal = python[1][:-1], python[1][-1], False
    key[:], second.position = state["key"], state["pos"]
    second.has_normal, second.normal = numpy["has_gauss"], numpy["gauss"]
    # A noisy problem in Python must not draw the very numbers that the agent does.
    random.seed(random.getrandbits(64))
    np.random.seed(np.random.randint(2**31))
    try:
        yield
    finally:
        numpy["state"] = {"key": key.copy(), "pos": second.position}
        numpy |= {"has_gauss": second.has_normal, "gauss": second.normal}
        set_python_state(((python[0], (*words.tolist(), first.position), python[2]), numpy))
        numba_generators.set_state(before)

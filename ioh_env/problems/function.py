"""What a problem consists of: a plain definition, and a kernel that computes the same."""

import math
from abc import ABC, abstractmethod
from functools import cache, cached_property
from typing import Any

import numpy as np
from numba import types

from agents.jit import Link, Mirror, Mirrored, python_only
from agents.jit.instructions import trailing_zeros
from ioh_env.problems.words import blank, toggle, toggle_all

_VALUE = types.float64(types.uint64[::1])
_AFTER_FLIPS = types.float64(types.uint64[::1], types.uint32[::1])


class Function(ABC):
    """f at one dimension, before the transforms of an instance."""

    maximize = True
    whole_values = True
    never_negative = True

    def __init__(self, dimension: int) -> None:
        self.dimension = dimension

    @abstractmethod
    def __call__(self, x: np.ndarray) -> float:
        """The plain definition, for one point of signed integers."""

    @abstractmethod
    def kernel(self) -> Link:
        """The same function, compiled."""

    @property
    def solution(self) -> np.ndarray | None:
        return np.ones(self.dimension, np.int64)

    @cached_property
    def optimum(self) -> float | None:
        solution = self.solution
        return None if solution is None else float(self(solution))

    @property
    def bound(self) -> float | None:
        """A value that no point beats. A run that reaches it is solved."""
        return self.optimum

    def reaching(self, value: float) -> np.ndarray | None:
        """A point with this value, where one is known."""
        return self.solution if value == self.optimum else None

    @property
    def effort(self) -> int:
        """Roughly the nanoseconds that the slowest evaluation takes."""
        return self.dimension

    @property
    def usual_seconds(self) -> float:
        """Roughly what an evaluation near the last one takes. It sizes the effort of a search."""
        return 2e-10 * self.dimension


class Kernel(Mirrored):
    """Maps packed words to a value. It may keep state, so each environment has its own."""

    _compiling = "a problem"

    def value(self, words: np.ndarray) -> float:
        raise NotImplementedError

    def after_flips(self, words: np.ndarray, positions: np.ndarray) -> float:
        """Flip these positions of `words`, which were the last to be evaluated, and evaluate them.

        A position may come twice. A kernel that can update its value by the flips overrides this.
        """
        toggle_all(words, positions)
        return self.value(words)

    def link(self) -> Link:
        return Mirror(self).link(type(self).value, _VALUE)

    @python_only
    def prepare_flips(self, mirror: Mirror) -> None:
        """Set up what only `after_flips` needs."""


class LayerKernel(Kernel):
    """Calls another kernel: `inner` is its `value`, and `update` its `after_flips`."""

    def __init__(self, inner: Link) -> None:
        self.inner: Any = inner
        self.update: Any = _placeholder()  # most runs never need it compiled

    @python_only
    def prepare_flips(self, mirror: Mirror) -> None:
        mirror.set("update", updater(self.inner))


class Incremental(Kernel):
    """Reaches each point from the last by single flips, and starts at all zeros.

    Its sums must be whole numbers, or a value would depend on the way to its point.
    """

    def __init__(self, dimension: int) -> None:
        self.last = blank(dimension)

    def flipped(self, position: int, change: int) -> None:
        """This bit of `last` has just changed, by 1 or -1."""
        raise NotImplementedError

    def current(self) -> float:
        raise NotImplementedError

    def value(self, words: np.ndarray) -> float:
        for w in range(len(words) - 1):
            while words[w] != self.last[w]:
                position = 64 * w + trailing_zeros(words[w] ^ self.last[w])
                self.flipped(position, toggle(self.last, position))
        return self.current()

    def after_flips(self, words: np.ndarray, positions: np.ndarray) -> float:
        toggle_all(words, positions)
        for k in range(len(positions)):
            self.flipped(int(positions[k]), toggle(self.last, positions[k]))
        return self.current()


def noise_of(kernel: Link) -> np.ndarray | None:
    """The state from which a noisy kernel draws, even behind layers."""
    source = kernel.mirror.source
    return noise_of(source.inner) if isinstance(source, LayerKernel) else vars(source).get("noise")


def seed_noise(noise: np.ndarray | None, rng: np.random.Generator) -> None:
    """From far ahead in the run's generator, which stays as it is for the agent."""
    if noise is not None:
        noise[0] = rng.bit_generator.jumped().random_raw()  # type: ignore[attr-defined]


def updater(kernel: Link) -> Link:
    """The `after_flips` of the kernel whose `value` this is."""
    mirror = kernel.mirror
    if not vars(mirror).get("is_prepared"):
        mirror.source.prepare_flips(mirror)
        mirror.is_prepared = True
    return mirror.link(type(mirror.source).after_flips, _AFTER_FLIPS)


class _Unprepared(Kernel):
    def after_flips(self, words: np.ndarray, positions: np.ndarray) -> float:
        return math.nan


@cache
def _placeholder() -> Link:
    return Mirror(_Unprepared()).link(_Unprepared.after_flips, _AFTER_FLIPS)


def room_for_flips(dimension: int) -> np.ndarray:
    """For the positions that a layer hands on. If there are more, it evaluates from scratch."""
    return np.zeros(64 + dimension // 32, np.uint32)


def at_least(least: int, dimension: int) -> int:
    if dimension < least:
        raise ValueError(f"the dimension must be at least {least}, not {dimension}")
    return dimension


def exactly(only: int, dimension: int) -> int:
    if dimension != only:
        raise ValueError(f"the dimension must be {only}, not {dimension}")
    return dimension


def square_side(dimension: int) -> int:
    side = math.isqrt(dimension)
    if side * side != dimension:
        nearest = f"the nearest are {side**2} and {(side + 1) ** 2}"
        raise ValueError(f"the dimension must be a square, not {dimension}; {nearest}")
    return side

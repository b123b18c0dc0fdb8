"""Hypothesis strategies. Each shrinks towards the plainest case."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from hypothesis import reject
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.typing import ArrayLike

import ioh_env.wmodel as wmodel
from agents.core.validation import whole
from agents.grammar.lists import Listing, whole_number
from ioh_env.problems.catalog import CATALOG, find
from ioh_env.problems.definition import Definition
from ioh_env.problems.problem import MAX_DIMENSION, Problem, get_problem
from ioh_env.problems.specs import definitions_of

# Powers of two and whole offsets leave whole values unrounded.
_SLOPES = st.sampled_from([2.0**k for k in sorted(range(-6, 7), key=lambda k: (abs(k), -k))])
_OFFSETS = st.integers(-1000, 1000)


def _dimension(name: str, given: int | str, low: int = 1) -> int:
    number = whole_number(given, name) if isinstance(given, str) else given
    return whole(name, number, low, MAX_DIMENSION)


def bit_strings(dimension: int | str) -> st.SearchStrategy[np.ndarray]:
    """Arrays of `dimension` 0s and 1s, of dtype uint8."""
    size = _dimension("dimension", dimension)
    bits = st.integers(0, 1)
    nearly_constant = arrays(np.uint8, size, elements=bits)
    if size > 4096:  # more than Hypothesis draws for one example
        mixed = st.integers(0, 2**32).map(lambda seed: np.random.default_rng(seed).bytes(size))
    else:
        mixed = st.binary(min_size=size, max_size=size)
    return nearly_constant | mixed.map(lambda given: np.frombuffer(given, np.uint8) & 1)


def instances() -> st.SearchStrategy[int]:
    """Instance numbers of all four kinds: plain, masked, permuted, and only rescaled."""
    return st.just(1) | st.integers(2, 50) | st.integers(51, 100) | st.integers(101, 200)


def problems(
    among: Iterable[Any] | st.SearchStrategy[Any] | None = None,
    *,
    min_dimension: int | str = 1,
    max_dimension: int | str = 64,
) -> st.SearchStrategy[Problem]:
    """Problems at a dimension that they have, on any instance.

    `among` lists problems as an `Experiment` takes them, or is a strategy. The default is all 25.
    """
    low = _dimension("min_dimension", min_dimension)
    high = _dimension("max_dimension", max_dimension, low)
    if not isinstance(among, st.SearchStrategy):
        listed = Listing(CATALOG if among is None else among, "among")
        among = st.sampled_from([each for entry in listed for each in definitions_of(entry)])

    def build(problem: Any, wanted: int, instance: int) -> Problem:
        definition = find(problem)
        for dimension in sorted(range(low, high + 1), key=lambda n: abs(n - wanted)):
            with suppress(ValueError):
                return get_problem(definition, dimension, instance)
        reject()

    return st.builds(build, among, st.integers(low, high), instances())


def wmodel_stacks(*, max_layers: int = 3) -> st.SearchStrategy[Definition]:
    """OneMax or LeadingOnes under 1 to `max_layers` layers. `problems` takes this as `among`."""
    layers = st.one_of(
        st.sampled_from([0.9, 0.75, 0.5]).map(wmodel.Dummy),
        st.integers(2, 3).map(wmodel.Neutrality),
        st.integers(2, 6).map(wmodel.Epistasis),
        st.sampled_from(["r1", "r2", "r3"]).map(wmodel.Ruggedness),
    )
    return st.builds(
        lambda base, chosen: wmodel.stack(base, *chosen),
        st.sampled_from(["OneMax", "LeadingOnes"]),
        st.lists(layers, min_size=1, max_size=whole("max_layers", max_layers, high=16)),
    )


@dataclass(frozen=True)
class IncreasingMap:
    """Maps 0 to `offset`, and rises by `slopes[k % len(slopes)]` from each whole k to k + 1.

    As the slopes repeat, it bends wherever a problem's values lie. `unit` is the step between
    bends, if not 1.
    """

    slopes: tuple[float, ...]
    offset: float
    unit: float = 1.0

    def __call__(self, fitness: ArrayLike) -> Any:
        given = np.asarray(fitness, np.float64)
        if len(self.slopes) == 1:
            mapped = self.slopes[0] * given + self.offset
        else:
            finite = np.isfinite(given)  # a row after the end of a run is -inf, and stays so
            periods, rest = np.divmod(np.where(finite, given / self.unit, 0.0), len(self.slopes))
            heights = np.cumsum((0.0, *self.slopes))
            within = np.interp(rest, np.arange(len(heights)), heights)
            mapped = np.where(finite, self.offset + periods * heights[-1] + within, given)
        return mapped if mapped.ndim else float(mapped)

    def __str__(self) -> str:
        shift = f" {'-' if self.offset < 0 else '+'} {abs(self.offset):.15g}" if self.offset else ""
        if len(set(self.slopes)) == 1:
            return f"{self.slopes[0]:g}*f{shift}".removeprefix("1*")
        steps = ", ".join(f"{slope:g}" for slope in self.slopes)
        each = "" if self.unit == 1 else f", over steps of {self.unit:g}"
        return f"g(f){shift}, where g(0) = 0 and g rises by {steps} in turn{each}"


def affine_maps() -> st.SearchStrategy[IncreasingMap]:
    """Functions a·f + b with a > 0, of a number or an array. They round no whole value."""
    return st.builds(IncreasingMap, st.tuples(_SLOPES), _OFFSETS)


def increasing_maps() -> st.SearchStrategy[IncreasingMap]:
    """Strictly increasing functions that are not affine, of a number or an array.

    They round no whole value, and keep apart any two values within ±10⁶ that differ by 10⁻⁵.
    """
    slopes = st.lists(_SLOPES, min_size=2, max_size=5, unique=True)
    return st.builds(IncreasingMap, slopes.map(tuple), _OFFSETS)

"""Cheap landscape features, one for each layer of the W-model (the paper's section 6)."""

import math
from typing import Any

import numpy as np

from agents.core.validation import as_seed, whole
from ioh_env.problems.problem import Problem, get_problem

_ROWS_AT_ONCE = 256


def landscape_features(
    problem: Any, dimension: int | None = None, *, samples: int = 32, seed: int = 0
) -> dict[str, float]:
    """Estimate four features from about `samples` · 4n evaluations of the raw function.

    - `effective_dimension`: how many bits were seen to change the value. It is a lower bound.
    - `neutrality`: the share of one-bit flips that leave the value as it is.
    - `epistasis`: the share of pairs of flips whose joint effect is not the sum of their own.
    - `ruggedness`: 1 less the correlation of neighbours' values, times n/2. It is 1 for a linear
      function and k for one made of products of k spins; NaN if all values were equal.

    The samples are uniformly random points, so they miss what happens only near an optimum.
    """
    if not isinstance(problem, Problem):
        if dimension is None:
            raise TypeError(f"the problem {problem!r} needs a dimension")
        problem = get_problem(problem, dimension)
    elif dimension not in (None, problem.dimension):
        raise ValueError(f"{problem!r} has its dimension; leave it out")
    samples, n = whole("samples", samples, low=2), problem.dimension
    rng = np.random.default_rng(as_seed(seed))
    matters = np.zeros(n, bool)
    neutral = interacting = squared_steps = 0.0
    for point in rng.integers(2, size=(samples, n), dtype=np.uint8):
        first = np.arange(n)
        second = (first + rng.integers(1, max(n, 2), n)) % n
        here, near = problem.raw(point), _flipped(problem, point, first)
        steps, noise = near - here, _noise(here, near)
        matters |= abs(steps) > noise
        neutral += np.mean(abs(steps) <= noise)
        squared_steps += np.mean(steps**2)
        if n > 1:
            both = _flipped(problem, point, first, second)
            interacting += np.mean(abs(both - near[second] - steps) > _noise(here, near, both))
    # Random points hardly reach the late bits of LeadingOnes, and a solution's neighbours do.
    if (solution := problem.solution) is not None:
        here, near = problem.raw(solution), _flipped(problem, solution, np.arange(n))
        matters |= abs(near - here) > _noise(here, near)
    draws = (rng.integers(2, size=(128, n), dtype=np.uint8) for _ in range(samples * n // 64 + 1))
    values = np.concatenate([problem.raw(points) for points in draws])
    varied = np.ptp(values) > _noise(values).max()
    ruggedness = n * squared_steps / samples / (4 * values.var(ddof=1)) if varied else math.nan
    return {
        "effective_dimension": int(matters.sum()),
        "neutrality": float(neutral / samples),
        "epistasis": float(interacting / samples),
        "ruggedness": float(ruggedness),
    }


def _flipped(problem: Problem, point: np.ndarray, *flips: np.ndarray) -> np.ndarray:
    """Value i is that of `point` with entry i of each of `flips` flipped."""
    values = []
    for start in range(0, len(point), _ROWS_AT_ONCE):
        rows = np.tile(point, (min(_ROWS_AT_ONCE, len(point) - start), 1))
        for positions in flips:
            rows[np.arange(len(rows)), positions[start : start + len(rows)]] ^= 1
        values.append(problem.raw(rows))
    return np.concatenate(values)


def _noise(*values: Any) -> Any:
    """The difference that rounding alone may cause among these values."""
    return 1e-12 * max(np.abs(each).max() for each in values)

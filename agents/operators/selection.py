"""Selection by comparison alone. From Python these are not compiled, so they take ordinals too."""

import numpy as np

from agents.jit import inlined
from agents.operators.sampling import uniform_index


@inlined
def _require_values(fitness: np.ndarray) -> None:
    if len(fitness) == 0:
        raise ValueError("there is no best of no values")


@inlined
def first_best(fitness: np.ndarray) -> int:
    """The index of the largest value; of several, the first."""
    _require_values(fitness)
    best = 0
    for i in range(1, len(fitness)):
        if fitness[i] > fitness[best]:
            best = i
    return best


@inlined
def last_best(fitness: np.ndarray) -> int:
    """The index of the largest value; of several, the last."""
    _require_values(fitness)
    best = 0
    for i in range(1, len(fitness)):
        if fitness[i] >= fitness[best]:
            best = i
    return best


@inlined
def random_best(rng: np.random.Generator, fitness: np.ndarray) -> int:
    """The index of the largest value; of several, one at random."""
    top, ties = fitness[first_best(fitness)], 0
    for i in range(len(fitness)):
        ties += fitness[i] == top
    remaining, chosen = uniform_index(rng, ties), 0
    for i in range(len(fitness)):
        chosen = i if remaining >= 0 else chosen
        remaining -= fitness[i] == top
    return chosen


@inlined
def best_indices(rng: np.random.Generator, fitness: np.ndarray, count: int) -> np.ndarray:
    """The indices of the `count` largest values, with ties broken at random."""
    if not 1 <= count <= len(fitness):
        raise ValueError("best_indices needs a count from 1 to the number of values")
    cutoff = _largest(fitness, count)
    chosen, tied = np.empty(count + 1, np.int64), np.empty(len(fitness), np.int64)
    above = ties = 0
    for i in range(len(fitness)):
        chosen[above] = tied[ties] = i
        above += fitness[i] > cutoff
        ties += fitness[i] == cutoff
    for place in range(above, count):
        pick = uniform_index(rng, ties)
        ties -= 1
        chosen[place], tied[pick] = tied[pick], tied[ties]
    return chosen[:count]


@inlined
def _largest(fitness: np.ndarray, rank: int) -> float:
    """The rank-th largest value, by quickselect. Numba's np.partition takes seconds to compile."""
    values, size = fitness.copy(), len(fitness)
    while True:
        pivot, above, equal = values[size // 2], 0, 0
        for i in range(size):
            above += values[i] > pivot
            equal += values[i] == pivot
        if above < rank <= above + equal or equal == 0:  # only NaN does not equal itself
            return pivot
        upper, kept = rank <= above, 0
        for i in range(size):
            value = values[kept] = values[i]
            kept += value > pivot if upper else value < pivot
        size, rank = kept, rank if upper else rank - above - equal

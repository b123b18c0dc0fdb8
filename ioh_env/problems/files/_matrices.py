"""Reads the formats that list entries "i j w": MaxCut, and three kinds of QUBO."""

import warnings
from array import array

import numpy as np

from ioh_env.problems.files._lines import Lines
from ioh_env.problems.problem import MAX_DIMENSION
from ioh_env.problems.quadratic import MaxCut, Quadratic


def read_maxcut(lines: Lines) -> Quadratic:
    return MaxCut(*_sized_entries(lines, is_last=True))


def read_biqmac(lines: Lines) -> Quadratic:
    function = _symmetric(*_sized_entries(lines, is_last=True))
    function.maximize = False
    return function


def read_orlib(lines: Lines, number: int | None) -> Quadratic:
    if len(words := lines.next("the number of problems")) != 1:
        raise lines.unexpected(words, "the number of problems")
    count = lines.whole(words[0], "the number of problems", 1)
    if (number is None and count > 1) or (number or 1) > count:
        raise ValueError(
            f"{lines.path} holds {count} problem(s); choose number=1 to number={count}"
        )
    for place in range(1, (number or 1) + 1):
        entries = _sized_entries(lines, is_last=place == count, is_wanted=place == (number or 1))
    return _symmetric(*entries)


def read_qubo(lines: Lines) -> Quadratic:
    words, form = lines.next("the p line"), "'p qubo 0 maxNodes nNodes nCouplers'"
    if len(words) != 6 or words[0] != "p" or words[1].lower() != "qubo":
        raise lines.unexpected(words, form)
    dimension = lines.whole(words[3], "maxNodes", 1, MAX_DIMENSION)
    count = lines.whole(words[4], "nNodes") + lines.whole(words[5], "nCouplers")
    function = Quadratic(dimension, *_entries(lines, dimension, count, 0, True, True))
    function.maximize = False
    return function


def _symmetric(dimension: int, pairs: np.ndarray, weights: np.ndarray) -> Quadratic:
    """One triangle of a symmetric matrix is listed, so an entry off the diagonal counts twice."""
    return Quadratic(dimension, pairs, weights * (1 + (pairs[:, 0] != pairs[:, 1])))


def _sized_entries(
    lines: Lines, is_last: bool, is_wanted: bool = True
) -> tuple[int, np.ndarray, np.ndarray]:
    if len(words := lines.next("the sizes 'n m'")) != 2:
        raise lines.unexpected(words, "the sizes 'n m'")
    dimension = lines.whole(words[0], "n", 1, MAX_DIMENSION)
    return dimension, *_entries(lines, dimension, lines.whole(words[1], "m"), 1, is_last, is_wanted)


def _entries(
    lines: Lines, dimension: int, count: int, first: int, is_last: bool, is_wanted: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The pairs, counted from 0, and their weights. The file counts from `first`."""
    ends, weights, numbers = array("q"), array("d"), array("q")
    for done in range(count):
        if len(words := lines.next(f"entry {done + 1:,} of {count:,}")) != 3:
            raise lines.unexpected(words, f"entry {done + 1:,} of {count:,}, as 'i j weight'")
        for word in words[:2]:
            ends.append(lines.whole(word, "an index", first, dimension - 1 + first) - first)
        weights.append(lines.weight(words[2]))
        numbers.append(lines.number)
    if is_last and (words := next(iter(lines), [])):
        raise lines.unexpected(words, f"the end after the {count:,} entries that were announced")
    pairs = np.array(ends).reshape(-1, 2)
    firsts = np.unique(pairs.min(axis=1) * dimension + pairs.max(axis=1), return_index=True)[1]
    if is_wanted and len(firsts) < count:
        line = numbers[np.setdiff1d(np.arange(count), firsts)[0]]
        warnings.warn(
            f"{lines.path}, line {line}: this pair was listed before. The weights of "
            f"{count - len(firsts):,} such repeat(s) are added; the format lists each pair once",
            stacklevel=5,
        )
    return pairs, np.array(weights)

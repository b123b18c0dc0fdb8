"""What we know of a problem that a foreign file only names.

The problems are imported late: they bring Numba, which reading our own store does not need.
"""

import re
from functools import cache, lru_cache

from ioh_env.results.formats.parsed import FURTHER, Record

_NO_SUITE = "unknown_suite"
_ISING_EDGES_PER_BIT = {19: 1, 20: 2, 21: 3}
DOUBLED = "-2019"
_FIRST_GRAPH = 2000  # graphs have no known optimum, and need `ioh` to be built
_LARGE = 900  # a dimension that every built-in problem has


@cache
def built_in_names() -> dict[int, str]:
    from ioh_env.problems.catalog import CATALOG

    return {definition.id: definition.name for definition in CATALOG}


@lru_cache(maxsize=4096)
def by_name(name: str) -> tuple[int, str] | None:
    """The id and the usual spelling of a built-in problem. "F1" could be any suite's first."""
    plain = re.sub(r"[-_ ]", "", name).lower()
    return next((known for known in built_in_names().items() if known[1].lower() == plain), None)


def identify(number: int | None, name: str) -> tuple[int | None, str]:
    """Any spelling of a built-in name stands for that problem, unless it has another's id."""
    known = by_name(name)
    return known if known and number in (None, known[0]) else (number, name)


def is_built_in(number: int | None, name: str) -> bool:
    return number is not None and built_in_names().get(number) == name


def usual_suite(number: int | None, name: str) -> str:
    """The suite that an export states for a problem that names none."""
    return "PBO" if is_built_in(number, name) else _NO_SUITE


def own_suite(stated: object, number: int | None, name: str) -> Record:
    """The further column that keeps a file's suite, if an export would not state it anyway."""
    if not isinstance(stated, str) or stated in ("", _NO_SUITE, usual_suite(number, name)):
        return {}
    return {FURTHER: {"suite": stated}}


def id_of(name: str) -> int:
    """An id for a problem that has only a name: the one that `define_problem` would give it."""
    from ioh_env.problems.definition import user_id

    known = by_name(name)
    return known[0] if known else user_id(name if name.strip() else "unknown")


def legacy_name(number: int, dimension: int, highest: float) -> str:
    """The name of a PBO problem. The Ising models of 2019 count each edge twice, so they differ."""
    name = built_in_names().get(number, f"F{number}")
    doubled = number in _ISING_EDGES_PER_BIT and highest > _ISING_EDGES_PER_BIT[number] * dimension
    return name + DOUBLED if doubled else name


def is_optimal(number: int, name: str, dimension: int, best: float) -> bool:
    optimum = optimum_of(number, name, dimension)
    if optimum is None:
        return False
    # Legacy files keep six digits.
    return abs(best - optimum) < 1e-9 or (optimum % 1 != 0 and best == float(f"{optimum:.5e}"))


def passes_optimum(number: int, name: str, dimension: int, best: float) -> bool:
    optimum = optimum_of(number, name, dimension)
    return optimum is not None and best > optimum and not is_optimal(number, name, dimension, best)


@lru_cache(maxsize=4096)
def optimum_of(number: int, name: str, dimension: int) -> float | None:
    """The optimum of a built-in problem, if it is known."""
    from ioh_env.problems import get_problem
    from ioh_env.problems.catalog import built_in

    if number >= _FIRST_GRAPH or not (found := built_in(number, name.removesuffix(DOUBLED))):
        return None
    # Building a large NK landscape takes seconds, only to learn that its optimum is unknown.
    if dimension > _LARGE and is_built_in(number, name) and not optimum_of(number, name, _LARGE):
        return None
    try:
        optimum = get_problem(found, dimension=dimension).optimum
    except ValueError:
        return None  # a dimension that the problem does not have
    return 2 * optimum if optimum is not None and name.endswith(DOUBLED) else optimum

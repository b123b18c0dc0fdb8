"""What we know of a problem that a foreign file only names."""

import re
import zlib
from functools import cache

# As `ioh` writes them. They are repeated here so that naming a problem does not start Numba.
_LAYERS = (
    "Dummy1",
    "Dummy2",
    "Neutrality",
    "Epistasis",
    "Ruggedness1",
    "Ruggedness2",
    "Ruggedness3",
)
_NAMES = (
    *("OneMax", "LeadingOnes", "Linear"),
    *(base + layer for base in ("OneMax", "LeadingOnes") for layer in _LAYERS),
    *("LABS", "IsingRing", "IsingTorus", "IsingTriangular", "MIS", "NQueens"),
    *("ConcatenatedTrap", "NKLandscapes"),
)
PBO = dict(enumerate(_NAMES, start=1))
_BY_NAME = {name.lower(): (number, name) for number, name in PBO.items()}
_ISING_EDGES_PER_BIT = {19: 1, 20: 2, 21: 3}
_DOUBLED = "-2019"


def by_name(name: str) -> tuple[int, str] | None:
    """The id and the usual spelling of a PBO problem."""
    return _BY_NAME.get(re.sub(r"[-_ ]", "", name).lower())


def id_of(name: str) -> int:
    """An id for a problem that has only a name; the same in every load."""
    known = by_name(name)
    return known[0] if known else 1000 + zlib.crc32(name.encode(errors="replace")) % 64536


def legacy_name(number: int, dimension: int, highest: float) -> str:
    """The name of a PBO problem. The Ising models of 2019 count each edge twice, so they differ."""
    if number in _ISING_EDGES_PER_BIT and highest > _ISING_EDGES_PER_BIT[number] * dimension:
        return PBO[number] + _DOUBLED
    return PBO.get(number, f"F{number}")


def is_optimal(number: int, name: str, dimension: int, best: float) -> bool:
    optimum = _optimum(number, name, dimension)
    if optimum is None:
        return False
    # Legacy files keep six digits.
    return abs(best - optimum) < 1e-9 or (optimum % 1 != 0 and best == float(f"{optimum:.5e}"))


@cache
def _optimum(number: int, name: str, dimension: int) -> float | None:
    if number in _ISING_EDGES_PER_BIT and name == PBO[number] + _DOUBLED:
        return 2 * _ISING_EDGES_PER_BIT[number] * dimension
    # A file may state any dimension, and building a problem takes memory in proportion to it.
    if PBO.get(number) != name or not 0 < dimension <= 10**6:
        return None
    try:
        from ioh_env.problems import get_problem
    except ImportError:
        return None
    try:
        return get_problem(number, dimension=dimension).optimum
    except ValueError:
        return None  # a dimension that the problem does not have

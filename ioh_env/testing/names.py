"""The names of the invariances, for the functions and the command."""

from collections.abc import Iterable

from agents.core.validation import unknown
from agents.grammar.lists import entries

SYMMETRIES = ("xor", "permutation")
MAPS = ("affine", "monotone", "bijection")  # each kind includes those before it
USUAL, _ALL = (*SYMMETRIES, *MAPS[:2]), (*SYMMETRIES, *MAPS)


def invariance_names(given: str | Iterable[str], everything: Iterable[str] = USUAL) -> list[str]:
    """In the order of the verdicts. "all" stands for `everything`."""
    names = {str(name).strip().lower() for name in entries(given, "checks")}
    for name in sorted(names - {"all", *_ALL}):
        raise unknown("invariance", name, ("all", *_ALL))
    return [name for name in _ALL if name in names or ("all" in names and name in everything)]

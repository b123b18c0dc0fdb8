"""A problem before its dimension and instance are chosen."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import ClassVar

from ioh_env.problems.function import Function

FIRST_USER_ID = 1000  # each id below it stands for one built-in problem
_ID_LIMIT = 2**16  # iohinspector stores ids in 16 bits


@dataclass(frozen=True, eq=False)
class Definition:
    """What `get_problem`, `make` and `Experiment` take in place of a problem's name."""

    id: int
    name: str
    _build: Callable[[int], Function] = field(repr=False, compare=False)
    maximize: bool = True
    # Not a field, so that a problem without one keeps its state, and with it its digest.
    suite: ClassVar[str | None] = None

    @property
    def dimension(self) -> int | None:
        """The only one that it has, as for a graph or a file. None if any may be chosen."""
        return None

    @property
    def identity(self) -> str:
        """The same in every process, and different where two definitions of one name differ."""
        return "built-in"


def builder_of(definition: Definition) -> Callable[[int], Function]:
    """What makes its function at a dimension."""
    return definition._build


def user_id(name: str) -> int:
    if not isinstance(name, str) or not name.strip():
        raise ValueError(f"a problem's name must be text that is not blank, not {name!r}")
    return FIRST_USER_ID + zlib.crc32(name.encode(errors="replace")) % (_ID_LIMIT - FIRST_USER_ID)

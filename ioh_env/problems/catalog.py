"""Finds a built-in problem by its id or name."""

import re
from numbers import Integral

from agents.validation import unknown
from ioh_env.problems.definition import Definition
from ioh_env.problems.suites.pbo import PBO

CATALOG = tuple(Definition(i, *entry) for i, entry in enumerate(PBO.items(), start=1))
_IDS = {d.name.lower(): d.id for d in CATALOG} | {"harmonic": 3, "mivs": 22, "nqp": 23}


def find(problem: object) -> Definition:
    """The definition for 18, "18", "F18" or "labs", or the definition itself."""
    if isinstance(problem, Definition):
        return problem
    if isinstance(problem, bool) or not isinstance(problem, Integral | str):
        hint = "; `define_problem` turns a function into one" if callable(problem) else ""
        raise TypeError(f"a problem is an id, a name or a definition, not {problem!r}{hint}")
    key = re.sub(r"(?<=[a-z])[-_ ]", "", str(problem).strip().lower())
    if number := re.fullmatch(r"f?(-?\d{1,30})", key):
        if not 1 <= int(number[1]) <= len(CATALOG):
            raise ValueError(f"unknown problem {problem!r}; the ids are 1 to {len(CATALOG)}")
        return CATALOG[int(number[1]) - 1]
    if key not in _IDS:
        raise unknown("problem", problem, PBO)
    return CATALOG[_IDS[key] - 1]


def check_unused(name: str) -> str:
    """A user's problem must not pass for a built-in one."""
    try:
        taken = find(name)
    except ValueError:
        return name
    raise ValueError(f"the name {name!r} stands for F{taken.id} {taken.name}; choose another")

"""Finds a built-in problem by its id or name."""

import re
from numbers import Integral
from os import PathLike

from agents.core.validation import unknown
from ioh_env.problems.definition import Definition
from ioh_env.problems.suites import graph, theory
from ioh_env.problems.suites.pbo import PBO

CATALOG = tuple(Definition(i, *entry) for i, entry in enumerate(PBO.items(), start=1))
_NAMED = (*CATALOG, *theory.PLAIN, *graph.SUITE)
_BY_KEY = {key: each for each in _NAMED for key in (each.name.lower(), str(each.id))}
_BY_KEY |= {
    alias: _BY_KEY[key]
    for alias, key in {"harmonic": "3", "mivs": "22", "nqp": "23", "dlb": "503"}.items()
}


def find(problem: object) -> Definition:
    """The definition for 18, "18", "F18", "labs" or "Jump(k=3)", or the definition itself."""
    if isinstance(problem, Definition):
        return problem
    if isinstance(problem, bool) or not isinstance(problem, Integral | str):
        hint = "; `define_problem` turns a function into one" if callable(problem) else ""
        hint = "; `read_problem` reads one from a file" if isinstance(problem, PathLike) else hint
        raise TypeError(f"a problem is an id, a name or a definition, not {problem!r}{hint}")
    name, bracket, rest = str(problem).strip().partition("(")
    key = re.sub(r"(?<=[a-z])[-_ ]", "", name.strip().lower())
    if key in theory.FAMILIES:
        return theory.with_parameter(key, bracket + rest)
    if number := re.fullmatch(r"f?(-?\d{1,30})", key + bracket):
        if found := _BY_KEY.get(str(int(number[1]))) or theory.with_id(int(number[1])):
            return found
        raise ValueError(
            f"unknown problem {problem!r}; the ids are 1 to {len(CATALOG)}, and the others that "
            "`ioh-env list` shows"
        )
    if key not in _BY_KEY:
        if re.search(r"[./\\]", key):
            raise ValueError(f"unknown problem {problem!r}; `read_problem` reads one from a file")
        graphs = (f"{family}{ids[0]}" for family, ids in graph.FAMILIES.items())
        raise unknown("problem", problem, [*PBO, *theory.NAMES, *graphs])
    if bracket and rest.strip() != ")":
        raise ValueError(f"{_BY_KEY[key].name} has no parameters, so leave out {bracket + rest}")
    return _BY_KEY[key]


def built_in(problem_id: int, name: str) -> Definition | None:
    """The built-in problem that results mean by both of these. A user's may share either one."""
    try:
        found = find(name)
    except ValueError:
        return None
    return found if (found.id, found.name) == (problem_id, name) else None


def check_unused(name: str) -> str:
    """A user's problem must not pass for one of the PBO suite, which files know by name alone."""
    try:
        taken = find(name)
    except ValueError:
        return name
    if taken not in CATALOG or "(" in name:
        return name
    raise ValueError(f"the name {name!r} stands for F{taken.id} {taken.name}; choose another")

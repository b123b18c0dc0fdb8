"""Turns the problems that a user names into definitions, and finds their dimensions."""

import os
import re
from collections.abc import Iterable, Iterator
from typing import Any

from agents.core.loading import load
from agents.core.notices import say_once
from agents.core.validation import unknown
from agents.grammar.lists import Listing, split
from agents.grammar.options import agent_text
from ioh_env.problems.catalog import find
from ioh_env.problems.definition import Definition
from ioh_env.problems.files.read import read_problem

_WITH_OPTIONS = re.compile(r"(.+?)(\(\s*\w+\s*=.*\))?", re.DOTALL)
_SWEEP = re.compile(r"([^{}]*)\{([^{}]*)\}([^{}]*)")
_FILE_OPTIONS = ("format", "maximize", "optimum", "number", "name")


def problems_of(given: Any) -> dict[int, Any]:
    """The problems' definitions by id."""
    problems: dict[int, Any] = {}
    for entry in Listing(given, "problems"):
        for problem in definitions_of(entry):
            for other in problems.values():
                clash = other.id == problem.id or other.name == problem.name
                if clash and (other.name, other.identity) != (problem.name, problem.identity):
                    raise ValueError(
                        f"the problems {other.name!r} and {problem.name!r} differ but share a name "
                        f"or an id ({other.id}, {problem.id}); give one another name"
                    )
            problems[problem.id] = problem
    return problems


def definitions_of(entry: Any) -> Iterator[Definition]:
    """Also for "file.py:name", a path, "G11(format=maxcut)" or a sweep such as "Jump(k={2,3})"."""
    if isinstance(entry, os.PathLike):
        yield read_problem(entry)
        return
    if not isinstance(entry, str) or not (parts := _WITH_OPTIONS.fullmatch(entry)):
        yield find(entry)
        return
    path, is_file = parts[1], os.path.isfile(os.path.expanduser(parts[1]))
    if ":" in entry and not is_file:
        yield find(load(entry))
        return
    sweep = _SWEEP.fullmatch(entry)
    try:
        names = [f"{sweep[1]}{value}{sweep[3]}" for value in split(sweep[2])] if sweep else []
        found = [find(name) for name in names or [entry]]
    except ValueError:
        if not (is_file or re.search(r"[./\\]", path.partition("(")[0])):
            raise
        found = [_from_file(path, each) for each in agent_text(f"file{parts[2] or ''}")[2]]
    yield from found


def _from_file(path: str, options: dict[str, Any]) -> Definition:
    for option in options.keys() - _FILE_OPTIONS:
        raise unknown(f"option of {path}:", option, _FILE_OPTIONS)
    if path.endswith(".py"):
        raise ValueError(f"say which problem of {path} is meant, as {path}:name")
    return read_problem(path, **options)


def with_dimensions(problems: Iterable[Definition], given: list[int]) -> list[tuple[Any, int]]:
    """Each problem with each given dimension, or with its own if it has only that one."""
    own = {problem: problem.dimension for problem in problems}
    if not given and (free := [problem for problem, n in own.items() if n is None]):
        raise TypeError(
            f"give the dimensions, such as dimensions=100 or --dimensions 100: {free[0].name} has "
            "none of its own"
        )
    if given and all(own.values()) and (unused := set(given) - set(own.values())):
        return [(next(iter(own)), min(unused))]  # which that problem refuses
    for problem, n in own.items():
        if n and given and given != [n]:
            say_once(f"{problem.name} runs only at its own dimension, {n:,}")
    return [(problem, size) for problem, n in own.items() for size in ([n] if n else given)]

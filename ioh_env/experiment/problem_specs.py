"""Turns the problems that a user names into definitions."""

from typing import Any

from agents.loading import load
from ioh_env.experiment.spelling import Listing
from ioh_env.problems.catalog import find


def problems_of(given: Any) -> dict[int, Any]:
    """The problems' definitions by id."""
    problems: dict[int, Any] = {}
    for entry in Listing(given, "problems"):
        problem = find(load(entry) if isinstance(entry, str) and ":" in entry else entry)
        for other in problems.values():
            clash = other.id == problem.id or other.name == problem.name
            if clash and (other.name, other.identity) != (problem.name, problem.identity):
                raise ValueError(
                    f"the problems {other.name!r} and {problem.name!r} differ but share a name or "
                    f"an id ({other.id}, {problem.id}); give one another name"
                )
        problems[problem.id] = problem
    return problems

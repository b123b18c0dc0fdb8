"""Which agents, problems and budgets a user means. They are written as in an experiment."""

import difflib
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from numbers import Integral, Number
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from agents.core.validation import whole
from agents.grammar.labels import labels_meant
from agents.grammar.lists import Listing, split
from ioh_env.budgets import budget_at, check_formula

Agents: TypeAlias = str | Iterable[str] | None
Problems: TypeAlias = int | str | Iterable[int | str] | None
Numbers: TypeAlias = int | str | Iterable[int | str] | None
Budget: TypeAlias = float | str | Callable[[int], float]


def listed(choice: Any) -> list[Any]:
    """One choice or several, as a list."""
    several = isinstance(choice, Iterable) and not isinstance(choice, str)
    return list(choice) if several else [choice]


def _unknown(kind: str, wanted: object, known: Iterable[object]) -> ValueError:
    names = [str(name) for name in known]
    nearest = [name for name in difflib.get_close_matches(str(wanted), names, 1) if name != wanted]
    shown = ", ".join(names[:30]) + (", …" if len(names) > 30 else "")
    hint = f"did you mean {nearest[0]}? They have" if nearest else "they have"
    return ValueError(f"the results have no {kind} {wanted!r}; {hint} {shown}")


def agents_meant(choice: Any, known: Collection[str]) -> list[str]:
    """A name also stands for the settings that `load` has kept apart under it."""

    def settings(name: str) -> list[str]:
        return [name] if name in known else sorted(n for n in known if n.startswith(f"{name} ("))

    meant = []
    for word in listed(choice):
        is_label = not isinstance(word, str) or settings(word)
        for name in [word] if is_label else labels_meant([word], known) or [word]:
            if not settings(name):
                raise _unknown("agent", name, sorted(known))
            meant += settings(name)
    return meant


def one_agent(table: pd.DataFrame, name: str) -> str:
    if not isinstance(name, str):
        raise TypeError(f"expected the name of one agent, not {name!r}")
    first, *others = agents_meant(name, set(table["agent"]))
    if others:
        raise ValueError(f"{name!r} has several settings or agents; choose one, such as {first!r}")
    return first


def problems_meant(choice: Any, known: Collection[str]) -> list[Any]:
    """Ids and names, as an experiment would read them unless the results have such a name."""
    names = {name.casefold() for name in known}
    problems: list[Any] = []
    for word in listed(choice):
        is_list = isinstance(word, str) and word.casefold() not in names
        for item in split(word) or [word] if is_list else [word]:
            if isinstance(item, Number) or str(item).casefold() in names:
                problems.append(item)
            elif isinstance(item, str) and not set(item) & set(":={/\\"):
                problems += Listing(item, "problems")
            else:
                from ioh_env.problems.specs import definitions_of  # late, as it brings Numba

                problems += [problem.name for problem in definitions_of(item)]
    return problems


def is_problem(table: pd.DataFrame, choice: Any) -> np.ndarray:
    """Which rows belong to some problems, given as 18, "F18", "labs" or "1-5,18"."""
    found = np.zeros(len(table), bool)
    for problem in problems_meant(choice, table["problem"].unique()):
        found |= _is_one_problem(table, problem)
    return found


def _is_one_problem(table: pd.DataFrame, problem: Any) -> np.ndarray:
    column = "problem" if isinstance(problem, str) else "problem_id"
    found = table[column].astype(str).str.casefold() == str(problem).casefold()
    if column == "problem" and not found.any():
        from ioh_env.problems.catalog import find  # late, as it brings Numba

        with suppress(ValueError):  # "one-max" and "mivs", as an experiment takes them
            found = table["problem"] == find(problem).name
    if not found.any():
        raise _unknown("problem", problem, table[column].unique())
    return found.to_numpy(bool)


def is_among(table: pd.DataFrame, column: str, choice: Any) -> np.ndarray:
    wanted = Listing(choice, f"{column}s").distinct()
    known = sorted(table[column].unique().tolist())
    for one in wanted:
        if one not in known:
            raise _unknown(column, one, known)
    return table[column].isin(wanted).to_numpy(bool)


def budget_entries(given: Any) -> list[Any]:
    """A list such as "1-3,1e4,10*n^2" as its budgets. What is one at no dimension is refused."""
    if not (words := listed(given)):
        raise ValueError("the list of budgets is empty")
    entries = list(Listing(words, "budgets"))
    for entry in entries:
        if isinstance(entry, str):
            check_formula(entry)
        elif not callable(entry):
            whole("a budget", entry)
    return entries


def evaluations(budget: Budget, dimension: int) -> int:
    """As `budget_at`, but with no default, and a number may pass the limit of a run's budget."""
    if budget is None or isinstance(budget, Integral):
        return whole("a budget", budget)
    return budget_at(budget, int(dimension))


def evaluations_at(budget: Budget, dimensions: pd.Series) -> np.ndarray:
    sizes, size_of_row = np.unique(dimensions, return_inverse=True)
    return np.array([evaluations(budget, n) for n in sizes], np.int64)[size_of_row]

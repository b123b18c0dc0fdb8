"""Narrowing results to some agents, problems, dimensions, instances or evaluations."""

import difflib
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from agents.core.validation import whole
from ioh_env.analysis.runs import check_results
from ioh_env.results.caveats import failures_of
from ioh_env.results.tables import CELL, Results, without_listed_marks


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


def is_problem(table: pd.DataFrame, problem: int | str) -> np.ndarray:
    """Which rows belong to a problem, given as 18, "F18" or "labs"."""
    text = str(problem).casefold()
    found = (table["problem"].str.casefold() == text).to_numpy(bool)
    if not (isinstance(problem, str) and found.any()):
        found = (table["problem_id"].astype(str) == text.removeprefix("f")).to_numpy(bool)
    if isinstance(problem, str) and not found.any():
        from ioh_env.problems.catalog import find  # late, as it brings Numba

        with suppress(ValueError):  # "one-max" and "mivs", as an experiment takes them
            found = (table["problem"] == find(problem).name).to_numpy(bool)
    if not found.any():
        by_name = isinstance(problem, str) and not text.removeprefix("f").isdecimal()
        raise _unknown("problem", problem, table["problem" if by_name else "problem_id"].unique())
    return found


def is_among(table: pd.DataFrame, column: str, choice: Any) -> np.ndarray:
    wanted, known = listed(choice), sorted(table[column].unique().tolist())
    for one in wanted:
        if one not in known:
            raise _unknown(column, one, known)
    return table[column].isin(wanted).to_numpy(bool)


def _agents_meant(known: set[str], choice: Any) -> list[str]:
    """A name also stands for the settings that `load` has kept apart under it."""
    meant = []
    for name in listed(choice):
        found = [name] if name in known else sorted(n for n in known if n.startswith(f"{name} ("))
        if not found:
            raise _unknown("agent", name, sorted(known))
        meant += found
    return meant


def one_agent(table: pd.DataFrame, name: str) -> str:
    if not isinstance(name, str):
        raise TypeError(f"expected the name of one agent, not {name!r}")
    first, *others = _agents_meant(set(table["agent"]), name)
    if others:
        raise ValueError(f"{name!r} has several settings; choose one, such as {first!r}")
    return first


def select(
    results: Results,
    *,
    agents: str | Iterable[str] | None = None,
    problems: int | str | Iterable[int | str] | None = None,
    dimensions: int | Iterable[int] | None = None,
    instances: int | Iterable[int] | None = None,
    budget: int | Callable[[int], int] | None = None,
) -> Results:
    """The runs that match every given choice.

    `budget`, a number or a function of the dimension, cuts longer runs at that evaluation.
    """
    check_results(results)
    runs, trace = without_listed_marks(results.runs, results.failures), results.trace
    failures, notes = failures_of(results), results.notes
    chosen: dict[str, Any] = {}
    if agents is not None:
        chosen["agent"] = _agents_meant({*runs["agent"].unique(), *failures["agent"]}, agents)
        notes = tuple(note for note in notes if note.agent in chosen["agent"])
    for column, choice in {"dimension": dimensions, "instance": instances}.items():
        if choice is not None:
            chosen[column] = runs[column][is_among(runs, column, choice)].unique()
    if problems is not None:
        cells = runs[CELL[:2]].drop_duplicates()
        found = np.any([is_problem(cells, problem) for problem in listed(problems)], axis=0)
        runs, failures = (
            table[
                pd.MultiIndex.from_frame(table[CELL[:2]]).isin(
                    pd.MultiIndex.from_frame(cells[found])
                )
            ]
            for table in (runs, failures)
        )
    for column, values in chosen.items():
        runs, failures = (table[table[column].isin(values)] for table in (runs, failures))
    if runs.empty:
        crashed = f"; the {len(failures):,} that match have all crashed" if len(failures) else ""
        raise ValueError(f"no run matches all of the choices at once{crashed}")
    if len(runs) < len(results.runs):
        runs = runs.reset_index(drop=True)
        trace = trace[trace["run_id"].isin(runs["run_id"])].reset_index(drop=True)
    if budget is not None:
        runs, trace = _cut(runs, trace, _limits(runs, budget))
        failures = failures.assign(budget=np.minimum(failures["budget"], _limits(failures, budget)))
    return Results(
        runs,
        trace,
        failures=failures.reset_index(drop=True),
        notes=notes,
        guessed_budgets=results.guessed_budgets,
    )


def _limits(table: pd.DataFrame, budget: Any) -> np.ndarray:
    """The budget of each row."""
    sizes, size_of_row = np.unique(table["dimension"], return_inverse=True)
    limits = [whole("budget", budget(n) if callable(budget) else budget) for n in sizes.tolist()]
    return np.array(limits, np.int64)[size_of_row]


def _cut(
    runs: pd.DataFrame, trace: pd.DataFrame, limits: np.ndarray
) -> tuple[pd.DataFrame, pd.DataFrame]:
    within = trace["evaluations"] <= trace["run_id"].map(pd.Series(limits, runs["run_id"]))
    trace = trace[within].reset_index(drop=True)
    reached = runs["run_id"].map(trace.groupby("run_id")["best"].last())
    best = reached.where(runs["evaluations"] > limits, runs["best"])
    runs = runs.assign(
        budget=np.minimum(runs["budget"], limits),
        evaluations=np.minimum(runs["evaluations"], limits),
        best=best,
        solved=runs["solved"] & (best == runs["best"]),
    )
    return runs, trace

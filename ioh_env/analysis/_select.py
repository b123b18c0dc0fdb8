"""Narrowing results to some agents, problems, dimensions, instances or evaluations."""

import difflib
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from agents.core.validation import whole
from ioh_env.analysis.runs import check_results
from ioh_env.results.caveats import with_caveats
from ioh_env.results.tables import Results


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
    runs, trace = results.runs, results.trace
    keep = np.ones(len(runs), bool)
    failures, notes = list(results._failures), list(results._notes)
    if agents is not None:
        names = set(_agents_meant({*runs["agent"].unique(), *(f.agent for f in failures)}, agents))
        keep &= runs["agent"].isin(names).to_numpy(bool)
        failures = [failure for failure in failures if failure.agent in names]
        notes = [note for note in notes if note.agent in names]
    for column, choice in {"dimension": dimensions, "instance": instances}.items():
        if choice is not None:
            wanted = listed(choice)
            keep &= is_among(runs, column, wanted)
            failures = [failure for failure in failures if getattr(failure, column) in wanted]
    if problems is not None:
        chosen = np.any([is_problem(runs, problem) for problem in listed(problems)], axis=0)
        keep &= chosen
        named = set(zip(runs["problem_id"][chosen], runs["problem"][chosen], strict=True))
        failures = [each for each in failures if (each.problem_id, each.problem) in named]
    if not keep.any():
        crashed = f"; the {len(failures):,} that match have all crashed" * bool(failures)
        raise ValueError(f"no run matches all of the choices at once{crashed}")
    if not keep.all():
        runs = runs[keep].reset_index(drop=True)
        trace = trace[trace["run_id"].isin(runs["run_id"])].reset_index(drop=True)
    selected = Results(runs, trace) if budget is None else _cut(runs, trace, budget)
    if budget is not None:
        cuts = [budget(each.dimension) if callable(budget) else budget for each in failures]
        failures = [
            f._replace(budget=min(f.budget, int(c))) for f, c in zip(failures, cuts, strict=True)
        ]
    return with_caveats(selected, results, failures=failures, notes=notes)


def _cut(runs: pd.DataFrame, trace: pd.DataFrame, given: Any) -> Results:
    if callable(given):
        at = {n: whole("budget", given(n)) for n in runs["dimension"].unique().tolist()}
        budget = runs["dimension"].map(at)
        limit = trace["run_id"].map(budget.set_axis(runs["run_id"]))
    else:
        budget = limit = whole("budget", given)
    trace = trace[trace["evaluations"] <= limit].reset_index(drop=True)
    reached = runs["run_id"].map(trace.groupby("run_id")["best"].last())
    best = reached.where(runs["evaluations"] > budget, runs["best"])
    return Results(
        runs.assign(
            budget=runs["budget"].clip(upper=budget),
            evaluations=runs["evaluations"].clip(upper=budget),
            best=best,
            solved=runs["solved"] & (best == runs["best"]),
        ),
        trace,
    )

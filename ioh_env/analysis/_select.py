"""Narrowing results to some agents, problems, dimensions, instances or evaluations."""

from typing import Any

import numpy as np
import pandas as pd

from ioh_env.analysis.choices import (
    Agents,
    Budget,
    Numbers,
    Problems,
    agents_meant,
    evaluations_at,
    is_among,
    is_problem,
)
from ioh_env.analysis.runs import check_results
from ioh_env.results.caveats import failures_of
from ioh_env.results.tables import CELL, Results, timed_out, without_listed_marks


def select(
    results: Results,
    *,
    agents: Agents = None,
    problems: Problems = None,
    dimensions: Numbers = None,
    instances: Numbers = None,
    budget: Budget | None = None,
) -> Results:
    """The runs that match every given choice. Each is written as in an `Experiment`.

    `budget`, such as 1000 or "10*n^2", cuts longer runs at that evaluation.
    """
    check_results(results)
    runs, trace = without_listed_marks(results.runs, results.failures), results.trace
    failures, notes = failures_of(results), results.notes
    chosen: dict[str, Any] = {}
    if agents is not None:
        chosen["agent"] = agents_meant(agents, {*runs["agent"].unique(), *failures["agent"]})
        notes = tuple(note for note in notes if note.agent in chosen["agent"])
    for column, choice in {"dimension": dimensions, "instance": instances}.items():
        if choice is not None:
            chosen[column] = runs[column][is_among(runs, column, choice)].unique()
    if problems is not None:
        cells = runs[CELL[:2]].drop_duplicates()
        found = pd.MultiIndex.from_frame(cells[is_problem(cells, problems)])
        runs, failures = (
            table[pd.MultiIndex.from_frame(table[CELL[:2]]).isin(found)]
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
        runs, trace = _cut(runs, trace, evaluations_at(budget, runs["dimension"]))
        limits = evaluations_at(budget, failures["dimension"])
        failures = failures.assign(budget=np.minimum(failures["budget"], limits))
    return Results(
        runs,
        trace,
        failures=failures.reset_index(drop=True),
        notes=notes,
        guessed_budgets=results.guessed_budgets,
    )


def _cut(
    runs: pd.DataFrame, trace: pd.DataFrame, limits: np.ndarray
) -> tuple[pd.DataFrame, pd.DataFrame]:
    within = trace["evaluations"] <= trace["run_id"].map(pd.Series(limits, runs["run_id"]))
    trace = trace[within].reset_index(drop=True)
    reached = runs["run_id"].map(trace.groupby("run_id")["best"].last())
    best = reached.where(runs["evaluations"] > limits, runs["best"])
    if "timed_out" in runs:  # a run that got as far as the cut lacks nothing
        runs = runs.assign(timed_out=timed_out(runs) & (runs["evaluations"] < limits))
    runs = runs.assign(
        budget=np.minimum(runs["budget"], limits),
        evaluations=np.minimum(runs["evaluations"], limits),
        best=best,
        solved=runs["solved"] & (best == runs["best"]),
    )
    return runs, trace

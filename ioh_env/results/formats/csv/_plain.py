"""A table of evaluations that someone else laid out."""

import re
import unicodedata

import pandas as pd

from ioh_env.results.formats import problem_names
from ioh_env.results.formats.csv import _grouping, _roles
from ioh_env.results.formats.csv._cells import Cells
from ioh_env.results.formats.csv._columns import (
    finished_runs,
    other_columns,
    read_counts,
    read_records,
    read_rows,
    read_values,
    require_filled,
)
from ioh_env.results.formats.csv._directions import set_directions
from ioh_env.results.formats.csv._grouping import Runs
from ioh_env.results.formats.csv._pair import RUNS_FILE, TRACE_FILE
from ioh_env.results.formats.csv._roles import Roles
from ioh_env.results.formats.csv._summaries import drop_summaries
from ioh_env.results.formats.parsed import ParsedRuns, Record, Rows
from ioh_env.results.formats.text import Warn
from ioh_env.results.tables import TRACE_COLUMNS


def read_plain(cells: Cells, maximize: bool | None, asked_for: bool) -> ParsedRuns:
    source, warn = cells.source, cells.source.warn
    roles = _roles.plain_roles(list(cells.columns), warn)
    if not asked_for and "evaluations" not in roles:
        raise ValueError("it has no column 'evaluations'; pass the file itself to load it anyway")
    if {"solved", "best", "budget"} <= set(roles) and "value" not in roles:
        raise ValueError(f"it is a table of runs; expected it as {RUNS_FILE} beside {TRACE_FILE}")
    drop_summaries(cells, roles)
    require_filled(cells, roles)
    records, rows = _plain_runs(cells, roles)
    cells.clear()
    _check_best(rows, roles, warn)
    set_directions(records, rows, maximize, warn)
    parsed = finished_runs(records, rows, source)
    _warn_of_unlikely_built_ins(parsed.runs, warn)
    parsed.unknown_columns = [
        name for name in _grouping.possible_settings(parsed.trace) if name not in TRACE_COLUMNS
    ]
    parsed.lacks = {"agent"} - set(roles)
    if not {"problem", "problem_id"} & set(roles):
        parsed.lacks.add("problem")
    return parsed


def _plain_runs(cells: Cells, roles: Roles) -> tuple[list[Record], Rows]:
    warn, numbered = cells.source.warn, _grouping.is_numbered(roles)
    if "evaluations" in roles:
        counts = read_counts(cells, roles)
        if "dimension" not in roles:
            roles |= _roles.loose_dimension(cells, counts)
        groups = _grouping.groups_of(cells, roles)
    else:
        warn("it has no column 'evaluations', so each row counts as one evaluation; add one")
        groups = _grouping.groups_of(cells, roles)
        counts = pd.Series(groups).groupby(groups).cumcount().to_numpy() + 1
    parameters, texts = other_columns(cells, roles)
    unknown = parameters | {name: cells.codes(name) for name in texts}
    unknown = _grouping.possible_settings(unknown)
    budgets = {roles["budget"]: cells.codes(roles["budget"])} if "budget" in roles else {}
    groups, settings = _grouping.split_by_settings(
        cells, groups, counts, unknown | budgets, numbered
    )
    values = read_values(cells, roles)
    runs = _grouping.runs_of(cells, roles, groups, counts, values, numbered)
    del groups
    _grouping.warn_of_fused_runs(runs, counts, unknown | budgets, numbered, warn)
    records = read_records(cells, roles, runs.lasts)
    for role in ("agent", "problem"):
        _warn_of_look_alikes(list(dict.fromkeys(run[role] for run in records)), warn)
    if settings:
        _name_settings(cells, settings, runs, records)
    for name, cause in texts.items():
        if name not in settings:
            warn(f"left out a column that is not numeric: {cause}; a setting belongs in 'agent'")
    del unknown
    return records, read_rows(cells, roles, runs, counts, values, parameters)


def _name_settings(cells: Cells, settings: list[str], runs: Runs, records: list[Record]) -> None:
    """Runs with other settings are other agents, or statistics would pool them again."""
    columns = [cells.text(name, runs.lasts).fill_null("").to_pylist() for name in settings]
    labels = [
        ", ".join(f"{name}={cell}" for name, cell in zip(settings, row, strict=True) if cell)
        for row in zip(*columns, strict=True)
    ]
    seen: dict[str, set[str]] = {}
    for run, label in zip(records, labels, strict=True):
        seen.setdefault(run["agent"], set()).add(label)
    for run, label in zip(records, labels, strict=True):
        if label and len(seen[run["agent"]]) > 1:
            run["agent"] += f" ({label})"
    cells.source.warn(
        f"rows that differ in {' or '.join(map(repr, settings))} are taken as runs of different "
        "agents; to say what it is, put it in the column 'agent', or name it 'run' or 'dimension'"
    )


def _warn_of_look_alikes(names: list[str], warn: Warn) -> None:
    """A slip of the hand in one cell would quietly split a run in two."""
    seen: dict[str, str] = {}
    for name in names:
        folded = re.sub(r"[\s\0]|\.$", "", unicodedata.normalize("NFKC", name).casefold())
        if (other := seen.setdefault(folded, name)) != name:
            warn(f"{other!a} and {name!a} look alike, but are kept apart")


def _check_best(rows: Rows, roles: Roles, warn: Warn) -> None:
    """A column called best does not always hold the best value so far."""
    if rows.best is None:
        return
    rises, falls = rows.moves()
    name, starts = roles["best"], rows.starts
    if (rises & falls).any():
        warn(
            f"{name!r} both rises and falls within a run, so its running best is used; if it is "
            "not the best so far, name it 'value', and if runs are mixed, add a column 'run'"
        )
    elif not (rises | falls).any():
        # After one evaluation, the best so far is that evaluation's value.
        best, value = rows.best[starts], rows.value[starts]
        differs = (best < value) | (best > value)
        if (differs & (rows.evaluations[starts] == 1) & (rows.lengths > 1)).any():
            warn(f"left out {name!r}: it is a run's final best, not its best so far; delete it")
            rows.best = None


def _warn_of_unlikely_built_ins(runs: list[Record], warn: Warn) -> None:
    for run in runs:
        number, name, dimension = run["problem_id"], run["problem"], run["dimension"]
        if not run["maximize"] or "solved" in run or not problem_names.is_built_in(number, name):
            continue
        if not dimension:
            warn(f"no run on {name} counts as solved without a column 'dimension'; add one")
        elif problem_names.passes_optimum(number, name, dimension, run["best"]):
            warn(
                f"its values pass the optimum of the built-in {name}, so those runs do not count "
                "as solved; log raw values, rename the problem, or add a column 'solved'"
            )

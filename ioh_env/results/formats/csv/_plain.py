"""A table of evaluations that someone else laid out."""

import re
import unicodedata

import numpy as np
import pandas as pd

from ioh_env.results.formats import problem_names
from ioh_env.results.formats.csv import _grouping, _roles
from ioh_env.results.formats.csv._directions import set_directions
from ioh_env.results.formats.csv._grouping import Runs
from ioh_env.results.formats.csv._roles import Roles
from ioh_env.results.formats.csv._summaries import drop_summaries
from ioh_env.results.formats.csv._table import Table
from ioh_env.results.formats.csv.pair import RUNS_FILE, TRACE_FILE
from ioh_env.results.formats.parsed import ParsedRuns, Record, Rows
from ioh_env.results.formats.text import Warn
from ioh_env.results.tables import TRACE_COLUMNS


def read_plain(table: Table, maximize: bool | None, asked_for: bool) -> ParsedRuns:
    warn = table.source.warn
    roles = table.roles = _roles.plain_roles(list(table.columns), warn)
    if not asked_for and "evaluations" not in roles:
        raise ValueError("it has no column 'evaluations'; pass the file itself to load it anyway")
    if {"solved", "best", "budget"} <= set(roles) and "value" not in roles:
        raise ValueError(f"it is a table of runs; expected it as {RUNS_FILE} beside {TRACE_FILE}")
    drop_summaries(table, roles)
    table.require_filled()
    records, rows = _plain_runs(table)
    table.clear()
    _check_best(rows, roles, warn)
    set_directions(records, rows, maximize, warn)
    parsed = table.finished_runs(records, rows)
    _warn_of_unlikely_built_ins(parsed.runs, warn)
    parsed.unknown_columns = [
        name for name in _grouping.possible_settings(parsed.trace) if name not in TRACE_COLUMNS
    ]
    parsed.lacks = {"agent"} - set(roles)
    if not {"problem", "problem_id"} & set(roles):
        parsed.lacks.add("problem")
    return parsed


def _plain_runs(table: Table) -> tuple[list[Record], Rows]:
    warn, roles = table.source.warn, table.roles
    if "evaluations" in roles:
        counts = table.read_counts()
        if "dimension" not in roles:
            roles |= _loose_dimension(table, counts)
        groups = _grouping.groups_of(table)
    else:
        warn("it has no column 'evaluations', so each row counts as one evaluation; add one")
        groups = _grouping.groups_of(table)
        counts = pd.Series(groups).groupby(groups).cumcount().to_numpy() + 1
    parameters, texts = table.other_columns()
    unknown = parameters | {name: table.codes(name) for name in texts}
    unknown = _grouping.possible_settings(unknown)
    budgets = {roles["budget"]: table.codes(roles["budget"])} if "budget" in roles else {}
    groups, settings = _grouping.split_by_settings(table, groups, counts, unknown | budgets)
    runs = Runs(table, groups, counts, table.read_values())
    del groups
    runs.warn_if_fused(unknown | budgets)
    records = table.read_records(runs.lasts)
    for role in ("agent", "problem"):
        _warn_of_look_alikes(list(dict.fromkeys(run[role] for run in records)), warn)
    if settings:
        _name_settings(table, settings, runs, records)
    for name, cause in texts.items():
        if name not in settings:
            warn(f"left out a column that is not numeric: {cause}; a setting belongs in 'agent'")
    del unknown
    return records, runs.rows(parameters)


def _loose_dimension(table: Table, counts: np.ndarray) -> Roles:
    """A column `n` is the dimension, unless it counts from 1 or changes while a run goes on."""
    for name in _roles.spelled(list(table.columns), _roles.LOOSE_DIMENSIONS):
        try:
            sizes = table.counts(name)
        except ValueError:
            continue
        at_first = sizes[counts <= 1]
        if sizes.min() > 1 and (not len(at_first) or np.isin(sizes, at_first).all()):
            return {"dimension": name}
    return {}


def _name_settings(table: Table, settings: list[str], runs: Runs, records: list[Record]) -> None:
    """Runs with other settings are other agents, or statistics would pool them again."""
    columns = [table.text(name, runs.lasts).fill_null("").to_pylist() for name in settings]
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
    table.source.warn(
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

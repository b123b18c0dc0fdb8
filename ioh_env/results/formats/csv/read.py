"""A plain table of evaluations, and the pair runs.csv and trace.csv that `export` writes."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ioh_env.results.formats import problem_names
from ioh_env.results.formats.csv import _grouping, _roles
from ioh_env.results.formats.csv._cells import Cells, is_unnamed
from ioh_env.results.formats.csv._directions import set_directions
from ioh_env.results.formats.csv._grouping import Columns, Runs
from ioh_env.results.formats.csv._roles import Roles
from ioh_env.results.formats.csv._summaries import drop_summaries
from ioh_env.results.formats.csv._unpack import sheets, unpacked_text
from ioh_env.results.formats.memory import RUN_BYTES
from ioh_env.results.formats.parsed import FURTHER, ParsedRuns, Record, Rows, parsed_runs
from ioh_env.results.formats.source import Source
from ioh_env.results.formats.text import Warn, truth, whole
from ioh_env.results.store.reader import STORED_COLUMNS
from ioh_env.results.tables import RUN_COLUMNS, SUITE_COLUMN, TRACE_COLUMNS

RUNS_FILE, TRACE_FILE = "runs.csv", "trace.csv"
_FURTHER_CELL_BYTES = 100


def read_csv(source: Source, maximize: bool | None, *, asked_for: bool) -> Iterator[ParsedRuns]:
    """A table that was only come across in a folder must count evaluations to be taken."""
    partner = {RUNS_FILE: TRACE_FILE, TRACE_FILE: RUNS_FILE}.get(source.filename.lower())
    if partner and (other := source.beside(partner)):
        other.claim()
        runs, trace = (source, other) if partner == TRACE_FILE else (other, source)
        yield from _read_pair(runs, trace)
    else:
        yield _read_plain(_cells(*unpacked_text(source)), maximize, asked_for)


def read_workbook(
    source: Source, maximize: bool | None, *, asked_for: bool
) -> Iterator[ParsedRuns]:
    """Each sheet is a plain table."""
    empty = True
    for sheet, text in sheets(source):
        empty = False
        with sheet.noting_errors():
            yield _read_plain(_cells(sheet, text), maximize, asked_for)
    if empty:
        raise ValueError("it has no sheet to load")


def _cells(source: Source, text: bytes) -> Cells:
    cells = Cells(text, source, _roles.is_header, _roles.EXPECTED_HEADER)
    if not len(cells):
        raise ValueError("it has a header but no rows")
    return cells


def _read_plain(cells: Cells, maximize: bool | None, asked_for: bool) -> ParsedRuns:
    source, warn = cells.source, cells.source.warn
    roles = _roles.plain_roles(list(cells.columns), warn)
    if not asked_for and "evaluations" not in roles:
        raise ValueError("it has no column 'evaluations'; pass the file itself to load it anyway")
    if {"solved", "best", "budget"} <= set(roles) and "value" not in roles:
        raise ValueError(f"it is a table of runs; expected it as {RUNS_FILE} beside {TRACE_FILE}")
    drop_summaries(cells, roles)
    _require_filled(cells, roles)
    records, rows = _plain_runs(cells, roles)
    cells.clear()
    _check_best(rows, roles, warn)
    set_directions(records, rows, maximize, warn)
    parsed = _parsed(records, rows, source)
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
        counts = _counts(cells, roles)
        if "dimension" not in roles:
            roles |= _roles.loose_dimension(cells, counts)
        groups = _grouping.groups_of(cells, roles)
    else:
        warn("it has no column 'evaluations', so each row counts as one evaluation")
        groups = _grouping.groups_of(cells, roles)
        counts = pd.Series(groups).groupby(groups).cumcount().to_numpy() + 1
    parameters, texts = _other_columns(cells, roles)
    unknown = parameters | {name: cells.codes(name) for name in texts}
    unknown = _grouping.possible_settings(unknown)
    budgets = {roles["budget"]: cells.codes(roles["budget"])} if "budget" in roles else {}
    groups, settings = _grouping.split_by_settings(
        cells, groups, counts, unknown | budgets, numbered
    )
    values = _values(cells, roles)
    runs = _grouping.runs_of(cells, roles, groups, counts, values, numbered)
    del groups
    _grouping.warn_of_fused_runs(runs, counts, unknown | budgets, numbered, warn)
    records = _records(cells, roles, runs.lasts)
    for role in ("agent", "problem"):
        _warn_of_look_alikes(list(dict.fromkeys(run[role] for run in records)), warn)
    if settings:
        _name_settings(cells, settings, runs, records)
    for name, cause in texts.items():
        if name not in settings:
            warn(f"left out a column that is not numeric: {cause}; a setting belongs in 'agent'")
    del unknown
    return records, _rows(cells, roles, runs, counts, values, parameters)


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


def _read_pair(runs: Source, trace: Source) -> Iterator[ParsedRuns]:
    with runs.noting_errors():
        ids, records = _listed_runs(_cells(*unpacked_text(runs)))
        with trace.noting_errors():
            cells = _cells(*unpacked_text(trace))
            # Here a column called seed or budget is a tracked parameter.
            roles = _roles.roles_of(list(cells.columns), (*TRACE_COLUMNS, "x"))
            _require(roles, "run_id", "evaluations", "best" if "best" in roles else "value")
            drop_summaries(cells, roles)
            groups = ids.get_indexer(cells.counts(roles["run_id"])).astype(np.int32)
            cells.refuse(roles["run_id"], groups < 0, f"expected an id from {RUNS_FILE}")
            counts, values = _counts(cells, roles), _values(cells, roles)
            found = _grouping.runs_of(cells, roles, groups, counts, values, True)
            parameters, texts = _other_columns(cells, roles)
            for cause in texts.values():
                trace.warn(f"left out a column that is not numeric: {cause}")
            rows = _rows(cells, roles, found, counts, values, parameters)
            cells.clear()
            if missing := len(records) - len(found.lengths):
                runs.warn(f"{missing} of its runs have no rows in {TRACE_FILE}")
            yield _parsed([records[group] for group in groups[found.lasts]], rows, cells.source)


def _listed_runs(table: Cells) -> tuple[pd.Index, list[Record]]:
    roles = _roles.roles_of(list(table.columns), RUN_COLUMNS)
    _require(roles, "run_id", "agent", "maximize")
    drop_summaries(table, {"run_id": roles["run_id"]})
    _require_filled(table, roles)
    further = [name for name in table.columns if name not in roles.values()]
    each = RUN_BYTES + len(further) * _FURTHER_CELL_BYTES
    table.afford(len(table) * each, f"its {len(table):,} runs")
    ids = pd.Index(table.counts(roles["run_id"]))
    table.refuse(roles["run_id"], ids.duplicated(), "expected each id once")
    records = _records(table, roles, np.arange(len(ids)))
    if "evaluations" in roles:
        for record, count in zip(records, table.counts(roles["evaluations"]), strict=True):
            record["evaluations"] = int(count)
    for name in further:
        if not is_unnamed(name) and name not in RUN_COLUMNS:
            for record, cell in zip(records, _further_column(table, name), strict=True):
                record.setdefault(FURTHER, {})[name] = cell
    return ids, records


def _further_column(table: Cells, name: str) -> list:
    if name not in (*STORED_COLUMNS, SUITE_COLUMN):
        with suppress(ValueError):
            return table.numbers(name).tolist()
    return table.text(name).to_pylist()


def _require(roles: Roles, *needed: str) -> None:
    for role in needed:
        if role not in roles:
            raise ValueError(f"it has no column {role!r}")


def _require_filled(cells: Cells, roles: Roles) -> None:
    for role in ("agent", "problem", "problem_id", "run_id", "maximize"):
        if role in roles:
            cells.refuse(roles[role], cells.is_empty(roles[role]), "expected it on every row")


def _warn_of_look_alikes(names: list[str], warn: Warn) -> None:
    """A slip of the hand in one cell would quietly split a run in two."""
    seen: dict[str, str] = {}
    for name in names:
        folded = re.sub(r"[\s\0]|\.$", "", unicodedata.normalize("NFKC", name).casefold())
        if (other := seen.setdefault(folded, name)) != name:
            warn(f"{other!a} and {name!a} look alike, but are kept apart")


def _counts(cells: Cells, roles: Roles) -> np.ndarray:
    counts = cells.counts(roles["evaluations"])
    if not counts.min():
        cells.source.warn("it counts evaluations from 0, so 1 is added to each; count from 1")
        counts += 1
    return counts


def _values(cells: Cells, roles: Roles) -> np.ndarray:
    name = roles.get("value") or roles["best"]
    values = cells.numbers(name)
    unknown = pc.utf8_trim_whitespace(cells.columns[name].filter(np.isnan(values)))
    if blanks := pc.sum(pc.not_equal(pc.ascii_lower(unknown), "nan")).as_py():
        cells.source.warn(f"{blanks} of its rows have no value")
    return values


def _other_columns(cells: Cells, roles: Roles) -> tuple[Columns, dict[str, str]]:
    """The numeric ones, and for each of the rest a cell that is no number."""
    numeric, texts = {}, {}
    for name in cells.columns:
        if name not in roles.values() and not is_unnamed(name):
            try:
                numeric[name] = cells.numbers(name)
            except ValueError as error:
                texts[name] = str(error)
    return numeric, texts


def _rows(
    cells: Cells,
    roles: Roles,
    runs: Runs,
    counts: np.ndarray,
    values: np.ndarray,
    parameters: Columns,
) -> Rows:
    for name, column in parameters.items():
        parameters[name] = column[runs.order]
    return Rows(
        lengths=runs.lengths,
        evaluations=counts[runs.order],
        value=values[runs.order],
        best=cells.numbers(roles["best"])[runs.order] if "best" in roles else None,
        parameters=parameters,
        points=cells.text(roles["x"], runs.order) if "x" in roles else None,
    )


def _records(cells: Cells, roles: Roles, lasts: np.ndarray) -> list[Record]:
    columns: dict[str, list] = {}
    for role in ("agent", "problem", "seed", "solved", "maximize", "problem_id"):
        if role in roles:
            columns[role] = cells.text(roles[role], lasts).to_pylist()
    for role in ("dimension", "instance", "repetition", "budget"):
        if role in roles:
            columns[role] = cells.counts(roles[role])[lasts].tolist()
    records = []
    for row in range(len(lasts)):
        run: Record = {"agent": "", "dimension": 0, "instance": 1}
        run |= {role: column[row] for role, column in columns.items() if column[row] is not None}
        for role in ("solved", "maximize"):
            if role in run:
                run[role] = truth(run[role], repr(roles[role]))
        run["seed"] = whole(run.get("seed"))
        label = str(run.get("problem", run.get("problem_id", "unknown")))
        number = whole(run.get("problem_id"))
        if (number is None or "problem" not in run) and (number := whole(label)) is not None:
            label = f"F{number}"
        run["problem_id"], run["problem"] = problem_names.identify(number, label)
        records.append(run)
    return records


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


def _parsed(runs: list[Record], rows: Rows, source: Source) -> ParsedRuns:
    if rows.points is not None:
        dimensions = np.repeat([run["dimension"] for run in runs], rows.lengths)
        numeric = pc.match_substring_regex(rows.points, r"^([01]+|\d[.,]?\d*[eE]\+?\d+)$")
        wrong_length = pc.not_equal(pc.utf8_length(rows.points), pa.array(dimensions))
        if pc.any(pc.and_(pc.and_(numeric, wrong_length), pa.array(dimensions > 1))).as_py():
            source.warn(
                "left out the column 'x': a spreadsheet has turned its bit strings into numbers"
            )
            rows.points = None
    return parsed_runs(list(runs), rows, source)

"""The pair runs.csv and trace.csv that `export` writes and `load` reads."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from ioh_env.results.formats.csv import _grouping, _roles
from ioh_env.results.formats.csv._cells import escape, is_unnamed
from ioh_env.results.formats.csv._roles import Roles
from ioh_env.results.formats.csv._summaries import drop_summaries
from ioh_env.results.formats.csv._table import Table
from ioh_env.results.formats.csv._unpack import unpacked_text
from ioh_env.results.formats.destination import Create
from ioh_env.results.formats.memory import RUN_BYTES
from ioh_env.results.formats.parsed import FURTHER, ParsedRuns, Record
from ioh_env.results.formats.source import Source
from ioh_env.results.formats.text import truth
from ioh_env.results.store.reader import STORED_COLUMNS
from ioh_env.results.tables import RUN_COLUMNS, TRACE_COLUMNS, Results, without_listed_marks

RUNS_FILE, TRACE_FILE = "runs.csv", "trace.csv"
_FURTHER_CELL_BYTES = 100


def write_csv(results: Results, create: Create) -> None:
    chosen = results.trace["run_id"].isin(results.runs["run_id"])
    _write_table(without_listed_marks(results.runs, results.failures), RUNS_FILE, create)
    _write_table(results.trace if chosen.all() else results.trace[chosen], TRACE_FILE, create)


def _write_table(frame: pd.DataFrame, name: str, create: Create) -> None:
    columns = []
    for title, column in frame.items():
        if pd.api.types.is_numeric_dtype(column):
            # A value of NaN is a value; a parameter of NaN is an empty cell.
            columns.append(pa.array(column, from_pandas=title not in ("value", "best")))
        else:
            columns.append(escape(pa.array(column.astype("string"), pa.large_string())))
    # A line break in a name would hide the header from readers that look for it line by line.
    names = escape(pa.array([" ".join(str(column).splitlines()) for column in frame.columns]))
    with create(name) as file:
        csv.write_csv(pa.table(columns, names=names.to_pylist()), file)


def read_pair(runs: Source, trace: Source) -> Iterator[ParsedRuns]:
    with runs.noting_errors():
        ids, records = _listed_runs(Table(*unpacked_text(runs)))
        with trace.noting_errors():
            table = Table(*unpacked_text(trace))
            # Here a column called seed or budget is a tracked parameter.
            roles = table.roles = _roles.roles_of(list(table.columns), (*TRACE_COLUMNS, "x"))
            _require(roles, "run_id", "evaluations", "best" if "best" in roles else "value")
            drop_summaries(table, roles)
            groups = ids.get_indexer(table.counts(roles["run_id"])).astype(np.int32)
            table.refuse(roles["run_id"], groups < 0, f"expected an id from {RUNS_FILE}")
            found = _grouping.Runs(table, groups, table.read_counts(), table.read_values())
            parameters, texts = table.other_columns()
            for cause in texts.values():
                trace.warn(f"left out a column that is not numeric: {cause}")
            rows = found.rows(parameters)
            table.clear()
            if missing := len(records) - len(found.lengths):
                runs.warn(f"{missing} of its runs have no rows in {TRACE_FILE}")
            yield table.finished_runs([records[group] for group in groups[found.lasts]], rows)


def _listed_runs(table: Table) -> tuple[pd.Index, list[Record]]:
    roles = table.roles = _roles.roles_of(list(table.columns), RUN_COLUMNS)
    _require(roles, "run_id", "agent", "maximize")
    drop_summaries(table, {"run_id": roles["run_id"]})
    table.require_filled()
    further = [name for name in table.columns if name not in roles.values()]
    each = RUN_BYTES + len(further) * _FURTHER_CELL_BYTES
    table.afford(len(table) * each, f"its {len(table):,} runs")
    ids = pd.Index(table.counts(roles["run_id"]))
    table.refuse(roles["run_id"], ids.duplicated(), "expected each id once")
    records = table.read_records(np.arange(len(ids)))
    if "evaluations" in roles:
        for record, count in zip(records, table.counts(roles["evaluations"]), strict=True):
            record["evaluations"] = int(count)
    for name in further:
        if not is_unnamed(name) and name not in RUN_COLUMNS:
            for record, cell in zip(records, _further_column(table, name), strict=True):
                record.setdefault(FURTHER, {})[name] = cell
    return ids, records


def _further_column(table: Table, name: str) -> list:
    if name == "timed_out":
        return [truth(cell or False, repr(name)) for cell in table.text(name).to_pylist()]
    if name not in (*STORED_COLUMNS, "suite"):
        with suppress(ValueError):
            return table.numbers(name).tolist()
    return table.text(name).to_pylist()


def _require(roles: Roles, *needed: str) -> None:
    for role in needed:
        if role not in roles:
            raise ValueError(f"it has no column {role!r}")

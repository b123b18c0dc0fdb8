"""The pair runs.csv and trace.csv that `export` writes."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from ioh_env.results.formats.csv import _grouping, _roles
from ioh_env.results.formats.csv._cells import Cells, is_unnamed
from ioh_env.results.formats.csv._columns import (
    finished_runs,
    other_columns,
    read_cells,
    read_counts,
    read_records,
    read_rows,
    read_values,
    require_filled,
)
from ioh_env.results.formats.csv._roles import Roles
from ioh_env.results.formats.csv._summaries import drop_summaries
from ioh_env.results.formats.csv._unpack import unpacked_text
from ioh_env.results.formats.memory import RUN_BYTES
from ioh_env.results.formats.parsed import FURTHER, ParsedRuns, Record
from ioh_env.results.formats.source import Source
from ioh_env.results.formats.text import truth
from ioh_env.results.store.reader import STORED_COLUMNS
from ioh_env.results.tables import RUN_COLUMNS, SUITE_COLUMN, TIMED_OUT_COLUMN, TRACE_COLUMNS

RUNS_FILE, TRACE_FILE = "runs.csv", "trace.csv"
_FURTHER_CELL_BYTES = 100


def read_pair(runs: Source, trace: Source) -> Iterator[ParsedRuns]:
    with runs.noting_errors():
        ids, records = _listed_runs(read_cells(*unpacked_text(runs)))
        with trace.noting_errors():
            cells = read_cells(*unpacked_text(trace))
            # Here a column called seed or budget is a tracked parameter.
            roles = _roles.roles_of(list(cells.columns), (*TRACE_COLUMNS, "x"))
            _require(roles, "run_id", "evaluations", "best" if "best" in roles else "value")
            drop_summaries(cells, roles)
            groups = ids.get_indexer(cells.counts(roles["run_id"])).astype(np.int32)
            cells.refuse(roles["run_id"], groups < 0, f"expected an id from {RUNS_FILE}")
            counts, values = read_counts(cells, roles), read_values(cells, roles)
            found = _grouping.runs_of(cells, roles, groups, counts, values, True)
            parameters, texts = other_columns(cells, roles)
            for cause in texts.values():
                trace.warn(f"left out a column that is not numeric: {cause}")
            rows = read_rows(cells, roles, found, counts, values, parameters)
            cells.clear()
            if missing := len(records) - len(found.lengths):
                runs.warn(f"{missing} of its runs have no rows in {TRACE_FILE}")
            yield finished_runs(
                [records[group] for group in groups[found.lasts]], rows, cells.source
            )


def _listed_runs(table: Cells) -> tuple[pd.Index, list[Record]]:
    roles = _roles.roles_of(list(table.columns), RUN_COLUMNS)
    _require(roles, "run_id", "agent", "maximize")
    drop_summaries(table, {"run_id": roles["run_id"]})
    require_filled(table, roles)
    further = [name for name in table.columns if name not in roles.values()]
    each = RUN_BYTES + len(further) * _FURTHER_CELL_BYTES
    table.afford(len(table) * each, f"its {len(table):,} runs")
    ids = pd.Index(table.counts(roles["run_id"]))
    table.refuse(roles["run_id"], ids.duplicated(), "expected each id once")
    records = read_records(table, roles, np.arange(len(ids)))
    if "evaluations" in roles:
        for record, count in zip(records, table.counts(roles["evaluations"]), strict=True):
            record["evaluations"] = int(count)
    for name in further:
        if not is_unnamed(name) and name not in RUN_COLUMNS:
            for record, cell in zip(records, _further_column(table, name), strict=True):
                record.setdefault(FURTHER, {})[name] = cell
    return ids, records


def _further_column(table: Cells, name: str) -> list:
    if name == TIMED_OUT_COLUMN:
        return [truth(cell or False, repr(name)) for cell in table.text(name).to_pylist()]
    if name not in (*STORED_COLUMNS, SUITE_COLUMN):
        with suppress(ValueError):
            return table.numbers(name).tolist()
    return table.text(name).to_pylist()


def _require(roles: Roles, *needed: str) -> None:
    for role in needed:
        if role not in roles:
            raise ValueError(f"it has no column {role!r}")

"""`export`: results as IOHprofiler's files, or as two CSV tables."""

import os
import warnings
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow import csv

from ioh_env.results._cells import escape
from ioh_env.results._destination import Create, destination
from ioh_env.results._read_csv import RUNS_FILE, TRACE_FILE
from ioh_env.results._tables import RUN_COLUMNS, TRACE_COLUMNS, Results
from ioh_env.results._write_ioh import write_ioh


def export(results: Results, path: str | os.PathLike[str], *, format: str = "ioh") -> Path:
    """Write `results` to a new folder, or to a new zip if `path` ends in .zip, and return the path.

    "ioh" is the format that IOHanalyzer and iohinspector read; "csv" is runs.csv and trace.csv.
    `load` reads both. A path that already holds anything raises FileExistsError.
    """
    if not isinstance(results, Results):
        raise TypeError(f"expected Results, as from ioh_env.load, not {type(results).__name__}")
    if format not in ("ioh", "csv"):
        raise ValueError(f"format is {format!r}; expected 'ioh' or 'csv'")
    target = Path(path).expanduser()
    if target.suffix.lower() == ".csv":
        raise ValueError(
            f"an export is several files, not one {target.name!r}; "
            f"name a folder or a zip, such as {str(target.with_suffix(''))!r}"
        )
    for name, needed in (("runs", RUN_COLUMNS), ("trace", TRACE_COLUMNS)):
        if missing := [column for column in needed if column not in getattr(results, name)]:
            raise ValueError(f"results.{name} lacks the columns {missing}")
    if results.runs.empty:
        raise ValueError("the results hold no runs to export")
    if not results.runs["run_id"].is_unique:
        raise ValueError("results.runs repeats a run_id; join results with ioh_env.load(a, b)")

    notes: list[str] = []
    with destination(target) as create:
        if format == "ioh":
            write_ioh(results, create, notes.append)
        else:
            chosen = results.trace["run_id"].isin(results.runs["run_id"])
            _write_table(results.runs, RUNS_FILE, create)
            _write_table(
                results.trace if chosen.all() else results.trace[chosen], TRACE_FILE, create
            )
    if notes:
        warnings.warn("; ".join(dict.fromkeys(notes)), stacklevel=2)
    return target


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

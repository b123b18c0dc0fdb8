"""Writes results as the pair runs.csv and trace.csv."""

import pandas as pd
import pyarrow as pa
from pyarrow import csv

from ioh_env.results.formats.csv._cells import escape
from ioh_env.results.formats.csv._pair import RUNS_FILE, TRACE_FILE
from ioh_env.results.formats.destination import Create
from ioh_env.results.tables import Results, without_listed_marks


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

"""Runs on their way from a file to `Results`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from ioh_env.results.formats.text import Warn
from ioh_env.results.tables import POINT_COLUMN, TRACE_COLUMNS

# A run by the names of RUN_COLUMNS, as far as its file tells, with any other columns under FURTHER.
Record = dict[str, Any]
FURTHER = "further"


@dataclass
class ParsedRuns:
    """The runs of one file. `trace` holds their rows one run after another, `lengths` of each."""

    runs: list[Record]
    lengths: np.ndarray
    trace: pa.Table


@dataclass
class Rows:
    """Logged evaluations in blocks, one block for each run and none of them empty."""

    lengths: np.ndarray
    evaluations: np.ndarray
    value: np.ndarray
    best: np.ndarray | None  # as the file states it
    parameters: dict[str, np.ndarray]
    points: pa.Array | None

    @property
    def starts(self) -> np.ndarray:
        return np.cumsum(self.lengths) - self.lengths

    @property
    def last_evaluations(self) -> np.ndarray:
        return self.evaluations[np.cumsum(self.lengths) - 1]

    def extremes(self, maximize: bool) -> np.ndarray:
        """The best value of each block."""
        better = np.fmax if maximize else np.fmin
        values = self.value if self.best is None else better(self.value, self.best)
        return better.reduceat(values, self.starts)

    def trend(self) -> bool | None:
        """Whether the stated best values only rise (True) or only fall (False)."""
        if self.best is None:
            return None
        within = np.ones(len(self.best), dtype=bool)
        within[self.starts] = False
        rises = bool(np.any((self.best[1:] > self.best[:-1]) & within[1:]))
        falls = bool(np.any((self.best[1:] < self.best[:-1]) & within[1:]))
        return None if rises == falls else rises

    def where(self, keep: np.ndarray) -> "Rows":
        """The rows that a mask keeps. A block that loses all of its rows is gone."""
        if keep.all():
            return self
        lengths = np.add.reduceat(keep, self.starts, dtype=np.int64)
        return Rows(
            lengths[lengths > 0],
            self.evaluations[keep],
            self.value[keep],
            None if self.best is None else self.best[keep],
            {name: column[keep] for name, column in self.parameters.items()},
            None if self.points is None else self.points.filter(keep),
        )


def parsed_runs(runs: list[Record | None], rows: Rows, warn: Warn) -> ParsedRuns:
    """Give each block its record and its running best. A block whose record is None is left out."""
    rows = rows.where(np.repeat([run is not None for run in runs], rows.lengths))
    records = [run for run in runs if run is not None]
    best = np.empty(len(rows.value))
    for run, start, length in zip(
        records, rows.starts.tolist(), rows.lengths.tolist(), strict=True
    ):
        better, block = np.fmax if run["maximize"] else np.fmin, slice(start, start + length)
        values = rows.value[block]
        if rows.best is not None:
            values = better(values, rows.best[block])
        better.accumulate(values, out=best[block])
    rows.best = best

    # Of two rows for one evaluation the later stays, and a run begins with its first value.
    ends = np.cumsum(rows.lengths) - 1
    keep = np.ones(len(best), dtype=bool)
    keep[:-1] = rows.evaluations[1:] != rows.evaluations[:-1]
    keep[ends] = True
    keep &= ~np.isnan(best)
    for run, final, last in zip(
        records, best[ends].tolist(), rows.evaluations[ends].tolist(), strict=True
    ):
        run["best"] = final
        run["evaluations"] = max(run.get("evaluations") or 0, last)
    valued = [run for run, has_value in zip(records, keep[ends], strict=True) if has_value]
    if len(valued) < len(records):
        warn(f"{len(records) - len(valued)} of its runs hold no value, and are left out")
    rows = rows.where(keep)

    columns = {"evaluations": rows.evaluations, "value": rows.value, "best": rows.best}
    for name, column in rows.parameters.items():
        while name in columns or name in TRACE_COLUMNS or name == POINT_COLUMN:
            name = f"parameter_{name}"
        columns[name] = column
    if rows.points is not None:
        columns[POINT_COLUMN] = rows.points
    return ParsedRuns(valued, rows.lengths, pa.table(columns))

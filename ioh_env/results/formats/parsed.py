"""Runs on their way from a file to `Results`."""

import json
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa

from ioh_env.results.formats.memory import RUN_BYTES
from ioh_env.results.formats.source import Source
from ioh_env.results.tables import POINT_COLUMN, TRACE_COLUMNS

# A run by the names of RUN_COLUMNS, as far as its file tells, with any other columns under FURTHER.
Record = dict[str, Any]
FURTHER = "further"
SETTINGS = "settings"  # what the file says of the agent, beside its name


@lru_cache(maxsize=4096)
def settings_of(recipe: object) -> Record | None:
    """What a stored run's recipe says of its agent. Only a registered agent has one."""
    try:
        parts = json.loads(str(recipe))
        options = ", ".join(f"{key}={value}" for key, value in sorted(parts["options"].items()))
        return {"agent": f"{parts['agent']}({options})".removesuffix("()")}
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return None


@dataclass
class ParsedRuns:
    """The runs of one file. `trace` holds their rows one run after another, `lengths` of each."""

    runs: list[Record]
    lengths: np.ndarray
    trace: dict[str, np.ndarray]
    points: pa.Array | None
    source: Source
    lacks: set[str] = field(default_factory=set)  # "agent" or "problem", if a table names none
    unknown_columns: list[str] = field(default_factory=list)  # of `trace`; any may be a setting

    @property
    def size(self) -> int:
        """In bytes of memory, with the column of run ids that it will get."""
        points = 0 if self.points is None else self.points.nbytes
        return (
            len(self.runs) * RUN_BYTES
            + int(self.lengths.sum()) * 8 * (len(self.trace) + 1)
            + points
        )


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
        found = better.reduceat(self.value, self.starts)
        return (
            found if self.best is None else better(found, better.reduceat(self.best, self.starts))
        )

    def moves(self) -> tuple[np.ndarray, np.ndarray]:
        """For each block, whether its stated best value ever rises, and whether it ever falls."""
        steps = np.zeros((2, len(self.value)), dtype=bool)
        if self.best is not None:
            steps[0, 1:] = self.best[1:] > self.best[:-1]
            steps[1, 1:] = self.best[1:] < self.best[:-1]
        steps[:, self.starts] = False
        rises, falls = np.logical_or.reduceat(steps, self.starts, axis=1)
        return rises, falls

    def keep(self, mask: np.ndarray) -> None:
        """Drop the other rows, one column at a time. A block that loses all of its rows is gone."""
        if mask.all():
            return
        edges = pairwise([*self.starts.tolist(), len(mask)])
        lengths = np.array([np.count_nonzero(mask[start:end]) for start, end in edges])
        self.lengths = lengths[lengths > 0]
        self.evaluations = self.evaluations[mask]
        self.value = self.value[mask]
        self.best = None if self.best is None else self.best[mask]
        for name, column in self.parameters.items():
            self.parameters[name] = column[mask]
        self.points = None if self.points is None else self.points.filter(mask)


def parsed_runs(runs: list[Record | None], rows: Rows, source: Source) -> ParsedRuns:
    """Give each block its record and its running best. A block whose record is None is left out."""
    rows.keep(np.repeat([run is not None for run in runs], rows.lengths))
    records = [run for run in runs if run is not None]
    best = rows.value.copy() if rows.best is None else rows.best
    for run, start, length in zip(
        records, rows.starts.tolist(), rows.lengths.tolist(), strict=True
    ):
        better, block = np.fmax if run["maximize"] else np.fmin, slice(start, start + length)
        better(rows.value[block], best[block], out=best[block])
        better.accumulate(best[block], out=best[block])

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
        source.warn(f"{len(records) - len(valued)} of its runs hold no value, and are left out")
    rows.best = None
    best = best if keep.all() else best[keep]
    rows.keep(keep)

    columns = {"evaluations": rows.evaluations, "value": rows.value, "best": best}
    for name, column in rows.parameters.items():
        while name in columns or name in TRACE_COLUMNS or name == POINT_COLUMN:
            name = f"parameter_{name}"
        columns[name] = column
    return ParsedRuns(valued, rows.lengths, columns, rows.points, source)

"""The Results of an experiment that has just run."""

from functools import cached_property
from typing import Any

import pandas as pd

from ioh_env.results.store.reader import read_trace, runs_table
from ioh_env.results.tables import Results, failure_table

_ROWS_READ_AT_ONCE = 1_000_000


class _TraceOnDisk(Results):
    """Results whose long trace is read on first use: a script that only stores never pays."""

    _index: pd.DataFrame

    @cached_property
    def trace(self) -> pd.DataFrame:
        if gone := [part for part in self._index["part"].unique() if not part.exists()]:
            raise ValueError(
                f"some of these runs have been replaced or deleted; load {gone[0].parents[1]} again"
            )
        return read_trace(self._index)

    def __repr__(self) -> str:
        if "trace" in vars(self):
            return super().__repr__()
        rows = self._index["trace_rows"].sum()
        return f"<Results: {len(self.runs):,} runs, {rows:,} logged evaluations>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Results, (self.runs, self.trace), {"failures": self.failures}


def results_of(index: pd.DataFrame, *, may_wait: bool) -> Results:
    if not may_wait or index["trace_rows"].sum() <= _ROWS_READ_AT_ONCE:
        return Results(runs_table(index), read_trace(index))
    results = object.__new__(_TraceOnDisk)
    vars(results).update(runs=runs_table(index), failures=failure_table(), _index=index)
    return results

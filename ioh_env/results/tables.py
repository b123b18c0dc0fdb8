"""The two tables that every source of results is turned into."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import pandas as pd

RUN_COLUMNS = {
    "run_id": "int64",
    "agent": "str",
    "problem_id": "int64",
    "problem": "str",
    "dimension": "int64",
    "instance": "int64",
    "repetition": "int64",
    "seed": "Int64",  # missing where the source does not say
    "budget": "int64",
    "evaluations": "int64",
    "best": "float64",
    "solved": "bool",
    "maximize": "bool",
}
TRACE_COLUMNS = {"run_id": "int64", "evaluations": "int64", "value": "float64", "best": "float64"}
POINT_COLUMN = "x"
SUITE_COLUMN = "suite"  # of `runs`, and only there if some problem names its suite


class Failure(NamedTuple):
    """A run that raised or died, and so has no row."""

    agent: str
    problem_id: int
    problem: str
    dimension: int
    instance: int
    error: str


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """Many runs, as two tables joined by `run_id`.

    `runs` has a row for each run. `trace` has a row for each logged evaluation, sorted by run and
    count, with a column for each tracked parameter and, where points were logged, the text column
    `x`. Values are raw, in the problem's own direction: where `maximize` is false, `best` falls.
    """

    runs: pd.DataFrame
    trace: pd.DataFrame
    _failures: ClassVar[tuple[Failure, ...]] = ()  # not a field: `with_failures` sets it

    def __repr__(self) -> str:
        return f"<Results: {len(self.runs):,} runs, {len(self.trace):,} logged evaluations>"

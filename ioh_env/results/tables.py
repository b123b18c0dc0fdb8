"""The two tables that every source of results is turned into."""

import html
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
CELL = ["problem_id", "problem", "dimension"]  # the columns of one problem in one dimension
POINT_COLUMN = "x"
SUITE_COLUMN = "suite"  # of `runs`, and only there if some problem names its suite
OPTIMUM_COLUMN = "optimum"  # of `runs`, and only there if a user's problem states its optimum
_COUNTS = ("runs", "solved", "failed")


class Failure(NamedTuple):
    """A run that raised or died, and so has no row."""

    agent: str
    problem_id: int
    problem: str
    dimension: int
    instance: int
    error: str
    run_id: int = 0  # as in its store, so that a store and its export count it once
    budget: int = 0


class Note(NamedTuple):
    """What loading found out about an agent's runs, and a reader of the figures should know."""

    agent: str
    text: str


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """Many runs, as two tables joined by `run_id`.

    Values are raw, in the problem's own direction: where `maximize` is false, `best` falls.

    Attributes:
        runs: A row for each run, with agent, problem_id, problem, dimension, instance, repetition,
            seed, budget, evaluations, best, solved and maximize.
        trace: A row for each logged evaluation, sorted by run and count, with evaluations, value
            and best. Each tracked parameter is a column, and so is `x` where points were logged.
    """

    runs: pd.DataFrame
    trace: pd.DataFrame
    # The caveats are not fields: `with_caveats` sets them.
    _witnesses: ClassVar[dict[str, int]] = {}  # a finished run of each agent that has failed ones
    _notes: ClassVar[tuple[Note, ...]] = ()
    # Each (agent, problem id, problem, dimension) whose files state no budget.
    _guessed_budgets: ClassVar[frozenset[tuple]] = frozenset()

    @property
    def _failures(self) -> tuple[Failure, ...]:
        """Under the names that their agents have in `runs` now."""
        failures = vars(self).get("_failures", ())
        if not self._witnesses:
            return failures
        rows = self.runs[self.runs["run_id"].isin(self._witnesses.values())]
        now = dict(zip(rows["run_id"], rows["agent"], strict=True))
        names = {old: now.get(run_id, old) for old, run_id in self._witnesses.items()}
        return tuple(each._replace(agent=names.get(each.agent, each.agent)) for each in failures)

    def __repr__(self) -> str:
        return f"<Results: {len(self.runs):,} runs, {len(self.trace):,} logged evaluations>"

    def _repr_html_(self) -> str:
        """For notebooks. It reads only the runs, as a long trace may still be on the disk."""
        runs, keys = self.runs, [*CELL, "agent"]
        table = runs.groupby(keys).agg(
            runs=("solved", "size"),
            solved=("solved", "sum"),
            **{"mean evaluations": ("evaluations", "mean"), "mean best": ("best", "mean")},
        )
        if self._failures:
            failed = pd.DataFrame(self._failures).groupby(keys).size().rename("failed")
            table = table.join(failed, how="outer")
            table = table.fillna(dict.fromkeys(_COUNTS, 0)).astype(dict.fromkeys(_COUNTS, int))
        shown = table.droplevel("problem_id").to_html(
            max_rows=pd.get_option("display.max_rows"), float_format="{:.7g}".format, na_rep="-"
        )
        return f"<p>{html.escape(repr(self)[1:-1])}</p>\n{shown}"

"""The two tables that every source of results is turned into."""

import html
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple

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
# `runs` has the column "suite" only if some problem names its suite, "optimum" only if a user's
# problem states its optimum, and "timed_out" only if some run had a time limit.

# Of `runs`, and only there if some run failed. On the runs nearest to a failed one, it holds the
# name under which `failures` lists that. So a failure follows its agent to a new name, and a table
# that is taken from its Results still shows that some runs are missing.
FAILED_COLUMN = "failed_agent"
ANOTHER_AGENT = "(another)"  # in that column, for an agent that finished no run
IDENTITY = ["agent", *CELL, "instance", "repetition"]
FAILURE_COLUMNS = {name: RUN_COLUMNS[name] for name in ("run_id", *IDENTITY, "seed", "budget")}
FAILURE_COLUMNS |= {"repetition": "Int64", "error": "str"}
_COUNTS = ("runs", "solved", "failed")


class Failure(NamedTuple):
    """A run that raised or died, and so has no row in `runs`."""

    agent: str
    problem_id: int
    problem: str
    dimension: int
    instance: int
    error: str
    run_id: int = 0  # as in its store, so that a store and its export count it once
    budget: int = 0
    repetition: int | None = None  # older exports lack these two
    seed: int | None = None


def failure_table(failures: Iterable[Failure] = ()) -> pd.DataFrame:
    rows = list(failures)
    return pd.DataFrame(
        {
            name: pd.Series([getattr(row, name) for row in rows], dtype=kind)
            for name, kind in FAILURE_COLUMNS.items()
        }
    )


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
            seed, budget, evaluations, best, solved and maximize. If some had a time limit,
            `timed_out` marks those that it ended.
        trace: A row for each logged evaluation, sorted by run and count, with evaluations, value
            and best. Each tracked parameter is a column, and so is `x` where points were logged.
        failures: A row for each run that crashed, with agent, problem_id, problem, dimension,
            instance, repetition, seed, budget and error. Its `run_id` is that of its store.
    """

    runs: pd.DataFrame
    trace: pd.DataFrame
    _: KW_ONLY
    failures: pd.DataFrame = field(default_factory=failure_table)
    notes: tuple[Note, ...] = ()
    # Each (agent, problem id, problem, dimension) whose files state no budget.
    guessed_budgets: frozenset[tuple] = frozenset()

    def __post_init__(self) -> None:
        if "timed_out" in self.runs and self.runs["timed_out"].dtype != bool:
            # Runs that had no limit leave gaps when tables are joined.
            object.__setattr__(self, "runs", self.runs.assign(timed_out=timed_out(self.runs)))
        self._set_failures(self.failures)

    def _set_failures(self, failures: pd.DataFrame) -> None:
        if not isinstance(failures, pd.DataFrame):
            raise TypeError(f"failures must be a DataFrame, not {type(failures).__name__}")
        if missing := [name for name in FAILURE_COLUMNS if name not in failures]:
            raise ValueError(f"failures lacks the columns {missing}")
        if len(failures):
            runs = without_listed_marks(self.runs, failures)
            failures = renamed_failures(self.runs, failures)
            object.__setattr__(self, "runs", _marked(runs, failures))
        object.__setattr__(self, "failures", failures)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickles of the first release hold the last three fields under private names."""
        vars(self).update({name.removeprefix("_"): value for name, value in state.items()})
        if "failures" not in state:
            self._set_failures(failure_table(state.get("_failures", ())))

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
        if len(self.failures):
            failed = renamed_failures(runs, self.failures).groupby(keys).size().rename("failed")
            table = table.join(failed, how="outer")
            table = table.fillna(dict.fromkeys(_COUNTS, 0)).astype(dict.fromkeys(_COUNTS, int))
        shown = table.droplevel("problem_id").to_html(
            max_rows=pd.get_option("display.max_rows"), float_format="{:.7g}".format, na_rep="-"
        )
        return f"<p>{html.escape(repr(self)[1:-1])}</p>\n{shown}"


def timed_out(runs: pd.DataFrame) -> pd.Series:
    """Whether a time limit ended each run."""
    marks = runs.get("timed_out", pd.Series(False, runs.index))
    return marks.astype("boolean").fillna(False).astype(bool)


def renamed_failures(runs: pd.DataFrame, failures: pd.DataFrame) -> pd.DataFrame:
    """The failures under the names that their agents have in `runs` now."""
    if FAILED_COLUMN not in runs:
        return failures
    pairs = runs[[FAILED_COLUMN, "agent"]].drop_duplicates().to_numpy().tolist()
    names = {old: new for old, new in pairs if [old, old] not in pairs}
    return failures.assign(agent=failures["agent"].map(lambda old: names.get(old, old)))


def without_listed_marks(runs: pd.DataFrame, failures: pd.DataFrame) -> pd.DataFrame:
    """The runs, which keep the mark of a failed run only where `failures` lacks its agent."""
    if FAILED_COLUMN not in runs:
        return runs
    listed = ["", *failures["agent"].unique(), *([ANOTHER_AGENT] if len(failures) else [])]
    marks = runs[FAILED_COLUMN].fillna("")
    lost = ~marks.isin(listed) & ~runs["agent"].isin(listed)
    if not lost.any():
        return runs.drop(columns=FAILED_COLUMN)
    return runs.assign(**{FAILED_COLUMN: marks.where(lost, "")})


def _marked(runs: pd.DataFrame, failures: pd.DataFrame) -> pd.DataFrame:
    """Mark the agent's runs on the same instance, or else on that problem, or else anywhere."""
    marks = runs.get(FAILED_COLUMN, pd.Series("", runs.index))
    for keys in (["agent", *CELL, "instance"], ["agent", *CELL], ["agent"]):
        finished, failed = (pd.MultiIndex.from_frame(table[keys]) for table in (runs, failures))
        marks = marks.mask(finished.isin(failed), runs["agent"].to_numpy())
        failures = failures[~failed.isin(finished)]
    if len(failures):
        marks = marks.replace("", ANOTHER_AGENT)
    return runs.assign(**{FAILED_COLUMN: marks})

"""Results as flat arrays, in which any number of runs are looked up at once.

A *cell* is one problem in one dimension. A *level* is a value times its problem's sign, so that
higher is better whether the problem is maximised or minimised.
"""

import numpy as np
import pandas as pd

from agents.core.notices import ComparisonWarning, MissingRunsWarning, and_more, warn
from ioh_env.results.caveats import caveats_of, printable, time_limit_caveats, with_crashes
from ioh_env.results.formats.coco import FINAL_TARGET
from ioh_env.results.formats.problem_names import optimum_of
from ioh_env.results.tables import CELL, Results


class NoSharedProblemError(ValueError):
    """An aggregate was asked for, and no problem has runs of every agent."""


def check_results(results: Results) -> None:
    if not isinstance(results, Results):
        raise TypeError(
            f"expected Results, not {type(results).__name__}; ioh_env.load(folder) gives them"
        )
    if results.runs.empty:
        raise ValueError("the results hold no runs")


def ranges(starts: np.ndarray, stops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every index of the ranges starts[i]:stops[i], after the i that each belongs to."""
    sizes = stops - starts
    owner = np.repeat(np.arange(len(sizes)), sizes)
    return owner, np.arange(len(owner)) + (stops - np.cumsum(sizes))[owner]


def first_at_least(
    values: np.ndarray, starts: np.ndarray, stops: np.ndarray, wanted: np.ndarray
) -> np.ndarray:
    """Bisect many sorted stretches of `values` at once; `stops[i]` where nothing is enough."""
    low, high = starts, stops
    while (searching := low < high).any():
        middle = (low + high) // 2
        short = searching & (values.take(middle, mode="clip") < wanted)
        low, high = np.where(short, middle + 1, low), np.where(short, high, middle)
    return low


def _cell_name(problem_id: int, problem: str, dimension: int) -> str:
    return f"F{problem_id} {problem} (n = {dimension})"


class Runs(Results):
    """Results with their runs sorted by cell and agent, and the improvements of each.

    A crashed run is one that logged nothing. Every statistic takes these in place of plain
    results, and then neither sorts them again nor repeats their `caveats`.
    """

    @classmethod
    def of(cls, results: Results) -> "Runs":
        if isinstance(results, Runs):
            return results
        runs = cls(results)
        for caveat in runs.caveats:
            warn(caveat)
        return runs

    def __init__(self, results: Results) -> None:
        check_results(results)
        if not results.runs["run_id"].is_unique:
            raise ValueError("two runs share a run_id; merge results with ioh_env.load")
        super().__init__(
            results.runs, results.trace, failures=results.failures, notes=results.notes
        )
        self.caveats = [*caveats_of(self), *time_limit_caveats(self.runs)]
        order = [*CELL, "agent", "crashed", "run_id"]
        self.table = self._with_crashes().sort_values(order, ignore_index=True)
        self.crashed = self.table["crashed"].to_numpy(bool)
        by_cell = self.table.groupby(CELL, sort=False, observed=True)
        self.cell = by_cell.ngroup().to_numpy()
        self.cells = self.table[CELL].drop_duplicates(ignore_index=True)
        self.agent, self.agents = pd.factorize(self.table["agent"], sort=True)
        self.budget = self.table["budget"].to_numpy(np.int64)
        self.cell_starts = np.searchsorted(self.cell, np.arange(len(self.cells) + 1))
        self.cell_budget = np.maximum.reduceat(self.budget, self.cell_starts[:-1])
        self.sign = self._signs()
        self.is_bbob = self._bbob_cells()
        # BBOB's values are distances to the optimum, and all below its final target are as good.
        self.ceiling = np.where(self.is_bbob, -FINAL_TARGET, np.inf)
        self._read_improvements(results.trace)

    def _with_crashes(self) -> pd.DataFrame:
        """A problem on which every run crashed has no value to compare by."""
        table = with_crashes(self)
        if not table["crashed"].any():
            return table
        lost = table.groupby(CELL, observed=True)["crashed"].transform("all")
        if len(cells := table.loc[lost, CELL].drop_duplicates()):
            where = printable(_cell_name(*cells.iloc[0])) + and_more(len(cells))
            text = f"every run crashed on {where}, which is left out"
            self.caveats.append(ComparisonWarning(text))
        return table[~lost]

    def _bbob_cells(self) -> np.ndarray:
        suite = self.table.get("suite", pd.Series("", self.table.index))
        named = suite.astype(str).str.lower().str.contains("bbob", na=False).to_numpy(bool)
        return np.logical_or.reduceat(named, self.cell_starts[:-1]) & (self.sign < 0)

    def _signs(self) -> np.ndarray:
        maximize = self.table["maximize"].to_numpy(bool)
        of_cell = maximize[self.cell_starts[:-1]]
        if (mixed := self.cell[maximize != of_cell[self.cell]]).size:
            raise ValueError(
                f"{self.name(mixed[0])} is maximised in some runs and minimised in others; "
                "analyse the two sets apart, or give the problems different names"
            )
        return np.where(of_cell, 1.0, -1.0)

    def _read_improvements(self, trace: pd.DataFrame) -> None:
        logged_ids, run_ids = trace["run_id"].to_numpy(), self.table["run_id"].to_numpy()
        counts = trace["evaluations"].to_numpy(np.int64)
        new_run = logged_ids[1:] != logged_ids[:-1]
        heads = np.flatnonzero(np.r_[True, new_run][: len(trace)])
        blocks = pd.Index(logged_ids[heads])
        if not blocks.is_unique or ((counts[1:] < counts[:-1]) & ~new_run).any():
            raise ValueError("the trace must be sorted by run_id and evaluations")
        # A run with no rows gets block -1, which the padding turns into an empty range.
        block = np.where(self.crashed, -1, blocks.get_indexer(run_ids))
        self.trace_starts = np.r_[heads, 0][block]
        ends = np.r_[heads[1:], len(trace), 0][block] if len(trace) else self.trace_starts
        self.trace_stops = first_at_least(counts, self.trace_starts, ends, self.budget + 1)

        best = trace["best"].to_numpy(np.float64)
        changed = np.r_[True, new_run | (best[1:] != best[:-1])][: len(trace)]
        rows = np.flatnonzero(changed & ~np.isnan(best))
        self.starts = np.searchsorted(rows, self.trace_starts)
        self.stops = np.searchsorted(rows, self.trace_stops)
        # One row of padding keeps every look-up inside the arrays.
        self.count, self.level = np.r_[counts[rows], 0], np.r_[best[rows], np.nan]
        minimised = self.sign[self.cell] < 0
        self.level[ranges(self.starts[minimised], self.stops[minimised])[1]] *= -1
        logged = self.stops > self.starts
        self.final = np.where(logged, self.level[self.stops - 1], np.nan)
        self.final_count = np.where(logged, self.count[self.stops - 1], np.nan)

    def hitting_time(self, run: np.ndarray, level: np.ndarray) -> np.ndarray:
        """The first evaluation at which each run is at its level or above; inf if there is none."""
        row = first_at_least(self.level, self.starts[run], self.stops[run], level)
        return np.where(row < self.stops[run], self.count[row], np.inf)

    def state_at(self, run: np.ndarray, evaluations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each run's best level after so many evaluations, and when it got there.

        Both are NaN before its first logged evaluation.
        """
        row = first_at_least(self.count, self.starts[run], self.stops[run], evaluations + 1)
        logged = row > self.starts[run]
        level, count = (np.where(logged, of[row - 1], np.nan) for of in (self.level, self.count))
        return level, count

    def optimum(self, cell: int) -> float | None:
        """The cell's optimal value, or None if it is unknown or differs between instances."""
        table = self.table[self.of_cell(cell)]
        problem_id, problem, dimension = self.cells.iloc[cell]
        if self.is_bbob[cell]:
            return FINAL_TARGET
        solved = self.final[self.of_cell(cell)][table["solved"].to_numpy(bool)] * self.sign[cell]
        stated = pd.to_numeric(table.get("optimum", pd.Series()), errors="coerce")
        for values in (pd.Series(solved).dropna(), stated.dropna()):
            if len(values):
                # Files may have rounded it, each in its own way.
                alike = np.allclose(values, values.iloc[0], rtol=1e-5, atol=0)
                return self.sign[cell] * (values * self.sign[cell]).min() if alike else None
        if self.sign[cell] < 0:
            return None
        return optimum_of(int(problem_id), problem, int(dimension))

    def counts(self) -> pd.Series:
        """The number of runs, by cell and agent."""
        return self.table.groupby([self.cell, self.agent]).size()

    def by_dimension(self, probes: dict[int, np.ndarray]) -> dict[int, dict[int, np.ndarray]]:
        """The entries of the cells of each dimension, the smallest first."""
        groups = self.cells.loc[list(probes)].groupby("dimension").groups
        return {n: {cell: probes[cell] for cell in cells} for n, cells in groups.items()}

    def of_cell(self, cell: int) -> slice:
        return slice(self.cell_starts[cell], self.cell_starts[cell + 1])

    def levels(self, cell: int) -> np.ndarray:
        """Every finite level that was some run's best in this cell, in rising order."""
        members = self.of_cell(cell)
        levels = np.unique(self.level[ranges(self.starts[members], self.stops[members])[1]])
        return levels[np.isfinite(levels)]

    def name(self, cell: int) -> str:
        return _cell_name(*self.cells.iloc[cell])

    def names(self, cells: np.ndarray) -> str:
        return ", ".join(self.name(cell) for cell in cells[:3]) + and_more(len(cells), 3)

    def shared(self, cells: np.ndarray) -> np.ndarray:
        """Those of `cells` that have runs of every agent found in any of them."""
        cells = np.unique(cells)
        present = np.zeros((len(self.cells), len(self.agents)), bool)
        present[self.cell, self.agent] = True
        present = present[cells]
        missing = ~present & present.any(axis=0)
        partial = missing.any(axis=1)
        if partial.any():
            lacking = ", ".join(self.agents[missing.any(axis=0)])
            if partial.all():
                raise NoSharedProblemError(
                    f"no problem and dimension has runs of every agent (incomplete: {lacking}); "
                    "choose agents that share one with analysis.select"
                )
            warn(
                f"left out {self.names(cells[partial])} for all agents, "
                f"because runs of {lacking} are missing there",
                MissingRunsWarning,
            )
        return cells[~partial]


# What instances up to 1, 50, 100 and beyond do; all but the first also scale and shift the value.
# Instance 0 stands for transforms of the user's own.
TRANSFORMS = ("none", "xor", "permutation", "affine", "custom")

"""Every run looked up at every target or budget of its cell, ready to be summarised."""

from collections.abc import Iterator
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from agents.core.notices import UnequalBudgetsWarning, warn
from ioh_env.analysis.runs import Runs, ranges
from ioh_env.analysis.targets import Probes

# The paper lists 15 where IOHanalyzer has 25, so both are given.
PERCENTILES = (2, 5, 10, 15, 25, 50, 75, 90, 95, 98)


def order_by(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Whole numbers that sort as `first` does and, among its ties, as `second` does."""
    major, minor = (np.unique(key, return_inverse=True)[1] for key in (first, second))
    return major * len(first) + minor


class Sample:
    """A *row* is an agent at one probe of one cell; an *entry* is one of that row's runs.

    Rows are sorted by cell, probe and agent, and entries by row.
    """

    def __init__(self, runs: Runs, probes: Probes, column: str = "target") -> None:
        self.runs, self.column = runs, column
        probe_cell = np.repeat(list(probes), [len(values) for values in probes.values()])
        probe_value = np.concatenate(list(probes.values()))
        probe, self.run = ranges(runs.cell_starts[probe_cell], runs.cell_starts[probe_cell + 1])
        agent = runs.agent[self.run]
        opens_row = np.r_[True, (np.diff(probe) != 0) | (np.diff(agent) != 0)]
        self.row = np.cumsum(opens_row) - 1
        self.starts = np.flatnonzero(opens_row)
        self.size = np.bincount(self.row)
        self.probe, self.agent = probe[self.starts], agent[self.starts]
        self.cell, self.value = probe_cell[self.probe], probe_value[self.probe]
        self.sign = runs.sign[self.cell]

    @classmethod
    def shared(cls, runs: Runs, probes: Probes, column: str = "target") -> Self:
        """Only the cells that every agent was run on, so that rows form a full table."""
        cells = runs.shared(np.array(list(probes)))
        return cls(runs, {cell: probes[cell] for cell in cells}, column)

    def keys(self) -> pd.DataFrame:
        table = self.runs.cells.iloc[self.cell].reset_index(drop=True)
        table.insert(0, "agent", self.runs.agents[self.agent])
        return table.assign(**{self.column: self.value})

    @property
    def agents(self) -> pd.Index:
        return self.runs.agents[np.unique(self.agent)]

    def by_probe(self, of_rows: np.ndarray) -> np.ndarray:
        """A shared sample's rows as a (probes, agents, ...) array."""
        return of_rows.reshape(-1, len(self.agents), *of_rows.shape[1:])

    def contests(self) -> Iterator[np.ndarray]:
        """The rows of each probe: one for each agent that was run there."""
        yield from np.split(np.arange(len(self.probe)), np.flatnonzero(np.diff(self.probe)) + 1)

    def total(self, entries: np.ndarray) -> np.ndarray:
        return np.bincount(self.row, weights=entries)

    @cached_property
    def hitting_times(self) -> np.ndarray:
        return self.runs.hitting_time(self.run, (self.sign * self.value)[self.row])

    def levels(self) -> np.ndarray:
        return self.runs.state_at(self.run, self.value[self.row])[0]

    def successes(self) -> np.ndarray:
        return self.total(np.isfinite(self.hitting_times)).astype(np.int64)

    def spent(self, penalty: float = 1.0) -> np.ndarray:
        """Evaluations of each row, where a failed run costs `penalty` times its own budget."""
        times = self.hitting_times
        return self.total(np.where(np.isfinite(times), times, penalty * self.runs.budget[self.run]))

    def ert(self) -> np.ndarray:
        successes = self.successes()
        return np.where(successes > 0, self.spent() / np.maximum(successes, 1), np.inf)

    def warn_if_unfair(self) -> None:
        """Before agents are compared by their hitting times, which budgets may decide."""
        runs, is_short = self.runs, self._has_short_budget()
        if not is_short.any():
            return
        self.time_costs()  # for its warning
        cheap = is_short & np.isinf(self.hitting_times) & (self.successes() > 0)[self.row]
        if cheap.any():
            warn(
                f"budgets differ on {runs.names(np.unique(runs.cell[self.run[cheap]]))}: a miss "
                "costs its own budget, so a smaller one gives a lower ERT",
                UnequalBudgetsWarning,
            )

    def time_costs(self) -> np.ndarray:
        """Each entry's place, lower for better: by hitting time, and the misses by final value."""
        times, runs = self.hitting_times, self.runs
        hit = np.isfinite(times)
        costs = order_by(times, np.where(hit, -np.inf, self._shortfall(runs.final[self.run])))
        self._warn_of_short_budgets(costs, np.where(hit, times, runs.final_count[self.run]))
        return costs

    def value_costs(self) -> np.ndarray:
        """Each entry's place by its best value within the budget, lower for better."""
        levels, counts = self.runs.state_at(self.run, self.value[self.row])
        costs = np.unique(self._shortfall(levels), return_inverse=True)[1]
        self._warn_of_short_budgets(costs, counts)
        return costs

    def _shortfall(self, levels: np.ndarray) -> np.ndarray:
        """NaN, which a crashed run has, sorts last."""
        return -np.minimum(levels, self.runs.ceiling[self.cell[self.row]])

    def _has_short_budget(self) -> np.ndarray:
        return self.runs.budget[self.run] < self.runs.cell_budget[self.runs.cell[self.run]]

    def _warn_of_short_budgets(self, costs: np.ndarray, earned_at: np.ndarray) -> None:
        """Warn if a run is behind another, which needed more evaluations than it was given."""
        budget, probe = self.runs.budget[self.run], self.probe[self.row]
        if not self._has_short_budget().any():
            return
        latest = pd.Series(np.nan_to_num(earned_at)).groupby([probe, costs]).max()
        ahead = latest.groupby(level=0).cummax().groupby(level=0).shift(fill_value=0)
        cut_short = budget < ahead.reindex(pd.MultiIndex.from_arrays([probe, costs])).to_numpy()
        if cut_short.any():
            run = self.run[cut_short]
            warn(
                f"budgets differ on {self.runs.names(np.unique(self.runs.cell[run]))}: some runs "
                "count as worse than others that had more evaluations and needed them; "
                f"cut all runs to one budget, such as {self.runs.budget[run].min()}, to be fair",
                UnequalBudgetsWarning,
            )

    def mean_final(self) -> np.ndarray:
        """Each row's mean final level, where a crash has the worst level of any run there."""
        runs = self.runs
        final = runs.final.copy()
        for cell in np.unique(runs.cell[runs.crashed]):
            final[runs.crashed & (runs.cell == cell)] = runs.levels(cell).min(initial=np.inf)
        final[runs.crashed & np.isinf(final)] = np.nan
        return self.describe(final[self.run])["mean"]

    def describe(self, entries: np.ndarray) -> dict[str, np.ndarray]:
        """Mean, sample deviation and percentiles of each row's entries that are not NaN."""
        known = ~np.isnan(entries)
        count = self.total(known)
        ordered = entries[np.lexsort((entries, self.row))]
        with np.errstate(divide="ignore", invalid="ignore"):
            # Measured from the row's least entry, so that equal entries give exactly their value.
            least = np.nan_to_num(ordered[self.starts], posinf=0.0, neginf=0.0)
            mean = least + self.total(np.where(known, entries - least[self.row], 0.0)) / count
            squares = self.total(np.where(known, entries - mean[self.row], 0.0) ** 2)
            deviation = np.where(count > 1, np.sqrt(squares / (count - 1)), np.nan)
            columns = {"mean": mean, "std": deviation}
            for percent in PERCENTILES:
                place = np.maximum(count - 1, 0) * percent / 100
                below = ordered[self.starts + np.floor(place).astype(np.int64)]
                above = ordered[self.starts + np.ceil(place).astype(np.int64)]
                between = below + (above - below) * (place % 1)
                columns[f"q{percent}"] = np.where(np.isinf(below), below, between)
        return columns

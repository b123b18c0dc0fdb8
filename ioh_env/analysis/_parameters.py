"""How tracked parameters move with the evaluations and with the best value (Figure 7)."""

import numpy as np
import pandas as pd

from agents.core.validation import whole
from ioh_env.analysis.runs import Runs, first_at_least, ranges
from ioh_env.analysis.targets import log_spaced
from ioh_env.results.tables import CELL, TRACE_COLUMNS, Results


def tracked(results: Results) -> list[str]:
    """The names of the trace's numeric columns that are parameters."""
    numeric = results.trace.iloc[:0].select_dtypes(["number", "bool"])
    return [name for name in numeric if name not in TRACE_COLUMNS]


def parameters(
    results: Results, *, against: str = "evaluations", points: int = 100
) -> pd.DataFrame:
    """Each tracked parameter's mean and deviation over the runs, at up to `points` places.

    Against "evaluations", a run gives its last logged value for as long as it lasts. Against
    "best", it gives its mean over the logged evaluations that started from that best value; where
    there are more values than `points`, neighbours are pooled under the middle one.

    Columns: agent, problem_id, problem, dimension, parameter, evaluations or best, runs, mean, std.
    """
    if against not in ("evaluations", "best"):
        raise ValueError(f"against must be 'evaluations' or 'best', not {against!r}")
    points = whole("points", points)
    runs = Runs.of(results)
    locate = _at_budgets if against == "evaluations" else _at_levels
    values = {
        name: results.trace[name].to_numpy(np.float64, na_value=np.nan) for name in tracked(results)
    }
    parts = []
    for cell in range(len(runs.cells) if values else 0):
        run, row, place, places = locate(runs, results.trace, cell, points)
        for number, logged in enumerate(values.values()):
            if (known := np.isfinite(value := logged[row])).any():
                keys, _, of_run, _ = _moments(run[known] * points + place[known], value[known])
                owner, at = np.divmod(keys, points)
                keys, *moments = _moments(runs.agent[owner] * points + at, of_run)
                agent, at = np.divmod(keys, points)
                labels = np.full(len(keys), cell), np.full(len(keys), number)
                parts.append((*labels, agent, places[at], *moments))
    if not parts:
        return pd.DataFrame(columns=["agent", *CELL, "parameter", against, "runs", "mean", "std"])
    cells, names, agents, *columns = map(np.concatenate, zip(*parts, strict=True))
    table = runs.cells.iloc[cells].reset_index(drop=True)
    table.insert(0, "agent", runs.agents[agents])
    measured = dict(zip((against, "runs", "mean", "std"), columns, strict=True))
    return table.assign(parameter=pd.Index(list(values))[names], **measured)


def _moments(keys: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, ...]:
    """Each distinct key, and the count, mean and sample deviation of its values."""
    distinct, group, count = np.unique(keys, return_inverse=True, return_counts=True)
    mean = np.bincount(group, values) / count
    squares = np.bincount(group, (values - mean[group]) ** 2)
    return distinct, count, mean, np.sqrt(squares / np.where(count > 1, count - 1, np.nan))


def _at_budgets(runs: Runs, trace: pd.DataFrame, cell: int, points: int) -> tuple[np.ndarray, ...]:
    """Each run's trace row in force at each budget: (runs, rows, budgets' numbers, budgets)."""
    members = np.arange(runs.cell_starts[cell], runs.cell_starts[cell + 1])
    lengths = np.minimum(runs.table["evaluations"].to_numpy(), runs.budget)
    budgets = log_spaced(lengths[members].max(), points)
    run, place = members.repeat(len(budgets)), np.tile(np.arange(len(budgets)), len(members))
    starts, counts = runs.trace_starts[run], trace["evaluations"].to_numpy()
    row = first_at_least(counts, starts, runs.trace_stops[run], budgets[place] + 1) - 1
    running = (row >= starts) & (budgets[place] <= lengths[run])
    return run[running], row[running], place[running], budgets


def _at_levels(runs: Runs, trace: pd.DataFrame, cell: int, points: int) -> tuple[np.ndarray, ...]:
    """Trace rows by the best value before them: (runs, rows, values' numbers, values)."""
    members = runs.of_cell(cell)
    stops = runs.trace_stops[members]
    run, row = ranges(np.minimum(runs.trace_starts[members] + 1, stops), stops)
    before = trace["best"].to_numpy()[row - 1]
    finite = np.isfinite(before)
    values, place = np.unique(before[finite], return_inverse=True)
    if len(values) > points:
        pool = np.arange(len(values)) * points // len(values)
        edges = np.searchsorted(pool, np.arange(points + 1))
        values, place = values[(edges[:-1] + edges[1:] - 1) // 2], pool[place]
    return run[finite] + members.start, row[finite], place, values

"""Targets and budgets: the defaults, and the forms in which users give their own."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from agents.core.notices import ComparisonWarning, warn
from agents.core.validation import whole
from agents.grammar.lists import real_numbers
from ioh_env.analysis.choices import (
    Budget,
    budget_entries,
    evaluations,
    is_among,
    is_problem,
    listed,
)
from ioh_env.analysis.runs import Runs
from ioh_env.results.formats.coco import FINAL_TARGET
from ioh_env.results.tables import CELL, Results

Targets: TypeAlias = float | str | Iterable[float] | Mapping[Any, Any] | pd.DataFrame | None
Budgets: TypeAlias = Budget | Iterable[Budget] | Mapping[Any, Any] | pd.DataFrame | None
# For each cell, the targets or budgets at which its runs are looked up.
Probes: TypeAlias = dict[int, np.ndarray]
_BBOB_TARGETS = np.geomspace(100, FINAL_TARGET, 51)
_NEGATIVE_IF_INFEASIBLE = ("MIS", "NQueens", "MaxCoverage", "MaxInfluence")


def best_values(results: Results) -> pd.DataFrame:
    """The best value of any run on each problem and dimension: the paper's Table 1.

    Columns: problem_id, problem, dimension, target.
    """
    runs = Runs.of(results)
    return probe_table(runs, target_probes(runs, None), "target")


def spaced_targets(results: Results, *, count: int = 10) -> pd.DataFrame:
    """Equally spaced targets from the worst starting value to the best value found.

    They leave out the penalties of infeasible points. BBOB always has COCO's 51 targets, from 100
    to 1e-8.

    Columns: problem_id, problem, dimension, target.
    """
    runs = Runs.of(results)
    return probe_table(runs, target_probes(runs, None, whole("count", count)), "target")


def probe_table(runs: Runs, probes: Probes, column: str) -> pd.DataFrame:
    cells = np.repeat(list(probes), [len(values) for values in probes.values()])
    table = runs.cells.iloc[cells].reset_index(drop=True)
    return table.assign(**{column: np.concatenate(list(probes.values()))})


def target_probes(runs: Runs, targets: Targets, count: int = 1) -> Probes:
    """The given targets, or else `count` of them for each cell, ending on its best value."""
    if targets is not None:
        return {cell: _numbers(given) for cell, given in _by_cell(runs, targets, "target").items()}
    first = runs.level[runs.starts]
    first = np.where((runs.stops > runs.starts) & np.isfinite(first), first, np.nan)
    worst = np.fmin.reduceat(first, runs.cell_starts[:-1])
    best = np.minimum(np.fmax.reduceat(runs.final, runs.cell_starts[:-1]), runs.ceiling)
    cells = np.flatnonzero(~np.isnan(best))
    if count > 1:
        worst[cells] = np.fmax(worst[cells], _least_feasible(runs, cells))
    probes = {
        int(cell): _BBOB_TARGETS
        if count > 1 and runs.is_bbob[cell]
        else runs.sign[cell] * _spaced(worst[cell], best[cell], count)
        for cell in cells
    }
    if not probes:
        raise ValueError("the results hold no logged value within the runs' budgets")
    return probes


def _least_feasible(runs: Runs, cells: np.ndarray) -> np.ndarray:
    """For each cell, the lowest level above its penalties; -inf where it shows none."""
    least, guessed = np.full(len(cells), -np.inf), []
    for place, cell in enumerate(cells):
        levels = runs.levels(cell)
        if len(levels) < 2 or runs.is_bbob[cell]:
            continue
        crosses_zero = runs.sign[cell] > 0 and levels[0] < 0 < levels[-1]
        # Otherwise penalties show as gaps that are each wider than all the feasible values.
        gaps, above, span = np.diff(levels), levels[-1] - levels[1:], levels[-1] - levels[0]
        edges = np.flatnonzero(((gaps > above) & (5 * above < span))[:-4])
        cliffs = [edge for edge in edges if 2 * gaps[gaps > above[edge]].sum() > span]
        if crosses_zero and runs.cells["problem"][cell].startswith(_NEGATIVE_IF_INFEASIBLE):
            least[place] = levels[levels >= 0][0]
        elif crosses_zero and span > 5 * levels[-1]:
            least[place] = levels[levels >= 0][0]
            guessed.append(place)
        elif cliffs:
            least[place] = levels[cliffs[0] + 1]
            guessed.append(place)
    if guessed:
        start = least[guessed[0]] * runs.sign[cells[guessed[0]]]
        where = " on the first" if len(guessed) > 1 else ""
        warn(
            f"far worse values on {runs.names(cells[guessed])} look like penalties, so the default "
            f"targets leave them out, and start at {start:.7g}{where}",
            ComparisonWarning,
        )
    return least


def typical_targets(runs: Runs) -> Probes:
    """The hardest value that more than half of a cell's runs reach. All agents weigh the same."""
    probes = {}
    for cell in range(len(runs.cells)):
        final, agent = runs.final[runs.of_cell(cell)], runs.agent[runs.of_cell(cell)]
        if (logged := np.count_nonzero(~np.isnan(final))) > 0:
            order = np.argsort(-final, kind="stable")
            share = np.cumsum(1 / np.bincount(agent)[agent[order]])
            middle = min(np.searchsorted(share, share[-1] / 2 + 1e-9), logged - 1)
            probes[cell] = runs.sign[cell] * np.minimum(final[order[[middle]]], runs.ceiling[cell])
    return probes or target_probes(runs, None)


def optimum_targets(runs: Runs, given: Probes | None = None) -> Probes:
    """The given targets, and else the optimum. Where that is unknown, the best value found."""
    probes, unknown = hardest(runs, None) | (given or {}), []
    for cell in probes.keys() - (given or {}).keys():
        if (optimum := runs.optimum(cell)) is not None:
            probes[cell] = np.array([optimum], float)
        elif not runs.table["solved"][runs.of_cell(cell)].any():
            unknown.append(cell)
    if unknown:
        warn(
            f"the optimum of {runs.names(np.sort(unknown))} is unknown, so ERT against dimension "
            "is for the best value found, which may be an easier target in one dimension than "
            "in another",
            ComparisonWarning,
        )
    return probes


def unsolved(runs: Runs) -> dict[int, float]:
    """The known optimum of each cell where no run reached it."""
    best = np.fmax.reduceat(runs.final, runs.cell_starts[:-1])
    solved = np.logical_or.reduceat(runs.table["solved"].to_numpy(bool), runs.cell_starts[:-1])
    optima = {int(cell): runs.optimum(int(cell)) for cell in np.flatnonzero(~solved)}
    return {
        cell: optimum
        for cell, optimum in optima.items()
        if optimum is not None and not best[cell] >= optimum * runs.sign[cell]
    }


def _spaced(worst: float, best: float, count: int) -> np.ndarray:
    if count == 1 or not np.isfinite([worst, best]).all():
        return np.full(count, best)
    # Rounded, so that a run at 30 reaches a step that comes out as 30.000000000000004.
    size = max(abs(worst), abs(best)) or 1.0
    digits = 12 - int(np.log10(size))
    inner = [round(step, digits) for step in np.linspace(worst, best, count)[1:-1].tolist()]
    return np.clip([worst, *inner, best], worst, best)


def budget_probes(runs: Runs, budgets: Budgets, count: int = 1) -> Probes:
    """The given budgets, or else up to `count` for each cell, ending on its largest."""
    if budgets is None:
        return {cell: log_spaced(most, count) for cell, most in enumerate(runs.cell_budget)}
    by_cell = _by_cell(runs, budgets, "evaluations")
    return {
        cell: budget_list(given, runs.cells["dimension"][cell]) for cell, given in by_cell.items()
    }


def log_spaced(budget: int, count: int) -> np.ndarray:
    return np.unique(np.geomspace(max(budget, 1), 1, count).round().astype(np.int64))


def budget_list(budgets: Any, dimension: int) -> np.ndarray:
    return np.array([evaluations(budget, dimension) for budget in budget_entries(budgets)])


def _numbers(given: list[Any]) -> np.ndarray:
    try:
        lists = (real_numbers(one, "targets") if isinstance(one, str) else [one] for one in given)
        targets = [target for some in lists for target in some]
        values = np.array(targets, np.float64)
    except (TypeError, ValueError):
        raise TypeError(f"targets must be numbers, not {given!r}") from None
    if values.ndim != 1 or not values.size or np.isnan(values).any():
        raise ValueError(f"targets must be a flat list of one or more numbers, not {targets!r}")
    return values


def _by_cell(runs: Runs, given: Any, column: str) -> dict[int, list[Any]]:
    if isinstance(given, pd.DataFrame):
        found = _from_table(runs, given, column)
    elif isinstance(given, Mapping):
        found = {}
        # An entry for one dimension overrides the entry for its whole problem.
        for key in sorted(given, key=lambda key: isinstance(key, tuple)):
            problem, dimension = key if isinstance(key, tuple) else (key, None)
            chosen = runs.cells[is_problem(runs.cells, problem)]
            if dimension is not None:
                chosen = chosen[is_among(chosen, "dimension", dimension)]
            found.update(dict.fromkeys(chosen.index, listed(given[key])))
    else:
        found = dict.fromkeys(runs.cells.index, listed(given))
    if not found:
        raise ValueError(f"the given {column} values name no problem of these results")
    return dict(sorted(found.items()))


def _from_table(runs: Runs, table: pd.DataFrame, column: str) -> dict[int, list[Any]]:
    keys = [key for key in CELL if key in table]
    if column not in table or not keys:
        raise ValueError(
            f"the table needs the column {column!r} and one or more of {', '.join(CELL)}; "
            f"it has {', '.join(map(str, table.columns))}"
        )
    matched = runs.cells.reset_index(names="cell").merge(table[[*keys, column]], on=keys)
    return {cell: values.tolist() for cell, values in matched.groupby("cell")[column]}


def hardest(runs: Runs, targets: Targets) -> dict[int, np.ndarray]:
    """Of each cell's targets, the one that is hardest to reach."""
    probes = target_probes(runs, targets)
    return {cell: given[[np.argmax(given * runs.sign[cell])]] for cell, given in probes.items()}


ECDF_TARGETS = 10  # section 5.4

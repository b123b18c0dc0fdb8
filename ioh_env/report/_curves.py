"""The points at which curves are drawn, and the tables that the charts read."""

import numpy as np
import pandas as pd

from ioh_env.analysis.anytime import attainment_at
from ioh_env.analysis.runs import Runs
from ioh_env.analysis.targets import Probes, log_spaced
from ioh_env.report._charts import ValueAxis

CURVE_POINTS = 50


def value_axis(runs: Runs, cell: int, *, final: bool = False) -> ValueAxis:
    """Penalties (F22, F23) would squeeze all feasible values into a corner of a linear axis."""
    levels = np.sort(runs.final[runs.of_cell(cell)]) if final else runs.levels(cell)
    levels = levels[np.isfinite(levels)]
    penalised = len(levels) > 0 and levels[0] < -20 * max(5, abs(levels[-1]))
    scale = "precision" if runs.is_bbob[cell] else "symlog" if penalised else "linear"
    return ValueAxis(bool(runs.sign[cell] > 0), scale)


def curve_targets(runs: Runs) -> Probes:
    """Values that runs took, spread over each cell's range and closer together near the end."""
    probes = {}
    for cell in range(len(runs.cells)):
        if len(levels := runs.levels(cell)):
            spread = np.linspace(0, len(levels) - 1, CURVE_POINTS)
            near_end = len(levels) - np.geomspace(1, len(levels), CURVE_POINTS // 3)
            members = runs.of_cell(cell)
            # Each agent's curve should end at the best value that it reached.
            ends = pd.Series(runs.final[members]).groupby(runs.agent[members]).max().to_numpy()
            picked = levels[np.r_[spread, near_end].round().astype(np.int64)]
            probes[cell] = runs.sign[cell] * np.unique(
                np.minimum(np.r_[picked, ends[np.isfinite(ends)]], runs.ceiling[cell])
            )
    if not probes:
        raise ValueError("the results hold no finite value within the runs' budgets")
    return probes


def attainment_grid(runs: Runs, count: int) -> pd.DataFrame:
    """The attainment function on up to `count` targets and budgets of each cell."""
    probes = {
        cell: targets[np.unique(np.linspace(0, len(targets) - 1, count).round().astype(np.int64))]
        for cell, targets in curve_targets(runs).items()
    }
    budgets = {cell: log_spaced(runs.cell_budget[cell], count) for cell in probes}
    return attainment_at(runs, probes, budgets)


def label(table: pd.DataFrame) -> pd.Series:
    return "F" + table["problem_id"].astype(str) + " " + table["problem"].astype(str)


def both_ways(pairs: pd.DataFrame) -> pd.DataFrame:
    """Pairwise tests with each pair also in the other order, to fill a square."""
    pairs = pairs.drop(columns="statistic")
    mirrored = pairs.assign(
        agent=pairs["other"], other=pairs["agent"], superiority=1 - pairs["superiority"]
    )
    return pd.concat([pairs, mirrored], ignore_index=True)

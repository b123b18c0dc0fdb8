"""Targets and budgets at once: the attainment function, and the ECDF that sums it up."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ioh_env.analysis._sample import Sample
from ioh_env.analysis._scores import Scores
from ioh_env.analysis.choices import Budget, evaluations_at, listed
from ioh_env.analysis.runs import Runs
from ioh_env.analysis.targets import (
    ECDF_TARGETS,
    Probes,
    Targets,
    budget_list,
    budget_probes,
    log_spaced,
    target_probes,
)
from ioh_env.results.tables import Results


def ecdf(
    results: Results, targets: Targets = None, budgets: Budget | Iterable[Budget] | None = None
) -> pd.DataFrame:
    """The fraction of (run, target) pairs reached within each budget, over all problems.

    The defaults are `spaced_targets` and up to 100 budgets on a log scale. Every target weighs
    the same, however many runs its problem has. A formula in `budgets` gives its value at each
    dimension. Columns: agent, evaluations, fraction.
    """
    runs = Runs.of(results)
    sample = Sample.shared(runs, target_probes(runs, targets, ECDF_TARGETS))
    counts = _budgets(sample, budgets)
    fractions = sample.by_probe(_reached(sample, counts)).mean(axis=0)
    keys = pd.MultiIndex.from_product([sample.agents, counts], names=["agent", "evaluations"])
    return keys.to_frame(index=False).assign(fraction=fractions.ravel())


def ecdf_area(
    results: Results,
    targets: Targets = None,
    *,
    budget: Budget | None = None,
    log: bool = False,
    confidence: float | None = None,
) -> pd.DataFrame:
    """The exact area under the ECDF from evaluation 1 to `budget`, as a share of the most possible.

    `log` measures it on a logarithmic axis, as the ECDF is drawn. Columns: agent, area; and with
    a `confidence` such as 0.95, area_low, area_high, rank, rank_low and rank_high.
    """
    runs = Runs.of(results)
    sample = Sample.shared(runs, target_probes(runs, targets, ECDF_TARGETS))
    most = runs.cell_budget[sample.cell].max()
    if budget is not None:
        most = evaluations_at(budget, runs.cells["dimension"][sample.cell])[sample.row]
    # Evaluation t covers [t, t + 1), so a hit at the very last one still counts.
    times = sample.hitting_times.clip(1, most + 1)
    missed = np.log(times) / np.log(most + 1.0) if log else (times - 1) / most
    area = sample.by_probe(sample.total(1 - missed) / sample.size).mean(axis=0)
    table = pd.DataFrame({"agent": sample.agents, "area": area})
    if confidence is None:
        return table
    scores = Scores(sample, 1 - missed)
    low, high = scores.interval(confidence, binary=False)
    places = scores.rank_columns(confidence)
    return table.assign(area_low=low, area_high=high, rank=scores.rank, **places)


def attainment(
    results: Results, targets: Targets = None, budgets: Budget | Iterable[Budget] | None = None
) -> pd.DataFrame:
    """The empirical attainment function: the share of runs at each target within each budget.

    The defaults are `spaced_targets` and up to 50 budgets on a log scale.

    Columns: agent, problem_id, problem, dimension, target, evaluations, fraction.
    """
    runs = Runs.of(results)
    probes = target_probes(runs, targets, ECDF_TARGETS)
    if budgets is not None:
        return attainment_at(runs, probes, budget_probes(runs, listed(budgets)))
    sample = Sample(runs, probes)
    return _attainment(sample, log_spaced(runs.cell_budget[sample.cell].max(), 50))


def attainment_at(runs: Runs, targets: Probes, budgets: Probes) -> pd.DataFrame:
    """The table of `attainment`, where each cell has budgets of its own."""
    samples = {cell: Sample(runs, {cell: own}) for cell, own in targets.items()}
    tables = [_attainment(sample, budgets[cell]) for cell, sample in samples.items()]
    return pd.concat(tables, ignore_index=True)


def _attainment(sample: Sample, counts: np.ndarray) -> pd.DataFrame:
    keys = sample.keys()
    table = keys.loc[keys.index.repeat(len(counts))].reset_index(drop=True)
    fractions = _reached(sample, counts).ravel()
    return table.assign(evaluations=np.tile(counts, len(keys)), fraction=fractions)


def _budgets(sample: Sample, budgets: Budget | Iterable[Budget] | None) -> np.ndarray:
    if budgets is None:
        return log_spaced(sample.runs.cell_budget[sample.cell].max(), 100)
    given, sizes = listed(budgets), np.unique(sample.runs.cells["dimension"][sample.cell])
    counts = np.array([budget_list(given, n) for n in sizes])
    return counts[0] if (counts == counts[0]).all() else np.unique(counts)


def _reached(sample: Sample, budgets: np.ndarray) -> np.ndarray:
    """For each row and budget, the share of the row's runs that have hit its target by then."""
    steps, order = np.unique(budgets, return_inverse=True)
    hits = np.zeros((len(sample.size), len(steps) + 1))
    np.add.at(hits, (sample.row, np.searchsorted(steps, sample.hitting_times)), 1)
    return hits.cumsum(axis=1)[:, order] / sample.size[:, None]

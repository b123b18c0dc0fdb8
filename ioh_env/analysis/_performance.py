"""Each agent on each problem: the fixed-target and fixed-budget statistics of section 5.2."""

import numpy as np
import pandas as pd

from agents.core.notices import ComparisonWarning, warn
from ioh_env.analysis._resampling import ert_columns
from ioh_env.analysis._sample import Sample
from ioh_env.analysis.runs import Runs
from ioh_env.analysis.targets import (
    Budgets,
    Targets,
    budget_probes,
    hardest,
    optimum_targets,
    target_probes,
    unsolved,
)
from ioh_env.results.tables import Results


def ert(
    results: Results, targets: Targets = None, *, confidence: float | None = None
) -> pd.DataFrame:
    """Expected running time: (hitting times + the failed runs' budgets) / successes.

    It is inf where no run succeeds. The default target is the best value found.

    Columns: agent, problem_id, dimension, target, successes, ert; with a `confidence` such as
    0.95, ert_low and ert_high; and last, only where two problems share an id, problem.
    """
    runs = Runs.of(results)
    sample = Sample(runs, target_probes(runs, targets))
    table = sample.keys().assign(successes=sample.successes(), ert=sample.ert())
    table = table.assign(**ert_columns(sample, confidence))
    names = table.pop("problem")
    ambiguous = runs.cells.groupby("problem_id")["problem"].nunique().max() > 1
    return table.assign(problem=names) if ambiguous else table


def fixed_target(
    results: Results,
    targets: Targets = None,
    *,
    penalty: float = 10,
    confidence: float | None = None,
) -> pd.DataFrame:
    """How long the runs take to reach each target (default: the best value found).

    Columns: agent, problem_id, problem, dimension, target, runs, successes, success_rate, ert,
    par (the mean where a failure costs `penalty` budgets), and the mean, std and percentiles
    q2 to q98 of the successful runs' hitting times; and with a `confidence` such as 0.95,
    ert_low and ert_high.
    """
    if not 1 <= penalty < np.inf:
        raise ValueError(f"penalty must be a finite number of at least 1, not {penalty}")
    runs = Runs.of(results)
    sample = Sample(runs, target_probes(runs, targets))
    times, successes = sample.hitting_times, sample.successes()
    return sample.keys().assign(
        runs=sample.size,
        successes=successes,
        success_rate=successes / sample.size,
        ert=sample.ert(),
        par=sample.spent(penalty) / sample.size,
        **sample.describe(np.where(np.isfinite(times), times, np.nan)),
        **ert_columns(sample, confidence),
    )


def fixed_budget(results: Results, budgets: Budgets = None) -> pd.DataFrame:
    """The best value after each number of evaluations (default: the whole budget).

    A run that has ended keeps its last value; one that crashed or has logged nothing yet is not
    counted.

    Columns: agent, problem_id, problem, dimension, evaluations, runs, mean, std, q2 to q98.
    """
    runs = Runs.of(results)
    sample = Sample(runs, budget_probes(runs, budgets), "evaluations")
    values = sample.levels() * sample.sign[sample.row]
    counted = sample.total(~np.isnan(values)).astype(np.int64)
    return sample.keys().assign(runs=counted, **sample.describe(values))


def scaling(results: Results, targets: Targets = None) -> pd.DataFrame:
    """ERT against dimension, at the hardest target of each.

    The default is the optimum. Where that is unknown it is the best value found, with a warning.
    `exponent` is the least-squares k of ERT = c·n^k over the dimensions with a finite ERT, and
    NaN where there are fewer than two.

    Columns: agent, problem_id, problem, dimension, target, ert, exponent.
    """
    runs = Runs.of(results)
    if targets is None and (missed := unsolved(runs)):
        warn(
            f"no run reached the optimum of {runs.names(np.array(list(missed)))}, so the ERT is "
            "infinite there and the exponent rests on the other dimensions",
            ComparisonWarning,
        )
    goals = optimum_targets(runs) if targets is None else hardest(runs, targets)
    sample = Sample(runs, goals)
    table = sample.keys().assign(ert=sample.ert())
    curve = table.groupby(["problem_id", "problem", "agent"], observed=True).ngroup()
    logs = np.log(table[["dimension", "ert"]]).where(np.isfinite(table["ert"]), axis=0)
    centred = logs - logs.groupby(curve).transform("mean")
    moments = centred.mul(centred["dimension"], axis=0).groupby(curve).transform("sum")
    return table.assign(exponent=moments["ert"] / moments["dimension"].replace(0, np.nan))

"""Intervals from resampled runs: the Bayesian bootstrap, which gives each run a random weight.

A few runs often agree by chance, and a plain bootstrap is then far too sure. So each end of an
interval also weighs one imagined run that lies beyond the real ones. For a hit rate on one
problem, this gives Clopper and Pearson's exact interval.
"""

from numbers import Real

import numpy as np
import scipy

from ioh_env.analysis._sample import Sample

RESAMPLES = 1000
_ROWS_AT_ONCE = 1000

Interval = tuple[np.ndarray, np.ndarray]


def tail(confidence: float) -> float:
    """The chance that lies beyond each end of an interval."""
    if not isinstance(confidence, Real) or not 0.5 <= confidence <= 0.99:
        raise ValueError(f"confidence must be from 0.5 to 0.99, such as 0.95, not {confidence!r}")
    return (1 - confidence) / 2


def random_weights(runs: int) -> tuple[np.ndarray, np.ndarray]:
    """A row of weights for the imagined run, and one for each run. They are always the same."""
    weights = np.random.default_rng(0).standard_exponential((runs + 1, RESAMPLES), np.float32)
    # Exact quantiles in a random order, as this row decides most of an interval of a few runs.
    imagined = -np.log((weights[0].argsort() + 0.5) / RESAMPLES)
    return imagined, weights[1:]


def reach(largest_deviation: np.ndarray, freedom: int, confidence: float) -> np.ndarray:
    """How far from the mean the imagined run lies. One run says nothing of that."""
    if freedom == 0:
        return np.full(np.shape(largest_deviation), np.inf)
    return scipy.special.stdtrit(freedom, 1 - tail(confidence)) * largest_deviation


def ends(low: np.ndarray, high: np.ndarray, confidence: float) -> Interval:
    """From resamples along the last axis. Nothing is interpolated, as some may be infinite."""
    beyond = max(int(tail(confidence) * RESAMPLES + 1e-9) - 1, 0)
    return np.partition(low, beyond)[..., beyond], np.partition(high, ~beyond)[..., ~beyond]


def ert_columns(sample: Sample, confidence: float | None) -> dict[str, np.ndarray]:
    """The columns ert_low and ert_high, if they are asked for."""
    if confidence is None:
        return {}
    times, budget = sample.hitting_times, sample.runs.budget[sample.run]
    spent = np.where(np.isfinite(times), times, budget)
    order = np.lexsort((spent, times, sample.row))  # so that the order of the runs changes nothing
    low, high = np.empty((2, len(sample.size)))
    for size in np.unique(sample.size).tolist():
        alike, weights = np.flatnonzero(sample.size == size), random_weights(size)
        for rows in np.split(alike, range(_ROWS_AT_ONCE, len(alike), _ROWS_AT_ONCE)):
            entries = order[sample.starts[rows, None] + np.arange(size)]
            low[rows], high[rows] = _ert_ends(
                spent[entries], np.isfinite(times[entries]), budget[entries], weights, confidence
            )
    ert = sample.ert()
    return {"ert_low": np.minimum(low, ert), "ert_high": np.maximum(high, ert)}


def _ert_ends(
    spent: np.ndarray, hit: np.ndarray, budget: np.ndarray, weights: Interval, confidence: float
) -> Interval:
    """Each row holds one agent's runs on one target."""
    imagined, real = weights
    mean, most = spent.mean(axis=1), budget.max(axis=1)
    distance = reach(np.abs(spent - mean[:, None]).max(axis=1), len(real) - 1, confidence)
    # A few hits never rule out misses, so the slow run is always one.
    fast = np.where(hit.all(axis=1), np.maximum(mean - distance, 1), 1)
    # The ends depend on these alone, and many rows of easy or hopeless targets agree in them.
    rows, inverse = np.unique(np.c_[spent, hit, fast, most], axis=0, return_inverse=True)
    count, rows, imagined = len(real), rows.astype(np.float32), imagined.astype(np.float32)
    total, hits = (np.einsum("ij,jk->ik", rows[:, at : at + count], real) for at in (0, count))
    with np.errstate(divide="ignore"):
        low = (total + np.outer(rows[:, -2], imagined)) / (hits + imagined)
        low, high = ends(low, (total + np.outer(rows[:, -1], imagined)) / hits, confidence)
    return low[inverse.ravel()], high[inverse.ravel()]

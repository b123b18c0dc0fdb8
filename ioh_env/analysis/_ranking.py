"""Who comes first: hitting numbers (section 5.4) and performance profiles."""

import numpy as np
import pandas as pd

from ioh_env.analysis._resampling import ert_columns
from ioh_env.analysis._sample import Sample, order_by
from ioh_env.analysis._scores import Scores
from ioh_env.analysis.runs import Runs
from ioh_env.analysis.targets import Targets, hardest, target_probes
from ioh_env.results.tables import Results


def hitting_numbers(
    results: Results, targets: Targets = None, *, confidence: float | None = None
) -> pd.DataFrame:
    """How many runs reach each problem's hardest target (default: the best value found).

    `rank` orders the agents on that problem by ERT, and those with no hit by their mean best
    value; tied agents share the mean of their places.

    Columns: agent, problem_id, problem, dimension, target, runs, hits, ert, mean_best, rank;
    and with a `confidence` such as 0.95, ert_low and ert_high.
    """
    runs = Runs.of(results)
    sample = Sample(runs, hardest(runs, targets))
    return standings(sample).assign(**ert_columns(sample, confidence))


def standings(sample: Sample) -> pd.DataFrame:
    sample.warn_if_unfair()
    ert = sample.ert()
    level = sample.mean_final()
    shortfall = np.where(np.isfinite(ert), 0.0, np.where(np.isnan(level), np.inf, -level))
    return sample.keys().assign(
        runs=sample.size,
        hits=sample.successes(),
        ert=ert,
        mean_best=level * sample.sign,
        rank=pd.Series(order_by(ert, shortfall)).groupby(sample.probe).rank().to_numpy(),
    )


def ranking(
    results: Results,
    targets: Targets = None,
    *,
    pooled: bool = False,
    confidence: float | None = None,
) -> pd.DataFrame:
    """The agents of each dimension by hitting number, best first; `pooled` joins the dimensions.

    `hit_rate` is the mean over problems of the share of runs that hit. It sets `rank`, with ties
    going to the lower `mean_rank` of `hitting_numbers`. `wins` counts the problems on which the
    agent hits and none has a lower ERT. This is the paper's measure; one lucky run can set its
    target, which cannot happen in `leaders`.

    Columns: agent, dimension (unless pooled), problems, runs, hits, hit_rate, mean_rank, wins,
    rank; and with a `confidence` such as 0.95, hit_low, hit_high, rank_low and rank_high.
    """
    runs = Runs.of(results)
    probes = hardest(runs, targets)
    if pooled:
        return _league(Sample.shared(runs, probes), confidence)
    tables = []
    for dimension, own in runs.by_dimension(probes).items():
        table = _league(Sample.shared(runs, own), confidence)
        table.insert(1, "dimension", dimension)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def _league(sample: Sample, confidence: float | None) -> pd.DataFrame:
    table = standings(sample)
    size, hits, ert, rank = (
        sample.by_probe(table[column].to_numpy()) for column in ("runs", "hits", "ert", "rank")
    )
    hit_rate, mean_rank = (hits / size).mean(axis=0), rank.mean(axis=0)
    # Rounded, so that the order in which equal shares were added cannot break a tie.
    order = pd.Series(order_by(-hit_rate.round(12), mean_rank))
    league = pd.DataFrame(
        {
            "agent": sample.agents,
            "problems": len(size),
            "runs": size.sum(axis=0),
            "hits": hits.sum(axis=0),
            "hit_rate": hit_rate,
            "mean_rank": mean_rank,
            "wins": (np.isfinite(ert) & (ert == ert.min(axis=1, keepdims=True))).sum(axis=0),
            "rank": order.rank(method="min").astype(np.int64),
        }
    )
    if confidence is not None:
        scores = Scores(sample, np.isfinite(sample.hitting_times))
        low, high = scores.interval(confidence, binary=True)
        league = league.assign(hit_low=low, hit_high=high, **scores.rank_columns(confidence))
    return league.sort_values("rank", kind="stable", ignore_index=True)


def performance_profile(results: Results, targets: Targets = None) -> pd.DataFrame:
    """The share of (problem, target) pairs on which an agent's ERT is within `ratio` of the best.

    This is Dolan and Moré's profile, given at every ratio where an agent's curve steps, at 1, and
    at the largest finite ratio of any agent. Columns: agent, ratio, fraction.
    """
    runs = Runs.of(results)
    sample = Sample.shared(runs, target_probes(runs, targets))
    sample.warn_if_unfair()
    ert = sample.by_probe(sample.ert())
    best = ert.min(axis=1, keepdims=True)
    ratios = np.divide(ert, best, out=np.full_like(ert, np.inf), where=np.isfinite(ert))
    largest = ratios[np.isfinite(ratios)].max(initial=1.0)
    curves = []
    for agent, own in zip(sample.agents, np.sort(ratios, axis=0).T, strict=True):
        steps = np.unique(np.r_[1.0, own[np.isfinite(own)], largest])
        fraction = np.searchsorted(own, steps, side="right") / len(own)
        curves.append(pd.DataFrame({"agent": agent, "ratio": steps, "fraction": fraction}))
    return pd.concat(curves, ignore_index=True)

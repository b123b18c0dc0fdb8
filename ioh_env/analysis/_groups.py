"""K-means groups of agents and of problems, by their ERT vectors (section 5.4)."""

from contextlib import suppress

import numpy as np
import pandas as pd
import scipy

from agents.core.validation import whole
from ioh_env.analysis._sample import Sample
from ioh_env.analysis.runs import Runs
from ioh_env.analysis.targets import Targets, hardest
from ioh_env.results.tables import Results

_RESTARTS = 50


def group_agents(
    results: Results, targets: Targets = None, *, k: int = 4, seed: int = 0
) -> pd.DataFrame:
    """Up to `k` groups of agents with like ERTs across the problems; group 1 is the fastest.

    Columns: agent, group, log_ert (the mean log10 ERT). If no run succeeds, the ERT uses 0.5
    successes, so that it stays finite.
    """
    runs = Runs.of(results)
    sample = Sample.shared(runs, hardest(runs, targets))
    return _grouped(pd.DataFrame({"agent": sample.agents}), _log_ert(sample).T, k, seed)


def group_problems(
    results: Results, targets: Targets = None, *, k: int = 3, seed: int = 0
) -> pd.DataFrame:
    """In each dimension, up to `k` groups of problems with like ERTs; group 1 is the easiest.

    Columns: problem_id, problem, dimension, group, log_ert (as in `group_agents`).
    """
    runs = Runs.of(results)
    tables = []
    for own in runs.by_dimension(hardest(runs, targets)).values():
        sample = Sample.shared(runs, own)
        tables.append(_grouped(runs.cells.loc[np.unique(sample.cell)], _log_ert(sample), k, seed))
    return pd.concat(tables, ignore_index=True)


def _log_ert(sample: Sample) -> np.ndarray:
    sample.warn_if_unfair()
    return sample.by_probe(np.log10(sample.spent() / np.maximum(sample.successes(), 0.5)))


def _grouped(table: pd.DataFrame, vectors: np.ndarray, k: int, seed: int) -> pd.DataFrame:
    k = min(whole("k", k), len(np.unique(vectors, axis=0)))
    rng = np.random.default_rng(seed)
    least, labels = np.inf, np.zeros(len(vectors), np.int64)
    for _ in range(_RESTARTS):
        # A start that leaves a group empty is one restart fewer.
        with suppress(scipy.cluster.vq.ClusterError):
            centres, found = scipy.cluster.vq.kmeans2(
                vectors, k, 20, minit="++", missing="raise", seed=rng
            )
            if (spread := ((vectors - centres[found]) ** 2).sum()) < least:
                least, labels = spread, found
    log_ert = vectors.mean(axis=1)
    order = pd.Series(log_ert).groupby(labels).mean().rank(method="first").astype(np.int64)
    table = table.assign(group=order[labels].to_numpy(), log_ert=log_ert)
    return table.sort_values(["group", "log_ert"], ignore_index=True)

"""Tests of whether agents differ. A failed run counts as worse than any success."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd
import scipy  # loads scipy.stats on first use, which a plain ranking never waits for

from ioh_env.analysis._ranking import standings
from ioh_env.analysis._sample import Sample
from ioh_env.analysis.runs import Runs
from ioh_env.analysis.targets import Budgets, Targets, budget_probes, hardest, target_probes
from ioh_env.results.tables import Results

_TESTS = {"mann-whitney": "mannwhitneyu", "ks": "ks_2samp"}


def _costs(
    results: Results, targets: Targets, budgets: Budgets, *, shared: bool = False
) -> tuple[Sample, list[np.ndarray]]:
    """Each row's runs as whole numbers, lower for better: by hitting time, or else by value."""
    if targets is not None and budgets is not None:
        raise ValueError("give targets to compare hitting times or budgets for values, not both")
    runs = Runs(results)
    make = Sample.shared if shared else Sample
    if budgets is None:
        sample = make(runs, target_probes(runs, targets), "target")
        costs = sample.fair_hitting_times()
    else:
        sample = make(runs, budget_probes(runs, budgets), "evaluations")
        levels = sample.levels()
        costs = np.where(np.isnan(levels), np.inf, -levels)
    return sample, np.split(np.unique(costs, return_inverse=True)[1], sample.starts[1:])


def shares(ours: np.ndarray, theirs: np.ndarray) -> tuple[float, float]:
    """The shares of all pairs of runs in which ours costs less, and in which it costs more."""
    theirs, pairs = np.sort(theirs), len(ours) * len(theirs)
    lost = theirs.searchsorted(ours, "left").sum()
    return (pairs - theirs.searchsorted(ours, "right").sum()) / pairs, lost / pairs


def superiority(ours: np.ndarray, theirs: np.ndarray) -> float:
    won, lost = shares(ours, theirs)
    return 0.5 + (won - lost) / 2


def two_sample(
    test: str, pairs: Sequence[tuple[np.ndarray, np.ndarray]]
) -> tuple[np.ndarray, np.ndarray]:
    """The statistic and two-sided p of each pair, with one SciPy call for all pairs of a kind."""
    kinds = defaultdict(list)
    for index, (ours, theirs) in enumerate(pairs):
        distinct = len({*ours.tolist(), *theirs.tolist()})
        # SciPy picks its method from the sizes and from whether there are ties.
        kinds[len(ours), len(theirs), distinct < len(ours) + len(theirs)].append(index)
    statistic, p = np.empty(len(pairs)), np.empty(len(pairs))
    for members in kinds.values():
        ours, theirs = (np.array([pairs[i][side] for i in members], float) for side in (0, 1))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "ks_2samp: Exact calculation", RuntimeWarning)
            outcome = getattr(scipy.stats, _TESTS[test])(ours, theirs, axis=1)
        statistic[members], p[members] = outcome.statistic, outcome.pvalue
    return statistic, np.nan_to_num(p, nan=1.0)


def holm(p: np.ndarray, family: np.ndarray) -> np.ndarray:
    """Holm's step-down correction within each family."""
    ordered = pd.Series(p).sort_values()
    family = family[ordered.index]
    left = ordered.groupby(family).cumcount(ascending=False) + 1
    return (ordered * left).groupby(family).cummax().clip(upper=1).sort_index().to_numpy()


def pairwise(
    results: Results,
    targets: Targets = None,
    *,
    budgets: Budgets = None,
    test: str = "mann-whitney",
) -> pd.DataFrame:
    """A two-sided "mann-whitney" or "ks" test of each pair of agents on each problem.

    Hitting times are compared (default: of the best value found), or best values if `budgets` is
    given. `superiority` is the chance that a run of `agent` beats one of `other`, a tie counting
    half. `p_holm` corrects for all pairs at that problem, dimension and target.
    Columns: agent, other, problem_id, problem, dimension, target or evaluations, superiority,
    statistic, p, p_holm.
    """
    if test not in _TESTS:
        raise ValueError(f"test must be 'mann-whitney' or 'ks', not {test!r}")
    sample, costs = _costs(results, targets, budgets)
    rows = [pair for contest in sample.contests() for pair in combinations(contest, 2)]
    first, second = np.array(rows, np.int64).reshape(-1, 2).T
    pairs = [(costs[ours], costs[theirs]) for ours, theirs in rows]
    statistic, p = two_sample(test, pairs)
    table = sample.keys().iloc[first].reset_index(drop=True)
    table.insert(1, "other", sample.runs.agents[sample.agent[second]])
    return table.assign(
        superiority=np.array([superiority(*pair) for pair in pairs]),
        statistic=statistic,
        p=p,
        p_holm=holm(p, sample.probe[first]),
    )


def kruskal_wallis(
    results: Results, targets: Targets = None, *, budgets: Budgets = None
) -> pd.DataFrame:
    """Whether any of the agents differ on a problem, comparing what `pairwise` does.

    Columns: problem_id, problem, dimension, target or evaluations, agents, statistic, p.
    """
    sample, costs = _costs(results, targets, budgets)
    contests = list(sample.contests())
    outcomes = []
    for contest in contests:
        groups = [costs[row] for row in contest]
        if len(groups) < 2:
            outcomes.append((np.nan, np.nan))
        else:
            outcomes.append(
                scipy.stats.kruskal(*groups) if np.ptp(np.hstack(groups)) else (0.0, 1.0)
            )
    statistic, p = np.array(outcomes).T
    table = sample.keys().iloc[[contest[0] for contest in contests]].reset_index(drop=True)
    sizes = [len(contest) for contest in contests]
    return table.drop(columns="agent").assign(agents=sizes, statistic=statistic, p=p)


def friedman(results: Results, targets: Targets = None) -> pd.DataFrame:
    """Whether the agents' ranks in `hitting_numbers` differ across the problems.

    One row, with the columns agents, problems, statistic, p.
    """
    runs = Runs(results)
    sample = Sample.shared(runs, hardest(runs, targets), "target")
    ranks = sample.by_probe(standings(sample)["rank"].to_numpy())
    problems, agents = ranks.shape
    if agents < 2:
        statistic, p = np.nan, np.nan
    elif not np.ptp(ranks):
        statistic, p = 0.0, 1.0
    elif agents == 2:
        # SciPy wants three agents; for two, Friedman's statistic is that of the sign test.
        statistic, p = scipy.stats.chisquare((ranks == 1).sum(axis=0))
    else:
        statistic, p = scipy.stats.friedmanchisquare(*ranks.T)
    return pd.DataFrame([{"agents": agents, "problems": problems, "statistic": statistic, "p": p}])


def win_probability(
    results: Results, targets: Targets = None, *, budgets: Budgets = None
) -> pd.DataFrame:
    """The posterior probability that `agent` beats `other` more often than it loses.

    On each problem two agents with r and s runs play min(r, s) duels, split into wins, ties and
    losses as all r·s pairs of runs are. With a uniform prior, the chance of winning a decided duel
    is Beta(1 + wins, 1 + losses): `mean`, `low` and `high` are its mean and central 95% interval,
    and `probability` its mass above one half. A problem's targets or budgets share its duels.
    Columns: agent, other, wins, ties, losses, mean, low, high, probability.
    """
    sample, costs = _costs(results, targets, budgets, shared=True)
    agents = sample.agents
    probes_of_cell = np.bincount(sample.cell) / len(agents)
    wins, duels = np.zeros((2, len(agents), len(agents)))
    for contest in sample.contests():
        for (i, ours), (j, theirs) in combinations(enumerate(contest), 2):
            played = min(sample.size[ours], sample.size[theirs]) / probes_of_cell[sample.cell[ours]]
            won, lost = shares(costs[ours], costs[theirs])
            wins[i, j] += played * won
            wins[j, i] += played * lost
            duels[i, j] += played
    first, second = np.nonzero(~np.eye(len(agents), dtype=bool))
    for_us, for_them = wins[first, second], wins[second, first]
    posterior = scipy.stats.beta(1 + for_us, 1 + for_them)
    return pd.DataFrame(
        {
            "agent": agents[first],
            "other": agents[second],
            "wins": for_us,
            "ties": ((duels + duels.T)[first, second] - for_us - for_them).round(9) + 0.0,
            "losses": for_them,
            "mean": (1 + for_us) / (2 + for_us + for_them),
            "low": posterior.ppf(0.025),
            "high": posterior.ppf(0.975),
            "probability": posterior.sf(0.5),
        }
    )

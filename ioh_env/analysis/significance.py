"""Tests of whether agents differ. Misses come after hits, by final value, and crashes last."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache
from itertools import combinations, count

import numpy as np
import pandas as pd
import scipy  # loads scipy.stats on first use, which a plain ranking never waits for

from agents.core.notices import FewRunsWarning, warn
from ioh_env.analysis._ranking import standings
from ioh_env.analysis._sample import Sample, order_by
from ioh_env.analysis._scores import log_orders, step_down
from ioh_env.analysis.choices import one_agent
from ioh_env.analysis.runs import Runs
from ioh_env.analysis.targets import Budgets, Targets, budget_probes, hardest, target_probes
from ioh_env.results.tables import Results

_TESTS = {"mann-whitney": "mannwhitneyu", "ks": "ks_2samp"}
SIGNIFICANT = 0.05


def _costs(
    results: Results, targets: Targets, budgets: Budgets, *, shared: bool = False
) -> tuple[Sample, list[np.ndarray]]:
    """Each row's runs as whole numbers, lower for better: by hitting time, or else by value."""
    if targets is not None and budgets is not None:
        raise ValueError("give targets to compare hitting times or budgets for values, not both")
    runs = Runs.of(results)
    make = Sample.shared if shared else Sample
    if budgets is None:
        sample = make(runs, target_probes(runs, targets))
        costs = sample.time_costs()
    else:
        sample = make(runs, budget_probes(runs, budgets), "evaluations")
        costs = sample.value_costs()
    return sample, np.split(costs, sample.starts[1:])


def superiority(ours: np.ndarray, theirs: np.ndarray) -> float:
    """The share of all pairs of runs in which ours costs less, with a tie counting half."""
    theirs = np.sort(theirs)
    behind = theirs.searchsorted(ours, "left").sum() + theirs.searchsorted(ours, "right").sum()
    return 1 - behind / (2 * len(ours) * len(theirs))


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
    for (*sizes, _), members in kinds.items():
        ours, theirs = (np.array([pairs[i][side] for i in members], float) for side in (0, 1))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "ks_2samp: Exact calculation", RuntimeWarning)
            outcome = getattr(scipy.stats, _TESTS[test])(ours, theirs, axis=1)
        # With ties SciPy approximates p, and may pass the least that so few runs can give.
        least = min(2 * np.exp(-log_orders(*sizes)), 1)
        statistic[members], p[members] = outcome.statistic, np.maximum(outcome.pvalue, least)
    return statistic, np.nan_to_num(p, nan=1.0)


def holm(p: np.ndarray, family: np.ndarray) -> np.ndarray:
    """Holm's step-down correction within each family."""
    ordered = pd.Series(p).sort_values()
    family = family[ordered.index]
    left = ordered.groupby(family).cumcount(ascending=False) + 1
    return (ordered * left).groupby(family).cummax().clip(upper=1).sort_index().to_numpy()


@cache
def _least_p(test: str, ours: int, theirs: int) -> float:
    """For runs that do not overlap at all, whether an agent's runs all differ or all tie."""
    apart = np.arange(ours), ours + np.arange(theirs)
    return two_sample(test, [apart, (np.zeros(ours), np.ones(theirs))])[1].min()


def _warn_of_too_few(sample: Sample, test: str, tests: Callable[[int], int]) -> None:
    """Warn where no pair could be significant. `tests` gives their number from that of agents."""
    cells, most_tests, most_runs = [], 0, 0
    for contest in sample.contests():
        if len(contest) > 1:
            second, first = np.sort(sample.size[contest])[-2:].tolist()
            if _least_p(test, first, second) * tests(len(contest)) >= SIGNIFICANT:
                cells.append(sample.cell[contest[0]])
                most_tests, most_runs = max((most_tests, most_runs), (tests(len(contest)), second))
    if cells:
        # Runs without ties need the most.
        least = (two_sample(test, [(np.arange(n), n + np.arange(n))])[1][0] for n in count(1))
        needed = next(n for n, p in enumerate(least, 1) if p * most_tests < SIGNIFICANT)
        among = f", after the correction for {most_tests:,} pairs" if most_tests > 1 else ""
        warn(
            f"there are too few runs on {sample.runs.names(np.unique(cells))}: with {most_runs} of "
            f"each agent, no difference can be significant{among}. It takes {needed} runs if they "
            "do not overlap at all, and about twice as many for a clear but smaller difference",
            FewRunsWarning,
        )


def _all_pairs(agents: int) -> int:
    return agents * (agents - 1) // 2


def _tested(
    sample: Sample, costs: list[np.ndarray], rows: list[tuple[int, int]], test: str
) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """A table of the tests of these pairs of rows, and the first and second row of each."""
    first, second = np.array(rows, np.int64).reshape(-1, 2).T
    pairs = [(costs[ours], costs[theirs]) for ours, theirs in rows]
    statistic, p = two_sample(test, pairs)
    table = sample.keys().iloc[first].reset_index(drop=True)
    table.insert(1, "other", sample.runs.agents[sample.agent[second]])
    shares = np.array([superiority(*pair) for pair in pairs])
    corrected = holm(p, sample.probe[first])
    table = table.assign(superiority=shares, statistic=statistic, p=p, p_holm=corrected)
    return table, first, second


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
    _warn_of_too_few(sample, test, _all_pairs)
    rows = [pair for contest in sample.contests() for pair in combinations(contest, 2)]
    return _tested(sample, costs, rows, test)[0]


def versus(
    results: Results, agent: str, targets: Targets = None, *, budgets: Budgets = None
) -> pd.DataFrame:
    """One agent against each other one on each problem, by the Mann-Whitney test of `pairwise`.

    `p_holm` corrects for its rivals on that problem, and sets `outcome`: "win", "loss" or
    "undecided", which it also is where the test and the margin point in opposite directions.
    `lead` is how much better its mean value is, at the end or at the budget.
    `speed_up` is the other's ERT over its own; it is NaN if neither hits, and with `budgets`.

    Columns: agent, other, problem_id, problem, dimension, target or evaluations, superiority, p,
    p_holm, outcome, lead, speed_up.
    """
    sample, costs = _costs(results, targets, budgets)
    own = sample.agent == sample.runs.agents.get_loc(one_agent(sample.runs.table, agent))
    _warn_of_too_few(sample, "mann-whitney", lambda agents: agents - 1)
    rows = [(i, j) for rows in sample.contests() for i in rows[own[rows]] for j in rows if j != i]
    table, first, second = _tested(sample, costs, rows, "mann-whitney")
    if budgets is None:
        sample.warn_if_unfair()
        level, ert = sample.mean_final(), sample.ert()
    else:
        level, ert = sample.describe(sample.levels())["mean"], np.full(len(own), np.nan)
    with np.errstate(invalid="ignore"):
        lead, speed_up = level[first] - level[second], ert[second] / ert[first]
    # The test is of the typical run, and a few very bad runs can turn the mean the other way.
    margin = np.sign(np.where(np.isnan(speed_up), lead, speed_up - 1))
    ahead = table["superiority"] - 0.5
    is_decided = (table["p_holm"] < SIGNIFICANT) & ~(margin * ahead < 0)
    outcome = np.where(is_decided, np.where(ahead > 0, "win", "loss"), "undecided")
    return table.drop(columns="statistic").assign(outcome=outcome, lead=lead, speed_up=speed_up)


def behind_the_best(results: Results, targets: Targets, budgets: Budgets) -> pd.DataFrame:
    """The keys of each agent on each problem, and the corrected p that it is as good as the best.

    `best` marks the lowest ERT or, with `budgets`, the best mean value among the agents that
    crash least.
    """
    sample, costs = _costs(results, targets, budgets)
    _warn_of_too_few(sample, "mann-whitney", _all_pairs)
    if budgets is None:
        merit = standings(sample)["rank"]
    else:
        levels = pd.Series(
            np.minimum(sample.levels(), sample.runs.ceiling[sample.cell[sample.row]])
        )
        crashed, mean = (each.groupby(sample.row).mean() for each in (levels.isna(), levels))
        merit = pd.Series(order_by(crashed.to_numpy(), -mean.to_numpy()))
    bests = [(merit[rows].idxmin(), rows) for rows in sample.contests()]
    pairs = [(best, row) for best, rows in bests for row in rows if row != best]
    table, first, second = _tested(sample, costs, pairs, "mann-whitney")
    p, worse = np.ones(len(costs)), table["p"].where(table["superiority"] > 0.5, 1)
    p[second] = worse.groupby(first).transform(lambda own: step_down(own.to_numpy()))
    return sample.keys().assign(best=merit == merit.groupby(sample.probe).transform("min"), p=p)


def kruskal_wallis(
    results: Results, targets: Targets = None, *, budgets: Budgets = None
) -> pd.DataFrame:
    """Whether any of the agents differ on a problem, comparing what `pairwise` does.

    Columns: problem_id, problem, dimension, target or evaluations, agents, statistic, p.
    """
    sample, costs = _costs(results, targets, budgets)
    contests = list(sample.contests())
    statistic, p = np.array([_kruskal([costs[row] for row in rows]) for rows in contests]).T
    table = sample.keys().iloc[[contest[0] for contest in contests]].reset_index(drop=True)
    sizes = [len(contest) for contest in contests]
    return table.drop(columns="agent").assign(agents=sizes, statistic=statistic, p=p)


def _kruskal(groups: list[np.ndarray]) -> tuple[float, float]:
    if len(groups) < 2:
        return np.nan, np.nan
    return scipy.stats.kruskal(*groups) if np.ptp(np.hstack(groups)) else (0.0, 1.0)


def friedman(results: Results, targets: Targets = None) -> pd.DataFrame:
    """Whether the agents' ranks in `hitting_numbers` differ across the problems.

    One row, with the columns agents, problems, statistic, p.
    """
    return _friedman(_places(results, targets)[1])


def _places(results: Results, targets: Targets) -> tuple[pd.Index, np.ndarray]:
    runs = Runs.of(results)
    sample = Sample.shared(runs, hardest(runs, targets))
    return sample.agents, sample.by_probe(standings(sample)["rank"].to_numpy())


def _friedman(ranks: np.ndarray) -> pd.DataFrame:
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


def critical_difference(results: Results, targets: Targets = None) -> pd.DataFrame:
    """Each agent's mean place in `hitting_numbers`, and Nemenyi's critical difference at 5%.

    Two agents differ if Friedman's `p` is below 0.05 and their mean places lie further apart than
    that. These tests take the problems for a random sample of all problems.

    Columns: agent, problems, mean_rank, critical_difference, p.
    """
    names, ranks = _places(results, targets)
    problems, agents = ranks.shape
    # A mean place has the variance k(k + 1)/12N, and a difference of two has twice that.
    q = scipy.stats.studentized_range.ppf(1 - SIGNIFICANT, agents, np.inf) / np.sqrt(2)
    table = pd.DataFrame({"agent": names, "problems": problems, "mean_rank": ranks.mean(axis=0)})
    return table.assign(
        critical_difference=q * np.sqrt(agents * (agents + 1) / (6 * problems)),
        p=_friedman(ranks)["p"].item(),
    ).sort_values("mean_rank", kind="stable", ignore_index=True)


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
        size = sample.size[contest]
        place = np.unique(np.concatenate([costs[row] for row in contest]), return_inverse=True)[1]
        at = np.zeros((len(agents), place.max() + 1))
        np.add.at(at, (np.arange(len(agents)).repeat(size), place), 1)
        played = np.minimum.outer(size, size) / probes_of_cell[sample.cell[contest[0]]]
        wins += played * (at @ (size[:, None] - at.cumsum(axis=1)).T) / np.outer(size, size)
        duels += played
    first, second = np.nonzero(~np.eye(len(agents), dtype=bool))
    for_us, for_them = wins[first, second], wins[second, first]
    posterior = scipy.stats.beta(1 + for_us, 1 + for_them)
    return pd.DataFrame(
        {
            "agent": agents[first],
            "other": agents[second],
            "wins": for_us,
            "ties": (duels[first, second] - for_us - for_them).round(9) + 0.0,
            "losses": for_them,
            "mean": (1 + for_us) / (2 + for_us + for_them),
            "low": posterior.ppf(0.025),
            "high": posterior.ppf(0.975),
            "probability": posterior.sf(0.5),
        }
    )

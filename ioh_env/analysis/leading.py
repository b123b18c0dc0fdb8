"""Who gets furthest, who is fastest, and whether the runs can tell."""

import math
from itertools import count

import numpy as np
import pandas as pd

from agents.core.notices import FewRunsWarning, counted, warn
from ioh_env.analysis._sample import Sample, order_by
from ioh_env.analysis._scores import Scores, log_orders, step_down
from ioh_env.analysis.runs import Runs
from ioh_env.analysis.targets import Probes, Targets, budget_probes, hardest, typical_targets
from ioh_env.results.tables import Results

# Strict, because a report answers both questions, overall and by dimension.
LEVEL = 0.01


def leaders(results: Results, targets: Targets = None, *, pooled: bool = False) -> pd.DataFrame:
    """The agents of each dimension by two questions, best first; `pooled` joins the dimensions.

    "furthest" compares final values. "fastest" compares the times to each problem's hardest
    target (default: the best value that most runs reach). `score` is the chance that a
    run beats a run of another agent, averaged over the problems, with a tie counting half.
    `leading` marks the group that cannot be told from the best: the others have a corrected
    `p` below 0.01. The true place is from `rank_low` to `rank_high`, with 95% confidence.

    Columns: question, agent, dimension (unless pooled), problems, score, rank, rank_low,
    rank_high, p, leading.
    """
    runs = Runs.of(results)
    goals = typical_targets(runs) if targets is None else hardest(runs, targets)
    if pooled:
        return answers_among(runs, goals, 1)
    tables = []
    by_dimension = runs.by_dimension(goals)
    for dimension, own in by_dimension.items():
        table = answers_among(runs, own, len(by_dimension))
        table.insert(2, "dimension", dimension)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def answers_among(runs: Runs, goals: Probes, dimensions: int) -> pd.DataFrame:
    """Both answers on these cells, which may be those of one among several dimensions."""
    timed = Sample.shared(runs, goals)
    budgets = budget_probes(runs, None)
    ended = Sample(runs, {cell: budgets[cell] for cell in np.unique(timed.cell)}, "evaluations")
    furthest, fastest = _duels(ended, ended.value_costs()), _duels(timed, timed.time_costs())
    _warn_of_too_few(furthest.size, dimensions)
    tables = [
        _league(timed, scores, dimensions).assign(question=question)
        for question, scores in {"furthest": furthest, "fastest": fastest}.items()
    ]
    table = pd.concat(tables, ignore_index=True)
    table.insert(0, "question", table.pop("question"))
    return table


def _duels(sample: Sample, costs: np.ndarray) -> Scores:
    """Score each run by the share of its problem's runs that it beats, its own agent's included."""
    probe = sample.probe[sample.row]
    place = np.unique(order_by(probe, costs), return_inverse=True)[1]
    tied = np.bincount(place, 1 / sample.size[sample.row]) / len(sample.agents)
    # Each problem's shares add up to 1.
    return Scores(sample, probe + 1 - (np.cumsum(tied) - tied / 2)[place])


def _league(sample: Sample, scores: Scores, dimensions: int) -> pd.DataFrame:
    agents, best = len(scores.mean), np.argmax(scores.mean)
    others, p = np.arange(agents) != best, np.ones(agents)
    p[others] = np.minimum(step_down(scores.p[best, others]) * dimensions, 1)
    leading, places = p >= LEVEL, scores.rank_columns(0.95)
    high = np.where(leading, np.maximum(places["rank_high"], leading.sum()), places["rank_high"])
    league = pd.DataFrame(
        {
            "agent": sample.agents,
            "problems": len(scores.size),
            # An agent beats half of its own runs, so this leaves the other agents' runs.
            "score": (0.5 + (scores.mean - 0.5) * agents / max(agents - 1, 1)).round(10),
            "rank": scores.rank,
            "rank_low": np.where(leading, 1, np.maximum(places["rank_low"], 2)),
            "rank_high": np.where(leading & (leading.sum() == 1), 1, high),
            "p": p,
            "leading": leading,
        }
    )
    return league.sort_values("rank", kind="stable", ignore_index=True)


def _warn_of_too_few(size: np.ndarray, dimensions: int) -> None:
    """Warn if not even an agent whose every run is the best could be named."""
    problems, agents = size.shape
    tests = dimensions * agents * (agents - 1) / 2

    def enough(sizes: np.ndarray) -> bool:
        p = 2 * np.exp(-log_orders(sizes, sizes).sum())
        if (sizes == 1).all():  # as in Scores.p, where t is then at most the root of their number
            p = max(p, math.erfc((len(sizes) / 2) ** 0.5))
        return bool(p * tests < LEVEL)

    if not enough(size.max(axis=1)):
        needed = next(runs for runs in count(1) if enough(np.full(problems, runs)))
        warn(
            f"there are too few runs to name a winner among {agents} agents on "
            f"{counted(problems, 'problem')}, however clear the lead; that takes at least "
            f"{needed} runs of each agent on each problem",
            FewRunsWarning,
        )

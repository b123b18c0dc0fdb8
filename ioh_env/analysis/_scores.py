"""A score for each run, each agent's mean over the problems, and how sure their order is.

The problems are taken as given, and only the runs as random.
"""

from functools import cached_property

import numpy as np
import pandas as pd
import scipy

from ioh_env.analysis._resampling import Interval, ends, random_weights, reach, tail
from ioh_env.analysis._sample import Sample

_EQUAL = 1e-10


def log_orders(ours: np.ndarray | int, theirs: np.ndarray | int) -> np.ndarray:
    """The logarithm of the number of ways to deal two agents' runs out between them."""
    factorial = scipy.special.gammaln
    return factorial(ours + theirs + 1) - factorial(ours + 1) - factorial(theirs + 1)


def step_down(p: np.ndarray) -> np.ndarray:
    """Correct the tests of the leader against each other agent, for the choice of the leader.

    The clearest loser leaves first. With m agents left, any of their m(m - 1)/2 pairs could have
    been the one to stand out.
    """
    order, left = np.argsort(p, kind="stable"), np.arange(len(p) + 1, 1, -1)
    corrected = np.empty(len(p))
    corrected[order] = np.maximum.accumulate(p[order] * left * (left - 1) / 2)
    return np.minimum(corrected, 1)


class Scores:
    """`entries`, from 0 to 1, belong to a shared sample. Each of its probes weighs the same."""

    def __init__(self, sample: Sample, entries: np.ndarray) -> None:
        run, entry_run, probes = np.unique(sample.run, return_inverse=True, return_counts=True)
        self._value = np.bincount(entry_run, entries) / probes
        _, first, self._cell = np.unique(sample.runs.cell[run], True, True)
        self._agent = np.unique(sample.runs.agent[run], return_inverse=True)[1]
        self._weight = probes[first] / probes[first].sum()
        self.size = self._totals(np.ones(len(run))).astype(np.int64)
        self._means = self._totals(self._value) / self.size
        # Rounded, so that the order in which equal scores were added cannot break a tie.
        self.mean = (self._weight @ self._means).round(12)

    def _totals(self, of_runs: np.ndarray) -> np.ndarray:
        """A row for each cell, and a column for each agent."""
        agents = self._agent.max() + 1
        return np.bincount(self._cell * agents + self._agent, of_runs).reshape(-1, agents)

    @property
    def rank(self) -> np.ndarray:
        return pd.Series(-self.mean).rank(method="min").to_numpy(np.int64)

    @cached_property
    def p(self) -> np.ndarray:
        """For each pair of agents, Welch's two-sided test that their means are the same."""
        squares = self._totals((self._value - self._means[self._cell, self._agent]) ** 2)
        freedom = np.maximum(self.size - 1, 1)
        parts = self._weight[:, None] ** 2 * squares / freedom / self.size
        variance, its_variance = (
            np.add.outer(own, own) for own in (parts.sum(axis=0), (parts**2 / freedom).sum(axis=0))
        )
        orders = np.zeros_like(variance)
        for cell, (weight, means, size) in enumerate(
            zip(self._weight, self._means, self.size, strict=True)
        ):
            gap = np.subtract.outer(means, means)
            if np.ptp(size) or size[0] == 1:
                # A few runs may show no spread by chance. Beside many others, or if there is only
                # one, take the variance of dealing both agents' runs out anew, if that is more.
                both, inverse = np.add.outer(size, size), np.add.outer(1 / size, 1 / size)
                dealt = (np.add.outer(squares[cell], squares[cell]) * inverse + gap**2) / (both - 1)
                more = weight**2 * dealt - np.add.outer(parts[cell], parts[cell])
                variance += (np.not_equal.outer(size, size) | (both == 2)) * np.maximum(more, 0)
            sizes = (size[:, None], size) if np.ptp(size) else (size[0], size[0])
            orders += (np.abs(gap) > _EQUAL) * log_orders(*sizes)
        gap = np.abs(np.subtract.outer(self.mean, self.mean))
        with np.errstate(divide="ignore", invalid="ignore"):
            freedom = np.nan_to_num(variance**2 / its_variance, nan=1e6).clip(1, 1e6)
            p = 2 * scipy.special.stdtr(freedom, -gap / np.sqrt(variance))
        # Runs that agree by chance are no proof: nothing is rarer than one way to deal them out.
        return np.where(gap > _EQUAL, np.maximum(p, 2 * np.exp(-orders)).clip(max=1), 1.0)

    def rank_columns(self, confidence: float) -> dict[str, np.ndarray]:
        """An agent may have any place that the agents shown to be better or worse leave free."""
        agents = len(self.mean)
        differs = self.p * (agents - 1) < 2 * tail(confidence)
        ahead = differs & np.greater.outer(self.mean, self.mean)
        return {"rank_low": 1 + ahead.sum(axis=0), "rank_high": agents - ahead.sum(axis=1)}

    def interval(self, confidence: float, *, binary: bool) -> Interval:
        """Of each agent's mean. An imagined run of `binary` scores is a plain miss or hit."""
        order = np.lexsort((self._value, self._cell, self._agent))
        of_agents = np.split(order, np.cumsum(self.size.sum(axis=0))[:-1])
        weights = random_weights(max(map(len, of_agents)))
        resampled = [self._resampled(own, weights, confidence, binary) for own in of_agents]
        lows, highs = np.stack(resampled, axis=1)
        low, high = ends(lows, highs, confidence)
        return low.clip(0, self.mean), high.clip(self.mean, 1)

    def _resampled(
        self, own: np.ndarray, weights: Interval, confidence: float, binary: bool
    ) -> np.ndarray:
        cell, value, agent = self._cell[own], self._value[own], self._agent[own[0]]
        size, mean = self.size[cell, agent], self.mean[agent]
        share = self._weight[cell] / size
        # Runs are resampled within each problem. Problems with a single run go together as one.
        group = np.unique(np.where(size > 1, cell, -1), return_inverse=True)[1]
        members, group_share = np.bincount(group), np.bincount(group, share)
        deviation = value - (np.bincount(group, share * value) / group_share)[group]
        imagined, real = weights[0], weights[1][: len(own)]
        summing = scipy.sparse.csr_array((share, (group, np.arange(len(own)))), dtype=np.float32)
        totals = summing @ real
        moves = (summing @ (real * deviation[:, None].astype(np.float32))) / totals
        # Random weights give (n - 1)/(n + 1) of the variance. Only in one group alone does the
        # imagined run make up for that.
        widening = np.sqrt(1 + 2 / np.maximum(members - 1, 1) * (1 - group_share))
        means = mean + (group_share * widening) @ moves
        distance = reach(np.abs(deviation).max(), len(own) - len(members), confidence)
        extremes = [0, 1] if binary else np.clip([mean - distance, mean + distance], 0, 1)
        weight = imagined / (imagined + totals.sum(axis=0) / share.max())
        return np.array([means + weight * (extreme - means) for extreme in extremes])

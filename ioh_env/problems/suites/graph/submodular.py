"""MaxCoverage and MaxInfluence: choose vertices within a budget."""

import math
import secrets
from abc import abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from agents.jit import Link
from agents.jit.instructions import trailing_zeros
from agents.operators.sampling import STRIDE, mix
from ioh_env.problems.function import Function, Incremental
from ioh_env.problems.sparse import as_whole, grouped
from ioh_env.problems.words import ONE, blank, clear, ones, packed

_CASCADES = 100


class Budget(NamedTuple):
    """The chosen vertices cost the sum of `costs`, plus `factor` times the root of `variances`."""

    costs: np.ndarray
    variances: np.ndarray
    factor: float
    limit: float


class _WithinBudget(Function):
    """Above the limit, the value is the limit less the cost."""

    whole_values = never_negative = False
    solution = None

    def __init__(self, edges: np.ndarray, budget: Budget) -> None:
        super().__init__(len(budget.costs))
        self.edges, self.budget = edges, budget

    @abstractmethod
    def gain(self, x: np.ndarray) -> float: ...

    def __call__(self, x: np.ndarray) -> float:
        costs, variances, factor, limit = self.budget
        cost = x @ costs + factor * math.sqrt(x @ variances)
        return limit - cost if cost > limit else self.gain(x)


class _BudgetKernel(Incremental):
    def __init__(self, budget: Budget) -> None:
        super().__init__(len(budget.costs))
        self.costs, self.cost_scale = as_whole(budget.costs)
        self.variances, self.variance_scale = as_whole(budget.variances)
        self.factor, self.limit = float(budget.factor), float(budget.limit)
        self.cost = self.variance = 0

    def gain(self) -> float:
        raise NotImplementedError

    def flipped(self, position: int, change: int) -> None:
        self.cost += change * self.costs[position]
        self.variance += change * self.variances[position]

    def current(self) -> float:
        risk = self.factor * math.sqrt(self.variance / self.variance_scale)
        cost = self.cost / self.cost_scale + risk
        return self.limit - cost if cost > self.limit else self.gain()


class MaxCoverage(_WithinBudget):
    """The number of vertices that are chosen, or next to a chosen one."""

    def gain(self, x: np.ndarray) -> float:
        touching = self.edges[x[self.edges].any(axis=1)]
        return len(np.union1d(touching, np.flatnonzero(x)))

    @cached_property
    def _reach(self) -> np.ndarray:
        near = np.eye(self.dimension, dtype=np.uint8)
        near[self.edges, self.edges[:, ::-1]] = 1
        return np.array([packed(row) for row in near])

    def kernel(self) -> Link:
        return _CoverageKernel(self.budget, self._reach).link()


class _CoverageKernel(_BudgetKernel):
    """Few vertices fit into the budget, so joining their sets is faster than updating counts."""

    def __init__(self, budget: Budget, reach: np.ndarray) -> None:
        super().__init__(budget)
        self.reach, self.covered = reach, blank(len(reach))

    def gain(self) -> float:
        covered = self.covered
        clear(covered)
        for w in range(len(self.last) - 1):
            chosen = self.last[w]
            while chosen:
                reach = self.reach[np.uintp(64 * w + trailing_zeros(chosen))]
                for k in range(len(covered)):
                    covered[k] |= reach[k]
                chosen &= chosen - ONE
        return ones(covered)


class MaxInfluence(_WithinBudget):
    """The mean number of vertices that 100 random cascades reach from the chosen ones.

    A vertex that is reached passes the cascade along each of its edges with that edge's chance.
    """

    def __init__(self, edges: np.ndarray, chances: np.ndarray, budget: Budget) -> None:
        super().__init__(edges, budget)
        self.chances = chances

    def gain(self, x: np.ndarray) -> float:
        rng, total = np.random.default_rng(), 0
        for _ in range(_CASCADES):
            sources, targets = self.edges[rng.random(len(self.edges)) < self.chances].T
            reached = x > 0
            while len(new := targets[reached[sources] & ~reached[targets]]):
                reached[new] = True
            total += reached.sum()
        return total / _CASCADES

    @cached_property
    def _tables(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        likeliest_first = np.argsort(-self.chances, kind="stable")
        order, starts = grouped(self.edges[likeliest_first, 0], self.dimension)
        order = likeliest_first[order]
        chances = np.split(self.chances[order], starts[1:-1])
        uncertain = starts[:-1] + [(own >= 1).sum() for own in chances]
        failing = np.concatenate([np.where(own >= 1, 1, 1 - own).cumprod() for own in chances])
        return starts, uncertain, self.edges[order, 1].astype(np.uint32), failing

    def kernel(self) -> Link:
        return _InfluenceKernel(self.budget, *self._tables).link()

    @property
    def effort(self) -> int:
        return 50 * _CASCADES * self.dimension

    @property
    def usual_seconds(self) -> float:
        return 1e-3


class _InfluenceKernel(_BudgetKernel):
    """Few of a vertex's edges succeed, so one draw skips to the next that does.

    Its sure edges come first, up to `uncertain`. From there, `failing` is the chance that an edge
    and all before it fail.
    """

    def __init__(
        self,
        budget: Budget,
        starts: np.ndarray,
        uncertain: np.ndarray,
        targets: np.ndarray,
        failing: np.ndarray,
    ) -> None:
        super().__init__(budget)
        self.starts, self.uncertain = starts, uncertain
        self.targets, self.failing = targets, failing
        self.queue = np.zeros(len(starts), np.uint32)
        self.is_new = np.ones(len(uncertain), np.uint8)
        self.noise = np.array([secrets.randbits(64)], np.uint64)  # a run's seed replaces it

    def gain(self) -> float:
        chosen, total = 0, 0
        for w in range(len(self.last) - 1):
            word = self.last[w]
            while word:
                chosen = self.reach(64 * w + trailing_zeros(word), chosen)
                word &= word - ONE
        for _ in range(_CASCADES):
            done, reached = 0, chosen
            while done < reached:
                reached = self.spread(self.queue[np.uintp(done)], reached)
                done += 1
            self.forget(chosen, reached)
            total += reached
        self.forget(0, chosen)
        return total / _CASCADES

    def reach(self, vertex: int, count: int) -> int:
        """Queue a vertex unless it has been reached, and return the queue's length."""
        self.queue[np.uintp(count)] = vertex
        count += self.is_new[np.uintp(vertex)]
        self.is_new[np.uintp(vertex)] = 0
        return count

    def forget(self, start: int, stop: int) -> None:
        for k in range(start, stop):
            self.is_new[self.queue[np.uintp(k)]] = 1

    def spread(self, vertex: int, count: int) -> int:
        edge, stop, failing = self.uncertain[vertex], self.starts[vertex + 1], self.failing
        for sure in range(self.starts[vertex], edge):
            count = self.reach(self.targets[np.uintp(sure)], count)
        level = 1.0
        while edge < stop:
            self.noise[0] += STRIDE
            level *= np.int64(mix(self.noise[0]) >> np.uint64(11)) * 2.0**-53
            if level < failing[np.uintp(stop - 1)]:
                break
            size = stop - edge
            while size > 1:  # a binary search for the first edge at or below the level
                half = size >> 1
                edge += half * (failing[np.uintp(edge + half - 1)] > level)
                size -= half
            count = self.reach(self.targets[np.uintp(edge)], count)
            level, edge = failing[np.uintp(edge)], edge + 1
        return count

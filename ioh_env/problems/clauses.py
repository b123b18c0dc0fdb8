"""Satisfiability: CNF and weighted CNF."""

from functools import cached_property

import numpy as np

from agents.jit import Link
from ioh_env.problems.function import Incremental
from ioh_env.problems.sparse import Sparse, grouped

HARD = -1  # in place of a weight


class Clauses(Sparse):
    """The number of satisfied clauses; or, if there are `weights`, the cost of the broken ones.

    `literals` holds the signed variables, from 1, and `owners` the clause of each. A broken hard
    clause costs 1 more than all soft clauses together.
    """

    def __init__(
        self,
        dimension: int,
        count: int,
        literals: np.ndarray,
        owners: np.ndarray,
        weights: np.ndarray | None = None,
    ) -> None:
        super().__init__(dimension)
        self.count, self.literals, self.owners, self.weights = count, literals, owners, weights
        self.costs = np.ones(count, np.int64) if weights is None else weights
        self.penalty = 1.0 + int(self.costs[self.costs != HARD].sum())
        self.maximize = weights is None

    def __call__(self, x: np.ndarray) -> float:
        broken = np.ones(self.count, bool)
        broken[self.owners[x[abs(self.literals) - 1] == (self.literals > 0)]] = False
        if self.weights is None:
            return self.count - broken.sum()
        costs = self.weights[broken]
        return costs[costs != HARD].sum() + self.penalty * (costs == HARD).sum()

    @cached_property
    def _occurrences(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        order, starts = grouped(abs(self.literals) - 1, self.dimension)
        signs = np.sign(self.literals[order]).astype(np.int8)
        return starts, self.owners[order].astype(np.uint32), signs

    def kernel(self) -> Link:
        return _ClausesKernel(self).link()

    @property
    def bound(self) -> float | None:
        """The value where no clause is broken, unless the direction has been turned round."""
        if self.optimum is not None or self.maximize != (self.weights is None):
            return self.optimum
        return float(self.count) if self.maximize else 0.0

    @property
    def effort(self) -> int:
        return self.dimension + 2 * len(self.literals)


class _ClausesKernel(Incremental):
    """`true` counts each clause's true literals."""

    def __init__(self, clauses: Clauses) -> None:
        super().__init__(clauses.dimension)
        self.starts, self.owners, self.signs = clauses._occurrences
        negated = clauses.owners[clauses.literals < 0]
        self.true = np.bincount(negated, minlength=clauses.count).astype(np.int32)
        self.costs, self.penalty = clauses.costs, clauses.penalty
        broken = self.costs[self.true == 0]
        self.hard, self.soft = int((broken == HARD).sum()), int(broken[broken != HARD].sum())
        self.most = clauses.count if clauses.weights is None else -1  # from which to count down

    def flipped(self, position: int, change: int) -> None:
        for k in range(np.uintp(self.starts[position]), np.uintp(self.starts[position + 1])):
            clause = self.owners[k]
            before, cost = self.true[clause], self.costs[clause]
            self.true[clause] = after = before + change * self.signs[k]
            breaks = int(after == 0) - int(before == 0)
            self.hard += breaks * (cost == HARD)
            self.soft += breaks * max(cost, 0)

    def current(self) -> float:
        return self.soft + self.penalty * self.hard if self.most < 0 else self.most - self.soft

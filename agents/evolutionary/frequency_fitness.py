"""The (1+1) EA with frequency fitness assignment."""

import numpy as np
from numba import njit

from agents.core.base import Controls
from agents.evolutionary.static_rate import EA
from agents.operators import first_best

_NONE = 0  # in place of a node; the root is the left child of this one


class FrequencyEA(EA):
    """The (1+1) EA with frequency fitness assignment, FEA. Its name here is "fea".

    It counts how often it has met each value, and prefers the rarer one, better or not. A step adds
    one to the counts of the parent's and the child's value. The child is kept unless its count is
    higher. So any one-to-one map of the values leaves its run as it is. The parent's count is
    logged as `frequency`. Memory grows with the number of different values.

    Source:
        Weise, Wu, Li and Chen, "Frequency Fitness Assignment: Making Optimization Algorithms
        Invariant under Bijective Transformations of the Objective Function Value",
        https://arxiv.org/abs/2001.01416. The rule is that of Weise's moptipy.

    Args:
        mutation_rate: The chance that a bit flips. None means 1/n. At least one bit flips.

    Examples:
        >>> import ioh_env
        >>> from agents import FrequencyEA
        >>> ioh_env.run(FrequencyEA(), ioh_env.make("Trap", 16), seed=0).solved
        True
    """

    def __init__(self, *, mutation_rate: float | None = None) -> None:
        super().__init__(mutation_rate=mutation_rate)

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        # A search tree of the values met, as a hash would need numbers and not just comparisons.
        self.values, self.counts = np.zeros(0), np.zeros(64, np.int64)
        self.links = np.zeros(128, np.int64)  # node i has its children at 2i and 2i + 1
        self.nodes, self.current, self.frequency = 1, _NONE, 0

    def select(self, fitness: np.ndarray) -> int:
        if self.current == _NONE:
            # Joined, so that the array can hold whatever kind of value comes.
            self.values = np.concatenate((np.zeros(len(self.counts) - 1), fitness[:1]))
            self.current = self.node_of(self.parent_fitness)
        return first_best(fitness)

    def replaces_parent(self, fitness: float) -> bool:
        new = self.node_of(fitness)
        self.counts[self.current] += 1
        self.counts[new] += 1
        if self.counts[new] <= self.counts[self.current]:
            self.current = new
        self.frequency = self.counts[self.current]
        return self.current == new

    def node_of(self, value: float) -> int:
        node = self.links[0]
        while node != _NONE and value != self.values[node]:
            node = self.links[2 * node + (value > self.values[node])]
        return self.insert(value) if node == _NONE else node

    def insert(self, value: float) -> int:
        """A treap: a node lies above those of lower priority, which keeps the tree shallow."""
        if self.nodes == len(self.counts):
            self.values = self.values[np.arange(2 * self.nodes) % self.nodes]
            self.counts = np.concatenate((self.counts, 0 * self.counts))
            self.links = np.concatenate((self.links, 0 * self.links))
        new, links, place = self.nodes, self.links, 0
        self.values[new], self.nodes = value, new + 1
        while links[place] != _NONE and _priority(links[place]) > _priority(new):
            place = 2 * links[place] + (value > self.values[links[place]])
        # The nodes that were below this place are split into the new node's two sides.
        node, lower, higher = links[place], 2 * new, 2 * new + 1
        links[place] = new
        while node != _NONE:
            if value > self.values[node]:
                links[lower], lower = node, 2 * node + 1
                node = links[lower]
            else:
                links[higher], higher = node, 2 * node
                node = links[higher]
        links[lower] = links[higher] = _NONE
        return new

    @property
    def parameters(self) -> dict[str, float]:
        return {"frequency": self.frequency}

    @property
    def controls(self) -> Controls:
        return {"mutation_rate": (1e-12, 1.0)}


@njit
def _priority(node: int) -> int:
    return node * 2654435769 % 2**32  # 2^32 over the golden ratio spreads the nodes evenly

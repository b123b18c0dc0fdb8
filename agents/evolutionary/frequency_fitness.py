"""The (1+1) EA with frequency fitness assignment."""

import numpy as np

from agents.core.base import Controls
from agents.evolutionary.frequency_table import NO_NODE, FrequencyTable
from agents.evolutionary.static_rate import EA
from agents.operators import first_best


class FrequencyEA(EA, FrequencyTable):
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
        self.reset_table()
        self.current, self.frequency = NO_NODE, 0  # the parent's node, and its count

    def select(self, fitness: np.ndarray) -> int:
        if self.current == NO_NODE:
            self.allocate_values(fitness)
            self.current = self.node_of(self.parent_fitness)
        return first_best(fitness)

    def replaces_parent(self, fitness: float) -> bool:
        parent, child = self.current, self.node_of(fitness)
        self.counts[parent] += 1
        self.counts[child] += 1
        if self.counts[child] <= self.counts[parent]:
            self.current = child
        self.frequency = self.counts[self.current]
        return self.current == child

    @property
    def parameters(self) -> dict[str, float]:
        return {"frequency": self.frequency}

    @property
    def controls(self) -> Controls:
        return {"mutation_rate": (1e-12, 1.0)}

"""The MAX-MIN ant system."""

import math

import numpy as np

from agents.core.base import Compiled, Controls
from agents.core.validation import flag, positive
from agents.operators import copy, sample


class MaxMinAntSystem(Compiled):
    """The MAX-MIN ant system for bit strings, MMAS. Its name here is "mmas".

    It keeps a probability for each bit, the pheromone, and a step samples one point. That replaces
    the best point unless it is worse. Then each probability p becomes (1 - ρ)·p + ρ·(the best
    point's bit), within [1/n, 1 - 1/n]. The mean chance that a sample has another bit than the best
    point is logged as `mutation_rate`.

    Source:
        Neumann, Sudholt and Witt, "Analysis of different MMAS ACO algorithms on unimodal functions
        and plateaus", https://doi.org/10.1007/s11721-008-0023-3. We could read only its abstract,
        which gives the rule for ties. The update agrees with other people's code.

    Args:
        evaporation: ρ. With 1 this is the (1+1) EA that also evaluates unchanged children.
        strict: Whether only a better point replaces the best. That variant is called MMAS*.

    Examples:
        >>> import ioh_env
        >>> from agents import MaxMinAntSystem
        >>> ioh_env.run(MaxMinAntSystem(), ioh_env.make("OneMax", 50), seed=0).solved
        True
    """

    def __init__(self, *, evaporation: float = 0.1, strict: bool = False) -> None:
        self.evaporation = positive("evaporation", evaporation, high=1)
        self.strict = flag("strict", strict)

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        self.pheromones, self.mutation_rate = np.full(self.dimension, 0.5), 0.5
        self.ant = np.zeros((1, self.dimension), np.uint8)
        self.best, self.best_fitness = np.zeros(self.dimension, np.uint8), -math.inf

    def ask(self) -> np.ndarray:
        sample(self.rng, self.pheromones, self.ant)
        return self.ant

    def tell(self, fitness: np.ndarray) -> None:
        if fitness[0] > self.best_fitness or (fitness[0] == self.best_fitness and not self.strict):
            copy(self.ant[0], self.best)
            self.best_fitness = fitness[0]
        margin, distance = min(1 / self.dimension, 1 / 2), 0.0
        for i in range(self.dimension):
            moved = (1 - self.evaporation) * self.pheromones[i] + self.evaporation * self.best[i]
            self.pheromones[i] = min(max(moved, margin), 1 - margin)
            distance += abs(self.pheromones[i] - self.best[i])
        self.mutation_rate = distance / self.dimension

    @property
    def parameters(self) -> dict[str, float]:
        return {"mutation_rate": self.mutation_rate}

    @property
    def controls(self) -> Controls:
        return {"evaporation": (0.0, 1.0)}

"""UMDA: section 4.1.11."""

import numpy as np

from agents._base import MAX_POPULATION, Compiled, Controls
from agents._checks import positive, whole
from agents._variation import frequencies
from agents.operators import best_indices, sample


class UMDA(Compiled):
    """Samples each bit at its frequency in the best half, within [1/n, 1 - 1/n] (Algorithm 14)."""

    selected_share: float

    def __init__(self, *, population_size: int = 50, selected_share: float = 0.5) -> None:
        self.population_size = whole("population_size", population_size, high=MAX_POPULATION)
        self.selected_share = positive("selected_share", selected_share, high=1)

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        self.probabilities = np.full(self.dimension, 0.5)
        self.population = np.zeros((self.population_size, self.dimension), np.uint8)
        self.fitness = np.zeros(0)

    def ask(self) -> np.ndarray:
        if len(self.fitness) > 0:
            count = max(int(self.selected_share * self.population_size + 1e-9), 1)
            selected = best_indices(self.rng, self.fitness, count)
            margin = min(1 / self.dimension, 1 / 2)
            frequencies(self.population, selected, margin, self.probabilities)
        sample(self.rng, self.probabilities, self.population)
        return self.population

    def tell(self, fitness: np.ndarray) -> None:
        if len(fitness) != self.population_size:
            raise ValueError("tell needs one value for each candidate")
        self.fitness = fitness.copy()

    @property
    def controls(self) -> Controls:
        return {"selected_share": (0.0, 1.0)}

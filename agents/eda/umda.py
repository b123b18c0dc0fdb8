"""The univariate marginal distribution algorithm."""

import numpy as np

from agents.core.base import MAX_POPULATION, Compiled, Controls
from agents.core.validation import positive, whole
from agents.operators import best_indices, sample
from agents.operators.variation import frequencies


class UMDA(Compiled):
    """The univariate marginal distribution algorithm. Its name here is "umda".

    It keeps a probability for each bit, and samples a population from them. Each probability then
    becomes the share of ones at that bit among the best points, kept within [1/n, 1 - 1/n].

    Source:
        Section 4.1.11 and Algorithm 14 of Doerr et al., "Benchmarking Discrete Optimization
        Heuristics with IOHprofiler", https://arxiv.org/abs/1912.09237. It credits Mühlenbein, "The
        equation for response to selection and its use for prediction", 1997.

    Args:
        population_size: The points in each generation. The paper uses 50.
        selected_share: The share of them that counts as the best. The paper uses a half.

    Examples:
        >>> import ioh_env
        >>> from agents import UMDA
        >>> run = ioh_env.run(UMDA(population_size=100), ioh_env.make("OneMax", 50), seed=0)
        >>> run.solved
        True
    """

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
            # 1e-9 keeps a product such as 0.29 · 100 = 28.999… from being rounded down.
            count = max(int(self.selected_share * self.population_size + 1e-9), 1)
            selected = best_indices(self.rng, self.fitness, count)
            # Within [1/n, 1 - 1/n], no bit is ever fixed for good. At n = 1 both ends are 1/2.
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

"""The compact GA with smart restarts."""

import numpy as np

from agents.core.base import Compiled, Controls
from agents.core.validation import positive, real
from agents.operators import sample


class CompactGA(Compiled):
    """The compact genetic algorithm with smart restarts. Its name here is "cga".

    It keeps a probability for each bit, and a generation samples two points. Where they differ, the
    probability moves by 1/μ towards the better point, within [1/n, 1 - 1/n]. The first wins a tie.
    After about μ² generations chance alone has driven the probabilities to their bounds. So after
    b·μ² it restarts with μ times U. μ is logged as `population_size`.

    Source:
        Doerr and Zheng, "From Understanding Genetic Drift to a Smart-Restart Parameter-less Compact
        Genetic Algorithm", https://arxiv.org/abs/2004.07141. We could read only its opening. The
        defaults come from a third party's code, which counts evaluations where we count
        generations; to get that, halve b.

    Args:
        population_size: The first μ.
        patience: b. With a huge one it never restarts.
        growth: U.

    Examples:
        >>> import ioh_env
        >>> from agents import CompactGA
        >>> ioh_env.run(CompactGA(), ioh_env.make("OneMax", 50), seed=0).solved
        True
    """

    def __init__(
        self, *, population_size: float = 2.0, patience: float = 8.0, growth: float = 2.0
    ) -> None:
        self.first_size = real("population_size", population_size, 1)
        self.patience, self.growth = positive("patience", patience), real("growth", growth, 1)

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        self.probabilities = np.full(self.dimension, 0.5)
        self.pair = np.zeros((2, self.dimension), np.uint8)
        self.population_size, self.generations = self.first_size, 0

    def ask(self) -> np.ndarray:
        sample(self.rng, self.probabilities, self.pair)
        return self.pair

    def tell(self, fitness: np.ndarray) -> None:
        if len(fitness) != 2:
            raise ValueError("tell needs one value for each candidate")
        step = (1 if fitness[0] >= fitness[1] else -1) / self.population_size
        margin = min(1 / self.dimension, 1 / 2)
        first, second, probabilities = self.pair[0], self.pair[1], self.probabilities
        for i in range(len(probabilities)):
            moved = probabilities[i] + step * (float(first[i]) - float(second[i]))
            probabilities[i] = min(max(moved, margin), 1 - margin)
        self.generations += 1
        if self.generations >= self.patience * self.population_size * self.population_size:
            self.probabilities[:] = 0.5
            self.population_size, self.generations = self.growth * self.population_size, 0

    @property
    def parameters(self) -> dict[str, float]:
        return {"population_size": self.population_size}

    @property
    def controls(self) -> Controls:
        return {"population_size": (1.0, 1e9)}

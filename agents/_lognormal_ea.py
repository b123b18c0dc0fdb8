"""The (1+10) EA log-n.: section 4.1.8."""

import math

import numpy as np

from agents._base import MAX_POPULATION, Controls
from agents._checks import flag, positive, real
from agents._one_plus_lambda import OnePlusLambda
from agents.operators import positive_binomial


class LogNormalEA(OnePlusLambda):
    """Each offspring perturbs the rate p, and p becomes the winner's rate (Algorithm 9).

    Rates stay within [1/n, 1/2]. The authors' runs keep the old p where the winner is rejected,
    which is `adapt_on_rejection=False`.
    """

    mutation_rate: float

    def __init__(
        self,
        *,
        offspring_count: int = 10,
        mutation_rate: float = 0.2,
        learning_rate: float = 0.22,
        adapt_on_rejection: bool = True,
    ) -> None:
        super().__init__(offspring_count=offspring_count)
        self.initial_rate = positive("mutation_rate", mutation_rate, high=0.5)
        self.learning_rate = real("learning_rate", learning_rate, low=0, high=10)
        self.adapt_on_rejection = flag("adapt_on_rejection", adapt_on_rejection)

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        self.mutation_rate = self.initial_rate
        self.rates = np.zeros(self.offspring_count)

    def mutation_strength(self, offspring: int) -> int:
        if self.offspring_count > len(self.rates):  # a policy has raised it
            self.rates = np.empty(self.offspring_count)
        p = self.mutation_rate
        rate = 1 / (1 + (1 - p) / p * math.exp(self.learning_rate * self.rng.standard_normal()))
        self.rates[offspring] = rate = min(max(rate, 1 / self.dimension), 1 / 2)
        return positive_binomial(self.rng, self.dimension, rate)

    def adapt(self, winner: int, accepted: bool) -> None:
        if accepted or self.adapt_on_rejection:
            self.mutation_rate = self.rates[winner]

    @property
    def parameters(self) -> dict[str, float]:
        return {"mutation_rate": self.mutation_rate}

    @property
    def controls(self) -> Controls:
        return {"offspring_count": (1, MAX_POPULATION), "mutation_rate": (1e-12, 0.5)}

"""The EA with log-normal self-adaptation."""

import math

import numpy as np

from agents.core.base import MAX_POPULATION, Controls
from agents.core.one_plus_lambda import OnePlusLambda
from agents.core.validation import flag, positive, real
from agents.operators import positive_binomial


class LogNormalEA(OnePlusLambda):
    """The (1+λ) evolutionary algorithm with log-normal self-adaptation, "lognormal-ea".

    Each offspring changes the mutation rate p a little at random, and mutates at its own rate. The
    best offspring replaces the parent unless it is worse. Then p becomes its rate, and is logged as
    `mutation_rate`. We keep rates within [1/n, 1/2], which the pseudo-code does not say.

    Source:
        Section 4.1.8 and Algorithm 9 of Doerr et al., "Benchmarking Discrete Optimization
        Heuristics with IOHprofiler", https://arxiv.org/abs/1912.09237.

    Args:
        offspring_count: λ, the offspring in each generation.
        mutation_rate: The first value of p. The paper uses 0.2.
        learning_rate: The standard deviation of the change in log(p / (1 - p)). The paper uses
            0.22.
        adapt_on_rejection: Whether p also changes when the best offspring is worse than the parent.
            The pseudo-code says so, and the authors' runs match False.

    Examples:
        >>> import ioh_env
        >>> from agents import LogNormalEA
        >>> run = ioh_env.run(LogNormalEA(), ioh_env.make("OneMax", 50), seed=0)
        >>> run.solved
        True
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
        # A normal step in the log of the odds (1 - p) / p, so the rate stays between 0 and 1.
        rate = 1 / (1 + (1 - p) / p * math.exp(self.learning_rate * self.rng.standard_normal()))
        # From one expected flip to 1/2, where the offspring is a uniformly random point.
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

"""The two-rate EA."""

import numpy as np

from agents.core.base import MAX_POPULATION, Controls
from agents.core.one_plus_lambda import OnePlusLambda
from agents.core.validation import positive, whole
from agents.operators import positive_binomial, random_best


class TwoRateEA(OnePlusLambda):
    """The two-rate (1+λ) evolutionary algorithm, EA r/2,2r. Its name here is "two-rate-ea".

    Half of the offspring mutate at the rate r/2n, and the others at 2r/n. The best offspring
    replaces the parent unless it is worse. Then r is halved or doubled, more often towards that
    offspring's rate, within 2 and n/4. It is logged as `strength`.

    Source:
        Section 4.1.5 and Algorithm 6 of Doerr et al., "Benchmarking Discrete Optimization
        Heuristics with IOHprofiler", https://arxiv.org/abs/1912.09237. It credits B. Doerr, Gießen,
        Witt and Yang, "The (1+λ) evolutionary algorithm with self-adjusting mutation rate", GECCO
        2017.

    Args:
        offspring_count: λ, the offspring in each generation. At least 2.
        strength: The first value of r.

    Examples:
        >>> import ioh_env
        >>> from agents import TwoRateEA
        >>> run = ioh_env.run(TwoRateEA(), ioh_env.make("OneMax", 50), seed=0)
        >>> run.solved, float(run.trace["strength"].iloc[0])
        (True, 2.0)
    """

    strength: float

    def __init__(self, *, offspring_count: int = 10, strength: float = 2.0) -> None:
        super().__init__(offspring_count=whole("offspring_count", offspring_count, low=2))
        self.initial_strength = positive("strength", strength)

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        self.strength = self.initial_strength

    def mutation_strength(self, offspring: int) -> int:
        factor = 0.5 if offspring < self.offspring_count // 2 else 2.0
        return positive_binomial(self.rng, self.dimension, factor * self.strength / self.dimension)

    def select(self, fitness: np.ndarray) -> int:
        return random_best(self.rng, fitness)

    def adapt(self, winner: int, accepted: bool) -> None:
        # Half the time r follows the winner's rate, and otherwise a coin decides. So it is halved
        # with the chance 1/2 + 1/4 if the low rate won, and 1/4 if the high one did.
        halving_chance = 3 / 4 if winner < self.offspring_count // 2 else 1 / 4
        # With r from 2 to n/4, both rates r/2n and 2r/n lie from 1/n to 1/2.
        if self.rng.random() <= halving_chance:
            self.strength = max(self.strength / 2, 2.0)
        else:
            self.strength = min(2 * self.strength, self.dimension / 4)

    @property
    def parameters(self) -> dict[str, float]:
        return {"strength": self.strength}

    @property
    def controls(self) -> Controls:
        return {"offspring_count": (2, MAX_POPULATION), "strength": (1e-6, float(self.dimension))}

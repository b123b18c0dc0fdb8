"""The (1+1) EA and the (1+10) EA, whose mutation rate never changes."""

import numpy as np

from agents.core.base import Controls
from agents.core.one_plus_lambda import OnePlusLambda
from agents.core.validation import positive
from agents.operators import positive_binomial


class EA(OnePlusLambda):
    """The (1+λ) evolutionary algorithm with a static mutation rate. Its name here is "ea".

    Each offspring is the parent with every bit flipped with the same small chance. A draw that
    flips no bit is repeated. The best offspring replaces the parent unless it is worse. By default
    λ is 1, which gives the (1+1) EA.

    Source:
        Section 4.1.3 and Algorithm 4 of Doerr et al., "Benchmarking Discrete Optimization
        Heuristics with IOHprofiler", https://arxiv.org/abs/1912.09237.

    Args:
        offspring_count: λ, the offspring in each generation.
        mutation_rate: The chance that a bit flips. None means 1/n.

    Examples:
        >>> import ioh_env
        >>> from agents import EA
        >>> run = ioh_env.run(EA(mutation_rate=0.03), ioh_env.make("OneMax", 50), seed=0)
        >>> run.solved
        True
    """

    mutation_rate: float

    def __init__(self, *, offspring_count: int = 1, mutation_rate: float | None = None) -> None:
        super().__init__(offspring_count=offspring_count)
        if mutation_rate is not None:
            mutation_rate = positive("mutation_rate", mutation_rate, high=1)
        self.given_rate = mutation_rate or 0.0

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        self.mutation_rate = self.given_rate or 1 / self.dimension  # one expected flip

    def mutation_strength(self, offspring: int) -> int:
        return positive_binomial(self.rng, self.dimension, self.mutation_rate)

    @property
    def controls(self) -> Controls:
        return super().controls | {"mutation_rate": (1e-12, 1.0)}


class EA10(EA):
    """The (1+10) evolutionary algorithm with a static mutation rate. Its name here is "ea10".

    Each of ten offspring is the parent with every bit flipped with the same small chance, and at
    least one bit flipped. The best offspring replaces the parent unless it is worse.

    Source:
        Section 4.1.3 and Algorithm 4 of Doerr et al., "Benchmarking Discrete Optimization
        Heuristics with IOHprofiler", https://arxiv.org/abs/1912.09237.

    Args:
        offspring_count: λ, the offspring in each generation.
        mutation_rate: The chance that a bit flips. None means 1/n.

    Examples:
        >>> import ioh_env
        >>> from agents import EA10
        >>> run = ioh_env.run(EA10(), ioh_env.make("OneMax", 50), seed=0)
        >>> run.solved
        True
    """

    def __init__(self, *, offspring_count: int = 10, mutation_rate: float | None = None) -> None:
        super().__init__(offspring_count=offspring_count, mutation_rate=mutation_rate)

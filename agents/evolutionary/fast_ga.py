"""The fast genetic algorithm."""

import numpy as np

from agents.core.base import Controls
from agents.core.one_plus_lambda import OnePlusLambda
from agents.core.validation import real
from agents.operators import last_best, roulette
from agents.operators.sampling import tabulate_power_law


class FastGA(OnePlusLambda):
    """The fast genetic algorithm, fGA. Its name here is "fga".

    It flips k bits, where k from 1 to n/2 has a probability proportional to k^-β. Most steps are
    small, and the rare large ones can leave a local optimum. The last of the best offspring
    replaces the parent unless it is worse.

    Source:
        Section 4.1.4 and Algorithm 5 of Doerr et al., "Benchmarking Discrete Optimization
        Heuristics with IOHprofiler", https://arxiv.org/abs/1912.09237. It credits B. Doerr, Le,
        Makhmara and Nguyen, "Fast genetic algorithms", GECCO 2017.

    Args:
        offspring_count: λ, the offspring in each generation.
        exponent: β. A smaller one makes large steps more frequent. The paper uses 1.5.

    Examples:
        >>> import ioh_env
        >>> from agents import FastGA
        >>> run = ioh_env.run(FastGA(exponent=2), ioh_env.make("OneMax", 50), seed=0)
        >>> run.solved
        True
    """

    exponent: float

    def __init__(self, *, offspring_count: int = 1, exponent: float = 1.5) -> None:
        super().__init__(offspring_count=offspring_count)
        self.exponent = real("exponent", exponent, low=0)

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        # Running sums of k^-β. A uniformly random point differs in n/2 bits, so k stops there.
        self.power_law = np.zeros(max(self.dimension // 2, 1))
        self.tabulate()

    def tabulate(self) -> None:
        tabulate_power_law(self.exponent, self.power_law)
        self.tabulated_exponent = self.exponent

    def mutation_strength(self, offspring: int) -> int:
        if self.exponent != self.tabulated_exponent:  # a policy has changed it
            self.tabulate()
        return 1 + roulette(self.rng, self.power_law)

    def select(self, fitness: np.ndarray) -> int:
        return last_best(fitness)

    @property
    def controls(self) -> Controls:
        return super().controls | {"exponent": (0.0, 100.0)}

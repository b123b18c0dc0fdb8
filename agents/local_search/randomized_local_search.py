"""Randomized local search."""

from agents.core.base import Controls
from agents.core.one_plus_lambda import OnePlusLambda
from agents.core.validation import whole


class RandomizedLocalSearch(OnePlusLambda):
    """Randomized local search, RLS. Its name here is "rls".

    It flips one bit, chosen at random, and keeps the new point unless it is worse.

    Source:
        Section 4.1.2 and Algorithm 3 of Doerr et al., "Benchmarking Discrete Optimization
        Heuristics with IOHprofiler", https://arxiv.org/abs/1912.09237.

    Args:
        flips: How many different bits each step flips. More than n counts as n.

    Examples:
        >>> import ioh_env
        >>> from agents import RandomizedLocalSearch
        >>> run = ioh_env.run(RandomizedLocalSearch(), ioh_env.make("OneMax", 50), seed=0)
        >>> run.solved
        True
    """

    def __init__(self, *, flips: int = 1) -> None:
        super().__init__()
        self.flips = whole("flips", flips)

    def mutation_strength(self, offspring: int) -> int:
        return min(self.flips, self.dimension)

    @property
    def controls(self) -> Controls:
        return {"flips": (1, self.dimension)}

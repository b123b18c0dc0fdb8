"""The two EAs that draw the number of flips from a normal distribution."""

import math

import numpy as np

from agents.core.base import Controls
from agents.core.one_plus_lambda import OnePlusLambda
from agents.core.validation import positive, whole


class NormalizedEA(OnePlusLambda):
    """The (1+λ) evolutionary algorithm with normalized mutation. Its name here is "norm-ea".

    Each offspring flips a number of bits that is drawn from a normal distribution around r. The
    best offspring replaces the parent unless it is worse. Either way, r becomes the number of bits
    that it flipped. It is logged as `strength`.

    Source:
        Section 4.1.6 and Algorithm 7 of Doerr et al., "Benchmarking Discrete Optimization
        Heuristics with IOHprofiler", https://arxiv.org/abs/1912.09237.

    Args:
        offspring_count: λ, the offspring in each generation.
        strength: The first value of r.

    Examples:
        >>> import ioh_env
        >>> from agents import NormalizedEA
        >>> run = ioh_env.run(NormalizedEA(), ioh_env.make("OneMax", 50), seed=0)
        >>> run.solved
        True
    """

    def __init__(self, *, offspring_count: int = 10, strength: int = 2) -> None:
        super().__init__(offspring_count=offspring_count)
        self.initial_strength = whole("strength", strength)

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        self.strength = min(self.initial_strength, self.dimension)

    def variance(self) -> float:
        # That of the binomial distribution with the same mean: n·p·(1 - p) at p = r/n.
        return self.strength * (1 - self.strength / self.dimension)

    def mutation_strength(self, offspring: int) -> int:
        deviation, flips = math.sqrt(self.variance()), 0
        while flips < 1:
            # Truncated as in the authors' runs; rounding is far slower on OneMax.
            flips = int(self.strength + deviation * self.rng.standard_normal())
        return min(flips, self.dimension)

    def adapt(self, winner: int, accepted: bool) -> None:
        self.strength = self.strengths[winner]

    @property
    def parameters(self) -> dict[str, float]:
        return {"strength": self.strength}

    @property
    def controls(self) -> Controls:
        return super().controls | {"strength": (1, self.dimension)}


class VarianceEA(NormalizedEA):
    """The normalized (1+λ) evolutionary algorithm with variance control. Its name here is "var-ea".

    Each offspring flips a normally distributed number of bits around r. The best offspring replaces
    the parent unless it is worse. Either way, r becomes the number of bits that it flipped. Each
    time that r stays the same, the variance shrinks by the factor F; when r changes, it is
    restored. The log has r as `strength`, and the factor so far as `damping`.

    Source:
        Section 4.1.7 and Algorithm 8 of Doerr et al., "Benchmarking Discrete Optimization
        Heuristics with IOHprofiler", https://arxiv.org/abs/1912.09237.

    Args:
        offspring_count: λ, the offspring in each generation.
        strength: The first value of r.
        decay: F. The paper uses 0.98.

    Examples:
        >>> import ioh_env
        >>> from agents import VarianceEA
        >>> run = ioh_env.run(VarianceEA(), ioh_env.make("OneMax", 50), seed=0)
        >>> run.solved
        True
    """

    def __init__(self, *, offspring_count: int = 10, strength: int = 2, decay: float = 0.98):
        super().__init__(offspring_count=offspring_count, strength=strength)
        self.decay = positive("decay", decay, high=1)

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        self.damping = 1.0  # the paper's F^c

    def variance(self) -> float:
        return self.damping * self.strength * (1 - self.strength / self.dimension)

    def adapt(self, winner: int, accepted: bool) -> None:
        repeated = self.strengths[winner] == self.strength
        self.damping = self.damping * self.decay if repeated else 1.0
        self.strength = self.strengths[winner]

    @property
    def parameters(self) -> dict[str, float]:
        return {"strength": self.strength, "damping": self.damping}

"""The (1+10) EA var.: section 4.1.7."""

import numpy as np

from agents._checks import positive
from agents._norm_ea import NormalizedEA


class VarianceEA(NormalizedEA):
    """The normalized EA, whose variance shrinks by F each time that r repeats (Algorithm 8)."""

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

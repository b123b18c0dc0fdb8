"""RLS: section 4.1.2."""

from agents._base import Controls
from agents._checks import whole
from agents._one_plus_lambda import OnePlusLambda


class RandomizedLocalSearch(OnePlusLambda):
    """Flips one random bit, or `flips` of them, and keeps that unless it is worse (Algorithm 3)."""

    def __init__(self, *, flips: int = 1) -> None:
        super().__init__()
        self.flips = whole("flips", flips)

    def mutation_strength(self, offspring: int) -> int:
        return min(self.flips, self.dimension)

    @property
    def controls(self) -> Controls:
        return {"flips": (1, self.dimension)}

"""What a search minimises, and how sure an estimate of it is."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ioh_env.learning._player import AREA, BEST, EVALUATIONS, SOLVED

AIMS = {
    "time": "the expected running time",
    "value": "the final value",
    "area": "the area under the ECDF",
}


class Estimate(NamedTuple):
    """A loss, with each run's part in its error (the delta method), by pass and group."""

    loss: float
    influence: np.ndarray

    def margin(self, confidence: float = 0.95) -> float:
        """Half the width of an interval, by Student's t."""
        from scipy.special import stdtrit

        passes, groups = self.influence.shape
        if passes < 2:
            return math.inf
        error = math.sqrt(self.influence.var(axis=0, ddof=1).sum() / passes) / groups
        return float(stdtrit(groups * (passes - 1), (1 + confidence) / 2)) * error

    def beats(self, other: "Estimate", confidence: float = 0.95) -> bool:
        """Both must come from the same seeds."""
        if math.inf in (self.loss, other.loss):
            return self.loss < other.loss
        difference = Estimate(other.loss - self.loss, other.influence - self.influence)
        return difference.loss > difference.margin(confidence)


@dataclass
class Aim:
    """For each group, values count from its floor, in units of its span."""

    name: str
    floors: np.ndarray
    spans: np.ndarray
    signs: np.ndarray
    budgets: np.ndarray

    def estimate(self, outcomes: np.ndarray) -> Estimate:
        """`outcomes` has the axes pass, group and column. It holds NaN if a run failed."""
        if np.isnan(outcomes).any():
            return Estimate(math.inf, np.zeros(outcomes.shape[:2]))
        if self.name == "time":
            spent, solved = outcomes[..., EVALUATIONS], outcomes[..., SOLVED]
            # If no run succeeds, the ERT uses 0.5 successes, so that it stays finite. Each run then
            # counts as the whole budget, or giving up at once would look best.
            spent = np.where(solved.any(axis=0), spent, self.budgets)
            cost, chance = spent.mean(axis=0), np.maximum(solved.mean(axis=0), 0.5 / len(solved))
            return Estimate(float(np.log(cost / chance).mean()), spent / cost - solved / chance)
        heights = outcomes[..., AREA] if self.name == "area" else outcomes[..., BEST] - self.floors
        losses = -heights / self.spans
        return Estimate(float(losses.mean()), losses)

    def score(self, loss: float) -> float:
        """A loss as people read it: evaluations, a share, or the raw value of one problem."""
        if self.name == "time":
            return math.exp(min(loss, 700))
        if self.name == "value" and len(self.floors) == 1:
            return float(self.signs[0] * (self.floors[0] - loss * self.spans[0]))
        return -loss

    @property
    def unit(self) -> str:
        several = len(self.floors) > 1
        if self.name == "time":
            return "ERT in evaluations" + ", geometric mean" * several
        if self.name == "value":
            return "mean final value" + ", as a share of the way to the best" * several
        return "area under the ECDF"

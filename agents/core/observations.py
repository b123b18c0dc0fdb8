"""What a policy sees. It is computed from the values that the agent is told, and nothing else."""

import math

import numpy as np

from agents.jit import Mirrored

OBSERVATIONS = (
    "fitness",
    "success",
    "success_rate",
    "tie_rate",
    "stagnation",
    "evaluations",
    "budget_used",
    "dimension",
    "relative_fitness",
)
OF_THE_FITNESS = frozenset({"fitness", "relative_fitness"})  # the others are ranks and counts
WINDOW = 20  # generations
_OLDEST = WINDOW - 1
_WINDOW_MASK = 2**WINDOW - 1


class Observer(Mirrored):
    """Only compares values, so ranks and counts also work under ordinal feedback."""

    best: float

    def __init__(self) -> None:
        self.restart(1, 1)

    def restart(self, dimension: int, budget: int) -> None:
        self.dimension, self.budget = dimension, budget
        self.best = -math.inf
        self.evaluations = self.improved_at = 0
        self.started = self.improved = self.tied = False
        # A bit for each recent generation, and how many of those are set.
        self.success_bits = self.tie_bits = self.successes = self.ties = 0

    def see(self, value: float) -> None:
        if value > -math.inf:  # rows after the end of a run are not evaluated
            self.evaluations += 1
            if value > self.best:
                self.best, self.improved_at, self.improved = value, self.evaluations, True
            elif value == self.best:
                self.tied = True

    def end_generation(self) -> None:
        if self.started:  # the first one has nothing to improve on
            success = 1 if self.improved else 0
            tie = 1 if self.tied and not self.improved else 0
            self.successes += success - (self.success_bits >> _OLDEST)
            self.ties += tie - (self.tie_bits >> _OLDEST)
            self.success_bits = (self.success_bits << 1 | success) & _WINDOW_MASK
            self.tie_bits = (self.tie_bits << 1 | tie) & _WINDOW_MASK
        self.started, self.improved, self.tied = True, False, False

    def value(self, index: int) -> float:
        """The observation `OBSERVATIONS[index]`."""
        if index == 0:
            return self.best
        if index == 1:
            return self.success_bits & 1
        if index == 2:
            return self.successes / WINDOW
        if index == 3:
            return self.ties / WINDOW
        if index == 4:
            return self.evaluations - self.improved_at
        if index == 5:
            return self.evaluations
        if index == 6:
            return min(self.evaluations / self.budget, 1.0)
        return self.dimension if index == 7 else self.best / self.dimension


def bounds(names: tuple[str, ...], budget: int, dimension: int, widest: float) -> np.ndarray:
    """Rows of least and most. Bounds on the fitness would give away the optimum and transform."""
    most = dict(zip(OBSERVATIONS[1:8], (1, 1, 1, budget, budget, 1, dimension), strict=True))
    return np.array([(0, most[name]) if name in most else (-widest, widest) for name in names]).T

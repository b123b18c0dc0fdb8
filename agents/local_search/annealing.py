"""Simulated annealing."""

import math

import numpy as np

from agents.core.base import Controls
from agents.core.one_plus_lambda import OnePlusLambda
from agents.core.validation import flag, positive, whole
from agents.operators import binomial, positive_binomial


class SimulatedAnnealing(OnePlusLambda):
    """Simulated annealing. Its name here is "sa".

    A step flips each bit with the chance 1/n, and at least one. The child is kept if it is not
    worse, and otherwise with the chance exp(-loss/T). The temperature T falls geometrically over B
    evaluations, and is logged as `temperature`. An agent is never told the budget, so by default it
    then restarts from a random point with B doubled.

    The loss is a difference of values. So this agent depends on an instance's scale, and cannot
    take ordinal feedback.

    Source:
        `sa.hpp` and `sars.hpp` of https://github.com/IOHprofiler/IOHalgorithm.

    Args:
        cooling_time: The first B.
        restarts: If false, T stays at its last value after B evaluations. A policy that sets T
            will want that.
        first_temperature: None means max(1, n/4) / ln 10, at which one loss of n/4 in ten is taken.
        last_temperature: None means 2 / ln B, at which one loss of 1 in √B is taken, or the first
            temperature if that is lower.

    Examples:
        >>> import ioh_env
        >>> from agents import SimulatedAnnealing
        >>> ioh_env.run(SimulatedAnnealing(), ioh_env.make("OneMax", 30), seed=0).solved
        True
    """

    temperature: float

    def __init__(
        self,
        *,
        cooling_time: int = 1024,
        restarts: bool = True,
        first_temperature: float | None = None,
        last_temperature: float | None = None,
    ) -> None:
        super().__init__()
        self.cooling_time = whole("cooling_time", cooling_time, 2)
        self.restarts = flag("restarts", restarts)
        self.first_temperature, self.last_temperature = first_temperature, last_temperature
        if first_temperature is not None:
            self.first_temperature = positive("first_temperature", first_temperature)
        if last_temperature is not None:
            self.last_temperature = positive("last_temperature", last_temperature)

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        self.hottest = self.first_temperature or max(1, self.dimension / 4) / math.log(10)
        self.coldest = self.last_temperature or 0.0  # 0 stands for 2 / ln B
        if self.coldest > self.hottest:
            raise ValueError(
                f"last_temperature, {self.coldest:g}, is above the first, {self.hottest:g}"
            )
        self.mutation_rate = 1 / self.dimension
        self.heat(self.cooling_time)
        self.adapt(0, True)  # the first point takes no step

    def heat(self, length: int) -> None:
        last = self.coldest if self.coldest > 0 else min(2 / math.log(length), self.hottest)
        self.cooling = math.pow(last / self.hottest, 1 / (length - 1))
        self.length, self.spent, self.temperature = length, 0, self.hottest

    def mutation_strength(self, offspring: int) -> int:
        if self.spent == 0:  # each bit flipped with the chance 1/2 gives a uniformly random point
            return binomial(self.rng, self.dimension, 0.5)
        return positive_binomial(self.rng, self.dimension, self.mutation_rate)

    def replaces_parent(self, fitness: float) -> bool:
        loss = self.parent_fitness - fitness
        if loss <= 0 or self.spent == 0:
            return True
        return self.rng.random() < math.exp(-loss / self.temperature)

    def adapt(self, winner: int, accepted: bool) -> None:
        self.spent += 1
        if self.spent < self.length:
            self.temperature *= self.cooling
        elif self.restarts:
            self.heat(2 * self.length)

    @property
    def parameters(self) -> dict[str, float]:
        return {"temperature": self.temperature}

    @property
    def controls(self) -> Controls:
        return {"temperature": (1e-9, 1e9), "mutation_rate": (1e-12, 1.0)}

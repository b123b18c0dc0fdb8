"""Randomized local search with stagnation detection."""

import math

import numpy as np

from agents.core.base import Controls
from agents.core.one_plus_lambda import OnePlusLambda
from agents.core.validation import positive


class StagnationDetection(OnePlusLambda):
    """Randomized local search with robust stagnation detection, SD-RLS*. Its name here is "sd-rls".

    A step flips exactly s bits. When so many steps have failed that a better point at that distance
    is unlikely, s falls by one. After s = 1 the radius r grows by one, and s starts again from r.
    An improvement sets both to 1. They are logged as `strength` and `radius`.

    Source:
        Rajabi and Witt, "Stagnation Detection with Randomized Local Search",
        https://arxiv.org/abs/2101.12054. We could not read its pseudo-code, and follow Rajabi's
        Pidoh.jl: an equal point is taken when s = 1. The paper may take it only when r = 1.

    Args:
        confidence: A distance is given up once an improvement there would have been missed with a
            chance below 1/R, where R = n^confidence. One of the author's experiments uses 5.

    Examples:
        >>> import ioh_env
        >>> from agents import StagnationDetection
        >>> ioh_env.run(StagnationDetection(), ioh_env.make("Jump(k=2)", 20), seed=0).solved
        True
    """

    def __init__(self, *, confidence: float = 5.0) -> None:
        super().__init__()
        self.confidence = positive("confidence", confidence)

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        self.radius, self.strength, self.failures = 1, 1, 0
        self.neighbours = float(self.dimension)  # C(n, s), the points at the distance s
        self.log_dimension = math.log(self.dimension)

    def mutation_strength(self, offspring: int) -> int:
        return self.strength

    def replaces_parent(self, fitness: float) -> bool:
        if fitness > self.parent_fitness:
            self.radius = 1
            self.set_strength(1)
            return True
        is_tie = fitness == self.parent_fitness and self.strength == 1
        self.failures += 1
        # C(n, s)·ln R steps miss a given neighbour with a chance of at most e^(-ln R) = 1/R.
        if self.failures > self.neighbours * self.confidence * self.log_dimension:
            if self.strength > 1:
                self.set_strength(self.strength - 1)
            else:
                self.radius = (
                    self.radius + 1 if self.radius < self.dimension / 2 else self.dimension
                )
                self.set_strength(self.radius)
        return is_tie

    def set_strength(self, strength: int) -> None:
        self.strength, self.failures, self.neighbours = strength, 0, 1.0
        for i in range(min(strength, self.dimension - strength)):
            self.neighbours *= (self.dimension - i) / (i + 1)

    @property
    def parameters(self) -> dict[str, float]:
        return {"strength": self.strength, "radius": self.radius}

    @property
    def controls(self) -> Controls:
        return {"confidence": (1e-3, 100.0)}

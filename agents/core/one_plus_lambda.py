"""The (1+λ) scheme that eight of the twelve heuristics share."""

import numpy as np

from agents.core.base import MAX_POPULATION, Controls
from agents.core.one_parent import OneParent
from agents.core.validation import whole
from agents.operators import first_best


class OnePlusLambda(OneParent):
    """λ mutants of one parent; the best replaces it unless it is worse (Algorithm 4).

    A subclass gives `mutation_strength`, and may change `select`, `replaces_parent` and `adapt`.
    """

    def __init__(self, *, offspring_count: int = 1) -> None:
        self.offspring_count = whole("offspring_count", offspring_count, high=MAX_POPULATION)

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        self.reset_rows(self.offspring_count)
        self.started = False
        self.strengths = np.zeros(self.offspring_count, np.int64)

    def ask(self) -> np.ndarray:
        if not self.started:
            self.randomize_row(0)
            return self.offspring[:1]
        if self.offspring_count > len(self.offspring):  # a policy has raised it
            self.offspring = np.empty((self.offspring_count, self.dimension), np.uint8)
            self.strengths = np.empty(self.offspring_count, np.int64)
        offspring, strengths = self.offspring[: self.offspring_count], self.strengths
        for i in range(self.offspring_count):
            flips = self.mutation_strength(i)
            if not 0 <= flips <= self.dimension or flips != int(flips):
                raise ValueError("mutation_strength must return a whole number from 0 to n")
            strengths[i] = flips
            self.mutate_row(i, strengths[i])
        return offspring

    def tell(self, fitness: np.ndarray) -> None:
        if len(fitness) != (self.offspring_count if self.started else 1):
            raise ValueError("tell needs one value for each candidate")
        winner, accepted = 0, True
        if self.started:
            winner = self.select(fitness)
            accepted = self.replaces_parent(fitness[winner])
            self.adapt(winner, accepted)
        if accepted:
            self.accept_row(winner, fitness[winner])
        self.started = True

    def mutation_strength(self, offspring: int) -> int:
        """How many bits to flip in the offspring with this index."""
        raise NotImplementedError("a subclass of OnePlusLambda must give mutation_strength")

    def select(self, fitness: np.ndarray) -> int:
        """The index of the winning offspring."""
        return first_best(fitness)

    def replaces_parent(self, fitness: float) -> bool:
        """Whether the winner, which has this value, becomes the parent."""
        return fitness >= self.parent_fitness

    def adapt(self, winner: int, accepted: bool) -> None:
        """Adjust parameters after a generation. The winner flipped `strengths[winner]` bits."""

    @property
    def controls(self) -> Controls:
        return {"offspring_count": (1, MAX_POPULATION)}

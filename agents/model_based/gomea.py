"""The gene-pool optimal mixing evolutionary algorithm."""

import math

import numpy as np

from agents.core.base import Compiled, Controls
from agents.core.validation import whole
from agents.model_based import linkage
from agents.operators import copy, randomize, uniform_index

_FILL, _MIX, _FORCE = range(3)


class GOMEA(Compiled):
    """Gene-pool optimal mixing with a linkage tree, GOMEA. Its name here is "gomea".

    Each generation clusters the bits by their mutual information in the population. Each solution
    then tries the clusters in a random order: it copies one from a random other member, and keeps
    the change unless it is worse. If it kept none, or has long gained nothing, it copies clusters
    from the best solution so far until one improves it, and else becomes that solution.

    Populations of 2, 4, 8, ... take turns, and the size in play is logged as `population_size`. One
    ends when its members are all equal, or when a larger one has a better mean. That mean needs
    numbers, so this agent cannot take ordinal feedback.

    Source:
        Dushatskiy et al., "Parameterless Gene-pool Optimal Mixing Evolutionary Algorithms",
        https://arxiv.org/abs/2109.05259. The rules are those of the authors' package `gomea`. We
        could not check that they are the paper's best variant.

    Args:
        first_size: The size of the first population.
        interleaving: The generations that a population makes for each one of the next larger.

    Examples:
        >>> import ioh_env
        >>> from agents import GOMEA
        >>> ioh_env.run(GOMEA(), ioh_env.make("ConcatenatedTrap", 30), seed=0).solved
        True
    """

    def __init__(self, *, first_size: int = 2, interleaving: int = 4) -> None:
        self.first_size = whole("first_size", first_size, 2, 100_000)
        self.interleaving = whole("interleaving", interleaving, 2)

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        linkage.require_small("gomea", n := self.dimension)
        # All populations, one after the other. `donors` is the one in play, as it last stood.
        self.points, self.donors = np.zeros((0, n), np.uint8), np.zeros((0, n), np.uint8)
        self.fitness, self.stretches = np.zeros(0), np.zeros(0, np.int64)
        self.generations, self.means = np.zeros(64, np.int64), np.full(64, -math.inf)
        self.best, self.best_fitness = np.zeros(n, np.uint8), -math.inf
        self.candidate = np.zeros((1, n), np.uint8)
        # Cluster c is genes[starts[c] : stops[c]].
        self.genes, self.order = np.arange(n, dtype=np.int32), np.arange(0)
        self.starts, self.stops = np.zeros((2, 2 * n), np.int32)
        self.smallest = self.turn = self.first = self.row = self.tried = 0
        self.population_size, self.phase = self.first_size, _FILL
        self.has_changed, self.is_best, self.fitness_before = False, False, -math.inf

    def ask(self) -> np.ndarray:
        if self.phase != _FILL:
            return self.candidate
        self.donors = np.zeros((self.population_size, self.dimension), np.uint8)
        randomize(self.rng, self.donors)
        return self.donors

    def tell(self, fitness: np.ndarray) -> None:
        if self.phase == _FILL:
            self.points = np.concatenate((self.points, self.donors))
            self.fitness = np.concatenate((self.fitness, fitness)).astype(np.float64)
            self.stretches = np.concatenate((self.stretches, np.zeros(len(fitness), np.int64)))
            for row in range(self.first, len(self.points)):
                self.note_best(row)
            self.begin_generation()
        elif fitness[0] > self.fitness[self.row] or (
            fitness[0] == self.fitness[self.row] and self.phase == _MIX and not self.is_best
        ):
            copy(self.candidate[0], self.points[self.row])
            self.fitness[self.row], self.has_changed = fitness[0], True
            self.note_best(self.row)
            if self.phase == _FORCE:
                self.end_solution()
        while self.phase != _FILL and not self.next_change():
            self.end_pass()

    def note_best(self, row: int) -> None:
        if self.fitness[row] > self.best_fitness:
            copy(self.points[row], self.best)
            self.best_fitness = self.fitness[row]

    def begin_generation(self) -> None:
        self.donors = self.points[self.first : self.first + self.population_size].copy()
        both_ones = np.zeros(linkage.pair(self.dimension, 0), np.int32)
        for row in range(self.population_size):
            linkage.count_pairs(self.donors[row], both_ones)
        linkage.shuffle(self.rng, self.genes)  # so that no tie goes by position
        distances = linkage.gene_distances(both_ones, self.population_size, self.genes, False)
        self.order = np.arange(
            linkage.create_clusters(
                distances, self.genes, self.starts, self.stops, self.rng, linkage.TO_SMALLEST
            )
        )
        self.begin_solution(self.first)

    def begin_solution(self, row: int) -> None:
        self.row, self.has_changed, self.fitness_before = row, False, self.fitness[row]
        self.is_best = bool((self.points[row] == self.best).all())
        self.begin_pass(_MIX)

    def begin_pass(self, phase: int) -> None:
        self.phase, self.tried = phase, 0
        linkage.shuffle(self.rng, self.order)

    def next_change(self) -> bool:
        """Copy clusters into the candidate until one changes it."""
        copy(self.points[self.row], self.candidate[0])
        while self.tried < len(self.order):
            cluster, donor = self.order[self.tried], self.best
            self.tried += 1
            if self.phase == _MIX:
                other = self.row - self.first + 1 + uniform_index(self.rng, len(self.donors) - 1)
                donor = self.donors[other % len(self.donors)]
            genes = self.genes[self.starts[cluster] : self.stops[cluster]]
            if linkage.copy_genes(donor, genes, self.candidate[0]):
                return True
        return False

    def end_pass(self) -> None:
        is_stale = self.stretches[self.row] > 1 + math.log10(self.population_size)
        if self.phase == _MIX and (is_stale or not self.has_changed):
            self.begin_pass(_FORCE)
            return
        if self.phase == _FORCE:
            copy(self.best, self.points[self.row])
            self.fitness[self.row] = self.best_fitness
        self.end_solution()

    def end_solution(self) -> None:
        has_gained = self.fitness[self.row] > self.fitness_before
        self.stretches[self.row] = 0 if has_gained else self.stretches[self.row] + 1
        if self.row + 1 < self.first + self.population_size:
            self.begin_solution(self.row + 1)
        else:
            self.next_population()

    def next_population(self) -> None:
        members = slice(self.first, self.first + self.population_size)
        self.means[self.turn] = self.fitness[members].sum() / self.population_size
        self.generations[self.turn] += 1
        # A population that ends takes all smaller ones with it.
        for smaller in range(self.smallest, self.turn):
            if self.means[smaller] < self.means[self.turn]:
                self.smallest = smaller + 1
        if (self.points[members] == self.points[self.first]).all():
            self.smallest = self.turn + 1
        is_due = self.generations[self.turn] % self.interleaving == 0
        self.turn = self.turn + 1 if is_due else self.smallest
        self.population_size = self.first_size << self.turn
        self.first = self.population_size - self.first_size
        if self.first == len(self.points):
            self.phase = _FILL
        else:
            self.begin_generation()

    @property
    def parameters(self) -> dict[str, float]:
        return {"population_size": self.population_size}

    @property
    def controls(self) -> Controls:
        return {"interleaving": (2, 1000)}

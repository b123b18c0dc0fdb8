"""The vanilla GA that the paper's authors ran."""

import numpy as np

from agents.genetic.vanilla import RouletteGA
from agents.operators import binomial, copy, first_best, mutate, randomize, splice, uniform_index


class VanillaGA2019(RouletteGA):
    """The vGA behind the authors' published runs of 2019. Its name here is "vga-2019".

    It differs from the printed algorithm, "vga", in its population of 100 and in keeping its best
    point. Pairs of parents are drawn by roulette wheel, sometimes crossed at one point, and then
    mutated. The last child is replaced by the best parent, and all are evaluated.

    The wheel takes the values as they are, so this agent cannot take ordinal feedback. Where they
    are negative it nearly always stops at the first parent, and the search is a random walk.

    Source:
        We could not find the authors' file. The rule follows third parties' copies of a teaching GA
        by Ofer Shir, one of the authors, and agrees with the published runs. What it does with
        negative values is inferred from those on F22.

    Args:
        population_size: μ.
        crossover_rate: The chance that a pair is crossed.
        mutation_rate: The chance that a bit flips. None means 2/n.

    Examples:
        >>> import ioh_env
        >>> from agents import VanillaGA2019
        >>> ioh_env.run(VanillaGA2019(), ioh_env.make("OneMax", 30), seed=0).solved
        True
    """

    def __init__(
        self,
        *,
        population_size: int = 100,
        crossover_rate: float = 0.37,
        mutation_rate: float | None = None,
    ) -> None:
        super().__init__(population_size, crossover_rate, mutation_rate)

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        self.elite = -1

    def ask(self) -> np.ndarray:
        if self.elite < 0:
            randomize(self.rng, self.children)
            return self.children
        last = self.population_size - 1
        for i in range(0, last, 2):
            first, second = self.parents[self.spin()], self.parents[self.spin()]
            cut = self.dimension
            if self.rng.random() < self.crossover_rate:
                cut = uniform_index(self.rng, self.dimension)
            for child in range(i, min(i + 2, last)):
                splice(first, second, cut, self.crossed)
                flips = binomial(self.rng, self.dimension, self.mutation_rate)
                mutate(self.rng, self.crossed, flips, self.children[child])
                first, second = second, first
        copy(self.parents[self.elite], self.children[last])
        return self.children

    def spin(self) -> int:
        """The first parent whose running sum exceeds a random share of the whole sum."""
        mark = self.rng.random() * self.wheel[-1]
        for i in range(self.population_size):
            if self.wheel[i] > mark:
                return i
        return 0

    def tell(self, fitness: np.ndarray) -> None:
        if len(fitness) != self.population_size:
            raise ValueError("tell needs one value for each candidate")
        total, self.elite = 0.0, first_best(fitness)
        for i in range(self.population_size):
            copy(self.children[i], self.parents[i])
            self.wheel[i] = total = total + fitness[i]

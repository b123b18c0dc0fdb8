"""The vanilla GA."""

import numpy as np

from agents.core.base import MAX_POPULATION, Compiled, Controls
from agents.core.validation import flag, real, whole
from agents.operators import (
    binomial,
    copy,
    first_best,
    mutate,
    randomize,
    roulette,
    splice,
    uniform_index,
)


class RouletteGA(Compiled):
    """The options and the populations that both versions of the vanilla GA have."""

    mutation_rate: float
    crossover_rate: float

    def __init__(
        self, population_size: int, crossover_rate: float, mutation_rate: float | None
    ) -> None:
        self.population_size = whole("population_size", population_size, 2, MAX_POPULATION)
        self.crossover_rate = real("crossover_rate", crossover_rate, 0, 1)
        self.given_rate = mutation_rate
        if mutation_rate is not None:
            self.given_rate = real("mutation_rate", mutation_rate, 0, 1)

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        self.mutation_rate = 2 / self.dimension if self.given_rate is None else self.given_rate
        self.parents, self.children = np.zeros((2, self.population_size, self.dimension), np.uint8)
        self.crossed = np.zeros(self.dimension, np.uint8)
        self.wheel = np.zeros(self.population_size)

    @property
    def controls(self) -> Controls:
        return {"mutation_rate": (0.0, 1.0), "crossover_rate": (0.0, 1.0)}


class VanillaGA(RouletteGA):
    """The (μ,μ) "vanilla" genetic algorithm, vGA. Its name here is "vga".

    Pairs of parents are drawn by roulette wheel, sometimes crossed at one point, and then mutated.
    The children replace all the parents.

    The wheel uses the size of the values, so this agent cannot take ordinal feedback.

    Source:
        Section 4.1.10 and Algorithms 12 and 13 of Doerr et al., "Benchmarking Discrete Optimization
        Heuristics with IOHprofiler", https://arxiv.org/abs/1912.09237.

    Args:
        population_size: μ. The paper uses 30.
        crossover_rate: The chance that a pair is crossed. The paper uses 0.37.
        mutation_rate: The chance that a bit flips. None means 2/n, as in the paper.
        elitist: Whether the best parent replaces the worst child when it beats every child.

    Examples:
        >>> import ioh_env
        >>> from agents import VanillaGA
        >>> run = ioh_env.run(VanillaGA(elitist=True), ioh_env.make("OneMax", 16), seed=0)
        >>> run.solved
        True
    """

    def __init__(
        self,
        *,
        population_size: int = 30,
        crossover_rate: float = 0.37,
        mutation_rate: float | None = None,
        elitist: bool = False,
    ) -> None:
        super().__init__(population_size, crossover_rate, mutation_rate)
        self.elitist = flag("elitist", elitist)

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        self.fitness, self.started = np.zeros(self.population_size), False

    def ask(self) -> np.ndarray:
        if not self.started:
            for i in range(self.population_size):
                randomize(self.rng, self.children[i])
            return self.children
        self.build_wheel()
        # Neighbours pair up; the printed pairs (i, 2i) would overlap.
        for i in range(0, self.population_size, 2):
            first = self.parents[roulette(self.rng, self.wheel)]
            second = self.parents[roulette(self.rng, self.wheel)]
            cut = self.dimension
            if self.rng.random() < self.crossover_rate:
                cut = 1 + uniform_index(self.rng, self.dimension)
            for child in range(i, min(i + 2, self.population_size)):
                if cut < self.dimension:
                    splice(first, second, cut, self.crossed)
                point = self.crossed if cut < self.dimension else first
                flips = binomial(self.rng, self.dimension, self.mutation_rate)
                mutate(self.rng, point, flips, self.children[child])
                first, second = second, first
        return self.children

    def build_wheel(self) -> None:
        """Weights are the values if all are positive, else their excess over the worst."""
        worst = self.fitness[first_best(-self.fitness)]
        best = self.fitness[first_best(self.fitness)]
        total = 0.0
        for i in range(self.population_size):
            total += 1.0 if worst == best else self.fitness[i] - min(worst, 0.0)
            self.wheel[i] = total

    def tell(self, fitness: np.ndarray) -> None:
        if len(fitness) != self.population_size:
            raise ValueError("tell needs one value for each candidate")
        elite, spared = first_best(self.fitness), -1
        if self.elitist and self.started and self.fitness[elite] > fitness[first_best(fitness)]:
            spared = first_best(-fitness)
            copy(self.parents[elite], self.parents[spared])
            self.fitness[spared] = self.fitness[elite]
        for i in range(self.population_size):
            if i != spared:
                copy(self.children[i], self.parents[i])
                self.fitness[i] = float(fitness[i])
        self.started = True

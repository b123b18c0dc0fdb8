"""The configurable (μ+λ) and (μ,λ) GA."""

import math

import numpy as np

from agents.core.base import MAX_POPULATION, Compiled, Controls, Finished
from agents.core.validation import flag, one_of, positive, real, whole
from agents.operators import (
    copy,
    first_best,
    mutate,
    positive_binomial,
    randomize,
    roulette,
    splice,
    uniform_index,
)

_CROSSOVERS = ("uniform", "one-point", "two-point")
_MUTATIONS = ("binomial", "fixed", "normal", "power-law")
_SURVIVALS = ("best", "tournament", "proportional")
_UNIFORM, _ONE_POINT, _TWO_POINT = range(3)
_BINOMIAL, _FIXED, _NORMAL, _POWER_LAW = range(4)
_BEST, _TOURNAMENT, _PROPORTIONAL = range(3)
_MOST_IDLE_GENERATIONS = 10_000


class ConfigurableGA(Compiled):
    """The (μ+λ) or (μ,λ) genetic algorithm, whose parts are options. Its name here is "ga".

    A child copies a random parent, and is either crossed with another or mutated. A child that
    equals one of its parents takes that value without an evaluation; `free_children` logs their
    number. Then μ points survive. If for long no child needs evaluating, the run ends.

    Source:
        Ye, Wang, Doerr and Bäck, "Benchmarking a (μ+λ) Genetic Algorithm with Configurable
        Crossover Probability", https://arxiv.org/abs/2006.05889. The rules are those of
        https://github.com/IOHprofiler/IOHalgorithm, and the defaults are ours.

    Args:
        parent_count: μ.
        offspring_count: λ.
        crossover_rate: The chance that a child is crossed, if there are two parents.
        crossover: "uniform", "one-point" or "two-point".
        mutate_crossed: Whether a crossed child is mutated too.
        mutation: How many bits flip: "binomial", "fixed", "normal" or "power-law". At least one.
        strength: n times the rate of "binomial", the number of "fixed", and the mean of "normal".
        deviation: The standard deviation of "normal".
        exponent: For "power-law", k from 1 to n/2 has a probability proportional to k^-exponent.
        survival: "best", in which children win ties; "tournament"; or "proportional" to the value,
            less the worst if that is negative. The last cannot take ordinal feedback.
        tournament_size: How many different points meet in a tournament.
        comma: Whether only children can survive. That needs λ ≥ μ.

    Examples:
        >>> import ioh_env
        >>> from agents import ConfigurableGA
        >>> agent = ConfigurableGA(parent_count=5, crossover="two-point", mutation="power-law")
        >>> ioh_env.run(agent, ioh_env.make("OneMax", 50), seed=0).solved
        True
    """

    def __init__(
        self,
        *,
        parent_count: int = 10,
        offspring_count: int = 10,
        crossover_rate: float = 0.5,
        crossover: str = "uniform",
        mutate_crossed: bool = False,
        mutation: str = "binomial",
        strength: float = 1.0,
        deviation: float = 1.0,
        exponent: float = 1.5,
        survival: str = "best",
        tournament_size: int = 2,
        comma: bool = False,
    ) -> None:
        self.parent_count = whole("parent_count", parent_count, high=MAX_POPULATION)
        self.offspring_count = whole("offspring_count", offspring_count, high=MAX_POPULATION)
        self.crossover_rate = real("crossover_rate", crossover_rate, 0, 1)
        self.crossover = one_of("crossover", crossover, _CROSSOVERS)
        self.mutate_crossed = flag("mutate_crossed", mutate_crossed)
        self.mutation = one_of("mutation", mutation, _MUTATIONS)
        self.strength = positive("strength", strength)
        self.deviation = real("deviation", deviation, 0)
        self.exponent = real("exponent", exponent, 0)
        self.survival = one_of("survival", survival, _SURVIVALS)
        self.tournament_size = whole("tournament_size", tournament_size)
        self.comma = flag("comma", comma)
        if comma and offspring_count < parent_count:
            raise ValueError(
                f"with comma=True, {offspring_count} children cannot replace {parent_count} parents"
            )

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        # As numbers, which compiled code compares faster than text.
        self.crossover_kind = _CROSSOVERS.index(self.crossover)
        self.mutation_kind = _MUTATIONS.index(self.mutation)
        self.survival_kind = _SURVIVALS.index(self.survival)
        size = self.parent_count + self.offspring_count
        self.points, self.spare = np.zeros((2, size, self.dimension), np.uint8)  # parents first
        self.fitness, self.coins = np.zeros(0), np.zeros(self.dimension, np.uint8)
        self.waiting = np.zeros(self.offspring_count, np.int64)  # the rows that need a value
        self.free_children = 0
        flips = np.arange(1.0, max(self.dimension // 2, 1) + 1)
        self.power_law = np.cumsum(flips**-self.exponent)

    def ask(self) -> np.ndarray:
        if len(self.fitness) == 0:
            randomize(self.rng, self.points[: self.parent_count])
            return self.points[: self.parent_count]
        for _ in range(_MOST_IDLE_GENERATIONS):
            count = 0
            for row in range(self.parent_count, len(self.points)):
                if self.breed(row):
                    self.waiting[count] = row
                    copy(self.points[row], self.spare[count])
                    count += 1
            self.free_children = self.offspring_count - count
            if count > 0:
                return self.spare[:count]
            self.survive()
        raise Finished

    def breed(self, row: int) -> bool:
        """Make the child in this row. Returns whether it has to be evaluated."""
        first = second = uniform_index(self.rng, self.parent_count)
        child = self.points[row]
        if self.parent_count > 1 and self.rng.random() < self.crossover_rate:
            second = (
                first + 1 + uniform_index(self.rng, self.parent_count - 1)
            ) % self.parent_count
            self.cross(self.points[first], self.points[second], child)
            if self.mutate_crossed:
                copy(child, self.coins)
                mutate(self.rng, self.coins, self.flip_count(), child)
        else:
            mutate(self.rng, self.points[first], self.flip_count(), child)
            return True
        for parent in (first, second):
            if (child == self.points[parent]).all():
                self.fitness[row] = self.fitness[parent]
                return False
        return True

    def cross(self, first: np.ndarray, second: np.ndarray, child: np.ndarray) -> None:
        if self.crossover_kind == _UNIFORM:
            randomize(self.rng, self.coins)
            for i in range(self.dimension):
                child[i] = second[i] if self.coins[i] else first[i]
            return
        start, stop = uniform_index(self.rng, self.dimension), self.dimension
        if self.crossover_kind == _TWO_POINT:
            other = uniform_index(self.rng, self.dimension)
            start, stop = min(start, other), max(start, other) + 1
        splice(first, second, start, child)
        splice(child, first, stop, child)

    def flip_count(self) -> int:
        if self.mutation_kind == _BINOMIAL:
            return positive_binomial(self.rng, self.dimension, self.strength / self.dimension)
        if self.mutation_kind == _POWER_LAW:
            return 1 + roulette(self.rng, self.power_law)
        flips = mean = max(self.strength, 1.0)
        if self.mutation_kind == _NORMAL:
            flips = 0.0
            while flips < 1:
                flips = mean + self.deviation * self.rng.standard_normal()
        return math.floor(min(flips, self.dimension))

    def tell(self, fitness: np.ndarray) -> None:
        started = len(self.fitness) > 0
        if len(fitness) != (
            self.offspring_count - self.free_children if started else self.parent_count
        ):
            raise ValueError("tell needs one value for each candidate")
        if not started:
            self.fitness = np.concatenate((fitness, np.zeros(self.offspring_count)))
            return
        for k in range(len(fitness)):
            self.fitness[self.waiting[k]] = fitness[k]
        self.survive()

    def survive(self) -> None:
        first = self.parent_count if self.comma else 0
        chosen = first + self.survivors(self.fitness[first:])
        values = self.fitness[chosen]
        for row in range(self.parent_count):
            copy(self.points[chosen[row]], self.spare[row])
        for row in range(self.parent_count):
            copy(self.spare[row], self.points[row])
            self.fitness[row] = values[row]

    def survivors(self, fitness: np.ndarray) -> np.ndarray:
        if self.survival_kind == _BEST:  # a stable sort leaves the children behind equal parents
            return np.argsort(fitness, kind="mergesort")[len(fitness) - self.parent_count :]
        chosen, rows = np.zeros(self.parent_count, np.int64), np.arange(len(fitness))
        if self.survival_kind == _PROPORTIONAL:
            wheel = np.cumsum(fitness - min(fitness[first_best(-fitness)], 0.0))
            wheel = wheel if wheel[-1] > 0 else rows + 1.0
            for place in range(self.parent_count):
                chosen[place] = roulette(self.rng, wheel)
            return chosen
        for place in range(self.parent_count):
            for k in range(min(self.tournament_size, len(rows))):
                other = k + uniform_index(self.rng, len(rows) - k)
                rows[k], rows[other] = rows[other], rows[k]
                if k == 0 or fitness[rows[k]] > fitness[chosen[place]]:
                    chosen[place] = rows[k]
        return chosen

    @property
    def parameters(self) -> dict[str, float]:
        return {"free_children": self.free_children}

    @property
    def controls(self) -> Controls:
        return {"crossover_rate": (0.0, 1.0), "strength": (1e-3, float(self.dimension))}

"""The heavy-tailed (1+(λ,λ)) GA."""

import math

import numpy as np

from agents.core.base import Compiled, Controls
from agents.core.validation import real, whole
from agents.operators import copy, mutate, positive_binomial, randomize, roulette, uniform_index
from agents.operators.sampling import tabulate_power_law
from agents.operators.variation import differences

_START, _MUTATION, _CROSSOVER = range(3)


class FastLambdaLambdaGA(Compiled):
    """The heavy-tailed (1+(λ,λ)) genetic algorithm. Its name here is "fast-ll-ga".

    Each generation draws λ with a probability proportional to λ^-β, and logs it as
    `population_size`. It makes λ mutants that all flip ℓ bits, with ℓ from Bin>0(n, λ/n). Then each
    of λ children takes Bin>0(ℓ, 1/λ) of the best mutant's flips. One that takes them all is not
    evaluated. The best child, or the mutant if it is better, replaces the parent unless it is
    worse.

    Source:
        Antipov, Buzdalov and Doerr, "Fast Mutation in Crossover-based Algorithms",
        https://arxiv.org/abs/2004.06538. The rule is that of Buzdalov's generic-onell.

    Args:
        exponent: β. The authors try 2.1 to 2.9.
        largest_size: The limit of λ. None means n, and so does a larger number.

    Examples:
        >>> import ioh_env
        >>> from agents import FastLambdaLambdaGA
        >>> ioh_env.run(FastLambdaLambdaGA(), ioh_env.make("OneMax", 50), seed=0).solved
        True
    """

    def __init__(self, *, exponent: float = 2.5, largest_size: int | None = None) -> None:
        self.exponent = real("exponent", exponent, low=0)
        self.largest_size = None if largest_size is None else whole("largest_size", largest_size)

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        self.power_law = np.zeros(min(self.largest_size or self.dimension, self.dimension))
        self.tabulated_exponent = -1.0
        self.parent, self.winner = np.zeros((2, self.dimension), np.uint8)
        self.candidate = np.zeros((1, self.dimension), np.uint8)
        self.flipped = np.zeros(self.dimension + 1, np.int64)  # where the best mutant differs
        self.parent_fitness = self.winner_fitness = -math.inf
        self.population_size, self.flips, self.remaining = 1, 0, 0
        self.phase, self.mid_generation, self.child_wins = _START, False, False

    def ask(self) -> np.ndarray:
        if self.phase == _START:
            randomize(self.rng, self.candidate[0])
        elif self.phase == _MUTATION:
            if not self.mid_generation:
                self.begin_generation()
            mutate(self.rng, self.parent, self.flips, self.candidate[0])
        return self.candidate

    def begin_generation(self) -> None:
        if self.exponent != self.tabulated_exponent:
            tabulate_power_law(self.exponent, self.power_law)
            self.tabulated_exponent = self.exponent
        size = self.population_size = self.remaining = 1 + roulette(self.rng, self.power_law)
        self.flips = positive_binomial(self.rng, self.dimension, size / self.dimension)
        self.winner_fitness, self.mid_generation, self.child_wins = -math.inf, True, False

    def tell(self, fitness: np.ndarray) -> None:
        # The first of equals wins within a phase, and a child wins against an equal mutant.
        beats_mutant = self.phase == _CROSSOVER and not self.child_wins
        if fitness[0] > self.winner_fitness or (beats_mutant and fitness[0] == self.winner_fitness):
            copy(self.candidate[0], self.winner)
            self.winner_fitness, self.child_wins = fitness[0], self.phase == _CROSSOVER
        if self.phase == _MUTATION:
            self.remaining -= 1
            if self.remaining > 0:
                return
            self.begin_crossover()
        if not self.next_child():
            if self.winner_fitness >= self.parent_fitness:
                copy(self.winner, self.parent)
                self.parent_fitness = self.winner_fitness
            self.phase, self.mid_generation = _MUTATION, False

    def begin_crossover(self) -> None:
        # With λ = 1 or ℓ = 1, every child would take all the flips.
        if self.population_size > 1 and self.flips > 1:
            self.phase, self.remaining = _CROSSOVER, self.population_size
            differences(self.winner, self.parent, self.flipped[: self.dimension])

    def next_child(self) -> bool:
        while self.remaining > 0:
            self.remaining -= 1
            taken = positive_binomial(self.rng, self.flips, 1 / self.population_size)
            if taken < self.flips:
                copy(self.parent, self.candidate[0])
                for k in range(taken):
                    other = k + uniform_index(self.rng, self.flips - k)
                    self.flipped[k], self.flipped[other] = self.flipped[other], self.flipped[k]
                    self.candidate[0, self.flipped[k]] ^= 1
                return True
        return False

    @property
    def parameters(self) -> dict[str, float]:
        return {"population_size": self.population_size}

    @property
    def controls(self) -> Controls:
        return {"exponent": (0.0, 100.0)}

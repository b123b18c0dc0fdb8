"""The self-adjusting (1+(λ,λ)) GA."""

import math

import numpy as np

from agents.core.base import MAX_POPULATION, Controls
from agents.core.one_parent import OneParent
from agents.core.validation import flag, positive, real, whole
from agents.operators.sampling import positive_binomial, positive_binomial_among
from agents.operators.variation import shuffle_first

_START, _MUTATION, _CROSSOVER = range(3)
# The rows of `offspring`: the one to evaluate, and the best so far of each phase, x* and y*.
_CANDIDATE, _MUTANT, _CHILD = range(3)
_PARENT = -1  # in place of a row: the parent x


class LambdaLambdaGA(OneParent):
    """The self-adjusting (1+(λ,λ)) genetic algorithm. Its name here is "ll-ga".

    A generation makes λ mutants at the high rate λ/n, and then crosses the best of them λ times
    with the parent, taking each bit from the mutant with the chance 1/λ. That keeps a good flip and
    undoes the harmful ones. λ shrinks after a success and grows after a failure, and is logged as
    `population_size`.

    λ can reach n, so the candidates are asked for one at a time.

    Source:
        Section 4.1.9 and Algorithms 10 and 11 of Doerr et al., "Benchmarking Discrete Optimization
        Heuristics with IOHprofiler", https://arxiv.org/abs/1912.09237. It credits B. Doerr, C.
        Doerr and Ebel, "From black-box complexity to designing new genetic algorithms", 2015.

    Args:
        population_size: The first value of λ.
        update_strength: F, by which a success divides λ. The paper uses 1.5.
        mutant_competes: Whether the best mutant takes part in the selection. The pseudo-code says
            no, and the authors' runs match True.
        child_count: What replaces λ in the crossover phase. 0 means λ itself.
        rate_factor: Multiplies the mutation rate.
        bias_factor: Multiplies the chance to take a bit from the mutant.

    Examples:
        >>> import ioh_env
        >>> from agents import LambdaLambdaGA
        >>> run = ioh_env.run(LambdaLambdaGA(), ioh_env.make("OneMax", 50), seed=0)
        >>> run.solved
        True
    """

    population_size: float
    mutant_fitness: float
    child_fitness: float
    _lasting_rows = 3

    def __init__(
        self,
        *,
        population_size: float = 1.0,
        update_strength: float = 1.5,
        mutant_competes: bool = False,
        child_count: int = 0,
        rate_factor: float = 1.0,
        bias_factor: float = 1.0,
    ) -> None:
        self.initial_size = real("population_size", population_size, low=1, high=MAX_POPULATION)
        self.update_strength = real("update_strength", update_strength, low=1)
        self.mutant_competes = flag("mutant_competes", mutant_competes)
        self.child_count = whole("child_count", child_count, low=0, high=MAX_POPULATION)
        self.rate_factor = positive("rate_factor", rate_factor)
        self.bias_factor = positive("bias_factor", bias_factor)

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        self.population_size = self.initial_size
        self.reset_rows(3)
        self.mutant_fitness = self.child_fitness = -math.inf
        self.flips, self.flipped = 0, np.zeros(self.dimension, np.int32)
        self.bias, self.child_row = 1.0, _PARENT
        self.phase, self.remaining, self.mid_generation = _START, 0, False

    def ask(self) -> np.ndarray:
        if self.phase == _START:
            self.randomize_row(_CANDIDATE)
        elif self.phase == _MUTATION:
            if not self.mid_generation:
                self.begin_mutation()
            self.mutate_row(_CANDIDATE, self.flips)
        return self.offspring[:1]  # in the crossover phase, `breed` has made it

    def tell(self, fitness: np.ndarray) -> None:
        if self.phase == _START:
            self.accept_row(_CANDIDATE, fitness[0])
            self.phase = _MUTATION
            return
        if self.phase == _MUTATION:
            self.offer_mutant(fitness[0])
            if self.remaining > 0:
                return
            self.begin_crossover()
        else:
            self.offer(_CANDIDATE, fitness[0])
        if not self.breed():
            self.select()

    # The mutation phase: ℓ is drawn from Bin>0(n, λ/n), and x* is the best of λ mutants of ℓ flips.

    def begin_mutation(self) -> None:
        rate = self.rate_factor * self.population_size / self.dimension
        self.flips = positive_binomial(self.rng, self.dimension, rate)
        self.remaining = int(self.population_size + 0.5)  # λ is real; this is the nearest count
        self.mutant_fitness = self.child_fitness = -math.inf
        self.mid_generation = True

    def offer_mutant(self, fitness: float) -> None:
        self.remaining -= 1
        if fitness >= self.mutant_fitness:
            self.copy_row(_CANDIDATE, _MUTANT)
            self.mutant_fitness = fitness

    # The crossover phase: y* is the best of λ children of x and x*, at the bias c = 1/λ.

    def begin_crossover(self) -> None:
        size = float(self.child_count) if self.child_count else self.population_size
        self.phase, self.remaining = _CROSSOVER, int(size + 0.5)
        # The mutant has about λ flips, so at 1/λ a child takes about one of them.
        self.bias = min(self.bias_factor / size, 1.0)
        self.flipped_in_row(_MUTANT, self.flipped)
        if self.mutant_competes:
            self.offer(_MUTANT, self.mutant_fitness)

    def breed(self) -> bool:
        """Make the next child that needs evaluating (Algorithm 11). A copy of x or x* is free."""
        while self.remaining > 0:
            self.remaining -= 1
            taken = self.flips_taken()
            if taken == 0:
                self.offer(_PARENT, self.parent_fitness)
            elif taken == self.flips:
                self.offer(_MUTANT, self.mutant_fitness)
            else:
                shuffle_first(self.rng, self.flipped[: self.flips], taken)
                self.flip_row(_CANDIDATE, self.flipped[:taken])
                return True
        return False

    def flips_taken(self) -> int:
        """How many of the Bin>0(n, c) positions taken from x* are among its ℓ flips."""
        return positive_binomial_among(self.rng, self.dimension, self.bias, self.flips)

    def offer(self, row: int, fitness: float) -> None:
        if fitness >= self.child_fitness:
            if row == _CANDIDATE:  # the next child will overwrite it
                self.copy_row(_CANDIDATE, _CHILD)
                row = _CHILD
            self.child_row, self.child_fitness = row, fitness

    # The selection phase: λ is adjusted, and y* replaces x unless it is worse.

    def select(self) -> None:
        if self.child_fitness > self.parent_fitness:
            self.population_size = max(self.population_size / self.update_strength, 1.0)
        else:
            # The one-fifth rule: four failures at F^(1/4) undo one success at 1/F.
            grown = self.population_size * math.pow(self.update_strength, 1 / 4)
            self.population_size = min(grown, float(self.dimension))  # the rate λ/n is then 1
        if self.child_row != _PARENT and self.child_fitness >= self.parent_fitness:
            self.accept_row(self.child_row, self.child_fitness)
        self.phase, self.mid_generation = _MUTATION, False

    @property
    def parameters(self) -> dict[str, float]:
        return {"population_size": self.population_size}

    @property
    def controls(self) -> Controls:
        return {
            "population_size": (1.0, float(MAX_POPULATION)),
            "child_count": (1, MAX_POPULATION),
            "rate_factor": (1e-3, 1e3),
            "bias_factor": (1e-3, 1e3),
        }

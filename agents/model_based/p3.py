"""The parameter-less population pyramid."""

import math

import numpy as np

from agents.core.base import Compiled
from agents.core.validation import flag
from agents.model_based.linkage import AS_P3_DOES, IN_ORDER, require_small, shuffle
from agents.model_based.pyramid import Pyramid
from agents.operators import copy, randomize

_START, _CLIMB, _MIX = range(3)


class P3(Compiled):
    """The parameter-less population pyramid. Its name here is "p3".

    One iteration climbs from a random solution and stores it in level 0. The solution is then mixed
    with each level in turn, by copying clusters of bits that vary together there. Where that
    improves it, it is stored one level up.

    The published loops evaluate in their midst. Here `tell` takes each loop to its next evaluation.

    Source:
        Goldman and Punch, "Parameter-less Population Pyramid", GECCO 2014. The main rules agree
        with their program, FastEfficientP3.

    Args:
        largest_first: Whether a level's clusters are tried from the largest down. The published
            order is smallest first. This one is stronger on the LeadingOnes variants F14 to F17.
        as_authors: Adds three details of the authors' program. Each merger of the tree breaks its
            ties anew, clusters of one size are shuffled, and a distance is rounded to 1/65536
            before it is compared with 0.

    Examples:
        >>> import ioh_env
        >>> from agents import P3
        >>> run = ioh_env.run(P3(), ioh_env.make("ConcatenatedTrap", 30), seed=0)
        >>> run.solved
        True
    """

    fitness: float
    fitness_before_level: float
    as_authors = False  # on the class, so that stores from before this option still resume

    def __init__(self, *, largest_first: bool = False, as_authors: bool = False) -> None:
        self.largest_first = flag("largest_first", largest_first)
        if flag("as_authors", as_authors):
            self.as_authors = True

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        require_small("p3", self.dimension)
        self.pyramid = Pyramid(self.dimension, rng, AS_P3_DOES if self.as_authors else IN_ORDER)
        self.solution = np.zeros(self.dimension, np.uint8)
        self.candidate = np.zeros((1, self.dimension), np.uint8)
        self.fitness = self.fitness_before_level = -math.inf
        self.options = np.arange(self.dimension)
        self.tried = np.zeros(self.dimension, np.bool_)
        self.option = self.tried_count = self.level = self.cluster = 0
        self.phase = _START

    def ask(self) -> np.ndarray:
        if self.phase == _START:
            randomize(self.rng, self.candidate[0])
        return self.candidate

    def tell(self, fitness: np.ndarray) -> None:
        if self.phase == _START:
            self.accept(fitness[0])
            self.forget_tried()
            self.phase, self.option = _CLIMB, self.dimension - 1
        elif self.phase == _CLIMB:
            if fitness[0] > self.fitness:
                self.accept(fitness[0])
                self.forget_tried()
            self.tried[self.options[self.option]] = True
            self.tried_count += 1
        elif fitness[0] >= self.fitness:  # mixing also takes an equal one
            self.accept(fitness[0])

        copy(self.solution, self.candidate[0])
        if self.phase == _CLIMB and not self.climb():
            self.phase, self.level, self.cluster = _MIX, -1, 0
        if self.phase == _MIX and not self.mix():
            self.phase = _START

    def accept(self, fitness: float) -> None:
        copy(self.candidate[0], self.solution)
        self.fitness = fitness

    def forget_tried(self) -> None:
        self.tried[:] = False
        self.tried_count = 0

    def climb(self) -> bool:
        """First-improvement hill climbing: flip the next gene not tried since the last success."""
        while self.tried_count < self.dimension:
            self.option += 1
            if self.option == self.dimension:
                shuffle(self.rng, self.options)
                self.option = 0
            gene = self.options[self.option]
            if not self.tried[gene]:
                self.candidate[0, gene] ^= 1
                return True
        return False

    def mix(self) -> bool:
        """Take the next cluster from a donor, level after level. Level -1 is the hill climber."""
        while self.level < self.pyramid.height:
            while self.level >= 0 and self.cluster < self.pyramid.cluster_counts[self.level]:
                from_the_end = self.pyramid.cluster_counts[self.level] - 1 - self.cluster
                cluster = from_the_end if self.largest_first else self.cluster
                self.cluster += 1
                if self.pyramid.donate(self.level, cluster, self.candidate[0]):
                    return True
            if self.level < 0 or self.fitness > self.fitness_before_level:
                self.pyramid.add_if_new(self.level + 1, self.solution)
            self.level, self.cluster = self.level + 1, 0
            self.fitness_before_level = self.fitness
        return False

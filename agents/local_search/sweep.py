"""Single flips in a random cyclic order, mixed with heavy-tailed jumps."""

import numpy as np

from agents.core.base import Controls
from agents.core.one_parent import OneParent
from agents.core.validation import real
from agents.operators.sampling import pareto, uniform_index


class SweepAndJump(OneParent):
    """A (1+1) search that mixes two steps. The agent "learned" is this with a policy.

    A sweep step flips the next bit of a random order, which is drawn once and then repeats. So no
    bit is tried twice before every other has been. A jump flips k random bits, where k from 2 to
    n/2 has a heavy tail: its density falls as k^-β. The child is kept unless it is worse.

    Args:
        jump_chance: The chance that a step is a jump.
        exponent: β. A smaller one makes long jumps more frequent.
    """

    def __init__(self, *, jump_chance: float = 0.5, exponent: float = 2.0) -> None:
        self.jump_chance = real("jump_chance", jump_chance, 0, 1)
        self.exponent = real("exponent", exponent, 1.1, 100)

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        self.reset_rows(1)
        self.order = np.arange(self.dimension, dtype=np.int32)
        self.started, self.swept = False, 0

    def ask(self) -> np.ndarray:
        return self.propose()

    def propose(self) -> np.ndarray:
        if not self.started:
            self.randomize_row(0)
        elif self.dimension > 1 and self.rng.random() < self.jump_chance:
            self.mutate_row(0, pareto(self.rng, 2, self.dimension // 2, 1 / (self.exponent - 1)))
        else:
            self.flip_row(0, self.next_position())
        return self.offspring

    def next_position(self) -> np.ndarray:
        order, place = self.order, self.swept % self.dimension
        if self.swept < self.dimension:  # the first sweep shuffles as it goes
            other = place + uniform_index(self.rng, self.dimension - place)
            order[place], order[other] = order[other], order[place]
        self.swept += 1
        return order[place : place + 1]

    def tell(self, fitness: np.ndarray) -> None:
        self.select(fitness[0])

    def select(self, fitness: float) -> None:
        if not self.started or fitness >= self.parent_fitness:
            self.accept_row(0, fitness)
        self.started = True

    @property
    def controls(self) -> Controls:
        return {"jump_chance": (0.0, 1.0), "exponent": (1.1, 100.0)}

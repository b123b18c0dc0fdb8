"""A (1+1) search that remembers which bits matter."""

import math

import numpy as np

from agents.core.base import Compiled
from agents.model_based.linkage import shuffle
from agents.operators import binomial, copy, randomize, uniform_index
from agents.operators.sampling import pareto

PROBE, RECHECK, NEAR_JUMP, JUMP = range(4)
# What a tie and a loss do to the size of a probe. It settles where about three in five are ties.
_GROWTH, _SHRINKAGE = 1.4, 0.6
# A jump has at least k flips with a chance that falls as k^(-1/_TAIL).
_TAIL = 0.75


class Prober(Compiled):
    """One point, and four kinds of step from it. It is a part of "auto", and no agent itself.

    A bit is tight if its last flip changed the value, and loose if not. `order` has the loose bits
    first, and then the tight ones from the newest to the oldest. A child is kept unless worse.
    """

    _calls_are_compiled = False

    def __init__(self, dimension: int, rng: np.random.Generator) -> None:
        self.reset(dimension, rng)
        self.parent, self.fitness = np.zeros(dimension, np.uint8), -math.inf
        self.child = np.zeros((1, dimension), np.uint8)
        self.order, self.place = np.arange(dimension), np.arange(dimension)  # and its inverse
        # Single flips follow a random cycle. Probes and rechecks each have their turn in it.
        self.cycle, self.turns = np.arange(dimension), np.zeros(2, np.int64)
        self.flips, self.count = np.zeros(dimension, np.int64), 0  # those of the child
        self.loose, self.group = 0, 1.0  # how many bits are loose, and how many a probe flips
        self.unswept = 0  # the probes that are still to flip one bit each
        self.unchecked = 0  # the rechecks that can still find something new
        self.suspects = 0  # one of so many `flips` has made a probe worse

    def start(self) -> np.ndarray:
        shuffle(self.rng, self.cycle)
        randomize(self.rng, self.child[0])
        return self.child

    def adopt(self, point: np.ndarray, fitness: float) -> None:
        """Go on from another point, of whose bits nothing is known."""
        copy(point, self.parent)
        self.fitness, self.suspects, self.group = fitness, 0, 1.0
        self.loose = self.unswept = self.dimension

    def can_take(self, step: int) -> bool:
        tight = self.dimension - self.loose
        if step == PROBE:
            return self.loose > 0
        if step == RECHECK:
            return tight > 0 and self.unchecked > 0
        return self.unswept == 0 and (tight > 0 or step == JUMP)

    def propose(self, step: int) -> np.ndarray:
        self.count = 0
        if step == PROBE and self.suspects:
            self.count = self.suspects // 2
        elif step == RECHECK or (step == PROBE and (self.unswept or self.group < 2)):
            self.flips[0], self.count = self.next_in_cycle(step), 1
        elif step == PROBE:
            self.draw(0, self.loose, int(self.group))
        elif step == JUMP:
            self.draw(0, self.dimension, pareto(self.rng, 2, self.dimension // 2, _TAIL))
        else:
            # About as many loose bits as a probe flips, but any number has a chance.
            self.draw(0, self.loose, binomial(self.rng, self.loose, self.group / (self.loose + 1)))
            # How many of the newest tight bits to choose from. Each doubling is as likely.
            least, tight = 1 if self.count else 2, self.dimension - self.loose
            newest = min(max(int(math.pow(tight + 1, self.rng.random())), least), tight)
            self.draw(self.loose, newest, pareto(self.rng, least, newest, _TAIL))
        copy(self.parent, self.child[0])
        for k in range(self.count):
            self.child[0, self.flips[k]] ^= 1
        return self.child

    def next_in_cycle(self, step: int) -> int:
        """The next loose bit for a probe, and the next tight one for a recheck."""
        while True:
            self.turns[step] = self.turns[step] + 1 if self.turns[step] + 1 < self.dimension else 0
            bit = self.cycle[self.turns[step]]
            if (self.place[bit] < self.loose) == (step == PROBE):
                return bit

    def draw(self, start: int, size: int, count: int) -> None:
        """Add different bits to `flips`, from `size` places of `order`."""
        flips, first = self.flips, self.count
        for k in range(size):
            flips[first + k] = self.order[start + k]
        for k in range(first, first + min(count, size)):
            other = k + uniform_index(self.rng, first + size - k)
            flips[k], flips[other] = flips[other], flips[k]
            self.count += 1

    def judge(self, step: int, fitness: float) -> None:
        is_tie, is_worse = fitness == self.fitness, fitness < self.fitness
        if not is_worse:
            copy(self.child[0], self.parent)
            self.fitness, self.unchecked = fitness, self.dimension
        if step == RECHECK:
            self.unchecked -= 1
            if not is_worse:
                self.tighten(self.flips[0])
                self.loose += int(is_tie)  # the newest tight bit lies next to the loose ones
        elif step == PROBE and self.suspects:
            self.narrow(is_worse)
        elif step == PROBE:
            self.unswept = max(self.unswept - 1, 0)
            factor = _GROWTH if is_tie else _SHRINKAGE if is_worse else 1.0
            self.group = max(min(self.group * factor, self.loose / 2), 1.0)
            if self.count == 1 and not is_tie:
                self.tighten(self.flips[0])
            elif is_worse:
                self.suspects = self.count

    def narrow(self, is_worse: bool) -> None:
        """A binary search for a bit that made a probe worse. Its first half has just been tried."""
        if is_worse:
            self.suspects = self.count
        else:
            self.suspects -= self.count
            for k in range(self.suspects):
                self.flips[k] = self.flips[self.count + k]
        if self.suspects == 1:
            self.tighten(self.flips[0])
            self.suspects = 0

    def tighten(self, bit: int) -> None:
        """Make a bit the newest of the tight ones."""
        order, place = self.order, self.place
        if place[bit] < self.loose:
            self.loose -= 1
            order[place[bit]] = order[self.loose]
            place[order[self.loose]] = place[bit]
        else:
            for k in range(place[bit], self.loose, -1):
                order[k] = order[k - 1]
                place[order[k]] = k
        order[self.loose], place[bit] = bit, self.loose

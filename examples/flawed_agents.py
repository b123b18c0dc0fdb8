"""A fair local search in plain Python, and three variants with one mild flaw each.

ioh-env check examples/flawed_agents.py:LikesOnes
"""

import math

import numpy as np


class LocalSearch:
    """Flips one random bit, and keeps that unless it is worse. It has all four invariances."""

    def reset(self, dimension, rng):
        self.dimension, self.rng = dimension, rng
        self.parent, self.parent_fitness = None, -math.inf

    def ask(self):
        if self.parent is None:
            self.child = self.first_point()
        else:
            self.child = self.parent.copy()
            self.child[self.position()] ^= 1
        return self.child[np.newaxis]

    def tell(self, fitness):
        if self.accepts(fitness[0]):
            self.parent, self.parent_fitness = self.child, fitness[0]

    def first_point(self):
        return self.rng.integers(2, size=self.dimension, dtype=np.uint8)

    def position(self):
        return self.rng.integers(self.dimension)

    def accepts(self, fitness):
        return fitness >= self.parent_fitness


class LikesOnes(LocalSearch):
    """Starts with more ones than zeros, which breaks XOR invariance."""

    def __init__(self, share=0.7):
        self.share = share

    def first_point(self):
        return (self.rng.random(self.dimension) < self.share).astype(np.uint8)


class LikesLowPositions(LocalSearch):
    """A bit's chance falls from 1 + tilt to 1 - tilt times its due, which breaks permutation."""

    def __init__(self, tilt=0.2):
        self.tilt = tilt

    def position(self):
        if self.rng.random() < self.tilt:
            return min(super().position(), super().position())
        return super().position()


class Annealing(LocalSearch):
    """Takes a loss with a chance that depends on its size, which breaks affine and monotone."""

    def __init__(self, temperature=0.5):
        self.temperature = temperature

    def accepts(self, fitness):
        return fitness >= self.parent_fitness - self.temperature * self.rng.exponential()

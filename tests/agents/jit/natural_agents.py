"""Agents as a newcomer writes them. A line that ends in `# here` is the one to be blamed."""

import math

import numba
import numpy as np

import agents

RATE = 2.0


def mutated(rng, x, rate):
    return x ^ (rng.random(len(x)) < rate)


@numba.njit("int64(int64)")
def halved(count):
    return max(count / 2, 1)


class Plain(agents.Compiled):
    """int64 bits, 1-D asks, and attributes that start as None, as 0 or not at all."""

    def reset(self, dimension, rng):
        self.n, self.rng = dimension, rng
        self.parent, self.best, self.pace = None, -(10**6), 1

    def ask(self):
        if self.parent is None:
            self.child = self.rng.integers(2, size=self.n)
        else:
            self.child = self.parent.copy()
            self.child[self.rng.integers(self.n)] ^= 1
        return self.child

    def tell(self, fitness):
        if fitness >= self.best:
            self.parent, self.best = self.child, fitness
        if self.best > fitness + 1e9:
            self.pace = self.pace / 2


class Helpers(agents.Compiled):
    """Bool bits, helpers of both kinds, constants, and `parameters` with expressions."""

    SIZE = 4

    @staticmethod
    def more():
        return 1

    def reset(self, dimension, rng):
        super().reset(dimension, rng)
        self.x, self.best, self.steps = rng.random(dimension) < 0.5, -math.inf, 0

    def ask(self):
        count = self.SIZE + halved(Helpers.SIZE + Helpers.more())
        self.points = np.empty((count, self.dimension), np.bool_)
        for i in range(len(self.points)):
            self.points[i] = mutated(self.rng, self.x, RATE / self.dimension)
        return self.points

    def tell(self, fitness):
        self.steps += 1
        if fitness.max() >= self.best:
            self.x, self.best = self.points[np.argmax(fitness)], fitness.max()

    @property
    def parameters(self):
        return {"root": math.sqrt(self.steps), "odd": self.steps % 2 == 1, "ones": self.x.sum()}


class Population(agents.Compiled):
    """Keeps `fitness`, sorts, slices, uses a list, and draws from NumPy's distributions."""

    def reset(self, dimension, rng):
        super().reset(dimension, rng)
        self.points = rng.integers(0, 2, (6, dimension))
        self.fitness = np.zeros(6)

    def ask(self):
        return self.points

    def tell(self, fitness):
        kept = [i for i in range(6) if fitness[i] >= self.fitness[i]]
        self.fitness = fitness
        best = self.points[np.argsort(-fitness, kind="mergesort")[0]].copy()
        for i in range(6):
            flips = self.rng.binomial(self.dimension, 0.1) + len(kept) % 2
            self.points[i] = best
            for j in self.rng.permutation(self.dimension)[:flips]:
                self.points[i, j] = 1 - best[j]


class Extended(agents.OnePlusLambda):
    """Calls the method of its base, uses an operator, and gives up."""

    rounds = 0

    def mutation_strength(self, offspring):
        return 1 + agents.operators.uniform_index(self.rng, 3)

    def tell(self, fitness):
        agents.OnePlusLambda.tell(self, fitness)
        self.rounds += 1
        if self.rounds == 50:
            raise agents.Finished


class Small(agents.Compiled):
    def reset(self, dimension, rng):
        self.rng, self.count, self.history = rng, 0, {}
        self.x = np.zeros((1, dimension), np.uint8)
        self.column = self.x[0, ::2]

    def ask(self):
        return self.x

    def tell(self, fitness):
        pass


class KeepsADict(Small):
    def tell(self, fitness):
        self.history[self.count] = fitness[0]  # here


class KeepsLists(agents.Compiled):
    """A steady-state GA on lists of rows and of values, with `choice` and tied sorting."""

    def reset(self, dimension, rng):
        self.rng, self.sizes = rng, [1, 2, 3]
        self.rows, self.values = [], []
        self.child = rng.integers(2, size=dimension)

    def ask(self):
        if len(self.rows) > 1:
            first, second = self.rng.choice(len(self.rows), 2, replace=False)
            mask = self.rng.random(len(self.child)) < 0.5
            self.child = np.where(mask, self.rows[first], self.rows[second]).astype(int)
        flips = self.rng.choice(len(self.child), self.rng.choice(self.sizes), replace=False)
        self.child[flips] = 1 - self.child[flips]
        return np.array([self.child])

    def tell(self, fitness):
        self.rows.append(self.child.copy())
        self.values.append(fitness[0])
        kept = np.argsort(self.values)[::-1][:20]
        self.rows = [self.rows[i] for i in kept]
        self.values = [self.values[i] for i in kept]


class CallsSuper(Small):
    def tell(self, fitness):
        super().tell(fitness)  # here


class CutsAFloat(Small):
    def tell(self, fitness):
        values = [0] * 3
        values[0] = fitness[0]  # here


class UsesAGenerator(Small):
    def tell(self, fitness):
        self.count = sum(bit > self.count for bit in self.x[0])  # here


class ChangesDtype(Small):
    def tell(self, fitness):
        self.x = self.x + 0.5  # here


class WritesAView(Small):
    def tell(self, fitness):
        self.column[0] = 1  # here


class ChangesNames(Small):
    @property
    def parameters(self):
        if self.count:
            return {"a": 1}
        return {"b": 2}  # here


class AsksAList(Small):
    def ask(self):  # here
        return [0, 1]


class OutOfRange(Small):
    def tell(self, fitness):
        self.count += 1
        self.x[0, self.count] = 1  # here


class ManyOutOfRange(Small):
    def tell(self, fitness):
        self.count += 1
        self.x[0][np.array([0, self.count])] = 1  # here


class DividesByZero(Small):
    def tell(self, fitness):
        self.count = 1 // self.count  # here


class AssignsParameters(Small):
    def reset(self, dimension, rng):
        self.parameters = {"rate": 1}  # here


class Islands(agents.Compiled):
    """A list of other agents, of which one may be there twice."""

    def __init__(self, shared=False):
        first = agents.make("rls")
        self.parts = [first, first if shared else agents.make("rls")]

    def reset(self, dimension, rng):
        self.turn = 0
        for part in self.parts:
            part.reset(dimension, rng)

    def ask(self):
        return self.parts[self.turn - 1].ask()

    def tell(self, fitness):
        self.parts[self.turn - 1].tell(fitness)
        self.turn = (self.turn + 1) % len(self.parts)


class Repairs(agents.OnePlusLambda):
    """Calls a base method that assigns arrays, and has `|` and a lookup in `parameters`."""

    def mutation_strength(self, offspring):
        return 2

    def ask(self):
        candidates = agents.OnePlusLambda.ask(self)
        candidates[0, 0] = candidates[0, 1]
        return candidates

    @property
    def parameters(self):
        lookup = {1: 5.0, 0: 7.0}
        return {"flags": self.offspring_count | 3, "found": lookup[1]} | {"last": 2}


class Wraps(agents.Compiled):
    """Changes what an inner agent asks for."""

    def __init__(self):
        self.inner = agents.make("two-rate-ea")

    def reset(self, dimension, rng):
        self.inner.reset(dimension, rng)

    def ask(self):
        candidates = self.inner.ask()
        candidates[0, 3] ^= 1
        return candidates

    def tell(self, fitness):
        self.inner.tell(fitness)


class RepeatsAName(Wraps):
    @property
    def parameters(self):
        return self.inner.parameters | {"strength": 7.0}


class FlipsAFraction(agents.OnePlusLambda):
    def mutation_strength(self, offspring):
        return 0.9

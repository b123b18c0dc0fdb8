"""One step of RLS on OneMax at n = 625, on our mirror and on Numba's public `structref`."""

import timeit

import numpy as np
from numba import njit, types
from numba.experimental import structref
from numba.extending import overload_method

from agents.jit import Mirror, Mirrored
from agents.operators import copy, mutate
from ioh_env.problems.words import blank, ones, pack

STEPS = 10**6


class Search(Mirrored):
    def __init__(self):
        self.rng, self.best, self.fitness = np.random.default_rng(0), 0.0, np.zeros(1)
        self.parent, self.child = np.zeros(625, np.uint8), np.zeros((1, 625), np.uint8)
        self.words = blank(625)

    def ask(self):
        mutate(self.rng, self.parent, 1, self.child[0])
        return self.child

    def evaluate(self, rows):
        for i in range(len(rows)):
            pack(rows[i], self.words)
            self.fitness[i] = ones(self.words)

    def tell(self, fitness):
        if fitness[0] >= self.best:
            copy(self.child[0], self.parent)
            self.best = fitness[0]

    def play(self):
        for _ in range(STEPS):
            self.evaluate(self.ask())
            self.tell(self.fitness)


@structref.register
class SearchType(types.StructRef):
    pass


class Proxy(structref.StructRefProxy):
    pass


structref.define_proxy(Proxy, SearchType, list(vars(Search())))
INLINE = {"jit_options": {"forceinline": True, "error_model": "numpy"}}
overload_method(SearchType, "ask", **INLINE)(lambda self: Search.ask)
overload_method(SearchType, "evaluate", **INLINE)(lambda self, rows: Search.evaluate)
overload_method(SearchType, "tell", **INLINE)(lambda self, fitness: Search.tell)


def nanoseconds(work, number, steps=1):
    work()
    return min(timeit.repeat(work, number=number, repeat=5)) / number / steps * 1e9


if __name__ == "__main__":
    for method in (Search.ask, Search.evaluate, Search.tell, Search.play):
        method.__module__ = "agents"  # so that it is compiled as our own code is
    mirror, proxy = Mirror(Search()), Proxy(*vars(Search()).values())
    play, best, fields = njit(Search.play), njit(lambda search: search.best), mirror.fields
    ways = {
        "Mirror": (mirror.bind(Search.play, types.none()), lambda: fields.best),
        "structref": (lambda: play(proxy), lambda: best(proxy)),
    }
    for name, (steps, read) in ways.items():
        step, field = nanoseconds(steps, 1, STEPS), nanoseconds(read, 10**5)
        print(f"{name}: {step:.0f} ns a step, {field:.0f} ns to read a field from Python")

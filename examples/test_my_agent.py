"""A pytest file for an agent of your own: copy it, and put your agent in place of MyAgent.

pytest examples/test_my_agent.py
"""

import math

import numpy as np
from hypothesis import given, settings

import ioh_env
from ioh_env import testing


class MyAgent:
    """A (1+4) EA."""

    def reset(self, dimension, rng):
        self.rng, self.fitness = rng, -math.inf
        self.parent = rng.integers(2, size=dimension, dtype=np.uint8)

    def ask(self):
        flips = self.rng.random((4, len(self.parent))) < 1 / len(self.parent)
        self.offspring = self.parent ^ flips
        return self.offspring

    def tell(self, fitness):
        best = fitness.argmax()
        if fitness[best] >= self.fitness:
            self.parent, self.fitness = self.offspring[best], fitness[best]


def test_keeps_the_contract():
    assert testing.contract(MyAgent, workers=1)  # so small a check does not repay starting workers


def test_is_unbiased_and_compares_only():
    assert testing.invariance(MyAgent, runs=100)


@settings(deadline=None, max_examples=25)  # the first example may wait for the compiler
@given(testing.problems() | testing.problems(testing.wmodel_stacks()))
def test_keeps_its_best_point(problem):
    agent = MyAgent()
    run = ioh_env.run(agent, ioh_env.make(problem, budget=100), seed=0)
    assert problem.raw(agent.parent) == run.best

import random
import threading

import numpy as np
import pytest

import agents
from ioh_env import testing

SMALL = {"dimensions": [6, 20], "budget": 120, "workers": 1}


class Sampler:
    def reset(self, dimension, rng):
        self.dimension, self.rng = dimension, rng

    def ask(self):
        return self.rng.integers(2, size=(3, self.dimension))

    def tell(self, fitness):
        pass


class UsesNumpysGenerator(Sampler):
    def ask(self):
        return np.random.randint(2, size=(1, self.dimension))


class SeedsPythonsGenerator(Sampler):
    def reset(self, dimension, rng):
        super().reset(dimension, rng)
        random.seed(int(rng.integers(1000)))


class KeepsItsCount(Sampler):
    count = 0

    def ask(self):
        self.count += 1
        return super().ask() | (self.count < 3)


class KeepsItsFirstSize(Sampler):
    def reset(self, dimension, rng):
        super().reset(getattr(self, "dimension", dimension), rng)


class KeepsAnUntoldBatch(Sampler):
    pending = None

    def ask(self):
        if self.pending is None:
            self.pending = super().ask()
        return self.pending

    def tell(self, fitness):
        self.pending = None


class HoldsALock(Sampler):
    def reset(self, dimension, rng):
        super().reset(dimension, rng)
        self.lock = threading.Lock()


class HoldsAView(Sampler):
    """Pickling parts a view from its array."""

    def reset(self, dimension, rng):
        super().reset(dimension, rng)
        self.points = np.zeros((1, dimension), np.uint8)
        self.point = self.points[0]

    def ask(self):
        self.point[:] = super().ask()[0]
        return self.points


class CannotCompile(agents.Compiled):
    def ask(self):
        return np.array([[hash(object()) * 0] * self.dimension])

    def tell(self, fitness):
        pass


@pytest.mark.parametrize("name", agents.names())
@pytest.mark.slow_but("ghc", "rls", "ea", "ll-ga", "umda", "vga")
def test_the_built_in_agents_keep_it(name):
    verdicts = testing.contract(name, **SMALL)
    assert list(verdicts) == ["candidates", "seed", "global_randomness", "reset", "pickle", "run"]
    assert verdicts, verdicts


def test_a_function_that_owns_its_loop_keeps_it():
    def search(objective, dimension, rng):
        for _ in range(50):
            objective(rng.integers(2, size=dimension))

    assert testing.contract(search, **SMALL)
    assert testing.contract(agents.Unbiased(search), **SMALL)


@pytest.mark.parametrize(
    ("agent", "failed", "evidence"),
    [
        (Sampler, set(), "valid candidates"),
        (UsesNumpysGenerator, {"seed", "global_randomness"}, "generator of numpy.random"),
        (SeedsPythonsGenerator, {"global_randomness"}, "generator of random"),
        (KeepsItsCount, {"reset"}, "after a run at dimension"),
        (KeepsItsFirstSize, {"reset"}, "must have 6 bits, not 12"),
        (KeepsAnUntoldBatch, {"reset"}, "after half a run"),
        (HoldsALock, {"pickle"}, "cannot pickle"),
        (HoldsAView, {"pickle"}, "pickled copy differs"),
        (CannotCompile, {"run"}, "test_contract.py, line"),
    ],
)
def test_each_fault_fails_its_own_clause(agent, failed, evidence):
    verdicts = testing.contract(agent, **SMALL)
    assert verdicts.failed == failed, verdicts
    assert evidence in str(verdicts)


@pytest.mark.parametrize(
    ("candidates", "evidence"),
    [
        (lambda n: np.full((1, n), 2), "only 0 and 1"),
        (lambda n: np.zeros((1, n + 1)), "must have 6 bits"),
        (lambda n: None, "not None"),
        (lambda n: [], "asked for nothing"),
        (lambda n: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_invalid_candidates(candidates, evidence):
    class Invalid(Sampler):
        def ask(self):
            return candidates(self.dimension)

    verdicts = testing.contract(Invalid, **SMALL)
    assert evidence in verdicts["candidates"].evidence
    assert verdicts["candidates"].counterexample["dimension"] == 6
    assert "cannot be judged" in verdicts["seed"].evidence


def test_an_agent_with_a_generator_of_its_own():
    class Unseeded(Sampler):
        def reset(self, dimension, rng):
            super().reset(dimension, np.random.default_rng())

    verdicts = testing.contract(Unseeded, **SMALL)
    assert "draw only from the generator" in verdicts["seed"].evidence
    assert "cannot be judged" in verdicts["reset"].evidence
    assert not verdicts["reset"]
    assert repr(verdicts) == (
        "<FAILS: seed; skipped: reset, pickle, run; holds: candidates, global_randomness>"
    )
    assert f"skipped: {verdicts['reset'].evidence}" in str(verdicts)
    assert verdicts["global_randomness"]


def test_an_instance_is_copied_and_left_as_it_was():
    agent = KeepsItsCount()
    assert testing.contract(agent, **SMALL).failed == {"reset"}
    assert vars(agent) == {}


@pytest.mark.parametrize("budget", ["3*n", lambda n: 3 * n])
def test_budgets_and_lists_are_read_as_in_an_experiment(budget):
    verdicts = testing.contract(Sampler, dimensions="20-21", budget=budget, workers=1)
    assert verdicts["candidates"].evidence == "369 valid candidates in 6 runs"


def test_bad_arguments():
    with pytest.raises(TypeError, match="no method reset"):
        testing.contract(object())
    with pytest.raises(ValueError, match="dimensions is empty"):
        testing.contract(Sampler, dimensions=[])
    locked = Sampler()
    locked.lock = threading.Lock()
    with pytest.raises(TypeError, match="pass its class"):
        testing.contract(locked)

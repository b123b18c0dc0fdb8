import pickle

import gymnasium
import numpy as np
import pytest
from scipy import stats

import agents
import ioh_env
from agents.core.base import is_compiled
from ioh_env import testing


class Repeats(agents.Compiled):
    def __init__(self, points):
        self.points = points

    def ask(self):
        return self.points

    def tell(self, fitness):
        pass


class OpenUntilAsked(agents.Compiled):
    def reset(self, dimension, rng):
        super().reset(dimension, rng)
        self.point = None

    def ask(self):
        self.point = self.rng.integers(0, 2, (1, self.dimension))
        return self.point

    def tell(self, fitness):
        pass


class Scripted:
    def __init__(self, candidates):
        self.candidates = candidates

    def reset(self, dimension, rng):
        pass

    def ask(self):
        return self.candidates

    def tell(self, fitness):
        self.fitness = fitness


def started(agent, dimension, seed=0):
    agent.reset(dimension, np.random.default_rng(seed))
    return agent


def test_every_mask_and_permutation_is_as_likely():
    """Three points fix a symmetry of the 3-cube, of which there are 8 · 6."""
    agent = agents.Unbiased(Scripted([[0, 0, 0], [1, 0, 0], [1, 1, 0]]))
    images = np.array([started(agent, 3, seed).ask().ravel() for seed in range(2400)])
    counts = np.unique(images, axis=0, return_counts=True)[1]
    assert len(counts) == 48
    assert stats.chisquare(counts).pvalue > 1e-4


def test_ghc_loses_its_head_start_on_leading_ones():
    def mean_time(agent, instance):
        env = ioh_env.make("LeadingOnes", 30, instance)
        return np.mean([ioh_env.run(agent, env, seed=seed).evaluations for seed in range(100)])

    wrapped = agents.Unbiased("ghc")
    assert mean_time("ghc", 1) <= 31
    assert mean_time(wrapped, 1) > 200
    assert mean_time(wrapped, 1) == pytest.approx(mean_time(wrapped, 51), rel=0.15)


@pytest.mark.parametrize("name", ["ghc", "ll-ga"])
def test_compiled_and_interpreted_runs_are_equal(logged_run, name):
    compiled, interpreted = agents.Unbiased(name), agents.Unbiased(name)
    interpreted.compiled = False
    trace = logged_run(compiled, "LABS", 70, 500)
    assert trace.equals(logged_run(interpreted, "LABS", 70, 500))
    assert (is_compiled(compiled), is_compiled(interpreted)) == (True, False)
    assert ("population_size" in trace) == (name == "ll-ga")
    assert testing.contract(agents.Unbiased(name), dimensions=[12], budget=100, workers=1)


def test_is_compiled_only_if_the_agent_is(logged_run):
    inner = agents.make("rls")
    wrapped = agents.Unbiased(inner)
    assert wrapped.compiled
    inner.compiled = False
    assert not wrapped.compiled
    assert not agents.Unbiased(Scripted([])).compiled
    assert len(logged_run(agents.Unbiased(OpenUntilAsked), "OneMax", 8, 20)) == 20


def test_options_parameters_and_controls_are_the_agents():
    wrapped = started(agents.Unbiased("ll-ga", population_size=3), 20)
    assert wrapped.parameters == {"population_size": 3}
    assert wrapped.controls == wrapped.agent.controls
    wrapped.population_size = 5.0
    assert wrapped.agent.population_size == wrapped.population_size == 5
    assert not wrapped.mid_generation
    for _ in range(2):
        wrapped.tell(wrapped.ask().sum(axis=1))
    assert wrapped.mid_generation
    assert pickle.loads(pickle.dumps(wrapped)).population_size == 5
    plain = agents.Unbiased(Scripted([]))
    assert (plain.parameters, plain.controls, plain.mid_generation) == ({}, {}, False)


@pytest.mark.parametrize("kind", [Scripted, Repeats])
@pytest.mark.parametrize("points", [np.eye(9, dtype=np.uint8), np.eye(9)[3].copy()])
def test_the_agents_array_is_left_alone(logged_run, kind, points):
    inner = kind(points.copy())
    trace = logged_run(agents.Unbiased(inner), "OneMax", 9, 18)
    assert np.array_equal(inner.points if kind is Repeats else inner.candidates, points)
    assert trace["x"].nunique() == len(np.atleast_2d(points))
    if kind is Scripted:
        assert np.ndim(inner.fitness) == points.ndim - 1


@pytest.mark.parametrize("kind", [Scripted, Repeats])
@pytest.mark.parametrize(
    ("points", "message"),
    [
        (np.full((1, 4), 3, np.uint8), "only 0 and 1"),
        (np.full(4, 0.5), "only 0 and 1"),
        (np.zeros((1, 5), np.uint8), "4 bits, not 5"),
        (np.zeros((1, 3), np.uint8), "4 bits, not 3"),
    ],
)
def test_invalid_candidates_are_still_refused(logged_run, kind, points, message):
    with pytest.raises(ValueError, match=message):
        logged_run(agents.Unbiased(kind(points)), "OneMax", 4, 5)


@pytest.mark.parametrize("candidates", [None, [[0, 1], [0]], ["0", "1"], [[[0, 1]]]])
def test_what_is_no_array_of_bits_is_still_refused(logged_run, candidates):
    with pytest.raises(ValueError, match="a candidate"):
        logged_run(agents.Unbiased(Scripted(candidates)), "OneMax", 2, 5)


def test_passes_on_ordinal_feedback(logged_run):
    ordinal = logged_run(agents.Unbiased("ghc"), "LABS", 12, 50, feedback="ordinal")
    assert ordinal.equals(logged_run(agents.Unbiased("ghc"), "LABS", 12, 50))


def test_a_policy_controls_the_wrapped_agent():
    def steps_to_the_optimum(flips):
        env = gymnasium.make(
            "ioh_env/Control-v0",
            agent=agents.Unbiased("rls"),
            problem="OneMax",
            dimension=20,
            budget=2000,
            actions={"flips": [1, 10]},
            observations=["fitness"],
            reward="evaluations",
        )
        env.reset(seed=0)
        steps = 1
        while not any(env.step([1, 10].index(flips))[2:4]):
            steps += 1
        return steps

    assert steps_to_the_optimum(1) < 300 < steps_to_the_optimum(10)

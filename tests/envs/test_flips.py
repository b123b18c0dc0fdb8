"""A run by lists of flips is the run by rows of bits."""

import numpy as np
import pandas as pd
import pytest

import agents
import ioh_env
from agents.operators import randomize
from ioh_env import control
from ioh_env.envs.loop import FlipLoop

FROM_ONE_PARENT = [name for name in (*agents.PAPER, "learned") if name not in ("vga", "umda")]


def by_hand(agent, env, seed):
    env.reset()
    agent.reset(env.dimension, np.random.default_rng(seed))
    while not env.done:
        candidates = agent.ask()
        env.tell(**agent.parameters)
        agent.tell(env.ask(candidates))


def uses_flips_for_the_same_run(agent, problem, n=400, budget=1500):
    env, plain = (
        ioh_env.make(problem, n, 51, budget=budget, log="all", log_points=True) for _ in "ab"
    )
    run = ioh_env.run(agent, env, seed=3)
    by_hand(agent, plain, 3)
    pd.testing.assert_frame_equal(run.trace, plain.trace)
    assert np.array_equal(run.best_point, plain.best_point)
    return isinstance(env._runner.loop.source, FlipLoop)


@pytest.mark.parametrize("name", FROM_ONE_PARENT)
@pytest.mark.slow_but("rls", "ll-ga")
def test_the_built_in_agents(name):
    assert all(uses_flips_for_the_same_run(agents.make(name), f) for f in (1, 13, 21))
    assert uses_flips_for_the_same_run(agents.make(name), 6, n=20_000, budget=300)


@pytest.mark.slow
def test_under_a_policy_that_adds_offspring():
    growing = control.Table(
        {"offspring_count": [2, 40, 1100]}, observations={"evaluations": [0, 9, 99]}
    )
    assert uses_flips_for_the_same_run(control.Controlled("ea", growing), 19)


class Cycling(agents.OnePlusLambda):
    def mutation_strength(self, offspring):
        return 7 * offspring

    def select(self, fitness):
        return -1 if fitness[-1] == fitness.max() else fitness.argmax()


class Restarting(agents.EA):
    def adapt(self, winner, accepted):
        if not accepted and self.rng.random() < 0.01:
            randomize(self.rng, self.parent)


class Aliasing(agents.EA):
    def reset(self, dimension, rng):
        super().reset(dimension, rng)
        self.first = self.offspring[0]

    def adapt(self, winner, accepted):
        self.mutation_rate = (1 + self.first[:50].sum()) / self.dimension


@pytest.mark.slow
def test_a_users_subclass_gets_them_unless_it_uses_the_rows(capsys):
    assert uses_flips_for_the_same_run(Cycling(offspring_count=3), 1)
    assert not uses_flips_for_the_same_run(Aliasing(), 1)
    assert not uses_flips_for_the_same_run(Restarting(), 1, n=10_000, budget=300)
    assert "each step of Restarting costs all n bits" in capsys.readouterr().err


class StartingAgain(agents.EA):
    def tell(self, fitness):
        agents.OnePlusLambda.tell(self, fitness)
        self.started = self.rng.random() < 0.98


def test_a_subclass_may_start_again_from_a_random_point():
    assert uses_flips_for_the_same_run(StartingAgain(), 1)


def test_python_can_go_on_where_the_loop_stopped():
    for budget in range(200, 215):
        ours, plain = agents.make("ll-ga"), agents.make("ll-ga")
        ioh_env.run(ours, ioh_env.make(2, 300, budget=budget), seed=0)
        by_hand(plain, ioh_env.make(2, 300, budget=budget), 0)
        for value in np.arange(20.0) % 3:
            assert np.array_equal(ours.ask(), plain.ask())
            ours.tell([value]), plain.tell([value])


def test_the_best_point_at_a_million_bits():
    env = ioh_env.make("OneMax", 2**20, budget=200_000)
    run = ioh_env.run("ea", env, seed=0)
    assert run.best_point.sum() == run.best > 2**19 + 50_000

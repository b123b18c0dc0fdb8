"""A runner keeps its set-up from run to run, and each must still be the run that `run` makes."""

import pandas as pd
import pytest

import agents
import ioh_env
from ioh_env import control
from ioh_env.envs.evaluator import Evaluator
from ioh_env.envs.log import as_frame
from ioh_env.envs.runner import IndependentRunner, is_built_in
from ioh_env.envs.task import Task

TASKS = [(19, 20, 51)] * 3 + [(2, 20, 1), (20, 400, 2), (20, 400, 2), (1, 400, 51), (1, 20, 2)]


@pytest.mark.parametrize("name", ["ghc", "fga", "var-ea", "ll-ga", "vga", "umda", "random"])
def test_each_run_is_the_one_that_run_makes(name):
    options = {"log": "all", "log_points": True}
    evaluator = Evaluator(Task(ioh_env.get_problem(1, 5)), 1, **options)
    runner = IndependentRunner(lambda: agents.make(name), evaluator)
    for seed, where in enumerate(TASKS):
        env = ioh_env.make(*where, budget=300 + seed, **options)
        runner.play(Task(env.problem), seed, env.budget)
        expected = ioh_env.run(name, env, seed=seed).trace
        pd.testing.assert_frame_equal(as_frame(evaluator.log.rows()), expected)
    assert runner.snapshot is not None


def test_a_controlled_agent_is_built_in_only_if_its_agent_and_its_policy_are():
    class Mine(agents.RandomizedLocalSearch):
        pass

    table = control.constant(flips=2)
    assert is_built_in(control.Controlled("rls", table))
    assert not is_built_in(control.Controlled(Mine, table))
    assert not is_built_in(control.Controlled("rls", lambda _: 0, actions={"flips": [2]}))


def test_the_ask_of_a_subclass_gets_the_candidates_of_an_agent_in_python():
    class Counting(ioh_env.Env):
        asked = 0

        def ask(self, candidates):
            self.asked += 1
            return super().ask(candidates)

    def search(objective, dimension, rng):
        while True:
            objective([0] * dimension)

    ioh_env.run(search, env := Counting(1, 5, budget=7))
    assert env.asked == 7

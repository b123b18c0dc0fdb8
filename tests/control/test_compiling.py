"""Whatever compiles in `run` compiles under control, and takes the steps that Python takes."""

import pickle
import warnings

import gymnasium
import numpy as np
import pytest

import agents
import ioh_env
from agents.core.notices import say_once
from ioh_env import control


class Late(agents.Compiled):
    """Attributes that get their type late, an int that becomes a float, and assigned controls."""

    def reset(self, dimension, rng):
        self.rng, self.flips, self.best = rng, 1, 0
        self.parent, self.previous = rng.integers(2, size=dimension), None
        self.controls = {"flips": (1, dimension)}
        self.rounds = self.pace = 0

    def ask(self):
        self.child = self.parent.copy()
        self.child[np.random.choice(len(self.child), self.flips, replace=False)] ^= 1
        return self.child

    def tell(self, fitness):
        self.rounds += 1
        if self.rounds > 1:
            self.previous = self.child
        if self.rounds > 5:
            self.pace = self.pace / 2
        if fitness >= self.best:
            self.parent, self.best = self.child, fitness


class GivesUp(agents.RandomizedLocalSearch):
    """It raises Finished, and its control is a property."""

    steps = 0

    def mutation_strength(self, offspring):
        self.steps += 1
        if self.steps % 13 == 0:
            raise agents.Finished
        return self.flips

    @property
    def pairs(self):
        return self.flips // 2

    @pairs.setter
    def pairs(self, count):
        self.flips = 2 * count

    @property
    def controls(self):
        return {"pairs": (0, 4)}


class Assigns(agents.EA):
    def reset(self, dimension, rng):
        super().reset(dimension, rng)
        self.controls = {"offspring_count": (1, 9)}


CASES = [
    (Late, "flips"),
    (GivesUp, "pairs"),
    (Assigns, "offspring_count"),
    (lambda: agents.Unbiased("rls"), "flips"),
]


@pytest.mark.parametrize(("build", "name"), CASES)
@pytest.mark.slow_but("Assigns")
def test_it_compiles_and_steps_as_in_python(build, name):
    histories = []
    for compiled in (True, False):
        agent = build()
        agent.compiled = compiled
        options = {
            "problem": "LeadingOnes",
            "dimension": 20,
            "budget": 25,
            "actions": {name: [1, 2]},
        }
        envs = gymnasium.make_vec(
            "ioh_env/Control-v0", 1, agent=agent, observations=["fitness", name], **options
        )
        np.random.seed(0)
        envs.reset(seed=1)
        history, ways = [], set()
        for step in range(60):
            history.append([part.tolist() for part in envs.step([step % 2])[:4]])
            ways.add(envs._dynamics.episodes[0].is_compiled)
        assert (True in ways) == compiled
        histories.append(history)
    assert histories[0] == histories[1]
    assert any(truncated == [True] for *_, truncated in histories[0])


@pytest.mark.slow
def test_a_pickle_goes_on_alike_while_the_agent_still_warms_up():
    env = control.ControlEnv(Late, "OneMax", 20, actions={"flips": [1, 2]})
    env.reset(seed=0)
    steps = []
    for each in (pickle.loads(pickle.dumps(env)), env):
        np.random.seed(0)
        steps.append([each.step(1)[0].item() for _ in range(20)])
    assert steps[0] == steps[1]


def test_a_table_on_such_an_agent_is_compiled_too(logged_run):
    agent = control.Controlled(Late, control.constant(flips=2))
    assert len(logged_run(agent, "OneMax", 20, 50)) == 50
    assert agent.compiled


def test_each_way_back_to_python_is_explained_once(capsys):
    say_once.cache_clear()
    spied = agents.make("rls")
    spied.select = lambda fitness: 0
    steered = control.Controlled("rls", lambda _: 0, actions={"flips": [1]})
    for _ in range(2):
        for agent, feedback in ((spied, "fitness"), (steered, "fitness"), ("ea", "ordinal")):
            ioh_env.run(agent, ioh_env.make(1, 8, feedback=feedback))
    said = capsys.readouterr().err
    for reason in ("overrides select", "policy is a function", "ordinal feedback"):
        assert said.count(reason) == 1


def test_a_policy_of_the_fitness_warns_on_another_instance():
    table = control.leading_ones_best(10)
    on_two = control.ControlEnv("rls", 2, 10, 2, actions={"flips": [1]}).as_agent(table)
    blind = control.Controlled("rls", control.constant(flips=1))
    cases = [(control.Controlled("rls", table), {2, 3}), (on_two, {1, 3}), (blind, set())]
    for agent, others in cases:
        for instance in (1, 2, 3):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                ioh_env.run(agent, ioh_env.make(2, 10, instance, budget=9))
            assert len(caught) == (instance in others)

"""A built-in agent that Python calls runs compiled, and still behaves as a plain object."""

import copy
import sys

import numpy as np
import pytest

import agents
import ioh_env
from ioh_env.experiment.agent_specs import state_of


def twins(name, n=20):
    pair = agents.make(name), agents.make(name)
    pair[1].compiled = False
    for agent in pair:
        agent.reset(n, np.random.default_rng(4))
    return pair


def step_both(pair, problem, convert=np.asarray):
    asked = [agent.ask() for agent in pair]
    assert np.array_equal(*asked)
    for agent in pair:
        agent.tell(convert(problem(asked[0])))


def numbers_of(agent):
    kinds, state = int | float | list | np.ndarray | np.number, state_of(agent)
    state.pop("compiled", None)
    return {
        name: np.asarray(item).tolist() for name, item in state.items() if isinstance(item, kinds)
    }


@pytest.mark.parametrize("name", agents.names())
@pytest.mark.slow_but("rls", "ea", "ll-ga", "umda", "vga")
def test_its_attributes_are_right_after_every_call(name):
    pair, problem = twins(name), ioh_env.get_problem("IsingRing", 20, 2)
    for step in range(60):
        step_both(pair, problem, list if step % 2 else np.asarray)
        assert numbers_of(pair[0]) == numbers_of(pair[1])


def test_no_method_of_the_agent_is_interpreted():
    agent, called = twins("ea")[0], set()
    agent.tell(np.zeros(len(agent.ask())))
    sys.setprofile(lambda frame, *_: called.add(frame.f_code.co_name))
    try:
        agent.tell(np.zeros(len(agent.ask())))
    finally:
        sys.setprofile(None)
    assert "ask_from_python" in called
    assert not called & {"mutation_strength", "select"}


def test_it_sees_what_python_assigns_between_calls():
    pair, problem = twins("ea"), ioh_env.get_problem("OneMax", 20)
    changes = [
        ("mutation_rate", 0.4),
        ("offspring_count", np.int64(5)),
        ("mutation_rate", 1),
        ("parent", np.zeros(20, np.uint8)),
        ("note", "mine"),
        ("mutation_strength", lambda offspring: 2),
    ]
    for name, value in changes:
        step_both(pair, problem)
        for agent in pair:
            setattr(agent, name, copy.copy(value))
        step_both(pair, problem)
    assert ((pair[0].ask() != pair[0].parent).sum(axis=1) == 2).all()


def test_a_shallow_copy_does_not_drive_the_original():
    agent = twins("ghc")[0]
    agent.tell(np.zeros(len(agent.ask())))
    other = copy.copy(agent)
    other.tell(np.zeros(len(other.ask())))
    assert (agent.position, other.position) == (0, 1)


def test_an_attribute_of_another_type_sends_it_back_to_python(capsys):
    agent = twins("rls")[0]
    agent.ask()
    agent.parent_fitness = [1]
    assert agent.ask().shape == (1, 20)
    assert "RandomizedLocalSearch runs as Python" in capsys.readouterr().err


def test_a_method_that_is_replaced_on_the_class_is_used(monkeypatch):
    step_both(twins("ea"), ioh_env.get_problem(1, 20))
    monkeypatch.setattr(agents.EA, "mutation_strength", lambda self, offspring: 8)
    agent = twins("ea")[0]
    agent.tell(np.zeros(len(agent.ask())))
    assert (agent.ask() != agent.parent).sum() == 8

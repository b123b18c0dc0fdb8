"""Text means the same agent in every function as in an experiment."""

import pandas as pd
import pytest

import agents
from ioh_env import control, testing
from ioh_env.experiment.agent_specs import agent_specs

MINE = """
def search(objective, dimension, rng, rate=0.5):
    while True:
        objective(rng.random(dimension) < rate)
"""


@pytest.mark.parametrize(
    ("text", "name", "options"),
    [
        ("ea(mutation_rate=2/n)", "ea", {"mutation_rate": "2/n"}),
        (" (1,1) hot = EA(mutation_rate={1/4}) ", "ea", {"mutation_rate": 0.25}),
        ("label=ea", "ea", {}),
        ("ga(crossover=one_point, comma=true)", "ga", {"crossover": "one-point", "comma": True}),
        ("mine.py:search(rate=0.1)", "mine.py:search", {"rate": 0.1}),
    ],
)
def test_it_gives_the_agent_of_an_experiment(
    text, name, options, logged_run, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(MINE)
    (spec,) = agent_specs(text).values()
    expected = logged_run(agents.make(name, **options), 2, 20, 50)
    for agent in (text, agents.make(text), agents.as_agent(spec.source, **spec.options)):
        pd.testing.assert_frame_equal(logged_run(agent, 2, 20, 50), expected)


def test_whatever_takes_an_agent_takes_it():
    text = "rls(flips=3)"
    assert agents.Unbiased(text).agent.flips == 3
    env = control.ControlEnv(text, 1, 10, actions={"flips": [1]}, observations=["flips"])
    assert env.reset(seed=0)[0][0] == 3
    steered = control.Controlled("ea(offspring_count=4)", control.constant(mutation_rate=0.1))
    steered.reset(10, env.np_random)
    steered.tell(steered.ask()[:, 0] * 1.0)
    assert len(steered.ask()) == 4
    with pytest.raises(ValueError, match="flips must be at least 1"):
        testing.contract("rls(flips=0)")


def test_keywords_add_to_the_text_and_never_replace_it():
    agent = agents.make("ga(parent_count=3)", offspring_count=7)
    assert (agent.parent_count, agent.offspring_count) == (3, 7)
    with pytest.raises(TypeError, match=r"flips is given both in 'rls\(flips=2\)' and as a key"):
        agents.as_agent("rls(flips=2)", flips=2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("paper", "'paper' is a group of 12 agents"),
        ("label=Modern(x=1)", "'Modern' is a group of 8 agents"),
        ("rls(flips={1,2})", "is a sweep over flips"),
        ("rls(flips=2), ea(mutation_rate=0.1)", "is a list of 2 agents"),
        ("rls(2)", "cannot read the options"),
        (" ", "name is empty"),
    ],
)
def test_what_is_not_one_agent_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        agents.make(text)


@pytest.mark.parametrize("folder", ["rate=2", "a,b", "copy (k=1)", "half("])
def test_the_path_of_a_file_is_not_parsed(folder, tmp_path):
    (tmp_path / folder).mkdir()
    (path := tmp_path / folder / "mine.py").write_text(MINE)
    assert agents.make(f"{path}:search").options == {}
    assert agents.make(f"{path}:search(rate=0.1)").options == {"rate": 0.1}
    assert agent_specs({"a": f"{path}:search(rate=0.1)"})["a"].options == {"rate": 0.1}

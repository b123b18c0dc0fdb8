"""A new episode starts from a snapshot, and must be what `reset` would have made."""

import pickle

import cloudpickle
import gymnasium
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import agents
import ioh_env
from ioh_env import control
from ioh_env.control._draws import Draws
from ioh_env.envs.log import as_frame


@given(st.integers(0, 2**160), st.lists(st.integers(1, 2**20) | st.just(1), min_size=3, max_size=3))
def test_the_draws_are_numpys(seed, sizes):
    fast, plain = (Draws(np.random.default_rng(seed), sizes, ahead) for ahead in (True, False))
    assert [fast.next() for _ in range(70)] == [plain.next() for _ in range(70)]


def test_also_where_many_draws_are_rejected():
    fast, plain = (Draws(np.random.default_rng(1), [3 * 2**30, 5, 1], a) for a in (True, False))
    assert [fast.next() for _ in range(200)] == [plain.next() for _ in range(200)]


@pytest.mark.parametrize(
    ("name", "actions"),
    [
        ("ea10", {"offspring_count": [1, 4, 30]}),
        ("ll-ga", {"population_size": [1, 2, 5]}),
        ("umda", {"selected_share": [0.1, 0.3, 0.5]}),
    ],
)
def test_mixed_episodes_are_those_of_the_agent_in_python(make_vec, name, actions):
    slow = agents.make(name)
    slow.compiled = False
    zeros = ioh_env.define_problem(lambda x: x.sum(), name="Zeros", maximize=False, optimum=0)
    task = {"problem": [1, 6, "LABS", zeros], "dimension": [6, 9, 70], "instance": [1, 2, 51]}
    task |= {
        "actions": actions,
        "budget": 130,
        "observations": ["fitness", "tie_rate", "dimension"],
    }
    pair, rng = (
        [make_vec(3, agent=agent, **task) for agent in (name, slow)],
        np.random.default_rng(0),
    )
    np.testing.assert_equal(*(envs.reset(seed=5) for envs in pair))
    for step in range(400):
        chosen = rng.integers(3, size=3)
        np.testing.assert_equal(*(envs.step(chosen) for envs in pair))
        if step % 150 == 149:
            pair[0] = pickle.loads(cloudpickle.dumps(pair[0]))
        if step % 37 == 0:
            ours, theirs = (envs._dynamics.episodes[1].evaluator for envs in pair)
            assert repr(ours.task.problem) == repr(theirs.task.problem)
            pd.testing.assert_frame_equal(as_frame(ours.log.rows()), as_frame(theirs.log.rows()))


def test_the_published_rules_count_the_last_generation_in_full():
    env = gymnasium.make("ioh_env/OneMaxControl-v1", dimension=8, all_parameters=True).unwrapped
    late = 0
    for seed in range(50):
        ended, _ = False, env.reset(seed=seed)
        while not ended and env.best < 8:
            _, reward, ended, truncated, _ = env.step([3, 0, 0, 0])  # eight mutants, one child
            assert reward in (-8, -9)
            assert ended == (env.best == 8)
            assert not truncated
        late += env.trace.query("best == 8")["evaluations"].iloc[0] < env.evaluations
    assert late > 30


@pytest.mark.slow
def test_the_policy_from_theory_costs_what_was_published():
    envs = gymnasium.make_vec(
        "ioh_env/OneMaxControl-v1", 2000, actions={"population_size": control.Range(1.0, 10.0)}
    )
    (observations, _), spent = envs.reset(seed=0), np.zeros(2000)
    while not spent.all():
        sizes = np.sqrt(100 / np.maximum(100 - observations, 1))
        observations, _, ended, _, infos = envs.step((sizes - 5.5) / 4.5)
        spent = np.where(ended & (spent == 0), infos["evaluations"], spent)
    assert spent.mean() / 100 == pytest.approx(5.826, abs=0.12)

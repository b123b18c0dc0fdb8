"""A budget, a list and an agent are written in the same way wherever they are taken."""

import gymnasium
import numpy as np
import pytest

import ioh_env
from ioh_env import control
from ioh_env.control.actions import read_values

FLIPS = {"flips": [1]}


def steps_of(env, action=0):
    env.reset(seed=0)
    while not any(env.step(action)[2:4]):
        pass
    return env.unwrapped.evaluations


@pytest.mark.parametrize("budget", [29, 29.5, "29", "2.9e1", "0.29*n", lambda n: 0.29 * n])
def test_a_budget(budget):
    experiment = ioh_env.Experiment(agents="rls", problems=2, dimensions=100, budget=budget)
    assert experiment.run(workers=1).runs["budget"].item() == 29
    assert ioh_env.make(2, 100, budget=budget).budget == 29
    assert (
        gymnasium.make("ioh_env/PBO-v0", problem=2, dimension=100, budget=budget).unwrapped.budget
        == 29
    )
    assert steps_of(control.ControlEnv("rls", 2, 100, actions=FLIPS, budget=budget)) == 29
    policy = control.Table({"flips": [1, 2]}, observations={"budget_used": [0, 1]})
    run = ioh_env.run(
        control.Controlled("rls", policy, budget=budget), ioh_env.make(2, 100, budget=40, log="all")
    )
    assert np.count_nonzero(run.trace["flips"] == 1) == 29


def test_lists_to_draw_from():
    def drawn(*sets):
        env = control.ControlEnv("rls", *sets, actions=FLIPS)
        return [env.reset(seed=seed) and repr(env.problem) for seed in range(30)]

    as_lists = drawn([1, 2, "Jump(k=2)", "Jump(k=3)"], [8, 10], [1, 2, 3, 51])
    assert drawn("1-2,Jump(k={2,3})", "8,1e1", "1-3,51") == as_lists
    assert len(set(as_lists)) > 10


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1,2,4", [1, 2, 4]),
        ("1-3,8", [1, 2, 3, 8]),
        ("{1/n, 2n}", ["1/n", "2*n"]),
        ("uniform,one-point,lambda,None", ["uniform", "one-point", "lambda", None]),
        ("-1..1e-3", control.Range(-1, 0.001)),
        ("0.5/n..8/n:log", control.Range("0.5/n", "8/n", log=True)),
    ],
)
def test_the_values_of_an_option(text, values):
    assert read_values("option", text) == values


def test_text_where_one_thing_is_wanted():
    assert repr(ioh_env.make("F2", "1e2", "51").problem) == repr(ioh_env.get_problem(2, 100, 51))
    assert control.ControlEnv("rls", 1, 9, actions={"flips": "1-4"}).action_space.n == 4
    with pytest.raises(ValueError, match="is 2 problems; give one"):
        ioh_env.make("Jump(k={2,3})", 10)
    with pytest.raises(ValueError, match=r"whole number.*'1-5'"):
        ioh_env.make(1, 10, "1-5")

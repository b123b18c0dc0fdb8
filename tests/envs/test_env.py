import copy
import math
import pickle

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import ioh_env


def prefixes(*lengths, n=8):
    return (np.arange(n) < np.array(lengths)[:, None]).astype(np.uint8)


@pytest.mark.parametrize("feedback", ["fitness", "ordinal"])
@pytest.mark.parametrize("through_gymnasium", [False, True])
def test_check_env(feedback, through_gymnasium):
    options = {"problem": "OneMax", "dimension": 30, "instance": 2, "feedback": feedback}
    env = (
        gymnasium.make("ioh_env/PBO-v0", **options)
        if through_gymnasium
        else ioh_env.make(**options)
    )
    check_env(env.unwrapped)
    env.reset(seed=0)
    assert env.step(np.ones(30, np.float32))[4] == {"evaluations": 1}


def test_the_budget_ends_a_batch():
    env = ioh_env.make("OneMax", 8, budget=3)
    assert env.ask(prefixes(1, 2, 3, 8, 5)).tolist() == [1, 2, 3, -math.inf, -math.inf]
    assert (env.evaluations, env.best, env.done, env.solved) == (3, 3, True, False)
    for late in (prefixes(1), prefixes(1)[0]):
        with pytest.raises(RuntimeError, match="budget is spent"):
            env.ask(late)


def test_the_optimum_ends_a_batch_unless_told_not_to():
    env = ioh_env.make("OneMax", 8)
    assert env.ask(prefixes(1, 8, 5)).tolist() == [1, 8, -math.inf]
    assert (env.evaluations, env.done, env.solved) == (2, True, True)
    env = ioh_env.make("OneMax", 8, stop_at_optimum=False)
    assert env.ask(prefixes(1, 8, 5)).tolist() == [1, 8, 5]
    assert (env.done, env.solved) == (False, True)


def test_step_and_ask_share_their_state():
    env = ioh_env.make("OneMax", 8, 101, budget=3, render_mode="ansi")
    env.ask(prefixes(1)[0])
    observation, reward, *ending, info = env.step(prefixes(2)[0])
    assert observation.tolist() == [reward] == [env.problem(prefixes(2)[0])] != [2]
    assert (ending, info) == ([False, False], {"evaluations": 2})
    assert "2 of 3" in env.render()
    assert "11000000" in env.render()
    assert env.step(prefixes(3)[0])[2:4] == (False, True)
    env.reset()
    assert env.step(prefixes(8)[0])[2:4] == (True, False)
    assert env.trace.to_dict("list") == {"evaluations": [1], "value": [8], "best": [8]}


@pytest.mark.parametrize(
    ("n", "budget"), [(16, 25_600), (100, 10**6), (101, 10**6), (625, 1_953_125)]
)
def test_default_budget(n, budget):
    assert ioh_env.make(1, n).budget == budget


@pytest.mark.parametrize("n", [5, 100])
@pytest.mark.parametrize("wrong", [2, 256, -1, 0.5, math.nan, 2**32, "1", None])
def test_bad_entries_cost_nothing(n, wrong):
    env = ioh_env.make("OneMax", n)
    point = [0] * (n - 1) + [wrong]
    forms = [point, np.array(point), [[0] * n, point], np.array([[0] * n, point])]
    if wrong in (2, -1):
        forms += [np.array(point, np.int8), np.array(point, np.int8).view(np.uint8)]
    for candidates in forms:
        with pytest.raises(ValueError, match="0 and 1"):
            env.ask(candidates)
    assert env.evaluations == 0


@pytest.mark.parametrize(
    "wrong", [[0] * 7, np.zeros((2, 9)), np.zeros((1, 1, 8)), [[0] * 8, [0]], 1, None]
)
def test_bad_shapes_cost_nothing(wrong):
    env = ioh_env.make("OneMax", 8)
    with pytest.raises(ValueError, match="8 bits"):
        env.ask(wrong)
    assert env.evaluations == 0


@pytest.mark.parametrize(
    "dtype", ["?", "i1", "u1", "i2", "i4", "u4", "i8", "u8", ">i8", "f4", "f8", "O"]
)
def test_every_form_of_a_candidate(dtype):
    env = ioh_env.make("Linear", 70, 2)
    points = np.random.default_rng(0).integers(0, 2, (3, 70))
    expected, given = env.problem(points), points.astype(dtype)
    given.flags.writeable = False
    for form in (given, given.tolist(), np.asfortranarray(given), given.repeat(2, axis=1)[:, ::2]):
        assert env.ask(form).tolist() == expected.tolist()
        assert env.ask(form[1]) == expected[1]
    assert (given == points).all()


@pytest.mark.parametrize(
    ("log", "counts"),
    [
        ("improvements", [1, 7, 110]),
        ("all", list(range(1, 111))),
        (25, [1, 7, 25, 50, 75, 100, 110]),
        ("logarithmic", sorted({7, 110} | {round(10 ** (k / 10)) for k in range(21)})),
    ],
)
@pytest.mark.parametrize("budget", [110, 1000])
def test_what_is_logged(log, counts, budget):
    env = ioh_env.make("OneMax", 8, 101, budget=budget, log=log, log_points=True)
    values = [3] + [2] * 5 + [5] + [1] * 103
    for value in values:
        env.ask(prefixes(value)[0])
    trace = env.trace
    assert trace.evaluations.tolist() == counts
    assert trace.value.tolist() == [values[count - 1] for count in counts]
    assert trace.best.tolist() == [max(values[:count]) for count in counts]
    assert trace.x.tolist() == [("1" * values[count - 1]).ljust(8, "0") for count in counts]
    assert env.best_point.tolist() == prefixes(5)[0].tolist()


def test_parameters_go_with_the_evaluations_that_follow():
    env = ioh_env.make("OneMax", 8)
    env.ask(prefixes(1))
    env.tell(rate=0.5)
    env.ask(prefixes(2, 3))
    env.tell(size=np.int64(4))
    env.ask(prefixes(0))
    env.tell(rate=99, late=1)
    expected = [[np.nan] * 3, [0.5, np.nan, np.nan], [0.5, np.nan, np.nan], [0.5, 4, np.nan]]
    np.testing.assert_array_equal(env.trace[["rate", "size", "late"]], expected)


def test_bad_parameters():
    env = ioh_env.make("OneMax", 8)
    with pytest.raises(ValueError, match="cannot be named 'best'"):
        env.tell(best=1)
    with pytest.raises(TypeError, match="mode must be a number"):
        env.tell(mode="fast")
    assert list(env.trace) == ["evaluations", "value", "best"]


def test_ordinals_only_compare():
    env = ioh_env.make("OneMax", 8, 101, feedback="ordinal")
    values = env.ask(prefixes(3, 1, 5, 3))
    assert np.argsort(values, kind="stable").tolist() == [1, 0, 3, 2]
    assert values[0] == values[3] > values[1] > -math.inf
    assert (values[0] >= values).tolist() == [True, True, False, True]
    assert env.ask(prefixes(6)[0]) > max(values)
    misuses = [float, int, bool, hash, abs, lambda v: v + v, lambda v: 2 * v, lambda v: v > 0]
    for misuse in [*misuses, lambda _: values.astype(float), lambda _: values.mean()]:
        with pytest.raises(TypeError, match="ordinal"):
            misuse(values[0])
    assert [env.step(x)[1] for x in prefixes(7, 7, 2)] == [1, 0, -1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": 0}, "budget must be at least 1"),
        ({"budget": float("nan")}, "whole number"),
        ({"log": "improvement"}, "did you mean 'improvements'"),
        ({"log": 0}, "at least 1"),
        ({"feedback": "rank"}, "fitness, ordinal"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        ioh_env.make(1, 8, **options)


@pytest.mark.parametrize("function", [10, 12, 18])
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_in_mid_run_continues_alike_and_apart(function, clone):
    rng = np.random.default_rng(0)
    points = np.bitwise_xor.accumulate(rng.random((400, 70)) < 0.03)
    env = ioh_env.make(function, 70, 51, budget=400, log="all", log_points=True)
    env.tell(rate=1)
    env.ask(points[:150])
    twin = clone(env)
    values = []
    for each in (env, twin):
        assert each.evaluations == 150
        each.tell(rate=2)
        values.append([each.ask(x) for x in points[150:]])
    assert values[0] == values[1] == env.problem(points[150:]).tolist()
    assert twin.trace.equals(env.trace)

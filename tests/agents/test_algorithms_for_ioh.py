"""`algorithm(problem)` is an agent, and sees no more than one."""

import math
import random

import ioh
import numpy as np
import pytest

import agents
import ioh_env
from agents.core.notices import say_once
from ioh_env import testing


def climb(problem, flips=1):
    n = problem.meta_data.n_variables
    problem(np.random.randint(2, size=n))
    while not problem.state.optimum_found:
        x = problem.state.current_best.x
        x[random.sample(range(n), flips)] ^= 1
        problem(x)


def test_its_state_is_that_of_ioh_on_the_same_points():
    theirs, points = ioh.get_problem(18, 2, 40, ioh.ProblemClass.PBO), []

    def algorithm(problem):
        assert problem.optimum.y == theirs.optimum.y == math.inf
        assert problem.meta_data.optimization_type == theirs.meta_data.optimization_type
        x = [0] * 40
        for step in range(30):
            x[random.randrange(40)] ^= 1
            given = [x, x[::-1]] if step % 5 == 0 else x
            kept = problem.state, theirs.state
            assert problem(given) == pytest.approx(theirs(given))
            assert kept[0].evaluations == kept[1].evaluations < problem.state.evaluations
            x[0] ^= 1
            for name in ("current", "current_best"):
                ours, other = getattr(problem.state, name), getattr(theirs.state, name)
                assert (ours.x.tolist(), ours.y) == (other.x.tolist(), pytest.approx(other.y))
            points.append(problem.state.evaluations == theirs.state.evaluations)

    assert ioh_env.run(algorithm, ioh_env.make("LABS", 40, 2), seed=0).evaluations == 36
    assert points == [True] * 30


def test_a_seed_decides_the_run_and_the_callers_generators_are_left_alone(logged_run):
    np.random.seed(1)
    first, again, other = (logged_run(climb, "OneMax", 20, 50, seed=seed) for seed in (3, 3, 4))
    assert first.equals(again)
    assert not first.equals(other)
    assert np.random.random() == np.random.RandomState(1).random()


def test_it_keeps_the_contract():
    assert testing.contract(climb, dimensions=[8], budget=40, workers=1)


def test_the_function_is_hidden_which_is_said_once(capsys):
    say_once.cache_clear()
    seen = []

    def algorithm(func):
        facts = func.meta_data
        func([1] * 8)
        seen.append(
            (facts.problem_id, facts.name, facts.instance, func.state.current_best_internal.y)
        )

    for _ in range(2):
        ioh_env.run(algorithm, env := ioh_env.make("LABS", 8, 2))
    assert seen == [(0, "hidden", 0, env.problem([1] * 8))] * 2
    assert capsys.readouterr().err.count("not told which function") == 1


def test_its_own_reset_ends_the_run_whatever_it_catches():
    def algorithm(problem):
        while True:
            try:
                problem.reset()
                for _ in range(7):
                    problem([0] * 8)
            except BaseException:
                continue

    assert ioh_env.run(algorithm, ioh_env.make("OneMax", 8)).evaluations == 7


def test_one_that_seeds_itself_is_told(capsys):
    def algorithm(problem):
        np.random.seed(42)

    agents.as_agent(algorithm)
    assert "all its repetitions are the same" in capsys.readouterr().err


class Callable:
    def __init__(self, budget=3):
        self.budget = budget

    def __call__(self, problem):
        for _ in range(self.budget):
            problem([0] * 8)


def three_required(task, budget, bit):
    for _ in range(budget):
        task([bit] * task.meta_data.n_variables)


def hands_it_on(task, budget=3):
    Callable(budget)(task)


def named_like_ioh(problem, n, rng):
    problem(np.zeros((3, n)))


@pytest.mark.parametrize(
    ("source", "options"),
    [
        (Callable, {"budget": 3}),
        (Callable(), {}),
        (three_required, {"budget": 3, "bit": 0}),
        (hands_it_on, {"form": "problem"}),
        (named_like_ioh, {}),
        (lambda f: Callable()(f), {}),
    ],
)
def test_its_form_is_recognised_or_stated(source, options):
    assert ioh_env.run(agents.as_agent(source, **options), ioh_env.make(1, 8)).evaluations == 3


def test_an_unclear_form_is_asked_for():
    with pytest.raises(TypeError, match='state which form it has: form="problem"'):
        agents.as_agent(hands_it_on)
    with pytest.raises(TypeError, match="needs a value for budget, bit"):
        agents.as_agent(three_required)


def test_it_runs_from_a_file_with_options_on_two_workers():
    grid = {"problems": 1, "dimensions": 12, "repetitions": 2, "budget": 60}
    experiment = ioh_env.Experiment(agents=f"{__file__}:climb(flips={{1, 2}})", **grid)
    runs = experiment.run(workers=2).runs
    assert runs.equals(experiment.run(workers=1).runs)
    assert runs["agent"].unique().tolist() == ["climb(flips=1)", "climb(flips=2)"]

"""Functions that own their loop."""

import copy
import functools
import gc
import pickle
import sys
import threading
import weakref
from contextlib import suppress

import cloudpickle
import numpy as np
import pandas as pd
import pytest

import agents
import ioh_env
from agents.adapters.function import Stop
from ioh_env.envs.evaluator import Evaluator
from ioh_env.envs.runner import IndependentRunner
from ioh_env.envs.task import Task


def climb(objective, dimension, rng, flips=1):
    x = rng.integers(2, size=dimension)
    fitness, accepted = objective(x), 0
    while True:
        positions = rng.choice(dimension, flips, replace=False)
        x[positions] ^= 1
        objective.track(accepted=accepted)
        if (value := objective(x)) >= fitness:
            fitness, accepted = value, accepted + 1
        else:
            x[positions] ^= 1


def batches(objective, dimension, rng):
    x = np.zeros(dimension, bool)
    while True:
        points = x ^ (rng.random((7, dimension)) < 0.1)
        x = points[np.argmax(objective(points))]


def make(**options):
    defaults = {"dimension": 30, "instance": 2, "budget": 100, "log": "all", "log_points": True}
    return ioh_env.make("LeadingOnes", **defaults | options)


def by_hand(agent, env):
    while not env.done:
        candidates = agent.ask()
        env.tell(**agent.parameters)
        agent.tell(env.ask(candidates))
    return env.trace


@pytest.mark.parametrize("feedback", ["fitness", "ordinal"])
@pytest.mark.parametrize("function", [climb, batches])
def test_run_and_ask_tell_give_the_same_run(function, feedback):
    run = ioh_env.run(function, make(feedback=feedback), seed=3)
    agent = agents.as_agent(function)
    agent.reset(30, np.random.default_rng(3))
    assert run.evaluations == 100
    pd.testing.assert_frame_equal(by_hand(agent, make(feedback=feedback)), run.trace)


def test_run_calls_it_directly_and_stops_it_at_the_optimum():
    seen = []

    def search(objective, dimension, rng):
        for ones in range(dimension + 5):
            seen.append(threading.current_thread())
            objective([int(i < ones) for i in range(dimension)])

    run = ioh_env.run(search, ioh_env.make("OneMax", 8))
    assert (run.evaluations, run.solved, seen) == (9, True, [threading.current_thread()] * 9)


def test_tracked_parameters_reach_the_trace():
    trace = ioh_env.run(climb, make(), seed=0).trace
    kept = (trace["value"] >= trace["best"].shift()).cumsum()
    assert trace["accepted"].tolist()[1:] == kept.tolist()[:-1]


@pytest.mark.parametrize("caught", [Exception, BaseException])
def test_catching_errors_does_not_outlast_the_budget(caught):
    def stubborn(objective, dimension, rng):
        while True:
            try:
                objective(np.zeros(dimension))
            except caught:
                continue

    tracer = sys.gettrace()
    assert ioh_env.run(stubborn, make()).evaluations == 100
    assert sys.gettrace() is tracer


def test_a_refused_point_is_reported_at_its_line_even_if_caught():
    def careless(objective, dimension, rng):
        objective(np.full(dimension, 2))

    def stubborn(objective, dimension, rng):
        while True:
            try:
                careless(objective, dimension, rng)
            except Exception:
                continue

    with pytest.raises(ValueError, match="only 0 and 1") as caught:
        ioh_env.run(stubborn, make())
    assert "careless" in [entry.name for entry in caught.traceback]


def test_returning_ends_the_run():
    def twice(objective, dimension, rng):
        objective(np.ones(dimension))
        objective(np.zeros(dimension))

    run = ioh_env.run(twice, make(log="improvements"))
    assert run.evaluations == run.trace["evaluations"].iloc[-1] == 2
    agent, env = agents.as_agent(twice), make()
    agent.reset(30, np.random.default_rng(0))
    for _ in range(2):
        with pytest.raises(agents.Finished):
            by_hand(agent, env)
    assert env.evaluations == 2
    with pytest.raises(RuntimeError, match="without evaluating"):
        ioh_env.run(lambda objective, dimension, rng: None, make())


def test_its_own_error_comes_through_both_ways():
    agent = agents.as_agent(lambda objective, dimension, rng: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        ioh_env.run(agent, make())
    with pytest.raises(ZeroDivisionError):
        agent.ask()
    with pytest.raises(RuntimeError, match="has ended with ZeroDivisionError"):
        agent.ask()


@pytest.fixture
def no_collector():
    gc.disable()
    yield
    gc.enable()


def _goes_on(objective):
    while True:
        objective(np.zeros(30))


def _is_refused(objective):
    objective(np.full(30, 2))


def _fails(objective):
    raise ValueError(objective(np.zeros(30)))


def _converts(step):
    def convert(objective):
        try:
            step(objective)
        except BaseException as error:
            raise ValueError("a library's own error") from error

    return convert


def _swallows(objective):
    while True:
        try:  # noqa: SIM105
            _goes_on(objective)
        except BaseException:
            pass


@pytest.mark.parametrize("wrap", [agents.as_agent, agents.Unbiased], ids=["called", "in a thread"])
@pytest.mark.parametrize("form", ["problem", "objective"])
@pytest.mark.parametrize(
    "body", [_goes_on, _is_refused, _fails, _converts(_goes_on), _converts(_is_refused), _swallows]
)
def test_its_objects_are_freed_however_its_run_ends(body, form, wrap, no_collector):
    made = []

    def search(objective, *_):
        helper = threading.Event()
        made.append(weakref.ref(helper))
        body(objective)

    with suppress(ValueError):
        ioh_env.run(wrap(search, form=form), make())
    assert [helper() for helper in made] == [None]


def test_a_kept_objective_evaluates_nothing_after_its_run():
    kept, env = [], make()
    ioh_env.run(lambda objective, n, rng: kept.append(objective) or _goes_on(objective), env)
    env.reset()
    with pytest.raises(Stop):
        kept[0](np.zeros(30))
    assert env.evaluations == 0


def test_no_thread_outlives_its_run():
    gc.collect()
    before = threading.active_count()
    agent = agents.as_agent(climb)
    for seed in range(3):
        agent.reset(30, np.random.default_rng(seed))
        by_hand(agent, make(budget=5))
        assert threading.active_count() == before + 1
    del agent
    assert threading.active_count() == before


@pytest.mark.parametrize("asked", [False, True])
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda a: pickle.loads(cloudpickle.dumps(a))])
def test_a_copy_in_mid_run_goes_on_alike(clone, asked):
    agent = agents.as_agent(climb, flips=2)
    agent.reset(30, np.random.default_rng(1))
    by_hand(agent, make(budget=20))
    if asked:
        agent.ask()
    twin = clone(clone(agent))
    pd.testing.assert_frame_equal(by_hand(twin, make()), by_hand(agent, make()))


def test_options_partials_and_callable_objects():
    class Climber:
        def __init__(self, flips=1):
            self.flips = flips

        def __call__(self, objective, dimension, rng):
            climb(objective, dimension, rng, self.flips)

    ways = [
        agents.as_agent(climb, flips=3),
        agents.make(f"{__file__}:climb", flips=3),
        functools.partial(climb, flips=3),
        agents.as_agent(Climber, flips=3),
        Climber(3),
    ]
    traces = [ioh_env.run(way, make(), seed=0).trace for way in ways]
    assert sum(map(str.__ne__, *traces[0]["x"][:2])) == 3
    assert all(trace.equals(traces[0]) for trace in traces)
    with pytest.raises(ValueError, match="did you mean 'flips'"):
        agents.as_agent(climb, flip=3)
    with pytest.raises(TypeError, match=r"takes \(objective, dimension, rng\)"):
        agents.as_agent(lambda objective, dimension: None)


def test_a_long_log_is_streamed():
    def flood(objective, dimension, rng):
        while True:
            objective(np.zeros((5000, dimension), np.uint8))

    pieces = []
    task = Task(make().problem)
    runner = IndependentRunner(lambda: agents.as_agent(flood), Evaluator(task, 1, log="all"))
    runner.sink = pieces.append
    runner.play(task, 0, 150_000)
    assert len(pieces) > 1
    assert np.array_equal(np.concatenate([p.numbers[:, 0] for p in pieces]), range(1, 150_001))

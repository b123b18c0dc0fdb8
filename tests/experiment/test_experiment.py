import json
import random
import runpy
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numba
import numpy as np
import pandas as pd
import pytest

import agents
import ioh_env
from ioh_env import Experiment, replay
from ioh_env.results.store import deferred, trace_files
from ioh_env.results.store.reader import read_stores

GRID = {
    "agents": ["rls", "two-rate-ea"],
    "problems": [1, 2],
    "dimensions": [9, 16],
    "instances": [1, 51],
    "repetitions": 2,
    "budget": "10*n",
}


@pytest.fixture(scope="module")
def expected():
    return Experiment(**GRID).run(workers=1)


def test_each_run_equals_the_same_run_made_by_hand(expected):
    assert len(expected.runs) == 32 == expected.runs["seed"].nunique()
    for row in expected.runs.itertuples():
        env = ioh_env.make(
            row.problem, dimension=row.dimension, instance=row.instance, budget=10 * row.dimension
        )
        run = ioh_env.run(agents.make(row.agent), env, seed=row.seed)
        assert (row.evaluations, row.best, row.solved) == (run.evaluations, run.best, run.solved)
        assert env_value(row) == row.best
        stored = expected.trace[expected.trace["run_id"] == row.run_id]
        np.testing.assert_array_equal(stored[list(run.trace)], run.trace)


def env_value(row):
    problem = ioh_env.get_problem(row.problem_id, dimension=row.dimension, instance=row.instance)
    return problem.raw([int(bit) for bit in row.best_x])


def test_two_workers_and_an_executor_agree_with_one(expected, assert_same):
    assert_same(Experiment(**GRID).run(workers=2), expected)
    with ThreadPoolExecutor(2) as threads:
        assert_same(Experiment(**GRID).run(executor=threads), expected)


def test_shards_merge_and_a_repeat_is_reported(tmp_path, expected, assert_same):
    folders = [tmp_path / name for name in "abc"]
    for index, folder in enumerate(folders):
        assert len(Experiment(**GRID).run(folder, workers=1, shard=(index, 3)).runs) in (10, 11)
        Experiment(**GRID).run(tmp_path / "shared", workers=1, shard=f"{index + 1}/3")
    assert_same(read_stores(folders), expected)
    assert_same(read_stores([tmp_path / "shared"]), expected)
    with pytest.warns(UserWarning, match="32 repeated run"):
        assert_same(read_stores([*folders, tmp_path / "shared"]), expected)


def test_the_seed_changes_every_run(expected):
    other = Experiment(**GRID, seed=1).run(workers=1)
    assert not set(other.runs["seed"]) & set(expected.runs["seed"])


def test_the_paper_preset():
    experiment = Experiment.preset("paper")
    assert len(experiment) == 12_144
    budgets = {job.dimension: job.budget for job in experiment._jobs()}
    assert budgets == {16: 25_600, 64: 409_600, 100: 1_000_000, 625: 1_953_125}
    assert len(Experiment.preset("paper", instances=1, repetitions=11)) == 12_144


def test_sweeps_and_labels(home):
    runs = (
        Experiment(
            agents="base=rls,mine.py:Guess(pause={0, 1e-9}),mine.py:climb",
            problems="mine.py:pairs",
            dimensions=8,
            budget=5,
        )
        .run(workers=1)
        .runs
    )
    assert set(runs["agent"]) == {"base", "Guess(pause=0)", "Guess(pause=1e-09)", "climb"}
    assert set(runs["problem"]) == {"Pairs"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"agents": "rsl"}, "rls"),
        ({"agents": []}, "empty"),
        ({"agents": "a=rls,a=ea"}, "label 'a'"),
        ({"agents": "rls(colour=1)"}, "colour"),
        ({"problems": "OneMx"}, "OneMax"),
        ({"problems": 20, "dimensions": 50}, "49"),
        ({"repetitions": 0}, "repetitions"),
        ({"repetitions": 10**9}, "too many"),
        ({"dimensions": 2.5}, "whole number"),
        ({"log": "some"}, "some"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_definitions_are_refused_at_once(change, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Experiment(**GRID | change)


class Forgetful:
    """Keeps state from run to run, and draws from the global generators."""

    def __init__(self):
        self.asked = 0

    def reset(self, dimension, rng):
        self.n = dimension

    def ask(self):
        self.asked += 1
        return np.random.random((1, self.n)) < random.random()

    def tell(self, fitness):
        pass

    @property
    def parameters(self):
        return {"asked": self.asked} | ({"late": 1.5} if self.asked > 70_000 else {})


def test_careless_agents_are_repeatable_and_leave_the_callers_generators_alone(assert_same):
    experiment = Experiment(**GRID | {"agents": [Forgetful()]})
    before = random.getstate(), np.random.get_state()[1].tolist()
    alone = experiment.run(workers=1)
    assert (random.getstate(), np.random.get_state()[1].tolist()) == before
    assert_same(experiment.run(workers=2), alone)
    assert (alone.trace.groupby("run_id")["asked"].first() == 1).all()


def test_a_long_log_streams_and_may_gain_a_column(tmp_path, monkeypatch):
    monkeypatch.setattr(trace_files, "_ROWS_IN_MEMORY", 1000)
    monkeypatch.setattr(deferred, "_ROWS_READ_AT_ONCE", 1000)
    options = {"budget": 75_000, "log": "all", "stop_at_optimum": False}
    experiment = Experiment(agents=[Forgetful, "rls"], problems=1, dimensions=4, **options)
    results = experiment.run(tmp_path, workers=1)
    assert "150,000 logged" in repr(results)
    assert "trace" not in vars(results)
    first = results.trace[results.trace["run_id"] == 0]
    assert first["evaluations"].tolist() == first["asked"].tolist() == list(range(1, 75_001))
    assert first["late"].notna().tolist() == [False] * 70_000 + [True] * 5_000


def test_an_agent_that_cannot_travel_is_named():
    agent = Forgetful()
    agent.lock = threading.Lock()
    with pytest.raises(TypeError, match="'Forgetful' cannot be"):
        Experiment(**GRID | {"agents": [agent]}).run(workers=2)


def test_a_lasting_worker_keeps_two_versions_of_a_class_apart(home):
    user = runpy.run_path("mine.py")
    guess, variables = user["Guess"], user["sample"].__globals__
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        for rate in (0.0, 1.0, 0.0):
            variables["RATE"] = rate
            experiment = Experiment(agents=guess, problems=1, dimensions=8, budget=3)
            assert experiment.run(executor=pool).runs["best"].item() == 8 * rate


@pytest.mark.slow
def test_compiled_agents_and_problems_reach_workers_and_resume(tmp_path, assert_same):
    class TwoFlips(agents.OnePlusLambda):
        def mutation_strength(self, offspring):
            return 1 + offspring

    @numba.njit
    def ends(x):
        return float(x[0] + x[-1])

    problems = [
        ioh_env.define_problem(ends, name="Ends", maximize=False),
        ioh_env.wmodel.stack("OneMax", ioh_env.wmodel.Neutrality(2)),
    ]
    ours = [TwoFlips(offspring_count=2), agents.Unbiased(agents.make("ghc"))]
    grid = GRID | {"agents": ours, "problems": problems}
    there = Experiment(**grid).run(tmp_path, workers=2)
    assert_same(Experiment(**grid).run(workers=1), there)
    assert_same(Experiment(**grid).run(tmp_path, workers=1), there)


def test_a_script_needs_no_main_guard(home, start, assert_same):
    script = (home / "mine.py").read_text() + (
        "print('once')\n"
        "experiment = ioh_env.Experiment(agents=[Guess, climb, 'rls'], problems=[pairs, 1],"
        " dimensions=12, repetitions=2, budget=30)\n"
        "experiment.run('out', workers=2)\n"
    )
    output, errors = start("-c", script).communicate()
    assert output == "once\n", errors
    user = runpy.run_path("mine.py")
    things = {"agents": [user["Guess"], user["climb"], "rls"], "problems": [user["pairs"], 1]}
    here = Experiment(**things, dimensions=12, repetitions=2, budget=30)
    assert_same(read_stores([home / "out"]), here.run(workers=1))
    # The same code in another process is the same experiment.
    assert_same(here.run("out", workers=1), here.run(workers=1))


def test_replay(expected):
    for index in (0, 17, 31):
        run = replay(expected.runs.iloc[index])
        stored = expected.trace[expected.trace["run_id"] == index]
        np.testing.assert_array_equal(stored[list(run.trace)], run.trace)
    row = next(expected.runs.itertuples())
    assert len(replay(row, log="all").trace) == row.evaluations


def test_replay_keeps_options():
    agent = agents.make("ea10", offspring_count=3, mutation_rate=0.25)
    row = Experiment(**GRID | {"agents": agent}).run(workers=1).runs.iloc[[5]]
    assert row["agent"].item() == "ea10(mutation_rate=0.25, offspring_count=3)"
    assert replay(row).evaluations == row["evaluations"].item()


def test_replay_says_what_differs(expected):
    row = expected.runs.iloc[0].to_dict()
    recipe = json.loads(row["recipe"])
    with pytest.raises(RuntimeError, match="random streams"):
        replay(row | {"recipe": json.dumps(recipe | {"random_streams": -1})})
    with pytest.raises(RuntimeError, match="the replay gives"):
        replay(row, agent="two-rate-ea")
    with pytest.raises(ValueError, match="recipe"):
        replay(pd.Series(row).drop("recipe"))


def test_replay_runs_only_the_code_that_it_is_handed(home):
    ours = {"agent": "mine.py:Guess", "problem": "mine.py:pairs"}
    experiment = Experiment(agents=ours["agent"], problems=ours["problem"], dimensions=9, budget=9)
    row = experiment.run(workers=1).runs.iloc[0]
    for left_out in ours:
        with pytest.raises(ValueError, match=f"pass it as {left_out}="):
            replay(row, **ours | {left_out: None})
    assert replay(row, **ours).best == row["best"]

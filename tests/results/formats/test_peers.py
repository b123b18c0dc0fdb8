"""Files that `ioh` writes, and our exports in iohinspector."""

import types

import numpy as np
import pytest

from ioh_env import export, load
from ioh_env.results import Results


@pytest.fixture
def ioh():
    return pytest.importorskip("ioh", reason="needs the dev extra")


@pytest.fixture
def inspect():
    iohinspector = pytest.importorskip("iohinspector", reason="needs the dev extra")

    def read(folder):
        manager = iohinspector.DataManager()
        manager.add_folder(str(folder))
        table = manager.load(monotonic=False, include_meta_data=True).to_pandas()
        return table.sort_values(["algorithm_name", "function_id", "instance", "evaluations"])

    return read


def play(logger, problem, points, before=lambda: None):
    problem.attach_logger(logger)
    values = []
    for point in points:
        before()
        problem(point)
        values.append(problem.state.current_internal.y)
    problem.reset()
    problem.detach_logger()
    return np.array(values)


@pytest.mark.parametrize("always", [False, True])
def test_values_points_and_parameters_of_ioh(ioh, tmp_path, always):
    rng = np.random.default_rng(1)
    agent = types.SimpleNamespace(rate=0.0, seed=7)
    triggers = [ioh.logger.trigger.ALWAYS if always else ioh.logger.trigger.ON_IMPROVEMENT]
    logger = ioh.logger.Analyzer(
        triggers, root=str(tmp_path), algorithm_name="(1+1) EA, mine", store_positions=True
    )
    logger.watch(agent, "rate")
    logger.add_run_attributes(agent, ["seed"])
    played = []
    for number in (1, 18, 23):
        for instance in (1, 2, 51, 51):
            agent.rate = 0.0
            points = rng.integers(0, 2, (40, 16))
            problem = ioh.get_problem(number, instance, 16, ioh.ProblemClass.PBO)
            values = play(logger, problem, points, lambda: setattr(agent, "rate", agent.rate + 0.5))
            played.append((number, instance, points, values))
    logger.close()

    results = load(tmp_path)
    assert results.runs["repetition"].tolist() == [0, 0, 0, 1] * 3
    for run, (number, instance, points, values) in zip(
        results.runs.itertuples(), played, strict=True
    ):
        assert (run.agent, run.problem_id, run.instance) == ("(1+1) EA, mine", number, instance)
        assert (run.seed, run.evaluations, run.budget, run.best) == (7, 40, 40, values.max())
        trace = results.trace[results.trace["run_id"] == run.run_id]
        at = trace["evaluations"].to_numpy() - 1
        best = np.maximum.accumulate(values)
        assert set(at) == set(range(40) if always else [*np.unique(best, return_index=True)[1], 39])
        np.testing.assert_allclose(trace["value"], values[at], atol=1e-10)
        np.testing.assert_allclose(trace["best"], best[at], atol=1e-10)
        assert trace["rate"].tolist() == list((at + 1) / 2)
        assert trace["x"].tolist() == ["".join(map(str, point)) for point in points[at]]


def test_two_functions_that_ioh_files_under_one_id(ioh, tmp_path):
    rng = np.random.default_rng(2)
    logger = ioh.logger.Analyzer(root=str(tmp_path), store_positions=True)
    queens = play(
        logger, ioh.get_problem(23, 1, 16, ioh.ProblemClass.PBO), rng.integers(0, 2, (30, 16))
    )
    points = rng.uniform(-5, 5, (30, 2))
    katsuura = play(logger, ioh.get_problem(23, 1, 2, ioh.ProblemClass.BBOB), points)
    logger.close()

    results = load(tmp_path)
    assert results.runs[["problem_id", "problem", "maximize", "best"]].values.tolist() == [
        [23, "NQueens", True, queens.max()],
        [23, "Katsuura", False, katsuura.min()],
    ]
    first = results.trace[results.trace["run_id"] == 1].iloc[0]
    np.testing.assert_allclose(np.array(first["x"].split(), float), points[0], atol=1e-6)


def test_invalid_json_that_ioh_writes(ioh, tmp_path):
    name = 'my "best" \\ea'
    logger = ioh.logger.Analyzer(root=str(tmp_path), algorithm_name=name, algorithm_info='"')
    agent = types.SimpleNamespace(loss=float("nan"), limit=float("-inf"))
    logger.add_run_attributes(agent, ["loss", "limit"])
    play(logger, ioh.get_problem(1, 1, 4, ioh.ProblemClass.PBO), [[1, 0, 1, 0]])
    logger.close()
    assert load(tmp_path).runs[["agent", "best"]].values.tolist() == [[name, 2]]


def test_solved_means_the_known_optimum(ioh, tmp_path):
    logger = ioh.logger.Analyzer(root=str(tmp_path))
    for point in ([1, 1, 1, 0], [1, 1, 1, 1]):
        play(logger, ioh.get_problem(2, 1, 4, ioh.ProblemClass.PBO), [point])
    logger.close()
    assert load(tmp_path).runs["solved"].tolist() == [False, True]


def test_iohinspector_reads_our_values(build, inspect, tmp_path):
    overrides = [
        {"agent": agent, "problem_id": number, "problem": f"P{number}", "instance": instance}
        | {"maximize": number == 1000}
        for agent in ('a "quoted".dat/λ', "b")
        for number in (1000, 1001)
        for instance in (1, 2)
    ]
    results = build(*overrides, parameters=["mutation rate", "instance"], points=True)
    table = inspect(export(results, tmp_path / "out"))
    ours = results.trace.merge(results.runs, on="run_id", suffixes=("", "_of_run"))
    for theirs, name in {
        "algorithm_name": "agent",
        "function_id": "problem_id",
        "instance": "instance_of_run",
        "evaluations": "evaluations",
        "raw_y": "value",
        "best_y": "best_of_run",
        "mutation_rate": "mutation rate",
        "instance_2": "instance",
    }.items():
        np.testing.assert_array_equal(table[theirs], ours[name])
    bits = table[[f"x{i}" for i in range(5)]].astype(int).astype(str)
    assert bits.agg("".join, axis=1).tolist() == ours["x"].tolist()


def test_iohinspector_keeps_apart_runs_that_start_late(build, inspect, tmp_path):
    whole = build({"instance": 1}, {"instance": 2})
    late = whole.trace[whole.trace["evaluations"] > 1]
    table = inspect(export(Results(whole.runs, late), tmp_path / "out")).dropna(subset="raw_y")
    assert table["instance"].tolist() == (late["run_id"] + 1).tolist()
    assert table.groupby("instance")["raw_y"].max().tolist() == whole.runs["best"].tolist()
    assert load(tmp_path / "out").trace["best"].tolist() == late["best"].tolist()


def test_problems_never_share_an_id_or_a_name(build, inspect, assert_same, tmp_path):
    results = build(
        {"problem_id": 23, "problem": "Katsuura", "maximize": False},
        {"problem_id": 23, "problem": "NQueens"},
        {"problem_id": 1000, "problem": "NQueens"},
        {"problem_id": 70000, "problem": "Large"},
    )
    with pytest.warns(UserWarning, match="23 'Katsuura' is written as"):
        export(results, tmp_path / "out")
    table = inspect(tmp_path / "out")
    assert table["function_id"].nunique() == table["function_name"].nunique() == 4
    assert set(table[table["function_id"] == 23]["function_name"]) == {"NQueens"}
    assert_same(load(tmp_path / "out"), results)

"""`ioh-env report --baselines`, on what the real `ioh` logs and on our own results."""

import shutil

import numpy as np
import pandas as pd
import pytest

import agents
import ioh_env
from ioh_env.cli import main
from ioh_env.experiment import baselines
from ioh_env.report import page

ioh = pytest.importorskip("ioh")
pytestmark = pytest.mark.filterwarnings("default::UserWarning")
BUDGETS = {1: 30, 18: 50}


def log(root, name, problems):
    logger = ioh.logger.Analyzer(root=str(root), folder_name=name, algorithm_name=name)
    rng = np.random.default_rng(0)
    for problem in problems:
        problem.attach_logger(logger)
        for _ in range(problem.meta_data.instance):
            for _ in range(BUDGETS.get(problem.meta_data.problem_id, 5)):
                problem(rng.integers(2, size=16).tolist())
            problem.reset()
        problem.detach_logger()
    logger.close()


@pytest.fixture
def logs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(baselines, "cache_folder", lambda: tmp_path / "cache")
    pbo = [ioh.get_problem(f, i, 16, ioh.ProblemClass.PBO) for f in BUDGETS for i in (1, 2)]
    log(tmp_path / "logs", "mine", pbo)
    return tmp_path / "logs"


@pytest.fixture
def report(logs, monkeypatch, capsys):
    """The runs that the page would show, and what the command said."""

    def call(words):
        shown = []
        with monkeypatch.context() as patch:
            patch.setattr(
                page, "publish", lambda r, *_: shown.append(r.runs) or [pd.DataFrame()] * 2
            )
            assert main(["report", *words.split(), "--workers", "1"]) == 0
        return shown[0], capsys.readouterr().err

    return call


def terms(runs, agent):
    columns = ["problem", "dimension", "instance", "repetition", "budget"]
    return sorted(runs[runs["agent"] == agent][columns].values.tolist())


def files(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


def test_the_twelve_run_on_the_same_terms_and_are_kept(logs, report, capsys):
    before = files(logs)
    runs, said = report("logs --baselines paper")
    assert set(runs["agent"]) == {"mine", *agents.PAPER}
    assert len(terms(runs, "mine")) == 6
    assert all(terms(runs, agent) == terms(runs, "mine") for agent in agents.PAPER)
    assert said.count("state no budget") == 1
    assert "(30 to 50 evaluations)" in said
    assert files(logs) == before

    kept = set(logs.parent.glob("cache/baselines/*/parts/*"))
    assert main(["report", "logs", "--baselines", "RLS,ea", "--workers", "1"]) == 0
    output, said = capsys.readouterr()
    assert "12 of 12 runs are already stored" in said
    assert "a report on 18 runs" in output
    assert set(logs.parent.glob("cache/baselines/*/parts/*")) == kept


def test_a_baselines_run_is_that_of_an_experiment(report):
    runs, _ = report("logs --baselines rls --problems LABS --instances 2")
    grid = {"problems": 18, "dimensions": 16, "instances": 2, "repetitions": 2, "budget": 50}
    expected = ioh_env.Experiment(agents="rls", **grid).run(workers=1).runs
    assert runs[runs["agent"] == "rls"]["best_x"].tolist() == expected["best_x"].tolist()


@pytest.mark.parametrize(
    ("words", "budgets"),
    [
        ("--baseline-budget 5*n", {80}),
        ("--baseline-budget 5*n --max-evaluations 40", {40}),
        ("--max-evaluations 40 --agents mine,rls", {30, 40}),
    ],
)
def test_budgets(report, words, budgets):
    report("logs --baselines rls")
    runs, said = report(f"logs --baselines rls {words}")
    assert set(runs[runs["agent"] == "rls"]["budget"]) == budgets
    assert set(runs[runs["agent"] == "mine"]["budget"]) == {30, min(50, max(budgets))}
    assert ("state no budget" in said) == ("--baseline-budget" not in words)


def test_logs_that_all_end_at_the_optimum(logs, report):
    logger = ioh.logger.Analyzer(root=".", folder_name="lucky", algorithm_name="lucky")
    problem = ioh.get_problem(1, 1, 16, ioh.ProblemClass.PBO)
    problem.attach_logger(logger)
    problem([1] * 16)
    problem.reset()
    logger.close()
    assert "every run reached the optimum" in report("lucky --baselines rls")[1]
    assert report("lucky --baselines rls --baseline-budget 1e3")[0]["budget"].tolist() == [1000] * 2


def test_a_namesake_and_a_foreign_problem_in_a_zip(logs, report, capsys):
    log(logs, "rls", [ioh.get_problem(1, 1, 16, ioh.ProblemClass.PBO)])
    log(logs, "real", [ioh.get_problem(1, 1, 16, ioh.ProblemClass.BBOB)])
    runs, said = report(f"{shutil.make_archive('packed', 'zip', logs)} --baselines rls")
    assert runs["agent"].value_counts().to_dict() == {
        "mine": 6,
        "rls (baseline)": 6,
        "rls": 1,
        "real": 1,
    }
    assert "left out on: F1 Sphere (not built in)" in said
    assert "shown as in 'rls (baseline)'" in said
    assert main(["report", "logs/real", "--baselines", "rls"]) == 2
    assert "no built-in problem" in capsys.readouterr().err


def test_a_store_that_has_a_baseline_does_not_get_it_twice(report):
    grid = {"problems": 1, "dimensions": 9, "budget": 20}
    ioh_env.Experiment(agents="rls", **grid).run("store", workers=1)
    results = ioh_env.Experiment(agents="ea=random", instances="1-2", **grid).run(
        "store", workers=1
    )
    runs, said = report("store --baselines rls ea")
    assert runs["agent"].value_counts().to_dict() == {"rls": 2, "ea": 2, "ea (baseline)": 2}
    ioh_env.export(results, "table", format="csv")
    assert "state no budget" not in said + report("table --baselines rls")[1]


def test_an_edited_baseline_runs_again(logs, report):
    for bit in (0, 1):
        (logs.parent / "own.py").write_text(f"def fixed(f, n, rng):\n    f([{bit}] * n)")
        runs, _ = report("logs --baselines own.py:fixed --problems 1 --instances 1")
        assert runs[runs["agent"] == "fixed"]["best"].tolist() == [16 * bit]


def test_a_cache_that_cannot_be_written(logs, report):
    (logs.parent / "cache").touch()
    runs, said = report("logs --baselines rls")
    assert len(runs) == 12
    assert "cannot be kept" in said


@pytest.mark.filterwarnings("ignore:.*failed")
def test_baselines_also_run_where_the_agent_crashed(report):
    def fragile(objective, dimension, rng):
        while dimension < 9:
            objective(rng.integers(2, size=dimension))
        raise KeyError(dimension)

    grid = {"problems": 1, "dimensions": [8, 9], "repetitions": 3, "budget": 30}
    ioh_env.Experiment(agents=[fragile], **grid).run("store", workers=1)
    runs, _ = report("store --baselines rls")
    assert runs.query("agent == 'rls'")[["dimension", "budget"]].value_counts().to_dict() == {
        (8, 30): 3,
        (9, 30): 3,
    }

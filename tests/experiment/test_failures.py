"""What a user is told when an agent goes wrong."""

import json
import pickle

import numba
import pytest

import ioh_env
from ioh_env import Experiment, analysis, control
from ioh_env.cli import main
from ioh_env.experiment.jobs import StoringPlayer
from ioh_env.results.store import deferred

SMALL = {"problems": 1, "dimensions": 9, "budget": 9}
FRAGILE = SMALL | {"agents": "mine.py:Fragile,rls", "dimensions": "4,9", "repetitions": 3}
FAULTY = """\
import agents


class Untyped(agents.OnePlusLambda):
    def mutation_strength(self, offspring):
        return len(open("strength").read())


class Unbuilt(agents.OnePlusLambda):
    def __init__(self):
        self.rate = {}["rate"]
"""


@pytest.fixture
def troubled(home):
    (home / "trouble").write_text("raise")
    (home / "faulty.py").write_text(FAULTY)
    return home


def test_load_warns_until_some_store_has_the_runs(troubled, monkeypatch):
    monkeypatch.setattr(deferred, "_ROWS_READ_AT_ONCE", 1)
    with pytest.warns(RuntimeWarning):
        returned = Experiment(**FRAGILE).run("out", workers=1)
    with pytest.warns(UserWarning, match="Fragile failed in 3 of 6 runs.*no luck") as caught:
        loaded = ioh_env.load("out")
    assert len(caught) == 1
    assert pickle.loads(pickle.dumps(returned)).failures.equals(loaded.failures)
    assert len(analysis.select(loaded, problems="onemax", budget=5).failures) == 3
    assert analysis.select(loaded, agents="rls").failures.empty
    assert analysis.select(loaded, dimensions=4).failures.empty

    (troubled / "trouble").unlink()
    Experiment(**FRAGILE | {"agents": "mine.py:Fragile", "dimensions": 9}).run("more", workers=1)
    assert len(ioh_env.load("out", "more").runs) == 12


@pytest.mark.parametrize("text", ["[{", "7", "[{}]", '[{"run_id": null}]'])
def test_a_damaged_list_of_failures_loses_no_run(home, text):
    Experiment(agents="rls", **SMALL).run("out", workers=1)
    (home / "out/failures.json").write_text(text)
    with pytest.warns(UserWarning, match="cannot be read"):
        assert len(ioh_env.load("out").runs) == 1


@pytest.mark.filterwarnings("default::UserWarning")
def test_the_commands_show_failed_runs(troubled, capsys):
    words = "--agents mine.py:Fragile,rls --problems 1 --dimensions 4,9 --repetitions 3 --out out"
    assert main(["run", *words.split(), "--budget", "9", "--workers", "1"]) == 1
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert [line[-1] for line in lines] == ["failed", "0", "0", "3", "0"]
    assert lines[3][2:5] == ["9", "Fragile", "0/3"]
    assert main(["export", "out", "--out", "exported"]) == 0
    assert "warning: Fragile failed in 3 of 6 runs" in capsys.readouterr().err


def test_errors_from_workers_name_the_file_and_the_line(troubled):
    experiment = Experiment(agents="mine.py:Fragile,faulty.py:Untyped", **SMALL)
    with pytest.raises(RuntimeError):
        experiment.run("out", workers=2)
    found = {e["agent"]: e for e in json.loads((troubled / "out/failures.json").read_text())}
    assert "no luck (mine.py, line" in found["Fragile"]["error"]
    assert 'raise OSError("no luck")' in found["Fragile"]["traceback"]
    assert "faulty.py, line 6" in found["Untyped"]["error"]
    assert 'open("strength")' in found["Untyped"]["error"]


@pytest.fixture
def played(monkeypatch):
    """The runs that were started in this process."""
    jobs, play = [], StoringPlayer.play
    monkeypatch.setattr(StoringPlayer, "play", lambda *given: jobs.append(given[1]) or play(*given))
    return jobs


def test_an_agent_that_cannot_compile_is_tried_once(troubled, played):
    experiment = Experiment(
        agents="faulty.py:Untyped", repetitions=20, **SMALL | {"problems": "1-3"}
    )
    with pytest.raises(RuntimeError, match="60 run"):
        experiment.run(workers=1)
    assert len(played) == 1
    assert experiment.failures["error"].str.startswith("CompileError").all()


def test_a_problem_that_cannot_compile_fails_only_its_own_runs(home, played):
    @numba.njit
    def refuse(x):
        return float(x.no_such_thing)

    problems = [ioh_env.define_problem(refuse, name="Refuses"), "mine.py:pairs", 1]
    experiment = Experiment(
        agents="mine.py:Guess", problems=problems, dimensions="4,9", repetitions=3, budget=9
    )
    with pytest.warns(RuntimeWarning, match="6 run"):
        runs = experiment.run(workers=1).runs
    assert runs["problem"].value_counts().to_dict() == {"OneMax": 6, "Pairs": 6}
    assert [job.problem for job in played].count("Refuses") == 1


@pytest.mark.parametrize(
    ("agent", "message"),
    [
        ("faulty.py:Unbuilt", "'Unbuilt' cannot be built: KeyError: 'rate' (faulty.py, line 11)"),
    ],
)
def test_an_agent_that_cannot_be_built(troubled, capsys, agent, message):
    assert main(["run", "--agents", agent, "--problems", "1", "--dimensions", "9"]) == 2
    assert message in capsys.readouterr().err


def test_a_policy_is_no_agent():
    with pytest.raises(TypeError, match=r"'t' is a control policy.*control\.Controlled"):
        Experiment(agents={"t": control.Table({"flips": 1})}, **SMALL)

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import agents
import ioh_env
from ioh_env import Experiment
from ioh_env.execution.backends import Where
from ioh_env.execution.scheduler import execute
from ioh_env.experiment import storing
from ioh_env.experiment.jobs import StoringPlayer
from ioh_env.results.store.reader import MANIFEST, read_stores
from ioh_env.results.store.writer import Writer

GRID = {"agents": "rls", "problems": [1], "dimensions": [9], "repetitions": 2, "budget": 40}


def run(folder, **changes):
    return Experiment(**GRID | changes).run(folder, workers=1)


def files(folder):
    return {path: path.read_bytes() for path in Path(folder).glob("parts/*/*")}


def test_a_rerun_does_nothing_and_a_wider_grid_extends(tmp_path, assert_same):
    first = run(tmp_path)
    before = files(tmp_path)
    assert_same(run(tmp_path, budget="4*n + 4"), first)
    assert files(tmp_path) == before
    wider = {"agents": "two-rate-ea,rls", "dimensions": "4,9", "instances": "1-2", "repetitions": 3}
    assert_same(run(tmp_path, **wider), run(None, **wider))
    assert before.items() < files(tmp_path).items()
    assert len(read_stores([tmp_path]).runs) == 24
    assert_same(run(tmp_path), first)


def test_pandas_alone_reads_it(tmp_path):
    results = run(tmp_path, agents="rls,two-rate-ea", log_points=True)
    runs = pd.concat(map(pd.read_parquet, tmp_path.glob("parts/*/runs.parquet")))
    trace = pd.concat(map(pd.read_parquet, tmp_path.glob("parts/*/trace-*.parquet")))
    joined = trace.merge(runs[["run_id", "agent", "repetition"]])
    joined = joined.sort_values(["agent", "repetition", "evaluations"])
    assert joined["value"].tolist() == results.trace["value"].tolist()
    assert joined["value"].tolist() == [point.count("1") for point in results.trace["x"]]
    manifest = json.loads((tmp_path / MANIFEST).read_text())
    assert manifest["format_version"] == 1
    assert manifest["versions"][0]["ioh-env"] == ioh_env.__version__


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"budget": 41}, "budget at dimension 9 was 40, and is now 41"),
        ({"seed": 3}, "seed was 0, and is now 3"),
        ({"log": "all"}, "log was 'improvements', and is now 'all'"),
        ({"agents": "a=ea"}, "agent 'a': it was ea10, and is now ea"),
        ({"agents": "a=ea10(offspring_count=4)"}, "agent 'a': offspring_count was 3, and is now 4"),
    ],
)
def test_conflicts_are_named_and_change_nothing(tmp_path, change, message):
    ours = {"agents": "a=ea10(offspring_count=3)"}
    run(tmp_path, **ours)
    before = files(tmp_path), (tmp_path / MANIFEST).read_text()
    with pytest.raises(ValueError, match=message):
        run(tmp_path, **ours | change)
    assert (files(tmp_path), (tmp_path / MANIFEST).read_text()) == before


def test_an_instance_counts_by_its_state_and_a_built_in_one_by_its_options(tmp_path):
    class Fixed:
        def __init__(self, table):
            self.table = np.array([table])

        def reset(self, dimension, rng):
            pass

        def ask(self):
            return self.table

        def tell(self, fitness):
            pass

    used = agents.make("ea10", offspring_count=3)
    ioh_env.run(used, ioh_env.make(1, dimension=5), seed=0)
    first = run(tmp_path, agents=[Fixed([0] * 9), "ea10(offspring_count=3)"])
    before = files(tmp_path)
    assert run(tmp_path, agents=[Fixed([0] * 9), used]).runs.equals(first.runs)
    assert files(tmp_path) == before
    with pytest.raises(ValueError, match="agent 'Fixed': table was"):
        run(tmp_path, agents=[Fixed([1] * 9)])


def test_other_random_streams_conflict(tmp_path, monkeypatch):
    run(tmp_path)
    monkeypatch.setattr(storing, "RELEASE", ("9.9", 999))
    with pytest.raises(ValueError, match="random_streams was"):
        run(tmp_path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("RATE = 0.5", "RATE = 0.25", "agent 'Guess': its code"),
        (") < RATE", ") >= RATE", "agent 'Guess': its code"),
        ("        pass", "        self.last = fitness", "agent 'Guess': its code"),
        ("x[1:] == x[:-1]", "x[1:] != x[:-1] + 0", "problem 'Pairs' has a different definition"),
        ("class Guess:", '# A comment.\nclass Guess:\n    """A docstring."""\n', None),
        ("no luck", "another class", None),
    ],
)
def test_edits_to_the_users_file(home, old, new, message):
    ours = {"agents": "mine.py:Guess", "problems": "mine.py:pairs"}
    run("out", **ours)
    file = home / "mine.py"
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))
    edited = Experiment(**GRID | ours | {"repetitions": 3})
    if message:
        with pytest.raises(ValueError, match=message):
            edited.run("out", workers=1)
    if not message or "code" in message:
        assert len(edited.run("out", workers=1, accept_code_changes=bool(message)).runs) == 3


@pytest.mark.parametrize("trouble", ["raise", "exit"])
def test_a_failed_run_is_recorded_and_retried(home, trouble, assert_same):
    experiment = Experiment(**GRID | {"agents": "mine.py:Fragile,rls", "dimensions": [9, 12]})
    (home / "trouble").write_text(trouble)
    with pytest.warns(RuntimeWarning, match=r"2 run\(s\) failed.*Fragile.*mine.py, line"):
        assert len(experiment.run("out", workers=1).runs) == 6
    recorded = json.loads((home / "out/failures.json").read_text())
    assert [entry["dimension"] for entry in recorded] == [9, 9]
    assert experiment.failures["traceback"].str.contains("in reset").all()
    (home / "trouble").unlink()
    assert_same(experiment.run("out", workers=1), experiment.run(workers=1))
    assert experiment.failures.empty
    assert not (home / "out/failures.json").exists()


def test_an_agent_that_never_worked_may_be_mended(home):
    (home / "trouble").write_text("raise")
    with pytest.raises(RuntimeError, match="no luck"):
        run("out", agents="a=mine.py:Fragile")
    assert len(run("out", agents="a=mine.py:Guess").runs) == 2


def test_a_long_run_that_fails_leaves_no_rows(tmp_path):
    def doomed(objective, dimension, rng):
        for _ in range(140_000 if dimension == 9 else 5):
            objective([0] * dimension)
        while dimension != 9:
            objective([1] * dimension)
        raise ArithmeticError

    with pytest.warns(RuntimeWarning, match="ArithmeticError"):
        run(tmp_path, agents=[doomed], dimensions=[4, 9], repetitions=1, budget=10**6, log="all")
    assert sum(len(pd.read_parquet(path)) for path in tmp_path.glob("parts/*/trace*")) == 6


def test_overlapping_batches_of_two_writers_are_stored_once(tmp_path):
    experiment = Experiment(**GRID | {"repetitions": 5})
    jobs, problems = experiment._jobs(), experiment._design.problems
    definition = experiment._design.manifest()

    def add(writer, some):
        def keep(rows, traces):
            writer.add([row | {"recipe": ""} for row in rows.values()], traces, [])

        player = StoringPlayer(("rls", {}), problems, {}, writer.scratch)
        with Where(workers=1).open() as backend:
            execute(some, lambda _: player, backend, keep)

    with Writer(tmp_path, definition, False) as one, Writer(tmp_path, definition, False) as other:
        for writer, some in ((one, jobs[1:3]), (other, jobs), (one, jobs)):
            add(writer, some)
    expected = experiment.run(workers=1).trace
    pd.testing.assert_frame_equal(read_stores([tmp_path]).trace, expected)
    assert sum(len(pd.read_parquet(p)) for p in tmp_path.glob("parts/*/trace*")) == len(expected)


def test_unlike_stores_do_not_merge(tmp_path):
    run(tmp_path / "a")
    run(tmp_path / "b", budget=5)
    with pytest.raises(ValueError, match="repeated with a different budget"):
        read_stores([tmp_path / "a", tmp_path / "b"])


@pytest.mark.parametrize("name", ["runs.parquet", "trace-000000.parquet"])
@pytest.mark.parametrize("harm", ["cut", "delete"])
def test_damage_is_named_and_can_be_repaired(tmp_path, name, harm, assert_same):
    expected = run(tmp_path)
    path = next(tmp_path.glob(f"parts/*/{name}"))
    path.write_bytes(path.read_bytes()[:-20]) if harm == "cut" else path.unlink()
    with pytest.raises(ValueError, match=f"{path.parent.name}.* is damaged"):
        read_stores([tmp_path])
    shutil.rmtree(path.parent)
    assert_same(run(tmp_path), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "not valid JSON"),
        ("[]", "no format_version"),
        ('{"format_version": 2}', "upgrade"),
        ('{"format_version": 1}', "damaged"),
    ],
)
def test_bad_manifests(tmp_path, text, message):
    (tmp_path / MANIFEST).write_text(text)
    with pytest.raises(ValueError, match=message):
        run(tmp_path)
    assert (tmp_path / MANIFEST).read_text() == text


def test_labels_never_become_paths(tmp_path):
    label = '../ü, "x"/y'
    assert set(run(tmp_path / "out", agents={label: "rls"}).runs["agent"]) == {label}
    assert [path.name for path in tmp_path.iterdir()] == ["out"]

"""Replacing an agent's stored runs after an edit."""

import json
import os
import shutil
from itertools import count
from pathlib import Path

import pandas as pd
import pytest

from ioh_env import Experiment, load
from ioh_env.cli import main
from ioh_env.results.store import reader

GRID = {"agents": "mine=mine.py:Guess,rls", "problems": 1, "dimensions": "4,9", "budget": 20}
WORDS = "run --problems 1 --dimensions 4,9 --budget 20 --workers 1 --out out --agents"


def run(folder="out", redo=None, shard=None, **changes):
    return Experiment(**GRID | changes).run(folder, workers=1, redo=redo, shard=shard)


def edit(old="RATE = 0.5", new="RATE = 0.1"):
    Path("mine.py").write_text(Path("mine.py").read_text().replace(old, new))


def parts_of(agent):
    files = Path("out").glob("parts/*/runs.parquet")
    return {file for file in files if agent in set(pd.read_parquet(file)["agent"])}


@pytest.mark.parametrize(
    ("agent", "redo", "label"),
    [
        ("mine=mine.py:Guess", "mine", "mine"),
        ("mine=mine.py:Guess", "mine.py:Guess", "mine"),
        ("mine=mine.py:Guess(pause=0)", "mine=mine.py:Guess(pause=0)", "mine"),
        ("mine.py:climb", "mine.py:climb", "climb"),
        ("mine.py:Guess(pause=0)", "mine.py:Guess", "Guess(pause=0)"),
    ],
)
def test_the_command(home, capsys, assert_same, agent, redo, label):
    words = [*WORDS.split(), agent, "rls"]
    assert main(words) == 0
    others, old = parts_of("rls"), parts_of(label)
    edit()
    assert main(words) == 2
    assert f"(redo={label!r})" in capsys.readouterr().err
    assert main([*words, "--redo", redo]) == 0
    assert parts_of("rls") == others
    assert not parts_of(label) & old
    assert_same(load("out"), run(None, agents=[agent, "rls"]))
    assert len(pd.concat(map(pd.read_parquet, home.glob("out/parts/*/runs.parquet")))) == 4
    assert json.loads((home / "out/ioh-env.json").read_text())["format_version"] == 1
    assert main(words) == 0


def test_the_function_itself_names_its_agent(tmp_path):
    def search(objective, dimension, rng):
        objective([bit] * dimension)

    for bit in (0, 1):
        runs = run(tmp_path, redo=search, agents={"mine": search}).runs
        assert runs["best"].tolist() == [4 * bit, 9 * bit]


def test_mistakes(home):
    with pytest.raises(ValueError, match="did you mean 'mine'"):
        run(redo="mien")
    with pytest.raises(ValueError, match="needs their folder"):
        run(None, redo="mine")
    run()
    with pytest.raises(ValueError, match="without a shard"):
        run(redo="mine", shard="1/3")


def test_old_runs_outside_the_experiment_go_with_a_warning(home):
    run()
    edit()
    with pytest.warns(UserWarning, match="1 stored run.* of 'mine' lie outside"):
        run(redo="mine", dimensions=4)
    assert load("out").runs[["agent", "dimension"]].values.tolist() == [
        ["mine", 4],
        ["rls", 4],
        ["rls", 9],
    ]


def test_an_edit_that_never_works_keeps_the_old_runs(home, assert_same):
    old = run()
    edit("RATE = 0.5", "RATE = None")
    with (
        pytest.warns(RuntimeWarning, match="2 run"),
        pytest.warns(UserWarning, match="old runs stay"),
    ):
        assert set(run(redo="mine").runs["agent"]) == {"rls"}
    assert_same(load("out"), old)


def test_failures_are_replaced_too(home):
    fragile = {"agents": "mine=mine.py:Fragile"}
    run(**fragile)
    (home / "trouble").write_text("raise")
    with pytest.warns(RuntimeWarning):
        run(redo="mine", **fragile)
    with pytest.warns(UserWarning, match="failed in 1 of 2"):
        load("out")
    run(redo="mine", dimensions=4, **fragile)
    assert not (home / "out/failures.json").exists()


def test_a_kill_at_any_step_leaves_all_old_or_all_new(home, monkeypatch, assert_same):
    run(dimensions=4)
    old = run()
    edit()
    new, steps = run(None), count()
    monkeypatch.setattr("ioh_env.execution.batch.BATCH_SECONDS", -1)  # a part each

    def copying(move):
        def step(*paths):
            shutil.copytree("out", f"killed-{next(steps):02}")  # what a kill would leave now
            move(*paths)

        return step

    with monkeypatch.context() as patch:
        patch.setattr(os, "rename", copying(os.rename))
        patch.setattr(os, "replace", copying(os.replace))
        run(redo="mine")
    are_new = []
    for folder in sorted(home.glob("killed-*")):
        left = load(folder)
        are_new.append(left.runs.equals(new.runs))
        assert_same(left, new if are_new[-1] else old)
        run(folder, agents="rls")  # any writer tidies up
        assert_same(load(folder), left)
        assert len(pd.concat(map(pd.read_parquet, folder.glob("parts/*/runs.parquet")))) == 4
    assert are_new == [False] * 4 + [True] * 3


@pytest.mark.parametrize("step", ["list_parts", "read_part", "read_trace"])
def test_a_reader_that_is_overtaken_reads_again(home, monkeypatch, assert_same, step):
    run()
    edit()
    original = getattr(reader, step)

    def overtaken(*arguments):
        monkeypatch.setattr(reader, step, original)
        run(redo="mine")
        return original(*arguments)

    monkeypatch.setattr(reader, step, overtaken)
    assert_same(load("out"), run(None))


def test_a_redo_names_the_variants_that_keep_the_earlier_code(home):
    run(agents="mine=mine.py:Guess,mine.py:Guess(pause=0.0),rls")
    run(redo="mine")  # nothing was edited, so this warns of nothing
    edit()
    with pytest.warns(UserWarning, match=r"runs of Guess\(pause=0.0\) come from the code before"):
        run(redo="mine")

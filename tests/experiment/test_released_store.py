"""What the first release stored of users' code must still load, replay and resume."""

import importlib
import json
import shutil
import sys
from pathlib import Path

import pytest

import ioh_env

pytestmark = pytest.mark.filterwarnings('ignore:a policy that observes "fitness"')
RELEASED = Path(__file__).parent / "released"


@pytest.fixture
def lab(monkeypatch):
    monkeypatch.syspath_prepend(RELEASED)
    return importlib.import_module("lab")


def test_it_loads_and_every_run_replays(lab):
    runs = ioh_env.load(RELEASED / "store").runs
    problems = {getattr(problem, "name", problem): problem for problem in lab.every_problem()}
    assert len(runs) == 9 * 5
    for row in runs.itertuples():
        agent = lab.every_agent()[row.agent]
        assert ioh_env.replay(row, agent=agent, problem=problems[row.problem]).best == row.best


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="a digest of code is for one Python")
def test_it_is_extended_with_no_flag(lab, tmp_path, assert_same):
    store = shutil.copytree(RELEASED / "store", tmp_path / "store")
    before = {path: path.read_bytes() for path in store.glob("parts/*/*")}
    extended = lab.experiment(2).run(store, workers=1)
    assert_same(extended, lab.experiment(2).run(workers=1))
    assert {path: path.read_bytes() for path in before} == before
    assert len(ioh_env.load(store).runs) == 2 * 9 * 5


def test_code_that_refers_to_any_public_name_keeps_its_digest(lab):
    stored = json.loads((RELEASED / "digests.json").read_text())
    values = lab.referable()
    assert len(set(stored.values())) > 150
    assert {name: lab.digest_with(values[name]) for name in stored} == stored

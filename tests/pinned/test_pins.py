"""Seeded runs, episodes, searches and a store come out as they did at commit e79f5f5."""

import importlib
import json
import shutil
import sys
from pathlib import Path

import pytest

import agents
import ioh_env

HERE = Path(__file__).parent
PINNED = json.loads((HERE / "pins.json").read_text())
pytestmark = pytest.mark.filterwarnings("ignore:(the effort buys|.*which count as misses)")
one_python = pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="digests hold bytecode")


@pytest.fixture
def pins(monkeypatch):
    monkeypatch.syspath_prepend(HERE)
    return importlib.import_module("pins")


@pytest.mark.parametrize("name", [name for name in PINNED if name != "digests"])
def test_a_seed_gives_what_it_gave(pins, name):
    assert pins.PINS[name]() == PINNED[name]


def test_every_agent_is_pinned():
    assert {f"{name}-{n}" for name in agents.names() for n in (40, 200)} <= PINNED.keys()


def test_code_that_refers_to_our_names_keeps_its_digest(pins):
    assert PINNED["digests"].items() <= pins.stored_digests().items()


@one_python
def test_the_store_opens_whole_and_resumes(pins, tmp_path):
    store = shutil.copytree(HERE / "store", tmp_path / "store")
    manifest = json.loads((store / "ioh-env.json").read_text())
    old = ioh_env.load(store)
    assert len(old.runs) == 4 * len(pins.every_agent()) - 2
    with pytest.warns(RuntimeWarning, match=r"4 run\(s\) failed"):
        extended = pins.experiment(2).run(store, workers=1).runs
    assert json.loads((store / "ioh-env.json").read_text())["agents"] == manifest["agents"]
    assert len(extended) == 2 * len(old.runs)
    with pytest.warns(RuntimeWarning, match=r"2 run\(s\) failed"):
        again = pins.experiment(1).run(workers=1)
    assert again.runs.equals(old.runs)
    assert again.trace.equals(old.trace)

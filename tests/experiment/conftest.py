import os
import subprocess
import sys
import time
from contextlib import suppress

import pandas as pd
import pytest

from ioh_env import Experiment

USER_FILE = '''
import os
import time
from pathlib import Path

import numpy as np

import ioh_env

RATE = 0.5


def sample(rng, n):
    return (rng.random((1, n)) < RATE).astype(np.uint8)


class Guess:
    def __init__(self, pause=0.0):
        self.pause = pause

    def reset(self, dimension, rng):
        self.n, self.rng = dimension, rng
        time.sleep(self.pause)

    def ask(self):
        return sample(self.rng, self.n)

    def tell(self, fitness):
        pass


class Fragile(Guess):
    """At n = 9 it does whatever the file `trouble` says."""

    def reset(self, dimension, rng):
        super().reset(dimension, rng)
        trouble = Path("trouble")
        if dimension != 9 or not trouble.exists():
            return
        action = trouble.read_text()
        if action == "raise":
            raise OSError("no luck")
        if action == "exit":
            raise SystemExit(0)
        if action == "hang":
            Path(f"hanging-{os.getpid()}").touch()
            time.sleep(600)
        if action == "die once":
            trouble.unlink(missing_ok=True)
        os._exit(7)


def climb(objective, dimension, rng):
    while True:
        objective(sample(rng, dimension)[0])


def count_pairs(x):
    return float(np.sum(x[1:] == x[:-1]))


pairs = ioh_env.define_problem(count_pairs, name="Pairs")
'''


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A working directory that holds a user's file, mine.py."""
    (tmp_path / "mine.py").write_text(USER_FILE)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(scope="session")
def assert_same():
    def check(ours, theirs):
        assert len(ours.runs)
        pd.testing.assert_frame_equal(ours.runs, theirs.runs, check_exact=True)
        pd.testing.assert_frame_equal(ours.trace, theirs.trace, check_exact=True)

    return check


@pytest.fixture(scope="session")
def wait_until():
    def wait(condition):
        for _ in range(12_000):
            if value := condition():
                return value
            time.sleep(0.01)
        pytest.fail("waited in vain")

    return wait


@pytest.fixture
def start():
    """Start Python with these arguments. Whatever is still running at the end is killed."""
    processes = []

    def launch(*words, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        processes.append(subprocess.Popen([sys.executable, *map(str, words)], **pipes | options))
        return processes[-1]

    yield launch
    for process in processes:
        process.kill()
        with suppress(ValueError), process:
            pass


@pytest.fixture
def command(start):
    return lambda text, **options: start("-m", "ioh_env", "run", *text.split(), **options)


@pytest.fixture
def crashing(tmp_path):
    """Runs an experiment in which one run of many ends its process, and counts the deaths."""
    tally = tmp_path / "deaths"

    def crash(objective, dimension, rng):
        if dimension == 20:
            with tally.open("a") as file:
                file.write("x")
            os._exit(3)
        objective([0] * dimension)

    def run(**where):
        experiment = Experiment(agents=[crash, "rls"], problems=1, dimensions="4-60", budget=5)
        with pytest.warns(RuntimeWarning, match=r"1 run\(s\) failed"):
            assert len(experiment.run(**where).runs) == len(experiment) - 1
        assert experiment.failures[["agent", "dimension"]].values.tolist() == [["crash", 20]]
        assert tally.read_text() == "xx"

    return run

import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import ioh_env

# Seeded, and with no deadline, since the first example may wait for the compiler.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)  # before `-m` chooses
def pytest_collection_modifyitems(items):
    for item in items:
        if quick := item.get_closest_marker("slow_but"):
            values = {*map(str, item.callspec.params.values()), item.callspec.id.partition("-")[0]}
            if values.isdisjoint(quick.args):
                item.add_marker("slow")


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parent.parent


@pytest.fixture
def python(tmp_path):
    """Runs the interpreter in a fresh process, in an empty folder."""

    def start(*arguments, **environment):
        return subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=tmp_path,
            env=os.environ | {name: str(value) for name, value in environment.items()},
            capture_output=True,
            text=True,
            timeout=600,
        )

    return start


@pytest.fixture(scope="session")
def logged_run():
    """The whole log of a run, points included."""

    def play(agent, problem, dimension, budget, *, seed=0, **options):
        options = {"stop_at_optimum": False, "log": "all", "log_points": True} | options
        env = ioh_env.make(problem, dimension, budget=budget, **options)
        return ioh_env.run(agent, env, seed=seed).trace

    return play

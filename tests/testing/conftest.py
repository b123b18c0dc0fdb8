import runpy
from types import SimpleNamespace

import pytest

import ioh_env


@pytest.fixture(scope="session")
def flawed(root):
    return SimpleNamespace(**runpy.run_path(str(root / "examples" / "flawed_agents.py")))


@pytest.fixture(scope="session")
def logged_run():
    """The whole log of a run, points included."""

    def play(agent, problem, dimension, budget, *, seed=0, **options):
        options = {"stop_at_optimum": False, "log": "all", "log_points": True} | options
        env = ioh_env.make(problem, dimension, budget=budget, **options)
        return ioh_env.run(agent, env, seed=seed).trace

    return play

"""Budget, transforms and log: the ask/tell environment, and the loop that plays an agent on it."""

from ioh_env.envs._env import Env, make
from ioh_env.envs._run import Run, run

__all__ = ["Env", "Run", "make", "run"]

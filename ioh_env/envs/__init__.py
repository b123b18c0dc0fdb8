"""Budget, transforms and log: the ask/tell environment, and the loop that plays an agent on it."""

from ioh_env.envs.env import Env, make
from ioh_env.envs.play import Run, run

__all__ = ["Env", "Run", "make", "run"]

"""Find an agent's best fixed options, or a policy that sets them during the run."""

from ioh_env.learning._learn import learn
from ioh_env.learning._tune import tune

__all__ = ["learn", "tune"]

"""Parameter control: an agent on a problem as a Gymnasium environment, and policies as agents."""

from ioh_env.control._env import ControlEnv
from ioh_env.control._vector import ControlVectorEnv, as_sb3
from ioh_env.control._vector import setup_of as setup_of
from ioh_env.control.actions import Range
from ioh_env.control.policies.baselines import (
    constant,
    leading_ones_best,
    leading_ones_cost,
    one_fifth_rule,
    theory_lambda,
)
from ioh_env.control.policies.controlled import Controlled
from ioh_env.control.policies.network import Network, load_policy
from ioh_env.control.policies.table import Table

__all__ = [
    "ControlEnv",
    "ControlVectorEnv",
    "Controlled",
    "Network",
    "Range",
    "Table",
    "as_sb3",
    "constant",
    "leading_ones_best",
    "leading_ones_cost",
    "load_policy",
    "one_fifth_rule",
    "theory_lambda",
]

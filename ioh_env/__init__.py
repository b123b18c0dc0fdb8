"""IOHprofiler's pseudo-Boolean benchmark as a Gymnasium ask/tell environment."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import gymnasium

if TYPE_CHECKING:
    from ioh_env import analysis, control, report, testing, wmodel
    from ioh_env.envs import Env, Run, make, run
    from ioh_env.experiment import Experiment, replay
    from ioh_env.problems import Problem, define_problem, get_problem, landscape_features
    from ioh_env.results import Results, export, load

__version__ = "0.1.0"
__all__ = [
    "Env",
    "Experiment",
    "Problem",
    "Results",
    "Run",
    "analysis",
    "control",
    "define_problem",
    "export",
    "get_problem",
    "landscape_features",
    "load",
    "make",
    "replay",
    "report",
    "run",
    "testing",
    "wmodel",
]

# Names load on first use: Numba and pandas would add a second to every `ioh-env --help`.
_HOMES = {
    "envs": ("Env", "Run", "make", "run"),
    "experiment": ("Experiment", "replay"),
    "problems": ("Problem", "define_problem", "get_problem", "landscape_features"),
    "results": ("Results", "export", "load"),
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'ioh_env' has no attribute {name!r}")
    home = next((home for home, names in _HOMES.items() if name in names), None)
    module = import_module(f"ioh_env.{home or name}")
    globals()[name] = getattr(module, name) if home else module
    return globals()[name]


def __dir__() -> list[str]:
    return __all__


gymnasium.register("ioh_env/PBO-v0", entry_point="ioh_env.envs:Env")
gymnasium.register(
    "ioh_env/Control-v0",
    entry_point="ioh_env.control:ControlEnv",
    vector_entry_point="ioh_env.control:ControlVectorEnv",
)
gymnasium.register(
    "ioh_env/LeadingOnesControl-v0",
    entry_point="ioh_env.control._published:leading_ones",
    vector_entry_point="ioh_env.control._published:leading_ones",
)
gymnasium.register(
    "ioh_env/OneMaxControl-v0",
    entry_point="ioh_env.control._published:one_max",
    vector_entry_point="ioh_env.control._published:one_max",
)

"""IOHprofiler's pseudo-Boolean benchmark as a Gymnasium ask/tell environment."""

import gymnasium
import lazy_loader

from ioh_env.version import __version__ as __version__

# __init__.pyi lists the names. They load on first use: Numba and pandas would add a second to
# every `ioh-env --help`.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

gymnasium.register("ioh_env/PBO-v0", entry_point="ioh_env.envs:Env")
gymnasium.register(
    "ioh_env/Control-v0",
    entry_point="ioh_env.control:ControlEnv",
    vector_entry_point="ioh_env.control:ControlVectorEnv",
)
for _name, _builder in {
    "LeadingOnesControl-v0": "leading_ones",
    "OneMaxControl-v0": "one_max",
    "OneMaxControl-v1": "published_one_max",
}.items():
    _entry = f"ioh_env.control.benchmarks:{_builder}"
    gymnasium.register(f"ioh_env/{_name}", _entry, vector_entry_point=_entry)

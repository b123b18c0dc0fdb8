"""Which runs an experiment has, their seeds, the workers, and resuming."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ioh_env.experiment._experiment import Experiment
    from ioh_env.experiment._replay import replay

__all__ = ["Experiment", "replay"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that a worker imports no more than it runs.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}._{name.lower()}"), name)

"""With this folder on the module search path, `import ioh` gives `ioh_env.ioh`."""

import os
import sys

from agents.core.notices import say_once
from ioh_env.ioh import iohcpp, logger, problem, suite

_MODULES = {
    "logger": logger,
    "logger.property": logger.property,
    "logger.trigger": logger.trigger,
    "problem": problem,
    "suite": suite,
}
for _package in ("ioh", "ioh.iohcpp"):
    sys.modules.update({f"{_package}.{name}": module for name, module in _MODULES.items()})
sys.modules.update({"ioh": sys.modules["ioh_env.ioh"], "ioh.iohcpp": iohcpp})

if "IOH_ENV_STANDS_IN" not in os.environ:
    os.environ["IOH_ENV_STANDS_IN"] = "1"  # so that child processes do not say it again
    say_once("ioh is not installed, so `import ioh` gives ioh_env.ioh")

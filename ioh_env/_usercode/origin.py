"""Tells a user's own code, which can change and which workers may lack, from installed code."""

import site
import sys
import sysconfig
from functools import cache
from pathlib import Path


def is_users(module: str | None) -> bool:
    package = (module or "__main__").partition(".")[0]
    if package in ("ioh_env", "agents", *sys.builtin_module_names):
        return False
    if package == "__main__" or package not in sys.modules:
        return True
    # A namespace package has no file, and a frozen module may have none.
    loaded = (sys.modules.get(name or "") for name in (module, package))
    file = next(filter(None, (getattr(each, "__file__", None) for each in loaded)), None)
    return file is not None and not _is_installed(file)


@cache
def _is_installed(file: str) -> bool:
    path = Path(file).resolve()
    folders = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    inside = (path.is_relative_to(Path(folder).resolve()) for folder in folders)
    return "site-packages" in path.parts or any(inside)

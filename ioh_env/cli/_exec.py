"""`ioh-env exec`: run a script that was written for `ioh`, with `ioh_env.ioh` in its place."""

import argparse
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
_STAND_IN = str(_PACKAGE / "ioh" / "_path")  # it holds a module named ioh


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [-h] SCRIPT [ARGUMENT ...]"
    parser.add_argument(
        "command",
        nargs=argparse.REMAINDER,
        metavar="SCRIPT [ARGUMENT ...]",
        help="a Python file, and the arguments that it gets",
    )


def execute(arguments: argparse.Namespace) -> int:
    words = arguments.command[1:] if arguments.command[:1] == ["--"] else arguments.command
    if not words:
        raise ValueError("name the script to run, as in `ioh-env exec script.py`")
    _check(Path(words[0]))
    # A new interpreter behaves exactly as `python script.py`, and its children inherit the path.
    path = os.pathsep.join(filter(None, [_STAND_IN, os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": path, "IOH_ENV_STANDS_IN": "1"}
    command = [sys.executable, "--", *words]
    if os.name != "posix":  # there, exec returns to the shell while the script still runs
        return subprocess.call(command, env=environment)
    os.execve(sys.executable, command, environment)


def _check(script: Path) -> None:
    if not script.exists():
        raise FileNotFoundError(f"there is no file {script}")
    folder = script.resolve().parent
    for name in ("ioh.py", "ioh/__init__.py", "agents.py", "agents/__init__.py"):
        if (folder / name).is_file() and folder != _PACKAGE.parent:
            raise ValueError(f"{folder / name} hides ioh-env's module of that name; rename it")


@contextmanager
def stand_in_as_last_resort() -> Iterator[None]:
    """Lets a user's file import `ioh` where it is not installed. Workers get this path too."""
    sys.path.append(_STAND_IN)
    try:
        yield
    finally:
        sys.path.remove(_STAND_IN)

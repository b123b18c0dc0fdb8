"""The `ioh-env` command. Each subcommand imports its heavy libraries only once it runs."""

import argparse
import io
import os
import sys
import threading
import warnings
from collections.abc import Sequence
from functools import partial
from importlib import import_module

from ioh_env._usercode.tracebacks import one_line, users_line
from ioh_env.cli._exec import stand_in_as_last_resort
from ioh_env.version import __version__

__all__ = ["main"]

_COMMANDS = {
    "run": "run agents on problems, and store the results",
    "exec": "run a script that was written for ioh",
    "report": "write one HTML page that compares the agents",
    "table": "write a table of ERT or final values, as Markdown or LaTeX",
    "export": "write results for IOHanalyzer, or as CSV",
    "tune": "find the best fixed options of an agent",
    "learn": "learn a policy that sets an agent's parameters during the run",
    "check": "test an agent's contract and its invariances",
    "list": "show the problems and the agents",
}
_USER_ERRORS = (ValueError, TypeError, OSError, ImportError, RuntimeError, MemoryError)


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ioh-env", description="Benchmark discrete optimization heuristics."
    )
    parser.add_argument("--version", action="version", version=f"ioh-env {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name == chosen:
            module = import_module(f"ioh_env.cli._{name}")
            module.configure(command)
            command.set_defaults(execute=module.execute)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand and return its exit status. IOH_ENV_DEBUG=1 shows tracebacks."""
    _allow_any_letter()
    words = list(sys.argv[1:] if argv is None else argv)
    arguments = _parser(words[0] if words else None).parse_args(words)
    try:
        with warnings.catch_warnings(), stand_in_as_last_resort():
            warnings.showwarning = partial(_show_warning, set())
            return arguments.execute(arguments)
    except KeyboardInterrupt:
        print("ioh-env: interrupted", file=sys.stderr)
        if argv is None and sum(not thread.daemon for thread in threading.enumerate()) > 1:
            sys.stdout.flush()
            os._exit(130)  # Python would wait for the threads that an agent has left
        return 130
    except BrokenPipeError:
        # The reader has gone, as with `| head`; keep the flush at exit from failing too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (Exception, SystemExit) as error:
        # An error of ours that has a user's as its cause already names the line.
        is_users = users_line(error) and not (error.__cause__ and isinstance(error, _USER_ERRORS))
        if os.environ.get("IOH_ENV_DEBUG") or not (is_users or isinstance(error, _USER_ERRORS)):
            raise
        print(f"ioh-env: error: {one_line(error) if is_users else error}", file=sys.stderr)
        return 2


def _allow_any_letter() -> None:
    """Windows gives a redirected output an old code page, which has no λ."""
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding.lower() != "utf-8":
        chosen = "PYTHONIOENCODING" in os.environ or sys.stdout.isatty()
        sys.stdout.reconfigure(encoding=None if chosen else "utf-8", errors="backslashreplace")


def _show_warning(shown: set[str], message: Warning | str, *_: object, **__: object) -> None:
    """Once each, though loading and every statistic repeat the results' caveats."""
    if str(message) not in shown:
        shown.add(str(message))
        print(f"ioh-env: warning: {message}", file=sys.stderr)

"""The flags and the output that `ioh-env tune` and `ioh-env learn` share."""

import argparse
import sys
from pathlib import Path
from typing import Any

from ioh_env.cli._arguments import Words, add_limits, number

VALUES = "each as name=1,2,4 for a list, name=0.1..0.9 for a range, or name=0.5/n..8/n:log"
STATUS = "exit status: 0 done, 2 bad input, 130 interrupted (the best so far is shown and saved)"
_LISTS = {
    "problems": "ids, ranges, names or file.py:name, such as 1-5,LABS",
    "dimensions": "such as 16,64; not needed for a problem that has its own",
    "instances": "such as 1-6,51-55 (default: 1)",
}
_PASSED_ON = ("budget", "aim", "evaluations", "seed", "workers", "scheduler")
_LIMITS = ("time_limit", "memory_limit", "mute")
_PICTURES = (".png", ".svg", ".pdf", ".html")


def configure(parser: argparse.ArgumentParser, saved: str) -> None:
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument(
        "agent",
        metavar="AGENT",
        help="a name, file.py:Name or module:Name, each also as name(option=value)",
    )
    add = parser.add_argument_group("where to train").add_argument
    for name, text in _LISTS.items():
        add(f"--{name}", action=Words, help=text, required=name == "problems")
    add("--budget", help="of each run, as a number or like '10*n^2' (default: the paper's)")
    add = parser.add_argument_group("where to score besides").add_argument
    for name in _LISTS:
        add(f"--test-{name}", action=Words, help="default: as in training")
    add = parser.add_argument_group("how to search").add_argument
    add(
        "--aim",
        choices=["time", "value", "area"],
        help="running time, final value or area under the ECDF (default: chosen, and shown)",
    )
    add("--evaluations", type=number, metavar="N", help="in all (default: a few minutes' worth)")
    add("--seed", type=number, help="default: 0")
    add("--workers", type=number, metavar="N", help="processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler, such as tcp://HOST:8786")
    add_limits(parser)
    add = parser.add_argument_group("what to keep").add_argument
    add("--out", metavar="FILE", help=f"write {saved} as JSON")
    add("--plot", metavar="FILE", help=f"draw the result, as {', '.join(_PICTURES)}")
    add("--quiet", action="store_true", help="show no progress")


def settings(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of both functions. A file that cannot be written is refused now."""
    for flag in ("out", "plot"):
        if (given := getattr(arguments, flag)) is not None:
            if Path(given).is_dir() or not Path(given).parent.is_dir():
                raise ValueError(f"--{flag} needs a file in a folder that exists, not {given!r}")
            if flag == "plot" and Path(given).suffix not in _PICTURES:
                raise ValueError(f"--plot must end in {', '.join(_PICTURES)}, not {given!r}")
    names = (*_LISTS, *(f"test_{name}" for name in _LISTS), *_PASSED_ON, *_LIMITS)
    values = {name: getattr(arguments, name) for name in names}
    return {n: v for n, v in values.items() if v is not None} | {"progress": not arguments.quiet}


def choices(words: list[str]) -> dict[str, str]:
    """The text of the values for each name."""
    found: dict[str, str] = {}
    for word in words:
        name, _, text = (part.strip() for part in word.partition("="))
        if not name.isidentifier() or not text:
            raise ValueError(f"cannot read {word!r}: expected {VALUES[8:]}")
        if name in found:
            raise ValueError(f"{name} is given twice")
        found[name] = text
    return found


def show(result: Any, arguments: argparse.Namespace) -> int:
    print(result, flush=True)
    if arguments.out:
        result.save(arguments.out)
    if arguments.plot:
        result.plot().save(arguments.plot)
    for path in filter(None, (arguments.out, arguments.plot)):
        print(f"Wrote {path}.", file=sys.stderr)
    return 130 if result.interrupted else 0

"""Flags for numbers and lists, so that every command reads them alike."""

import argparse
from collections.abc import Callable
from typing import Any


def number(text: str) -> int:
    """An argparse type for 1000, 1_000 and 1e3."""
    from agents.grammar.lists import whole_number

    try:
        return whole_number(text, "the value")
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def add_limits(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("agents that may hang or print").add_argument
    add(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="for each run: one that is still evaluating ends there, and one that hangs fails",
    )
    add(
        "--memory-limit", metavar="SIZE", help="for each run, such as 2GB; one that passes it fails"
    )
    add("--mute", action="store_true", help="discard what the agents print")


class Words(argparse.Action):
    """A list flag: it takes several words, and may be repeated."""

    def __init__(self, *names: Any, metavar: str = "LIST", **options: Any) -> None:
        options |= {"nargs": "+", "metavar": metavar}
        super().__init__(*names, **options)

    def __call__(self, _: Any, arguments: argparse.Namespace, words: Any, *__: Any) -> None:
        group = list(words)
        vars(arguments).setdefault("_groups", []).append((self.dest, group))
        setattr(arguments, self.dest, [*(getattr(arguments, self.dest) or []), *group])


def groups_of(arguments: argparse.Namespace, name: str) -> list[list[str]]:
    """The words of a list flag, for each time that it was given."""
    return [words for flag, words in getattr(arguments, "_groups", []) if flag == name]


def operands(
    arguments: argparse.Namespace, name: str, is_one: Callable[[str], bool], missing: str
) -> list[str]:
    """The words that belong to no flag. In `--dimensions 16 results`, a list flag took them."""
    if given := getattr(arguments, name):
        return given
    for flag, words in reversed(getattr(arguments, "_groups", [])):
        first = next((i for i in range(1, len(words)) if is_one(words[i])), None)
        if first is not None:
            given, words[first:] = words[first:], []
            setattr(arguments, flag, [w for group in groups_of(arguments, flag) for w in group])
            return given
    raise ValueError(missing)

"""What ioh-env tells a user besides its results."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

_PACKAGES = ("agents", "ioh_env")


class ComparisonWarning(UserWarning):
    """The runs limit what a statistic can show; the message says how, and what was done."""


class CrashWarning(ComparisonWarning):
    """Some runs of an agent crashed."""


class TimeLimitWarning(ComparisonWarning):
    """A time limit ended some runs, so the results depend on the machine."""


class FewRunsWarning(ComparisonWarning):
    """There are too few runs for any difference to be significant."""


class MissingRunsWarning(ComparisonWarning):
    """Problems are left out, as some agent has no runs on them."""


class NothingSharedWarning(ComparisonWarning):
    """No problem has runs of every agent."""


class UnequalBudgetsWarning(ComparisonWarning):
    """The budgets decide a comparison."""


def say(text: str) -> None:
    """On stderr, and not as a warning, since no result is in doubt."""
    # While agents are muted, `sys.stderr` is a stand-in that knows the real one.
    print(f"ioh-env: {text}", file=getattr(sys.stderr, "unmuted", sys.stderr), flush=True)


say_once = cache(say)


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def and_more(count: int, named: int = 1) -> str:
    """What follows the first few of `count` things."""
    return f" and {count - named:,} more" if count > named else ""


def warn(message: str | Warning, category: type[Warning] = UserWarning) -> None:
    """Warn at the first line outside this library, however deep the call."""
    frame, depth = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in _PACKAGES:
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, category, stacklevel=depth)


@contextmanager
def held_back() -> Iterator[list[ComparisonWarning]]:
    """Collect the statistics' warnings. When the block ends, the list has each of them once."""
    held: list[ComparisonWarning] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ComparisonWarning)
        yield held
    for each in caught:
        if not isinstance(each.message, ComparisonWarning):
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
        elif str(each.message) not in map(str, held):
            held.append(each.message)


def in_notebook() -> bool:
    """Whether this process is a Jupyter kernel. Libraries import `ipykernel` elsewhere too."""
    get_shell = getattr(sys.modules.get("IPython"), "get_ipython", None)
    return get_shell is not None and hasattr(get_shell(), "kernel")

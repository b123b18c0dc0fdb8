"""Progress, on stderr: a bar in a terminal or a notebook, and a few plain lines in a log."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any

from tqdm import tqdm

from agents.core.notices import in_notebook

_SECONDS_BETWEEN_LOG_LINES = 30
_MOST_LOG_LINES = 20


@contextmanager
def progress_bar(
    total: int, stored: int, wanted: bool | None, unit: str = "run"
) -> Iterator[Callable[[int], Any]]:
    """Unless asked for or refused, it shows in a terminal or a notebook."""
    watched = sys.stderr.isatty() or in_notebook()
    shown = watched if wanted is None else wanted
    if shown and stored:
        print(f"{stored:,} of {total:,} runs are already stored.", file=sys.stderr)
    if not shown or stored == total:
        yield lambda count: None
    elif not watched:
        yield _log_lines(total, stored, unit)
    else:
        with tqdm(
            total=total,
            initial=stored,
            unit=unit,
            miniters=1,
            smoothing=0,  # runs differ a thousandfold in cost, so only the overall pace tells much
            dynamic_ncols=True,
        ) as bar:
            yield bar.update


def _log_lines(total: int, stored: int, unit: str) -> Callable[[int], None]:
    done = said = stored
    start = said_at = monotonic()

    def advance(count: int) -> None:
        nonlocal done, said, said_at
        done, now = done + count, monotonic()
        far_enough = (done - said) * _MOST_LOG_LINES >= total - stored
        due = far_enough and now - said_at >= _SECONDS_BETWEEN_LOG_LINES
        if count and (due or done == total):
            said, said_at = done, now
            elapsed = tqdm.format_interval(now - start)
            amount = f"{done}%" if unit == "%" else f"{done:,}/{total:,} runs"
            print(f"ioh-env: {amount} in {elapsed}", file=sys.stderr, flush=True)

    return advance

"""The progress bar, on stderr."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

_SECONDS_BETWEEN_LOG_LINES = 30


@contextmanager
def progress_bar(total: int, stored: int, wanted: bool | None) -> Iterator[Callable[[int], Any]]:
    """Unless asked for or refused, it shows in a terminal or a notebook."""
    watched = sys.stderr.isatty() or "ipykernel" in sys.modules
    shown = watched if wanted is None else wanted
    if shown and stored:
        print(f"{stored:,} of {total:,} runs are already stored.", file=sys.stderr)
    if not shown or stored == total:
        yield lambda count: None
        return
    interval = 0.1 if watched else _SECONDS_BETWEEN_LOG_LINES
    with tqdm(
        total=total,
        initial=stored,
        unit="run",
        miniters=1,
        mininterval=interval,
        maxinterval=_SECONDS_BETWEEN_LOG_LINES,
        smoothing=0,  # runs differ a thousandfold in cost, so only the overall pace tells anything
        dynamic_ncols=True,
    ) as bar:
        yield bar.update

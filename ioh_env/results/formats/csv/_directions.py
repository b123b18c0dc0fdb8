"""Whether the problems of a table that does not say so are maximised."""

import numpy as np

from ioh_env.results.formats import problem_names
from ioh_env.results.formats.parsed import Record, Rows
from ioh_env.results.formats.text import Warn

_ADVICE = "add a column 'maximize' of true or false, or load it with maximize=False or True"


def set_directions(runs: list[Record], rows: Rows, maximize: bool | None, warn: Warn) -> None:
    """The direction is the caller's, a built-in problem's own, or that of the best values."""
    problems: dict[tuple[int | None, str], list[int]] = {}
    for block, run in enumerate(runs):
        if "maximize" not in run:
            problems.setdefault((run["problem_id"], run["problem"]), []).append(block)
    shown = rows.value if rows.best is None else rows.best
    starts = rows.starts
    firsts, lasts = shown[starts], shown[starts + rows.lengths - 1]
    lowest, highest = (end.reduceat(shown, starts) for end in (np.fmin, np.fmax))
    # A run may begin or end with a row that has no value.
    for block in np.flatnonzero((np.isnan(firsts) | np.isnan(lasts)) & (lowest < highest)).tolist():
        logged = shown[starts[block] :][: rows.lengths[block]]
        firsts[block], lasts[block] = logged[~np.isnan(logged)][[0, -1]]
    for (number, name), blocks in problems.items():
        first, last = firsts[blocks], lasts[blocks]
        trend = np.sign(np.sum(last > first) - np.sum(last < first))
        low, high = np.fmin.reduce(lowest[blocks]), np.fmax.reduce(highest[blocks])
        built_in = problem_names.is_built_in(number, name)
        direction = True if maximize is None else maximize
        values = f"the values of problem {name!r}"
        if maximize is not None:
            if trend == (-1 if maximize else 1) and (built_in or rows.best is not None):
                warn(
                    f"{values} {'fall' if maximize else 'rise'}, against maximize={maximize}; "
                    "a column 'maximize' gives each problem its own direction"
                )
        elif built_in:
            if trend < 0 or (trend == 0 and high < 0):
                warn(
                    f"{values} {'fall' if trend else 'are negative'}, yet it stays maximised as "
                    f"the built-in problem is; if you logged -f or a distance, {_ADVICE}"
                )
        elif trend < 0 and rows.best is not None:
            direction = False
        elif trend < 0:
            warn(f"{values} fall, yet it is taken as maximised; {_ADVICE}")
        elif trend == 0 and low < high:
            warn(f"{values} show no direction, so it is taken as maximised; {_ADVICE}")
        for block in blocks:
            runs[block]["maximize"] = direction

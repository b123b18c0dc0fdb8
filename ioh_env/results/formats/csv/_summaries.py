"""Rows that people put among their runs, but that are none: totals, means and notes."""

import numpy as np

from agents.core.notices import and_more
from ioh_env.results.formats.csv._cells import Cells, is_unnamed
from ioh_env.results.formats.csv._roles import IDENTITY, NUMBERING, Roles

_SURE = (
    r"(grand |sub)?totals?|averages?|avg|means?|median|std|st(d|andard)?\.? ?dev\w*|summary|overall"
)
_LIKELY = r"sum|min(imum)?|max(imum)?|best|worst|all|count|sd|variance|ert|\d+%"
# An agent or a problem may well be called "Max" or "Mean shift".
_ONLY_A_SUMMARY = rf"^({_SURE})[:.]?$"
_ANY_SUMMARY = rf"(^|\s)({_SURE}|{_LIKELY})($|[\s:.(])"
_NAMES = ("agent", "problem", "problem_id")


def drop_summaries(cells: Cells, roles: Roles) -> None:
    """Leave such rows out, and say so."""
    keys = {roles[role]: role for role in (*IDENTITY, *NUMBERING, "evaluations") if role in roles}
    has_gap = np.zeros(len(cells), dtype=bool)
    # A run may lack a seed, unless seeds are all that tells runs apart.
    by_seed = [role for role in NUMBERING if role in roles] == ["seed"]
    for name, role in keys.items():
        if (role != "seed" or by_seed) and not (empty := cells.is_empty(name)).all():
            has_gap |= empty
    found = _notes(cells, roles)
    for place, name in enumerate(cells.columns):
        if keys.get(name) in _NAMES or (place == 0 and name not in keys and not is_unnamed(name)):
            if not (named := cells.has_words(name, _ONLY_A_SUMMARY)).all():
                found |= named
        elif name in keys or is_unnamed(name):
            found |= cells.has_words(name, _ANY_SUMMARY)
        if keys.get(name) in ("run_id", "repetition"):
            found |= _words_among_numbers(cells, name)
        if has_gap.any() and name != roles.get("maximize"):
            found |= has_gap & cells.has_words(name, _ANY_SUMMARY)
    if found.all():
        raise ValueError("its rows are all summaries or notes; expected the rows of single runs")
    if found.any():
        first, more = int(found.argmax()), and_more(int(found.sum()))
        text = ",".join(column[first].as_py()[:40] for column in list(cells.columns.values())[:6])
        cells.source.warn(
            f"left out row {cells.row_number(first)} ({text!r:.60}){more} as a summary, a note "
            "or a cut line; if it is a run, fill it in and rename it"
        )
        cells.drop(found)
    if by_seed and (unseeded := cells.is_empty(roles["seed"])).any() and not unseeded.all():
        cells.source.warn(
            f"the rows without a seed, from row {cells.row_number(int(unseeded.argmax()))} on, are "
            "taken as a run; delete them if they are a summary, or add a column 'run'"
        )


def _notes(cells: Cells, roles: Roles) -> np.ndarray:
    """Rows with neither a count nor a value."""
    found = np.full(len(cells), "evaluations" in roles)
    for role in ("value", "best", "evaluations"):
        if role in roles and found.any():
            blank = cells.is_empty(roles[role])
            if roles[role] == next(iter(cells.columns)):  # where a line of prose lands
                blank |= cells.has_words(roles[role], r"\pL{4}|\x00")
            found &= blank
    return found


def _words_among_numbers(cells: Cells, name: str) -> np.ndarray:
    """Where runs are numbered, a word in any language labels something else."""
    words = cells.has_words(name, r"^\D+$")
    if words.any():
        codes, numbered = cells.codes(name), ~cells.has_words(name, r"[^\d.,]|^$")
        if len(np.unique(codes[numbered])) > len(np.unique(codes[words])):
            return words
    return np.zeros_like(words)

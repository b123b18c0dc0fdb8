"""Which rows of a table make one run."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ioh_env.results.formats.csv._cells import Cells
from ioh_env.results.formats.csv._roles import IDENTITY, NUMBERING, Roles
from ioh_env.results.formats.memory import RUN_BYTES
from ioh_env.results.formats.text import Warn

Order = np.ndarray | slice  # a slice where the rows are in order already, which saves a copy
Columns = dict[str, np.ndarray]
# A clock differs between any two rows, and sets nothing.
_CLOCK = re.compile(r"time(?!.?(limit|out))|seconds|secs|elapsed|duration|\bdate|cpu", re.I)
_SORTING_BYTES = 32  # for each row
_MOST_SETTINGS = 20


@dataclass
class Runs:
    """`order` puts the rows run after run, and `lengths` says how many each run has."""

    order: Order
    lengths: np.ndarray

    @property
    def firsts(self) -> np.ndarray:
        return self._in_file(np.cumsum(self.lengths) - self.lengths)

    @property
    def lasts(self) -> np.ndarray:
        return self._in_file(np.cumsum(self.lengths) - 1)

    def varies(self, column: np.ndarray) -> np.ndarray:
        """For each run, whether its rows differ in this column."""
        starts = np.cumsum(self.lengths) - self.lengths
        changes = np.concatenate([[False], _changes(column[self.order])])
        changes[starts] = False
        return np.logical_or.reduceat(changes, starts)

    def _in_file(self, places: np.ndarray) -> np.ndarray:
        return places if isinstance(self.order, slice) else self.order[places]


def is_numbered(roles: Roles) -> bool:
    return any(role in roles for role in NUMBERING)


def groups_of(cells: Cells, roles: Roles) -> np.ndarray:
    """A number for each row, equal where the rows agree in every column that names a run."""
    groups = np.zeros(len(cells), dtype=np.int32)
    for role in (*IDENTITY, *NUMBERING):
        if role in roles:
            codes = cells.codes(roles[role])
            labels = np.count_nonzero(_changes(np.sort(codes[1:][_changes(codes)])))
            cells.afford(int(labels) * RUN_BYTES, f"its {labels:,} or more runs")
            groups = _refined(groups, codes)
    return groups


def possible_settings(columns: Columns) -> Columns:
    return {name: column for name, column in columns.items() if not _CLOCK.search(name)}


def split_by_settings(
    cells: Cells, groups: np.ndarray, counts: np.ndarray, columns: Columns, numbered: bool
) -> tuple[np.ndarray, list[str]]:
    """Split groups that hold several runs by the unknown columns that tell those apart."""
    settings: list[str] = []
    while columns and len(settings) < _MOST_SETTINGS:
        found = _settings(cells, groups, counts, columns, numbered)
        if not found:
            break
        # A measurement also differs between the runs, but has more values than a setting.
        settings.append(min(found, key=lambda name: len(pd.unique(columns[name]))))
        groups = _refined(groups, columns[settings[-1]])
    return groups, settings


def runs_of(
    cells: Cells,
    roles: Roles,
    groups: np.ndarray,
    counts: np.ndarray,
    values: np.ndarray,
    numbered: bool,
) -> Runs:
    order = _sorted(cells, groups, counts if numbered else None)
    counts = counts[order]
    starts = np.concatenate([[True], _changes(groups[order])])
    stalls = ~starts
    stalls[1:] &= counts[1:] <= counts[:-1]
    if stalls.any():
        wrong = stalls.copy()
        if numbered:
            wrong[1:] &= _changes(values[order])
        else:
            # With nothing to name the runs, a new one begins where the count starts over.
            wrong &= counts != counts.min()
            starts |= stalls
        in_file = np.empty_like(wrong)
        in_file[order] = wrong
        advice = "expected each count once in a run, rising; tell runs apart by a column 'run'"
        cells.refuse(roles["evaluations"], in_file, advice)
        if numbered:
            cells.source.warn(
                f"{np.count_nonzero(stalls):,} of its rows repeat a count and a value of their "
                "run, and count once; if they are other runs, give those their own 'run'"
            )
    count = int(np.count_nonzero(starts))
    cells.afford(count * RUN_BYTES, f"its {count:,} runs")
    return Runs(order, np.diff(np.flatnonzero(starts), append=len(starts)))


def warn_of_fused_runs(
    runs: Runs, counts: np.ndarray, columns: Columns, numbered: bool, warn: Warn
) -> None:
    """A table with a row for each run can pass for one log, but it does not start as logs do."""
    first = counts[runs.firsts]
    late = (first > 1) & (runs.lengths > 1)
    if not numbered:
        if late.any():
            warn(
                f"it has no column 'run', so the {runs.lengths[late][0]:,} rows from evaluation "
                f"{first[late][0]} on are taken as one run; add a column 'run' to say which are"
            )
        return
    # Logs that skip evaluation 1 still start together, after the first generation.
    late &= ~pd.Series(first).duplicated(keep=False).to_numpy()
    if late.any() and (names := [n for n, c in columns.items() if runs.varies(c)[late].any()]):
        warn(
            f"rows that differ in {_some(names)} are taken as one run that tracks it; if they are "
            "different runs, put the setting in the column 'agent', and if not, log evaluation 1"
        )


def _settings(
    cells: Cells, groups: np.ndarray, counts: np.ndarray, columns: Columns, numbered: bool
) -> list[str]:
    order = _sorted(cells, groups, None)
    group, count = groups[order], counts[order]
    inside = ~_changes(group)
    rises = inside & (count[1:] > count[:-1])
    if np.array_equal(inside, rises):
        return []
    cells.afford(len(groups) * _SORTING_BYTES, f"sorting its {len(groups):,} rows")
    starts = np.flatnonzero(np.concatenate([[True], ~inside]))
    at_first = count == np.minimum.reduceat(count, starts)[group]
    restarts = inside & ((count[1:] < count[:-1]) | at_first[1:])
    if numbered:
        several = int(np.count_nonzero(at_first)) > len(starts)
    else:
        several = bool((inside & at_first[1:] & at_first[:-1]).any())
    found = []
    for name, column in columns.items():
        values = column[order]
        changes = inside & _changes(values)
        if not changes.any():
            continue
        if not (changes & ~restarts).any():
            # One run after another. In a file that is only sorted backwards, nothing rises.
            if numbered and (several or np.isin(group[1:][rises], group[1:][changes]).any()):
                found.append(name)
        elif several:
            # Runs with their rows mixed: each value of a setting is there from the first count.
            split = _refined(group, values)
            if len(pd.unique(split[at_first])) == split.max() + 1:
                found.append(name)
    return found


def _sorted(cells: Cells, groups: np.ndarray, counts: np.ndarray | None) -> Order:
    falls = groups[1:] < groups[:-1]
    if counts is not None:
        falls |= (groups[1:] == groups[:-1]) & (counts[1:] < counts[:-1])
    if not falls.any():
        return slice(None)
    cells.afford(len(groups) * _SORTING_BYTES, f"sorting its {len(groups):,} rows")
    return np.argsort(groups, kind="stable") if counts is None else np.lexsort((counts, groups))


def _refined(groups: np.ndarray, column: np.ndarray) -> np.ndarray:
    """Groups that also agree in `column`, numbered from 0 in the order of their first rows."""
    pairs = pd.factorize(column, use_na_sentinel=False, size_hint=1024)[0].astype(
        np.int64, copy=False
    )
    pairs *= int(groups.max()) + 1
    pairs += groups
    return pd.factorize(pairs, size_hint=1024)[0].astype(np.int32)


def _changes(column: np.ndarray) -> np.ndarray:
    """For each row but the first, whether it differs from the one before. NaN equals NaN."""
    changes = column[1:] != column[:-1]
    if column.dtype.kind == "f":
        missing = np.isnan(column)
        changes &= ~(missing[1:] & missing[:-1])
    return changes


def _some(names: list[str]) -> str:
    return ", ".join(map(repr, names[:5])) + (" and more" if len(names) > 5 else "")

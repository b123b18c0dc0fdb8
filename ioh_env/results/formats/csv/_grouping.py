"""Which rows of a table make one run."""

import re

import numpy as np
import pandas as pd

from ioh_env.results.formats.csv._roles import IDENTITY, NUMBERING
from ioh_env.results.formats.csv._table import Columns, Table
from ioh_env.results.formats.memory import RUN_BYTES
from ioh_env.results.formats.parsed import Rows

Order = np.ndarray | slice  # a slice where the rows are in order already, which saves a copy
# A clock differs between any two rows, and sets nothing.
_CLOCK = re.compile(r"time(?!.?(limit|out))|seconds|secs|elapsed|duration|\bdate|cpu", re.I)
_SORTING_BYTES = 32  # for each row
_MOST_SETTINGS = 20


class Runs:
    """`order` puts the rows run after run, and `lengths` says how many each run has."""

    def __init__(
        self, table: Table, groups: np.ndarray, counts: np.ndarray, values: np.ndarray
    ) -> None:
        self._table, self._counts, self._values = table, counts, values
        numbered = table.is_numbered
        order = _sorted(table, groups, counts if numbered else None)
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
            table.refuse(table.roles["evaluations"], in_file, advice)
            if numbered:
                table.source.warn(
                    f"{np.count_nonzero(stalls):,} of its rows repeat a count and a value of their "
                    "run, and count once; if they are other runs, give those their own 'run'"
                )
        count = int(np.count_nonzero(starts))
        table.afford(count * RUN_BYTES, f"its {count:,} runs")
        self.order, self.starts = order, np.flatnonzero(starts)
        self.lengths = np.diff(self.starts, append=len(starts))

    @property
    def lasts(self) -> np.ndarray:
        return self._in_file(np.cumsum(self.lengths) - 1)

    def rows(self, parameters: Columns) -> Rows:
        table, roles, order = self._table, self._table.roles, self.order
        for name, column in parameters.items():
            parameters[name] = column[order]
        return Rows(
            lengths=self.lengths,
            evaluations=self._counts[order],
            value=self._values[order],
            best=table.numbers(roles["best"])[order] if "best" in roles else None,
            parameters=parameters,
            points=table.text(roles["x"], order) if "x" in roles else None,
        )

    def warn_if_fused(self, columns: Columns) -> None:
        """A table with a row for each run can pass for a log, but does not start as logs do."""
        first = self._counts[self._in_file(self.starts)]
        late = (first > 1) & (self.lengths > 1)
        if not self._table.is_numbered:
            if late.any():
                self._table.source.warn(
                    f"it has no column 'run', so the {self.lengths[late][0]:,} rows from "
                    f"evaluation {first[late][0]} on are taken as one run; add a column 'run' to "
                    "say which are"
                )
            return
        # Logs that skip evaluation 1 still start together, after the first generation.
        late &= ~pd.Series(first).duplicated(keep=False).to_numpy()
        if late.any() and (names := [n for n, c in columns.items() if self._varies(c)[late].any()]):
            self._table.source.warn(
                f"rows that differ in {_some(names)} are taken as one run that tracks it; if they "
                "are different runs, put the setting in the column 'agent', and if not, log "
                "evaluation 1"
            )

    def _varies(self, column: np.ndarray) -> np.ndarray:
        """For each run, whether its rows differ in this column."""
        changes = np.concatenate([[False], _changes(column[self.order])])
        changes[self.starts] = False
        return np.logical_or.reduceat(changes, self.starts)

    def _in_file(self, places: np.ndarray) -> np.ndarray:
        return places if isinstance(self.order, slice) else self.order[places]


def groups_of(table: Table) -> np.ndarray:
    """A number for each row, equal where the rows agree in every column that names a run."""
    groups = np.zeros(len(table), dtype=np.int32)
    for role in (*IDENTITY, *NUMBERING):
        if role in table.roles:
            codes = table.codes(table.roles[role])
            labels = np.count_nonzero(_changes(np.sort(codes[1:][_changes(codes)])))
            table.afford(int(labels) * RUN_BYTES, f"its {labels:,} or more runs")
            groups = _refined(groups, codes)
    return groups


def possible_settings(columns: Columns) -> Columns:
    return {name: column for name, column in columns.items() if not _CLOCK.search(name)}


def split_by_settings(
    table: Table, groups: np.ndarray, counts: np.ndarray, columns: Columns
) -> tuple[np.ndarray, list[str]]:
    """Split groups that hold several runs by the unknown columns that tell those apart."""
    settings: list[str] = []
    while columns and len(settings) < _MOST_SETTINGS:
        found = _settings(table, groups, counts, columns)
        if not found:
            break
        # A measurement also differs between the runs, but has more values than a setting.
        settings.append(min(found, key=lambda name: len(pd.unique(columns[name]))))
        groups = _refined(groups, columns[settings[-1]])
    return groups, settings


def _settings(table: Table, groups: np.ndarray, counts: np.ndarray, columns: Columns) -> list[str]:
    order, numbered = _sorted(table, groups, None), table.is_numbered
    group, count = groups[order], counts[order]
    inside = ~_changes(group)
    rises = inside & (count[1:] > count[:-1])
    if np.array_equal(inside, rises):
        return []
    table.afford(len(groups) * _SORTING_BYTES, f"sorting its {len(groups):,} rows")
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


def _sorted(table: Table, groups: np.ndarray, counts: np.ndarray | None) -> Order:
    falls = groups[1:] < groups[:-1]
    if counts is not None:
        falls |= (groups[1:] == groups[:-1]) & (counts[1:] < counts[:-1])
    if not falls.any():
        return slice(None)
    table.afford(len(groups) * _SORTING_BYTES, f"sorting its {len(groups):,} rows")
    return np.argsort(groups, kind="stable") if counts is None else np.lexsort((counts, groups))


def _refined(groups: np.ndarray, column: np.ndarray) -> np.ndarray:
    """Groups that also agree in `column`, numbered from 0 in the order of their first rows."""
    codes = pd.factorize(column, use_na_sentinel=False, size_hint=1024)[0]
    pairs = codes.astype(np.int64, copy=False)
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

"""Tables of results: a CSV, a workbook, or our own pair of CSV files."""

from collections.abc import Iterator

from ioh_env.results.formats.csv._plain import read_plain
from ioh_env.results.formats.csv._table import Table
from ioh_env.results.formats.csv._unpack import sheets, unpacked_text
from ioh_env.results.formats.csv.pair import RUNS_FILE, TRACE_FILE, read_pair
from ioh_env.results.formats.parsed import ParsedRuns
from ioh_env.results.formats.source import Source


def read_csv(source: Source, maximize: bool | None, *, asked_for: bool) -> Iterator[ParsedRuns]:
    """A table that was only come across in a folder must count evaluations to be taken."""
    partner = {RUNS_FILE: TRACE_FILE, TRACE_FILE: RUNS_FILE}.get(source.filename.lower())
    if partner and (other := source.beside(partner)):
        other.claim()
        runs, trace = (source, other) if partner == TRACE_FILE else (other, source)
        yield from read_pair(runs, trace)
    else:
        yield read_plain(Table(*unpacked_text(source)), maximize, asked_for)


def read_workbook(
    source: Source, maximize: bool | None, *, asked_for: bool
) -> Iterator[ParsedRuns]:
    """Each sheet is a plain table."""
    empty = True
    for sheet, text in sheets(source):
        empty = False
        with sheet.noting_errors():
            yield read_plain(Table(sheet, text), maximize, asked_for)
    if empty:
        raise ValueError("it has no sheet to load")

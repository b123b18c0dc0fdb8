"""The .dat files of both IOHprofiler formats: a header line, then the rows of one run, repeated.

A file is parsed in pieces, so that damage slows only its own piece and no step copies the whole.
"""

import re
from collections.abc import Collection
from contextlib import suppress
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from agents.core.notices import and_more
from ioh_env.results.formats.ioh._layout import (
    BOUNDARY,
    HEADER,
    WHOLE_HEADER,
    Column,
    Layout,
    Parsed,
)
from ioh_env.results.formats.ioh._points import joined_points
from ioh_env.results.formats.memory import COLUMN_BYTES, RUN_BYTES
from ioh_env.results.formats.parsed import Rows
from ioh_env.results.formats.source import Source
from ioh_env.results.formats.text import line_count, to_utf8

_PIECE_BYTES = 2**21
_ROW_BYTES = 40  # the four columns of a trace, and one more on the way there
_HEADER = re.compile(HEADER.encode() + rb"[^\n]*", re.I | re.M)
# The ways in which IOHprofiler ends a row. They have a fixed length, so a cut one shows.
_FULL_CELL = re.compile(rb"\.(\d{10}|\d{6}|\d{5}e[+-]\d{2,3}) *$")


def read_dat(source: Source) -> Rows:
    data = to_utf8(source.read(), source.warn)
    if b"\r" in data:
        for line_end in (b"\r\r\n", b"\r\n", b"\r"):
            data = data.replace(line_end, b"\n")
    header = _HEADER.search(data)
    if header is None:
        expected = "expected a header line that starts with 'evaluations' or 'function evaluation'"
        raise ValueError(expected if data.strip() else "it is empty")
    reader = _Reader(source, data, header[0])
    start, end = header.start(), _end_of_whole_lines(data)
    while start < end:
        stop = data.find(b"\n", start + _PIECE_BYTES, end) + 1 or end
        reader.add(start, stop)
        start = stop
    if end < len(data):
        reader.leave_out(end, np.zeros(1, dtype=int))
    return reader.rows()


def _end_of_whole_lines(data: bytes) -> int:
    """A killed job can cut 96.0000000000 to 9, which is still a number."""
    last = data.rfind(b"\n") + 1
    tail = data[last:][-40:].rstrip()
    cut = (
        tail[-1:].isdigit()
        and not _FULL_CELL.search(tail)
        and _FULL_CELL.search(data[max(last - 40, 0) : last])
        and not _HEADER.match(data, last)
    )
    return last if cut else len(data)


class _Reader:
    def __init__(self, source: Source, data: bytes, header: bytes) -> None:
        self._source, self._data, self._capacity = source, data, line_count(data)
        self._commas = bool(re.match(rb'\s*"?[a-z ]+"?,', header, re.I))
        self._layouts: dict[bytes, Layout] = {}
        self._columns: dict[Column, np.ndarray] = {}
        self._layout = self._layout_of(self._tidy(header))
        self._first_header, self._first_layout = header, self._layout
        self._points: list[tuple[int, pa.Array | None, bool]] = []
        self._starts_run = np.zeros(self._capacity + 1, dtype=bool)
        self._size = self._damaged = self._first_damaged = 0

    def add(self, start: int, stop: int) -> None:
        """Parse a piece as it stands; failing that, tidied; failing that, line by line."""
        piece = self._data[start:stop]
        if self._layout is self._first_layout and self._add_whole(piece, self._first_header):
            return
        tidied = self._tidy(piece)
        if tidied == piece or not self._add_whole(tidied, self._layout.header):
            self._sift(tidied, start)

    def leave_out(self, offset: int, lines: np.ndarray) -> None:
        """Count damaged lines, given by their places after the byte `offset`."""
        if len(lines) and not self._damaged:
            self._first_damaged = line_count(self._data, offset) + int(lines[0])
        self._damaged += len(lines)

    def rows(self) -> Rows:
        size = self._size
        if not size:
            misfits = "none of its lines is a row of numbers that fits the header"
            raise ValueError(misfits if self._damaged else "it has a header but no rows")
        if self._damaged:
            lines = f"{self._first_damaged}{and_more(self._damaged)}"
            self._source.warn(f"left out line {lines}: not a full row of numbers")
        columns = {column: values[:size] for column, values in self._columns.items()}
        standard = {name: values for (tracked, name), values in columns.items() if not tracked}
        counts, starts_run = standard["evaluations"], self._starts_run[:size]
        # A count that falls also starts a run: some writers put one header over all of them.
        starts_run[1:] |= counts[1:] < counts[:-1]
        starts_run[0] = True
        runs = int(np.count_nonzero(starts_run))
        self._afford(runs * RUN_BYTES, f"its {runs:,} runs")
        return Rows(
            lengths=np.diff(np.flatnonzero(starts_run), append=size),
            evaluations=counts,
            value=standard["value"],
            best=standard.get("best"),
            parameters={name: values for (tracked, name), values in columns.items() if tracked},
            points=joined_points(self._points),
        )

    def _afford(self, size: int, what: str, new_columns: int = 0) -> None:
        further = max(len(self._columns) + new_columns - 2, 0)
        rows = self._capacity * (_ROW_BYTES + 8 * further)
        self._source.afford(len(self._data) + rows + size, what)

    def _layout_of(self, header: bytes) -> Layout:
        if header not in self._layouts:
            width = header.count(b" ") + header.count(b",") + 1
            self._source.afford(width * COLUMN_BYTES // 10, f"a header of {width:,} names")
            layout = self._layouts[header] = Layout(header)
            self._new_columns(layout.columns)
        return self._layouts[header]

    def _new_columns(self, columns: Collection[Column]) -> list[Column]:
        """Those that have no array yet, if there is memory for them."""
        new = [column for column in columns if column not in self._columns]
        what = f"its {self._capacity:,} lines of {len(columns):,} numbers"
        self._afford(len(new) * COLUMN_BYTES, what, len(new))
        return new

    def _add_whole(self, piece: bytes, header: bytes) -> bool:
        with suppress(pa.ArrowInvalid):
            parsed = self._layout.parse(piece, header, self._source)
            if not parsed.miscounted.any():
                self._store(parsed)
                return True
        return False

    def _sift(self, piece: bytes, offset: int) -> None:
        """Only damaged pieces and changing headers come this far."""
        self._afford(4 * len(piece), f"a line of {len(piece):,} bytes")
        lines = pc.split_pattern(pa.array([piece], pa.large_binary()), "\n").flatten()
        if b'"' in piece:
            lines, quoted = pc.replace_substring(lines, '"', ""), lines
        else:
            quoted = lines
        widths = Layout.widths(lines)
        others = np.flatnonzero(widths == 0)
        texts = quoted.take(others)
        is_header, is_remark = np.zeros((2, len(lines)), dtype=bool)
        is_header[others] = pc.match_substring_regex(texts, WHOLE_HEADER, ignore_case=True)
        is_remark[others] = pc.match_substring_regex(texts, "^([#%]|$)")
        headers = quoted.filter(is_header)
        changes = np.ones(len(headers), dtype=bool)
        changes[1:] = pc.not_equal(headers[1:], headers[:-1])
        edges = sorted({0, *np.flatnonzero(is_header)[changes].tolist(), len(lines)})
        for first, last in pairwise(edges):
            part = slice(first, last)
            if is_header[first]:
                self._layout = self._layout_of(quoted[first].as_py())
            self._layout.adapt(widths[part], self._source.warn)
            kept = is_header[part] | (widths[part] == self._layout.width)
            damaged = ~kept & ~is_remark[part]
            if kept.any():
                sound = pc.if_else(is_header[part], quoted[part], lines[part]).filter(kept)
                joined = pa.LargeListArray.from_arrays([0, len(sound)], sound)
                text = pc.binary_join(joined, pa.scalar(b"\n", sound.type))[0].as_py() + b"\n"
                parsed = self._layout.parse(text, self._layout.header, self._source)
                damaged[np.flatnonzero(kept)[parsed.miscounted]] = True
                self._store(parsed)
            self.leave_out(offset, first + np.flatnonzero(damaged))

    def _store(self, parsed: Parsed) -> None:
        is_boundary = parsed.columns[False, "evaluations"] == BOUNDARY
        is_row = ~is_boundary & ~parsed.miscounted
        boundaries = np.flatnonzero(is_boundary[is_row | is_boundary])
        self._starts_run[self._size + boundaries - np.arange(len(boundaries))] = True
        count = int(np.count_nonzero(is_row))
        if not count:
            return
        for column in self._new_columns(parsed.columns):
            are_counts = column == (False, "evaluations")
            self._columns[column] = np.full(self._capacity, 0 if are_counts else np.nan)
        for column, values in parsed.columns.items():
            self._columns[column][self._size : self._size + count] = values[is_row]
        points = None if parsed.points is None else parsed.points.filter(is_row)
        self._points.append((count, points, parsed.are_bits))
        self._size += count
        self._layout.has_rows = True

    def _tidy(self, text: bytes) -> bytes:
        """Single spaces and plain numbers. Every line keeps its number."""
        separators = [b"\t", b";", *([b","] if self._commas else [])]
        if not text.isascii():
            separators.append("\N{NO-BREAK SPACE}".encode())
        for separator in separators:
            text = text.replace(separator, b" ")
        if b"+" in text:
            text = text.replace(b" +", b" ").replace(b"\n+", b"\n").removeprefix(b"+")
        if b"," in text:
            text = re.sub(rb",(?<=\d,)(?=\d)", b".", text)
        codes = np.frombuffer(text, np.uint8)
        gaps = codes <= ord(" ")
        if (gaps[1:] & gaps[:-1]).any():
            while b"  " in text:
                text = text.replace(b"  ", b" ")
            text = text.replace(b" \n", b"\n").replace(b"\n ", b"\n")
        return text.strip(b" ")

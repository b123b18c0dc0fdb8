"""A CSV file as columns of text, and those columns as numbers, however a spreadsheet saved it."""

import csv
import io
import re
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

_DELIMITERS = ",;\t| "
_MISSING = pa.array(["", "na", "n/a", "#n/a", "none", "null", "<na>"])
_NUMBER = r"(?i)^[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf(inity)?|nan)$"
_GROUPED = {mark: rf"^[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+$" for mark in ".,"}
# What shows a mark to be the decimal one: it is last, and what follows is no group of thousands.
_DECIMAL = {mark: rf"^[+-]?[\d\{other}]*\{mark}\d+([eE][+-]?\d+)?$" for mark, other in (".,", ",.")}


def escape(text: pa.Array) -> pa.Array:
    """Put an apostrophe before what a spreadsheet would run as a formula, or `load` would trim."""
    return pc.replace_substring_regex(
        text, r"(?s)^([=+\-@'\s\p{Z}＝＋－＠].*|.*[\s\p{Z}]|)$", r"'\1", max_replacements=1
    )


def unescape(text: pa.Array) -> pa.Array:
    text = pc.utf8_ltrim_whitespace(text)
    marked = pc.starts_with(text, "'")
    return pc.if_else(marked, pc.utf8_slice_codeunits(text, 1), pc.utf8_rtrim_whitespace(text))


class Cells:
    """The table under the first line of `data` that `is_header` accepts."""

    def __init__(self, data: bytes, is_header: Callable[[list[str]], bool], expected: str) -> None:
        self.delimiter, names, offset, line = _find_header(data, is_header, expected)
        table = _split(data[offset:], self.delimiter, len(names), line)
        # Spreadsheets leave rows of empty cells, and joined files repeat their header.
        blank, repeated = np.ones((2, len(table)), dtype=bool)
        for name, column in zip(names, table.columns, strict=True):
            trimmed = pc.utf8_trim(column, " \t\ufeff")
            blank &= pc.equal(trimmed, "").to_numpy()
            repeated &= pc.equal(trimmed, name.strip()).to_numpy()
        keep = ~(blank | repeated)
        self.rows = np.flatnonzero(keep) + 1
        self.columns: dict[str, pa.Array] = {}
        for name, column in zip(unescape(pa.array(names)).to_pylist(), table.columns, strict=True):
            if name in self.columns:
                raise ValueError(f"it has two columns named {name!r}")
            if name:
                self.columns[name] = column.filter(keep).cast(pa.large_string()).combine_chunks()

    def refuse(self, name: str, wrong: np.ndarray, expected: str) -> None:
        """Raise for the first cell that `wrong` marks, if any."""
        if wrong.any():
            row = int(wrong.argmax())
            cell = self.columns[name][row].as_py()
            raise ValueError(
                f"{name!r} is {cell!r:.40} in row {self.rows[row]} under the header; {expected}"
            )

    def is_empty(self, name: str) -> np.ndarray:
        return np.asarray(pc.equal(pc.utf8_trim_whitespace(self.columns[name]), ""))

    def text(self, name: str) -> pa.Array:
        """The column's text, null where a cell is empty."""
        return pc.if_else(self.is_empty(name), None, unescape(self.columns[name]))

    def numbers(self, name: str, *, counts: bool = False) -> np.ndarray:
        """The column's numbers, NaN where a cell is empty."""
        column = self.columns[name]
        # In these two cases 1.234 may be a thousand and more.
        if not ((counts or self.delimiter == ";") and _matches(column, _GROUPED["."]).any()):
            try:
                present = pc.if_else(pc.equal(column, ""), None, column)
                return np.array(present.cast(pa.float64()).to_numpy(zero_copy_only=False))
            except pa.ArrowInvalid:
                pass
        column = pc.utf8_trim_whitespace(pc.replace_substring(column, "\N{MINUS SIGN}", "-"))
        column = pc.replace_substring_regex(column, r"[\p{Zs}'’](\d{3})", r"\1")
        column = pc.if_else(pc.is_in(pc.utf8_lower(column), _MISSING), "nan", column)
        decimal = self._decimal_mark(name, column, counts)
        group = "," if decimal == "." else "."
        grouping = rf"^[+-]?\d{{1,3}}(\{group}\d{{3}})+(\{decimal}\d*)?$"
        column = pc.if_else(
            _matches(column, grouping), pc.replace_substring(column, group, ""), column
        )
        wrong = _matches(column, rf"\{group}")
        column = pc.replace_substring(column, decimal, ".")
        self.refuse(name, wrong | ~_matches(column, _NUMBER), "expected a number")
        return np.array(pc.utf8_ltrim(column, "+").cast(pa.float64()))

    def _decimal_mark(self, name: str, column: pa.Array, counts: bool) -> str:
        if shown := _shown_marks([column]):
            return shown[0]
        marks = [mark for mark in ".," if _matches(column, _GROUPED[mark]).any()]
        if not marks:
            return "."
        if counts and len(marks) == 1 and _matches(column, r"^\d+$").any():
            return "," if marks == ["."] else "."  # 1, 20 and 3,000
        if len(shown := _shown_marks(list(self.columns.values()))) == 1:
            return shown[0]
        if marks == [","] and self.delimiter == ";":
            return ","
        self.refuse(
            name,
            _matches(column, _GROUPED[marks[0]]),
            f"{marks[0]!r} could mark decimals or thousands: save the file with commas between "
            "cells, decimal points and no thousands separators",
        )
        return "."


def _matches(column: pa.Array, pattern: str) -> np.ndarray:
    return np.asarray(pc.match_substring_regex(column, pattern))


def _shown_marks(columns: list[pa.Array]) -> list[str]:
    return [
        mark
        for mark in ".,"
        if any((_matches(c, _DECIMAL[mark]) & ~_matches(c, _GROUPED[mark])).any() for c in columns)
    ]


def _find_header(
    data: bytes, is_header: Callable[[list[str]], bool], expected: str
) -> tuple[str, list[str], int, int]:
    """The delimiter, the names, and the offset and line number at which the rows begin."""
    candidates = []
    lines = re.finditer(rb"([^\r\n]*)(\r*\n|\r|$)", data[: 2**20])
    for number, line in zip(range(1, 51), lines, strict=False):
        for delimiter in _DELIMITERS:
            text = line[1].decode(errors="replace").removeprefix("#").strip(" ")
            try:
                names = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
            except csv.Error:
                continue
            if is_header(names):
                # A title such as "Best value" also passes when it is split at spaces.
                weak = delimiter == " " or sum(map(bool, names)) == 1
                candidates.append((weak, number, -len(names), delimiter, names, line.end()))
    if not candidates:
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise ValueError("it is a workbook or an archive; save the table as CSV")
        raise ValueError(f"expected a header with {expected}" if data.strip() else "it is empty")
    _, number, _, delimiter, names, offset = min(candidates, key=lambda found: found[:3])
    if len(names) == 1:
        delimiter = ";"  # a comma in the only column is a decimal one
    return delimiter, names, offset, number + 1


def _split(data: bytes, delimiter: str, width: int, first_line: int) -> pa.Table:
    names = list(map(str, range(width)))
    if f'{delimiter} "'.encode() not in data and not re.search(rb"(?m)^#", data[:4096]):
        try:
            return pyarrow.csv.read_csv(
                pa.py_buffer(data),
                pyarrow.csv.ReadOptions(column_names=names),
                pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=True),
                pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
            )
        except pa.ArrowInvalid:
            pass
    # Typed by hand: rows of uneven length, comments, or spaces before quotes.
    rows = []
    reader = csv.reader(
        io.StringIO(data.decode(), newline=""), delimiter=delimiter, skipinitialspace=True
    )
    try:
        for row in reader:
            if row and row[0].startswith("#") and not any(row[1:]):
                row = []
            if any(cell.strip() for cell in row[width:]):
                raise csv.Error(f"it has {len(row)} cells under a header of {width}")
            rows.append((row + [""] * width)[:width])
    except csv.Error as error:
        raise ValueError(f"line {first_line + reader.line_num - 1}: {error}") from None
    return pa.table(
        {n: pa.array([row[i] for row in rows], pa.string()) for i, n in enumerate(names)}
    )

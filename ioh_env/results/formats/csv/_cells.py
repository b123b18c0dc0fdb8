"""A CSV file as columns of text, and those columns as numbers, however a spreadsheet saved it."""

import re
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ioh_env.results.formats.csv._split import find_header, split_rows
from ioh_env.results.formats.source import Source
from ioh_env.results.formats.text import line_count

_MISSING = pa.array(["", "na", "n/a", "#n/a", "none", "null", "<na>"])
_NUMBER = r"(?i)^[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf(inity)?|nan)$"
_GROUPED = {mark: rf"^[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+$" for mark in ".,"}
# What shows a mark to be the decimal one: it is last, and what follows is no group of thousands.
_DECIMAL = {mark: rf"^[+-]?[\d\{other}]*\{mark}\d+([eE][+-]?\d+)?$" for mark, other in (".,", ",.")}
_COLUMN_BYTES = 10_000  # without its cells
_CELL_BYTES = 12  # where its text starts, and its number
_ROW_BYTES = 32  # its run, its running best, and two columns on the way there


def escape(text: pa.Array) -> pa.Array:
    """Put an apostrophe before what a spreadsheet would run as a formula, or `load` would trim."""
    return pc.replace_substring_regex(
        text, r"(?s)^([=+\-@'\s\p{Z}＝＋－＠].*|.*[\s\p{Z}]|)$", r"'\1", max_replacements=1
    )


def unescape(text: pa.Array) -> pa.Array:
    text = pc.utf8_ltrim_whitespace(text)
    marked = pc.starts_with(text, "'")
    return pc.if_else(marked, pc.utf8_slice_codeunits(text, 1), pc.utf8_rtrim_whitespace(text))


def is_unnamed(name: str) -> bool:
    """A column with an empty header, as pandas and `Cells` call it."""
    return bool(re.fullmatch(r"Unnamed: \d+", name))


class Cells:
    """The table under the first line of `data` that names a column of values.

    Columns stay in chunks and are worked on chunk by chunk, so that no step copies a whole one.
    """

    def __init__(self, source: Source, data: bytes) -> None:
        header = find_header(data)
        self.source, self.delimiter = source, header.delimiter
        lines, width = line_count(data), len(header.names)
        self._bytes = len(data) + lines * (_ROW_BYTES + width * _CELL_BYTES) + width * _COLUMN_BYTES
        self.afford(0, f"its {lines:,} lines of {width:,} cells")
        columns = split_rows(data, header)
        # Spreadsheets leave rows of empty cells, and joined files repeat their header.
        self._kept = np.ones(len(columns[0]), dtype=bool)
        blank, repeated = np.ones((2, len(self._kept)), dtype=bool)
        for name, column in zip(header.names, columns, strict=True):
            if blank.any() or repeated.any():
                trimmed = pc.utf8_trim(column, " \t\ufeff")
                blank &= pc.equal(trimmed, "").to_numpy()
                repeated &= pc.equal(trimmed, name.strip()).to_numpy()
        self.columns: dict[str, pa.ChunkedArray] = {}
        for place, name in enumerate(unescape(pa.array(header.names)).to_pylist()):
            if name in self.columns:
                raise ValueError(f"it has two columns named {name!r}")
            self.columns[name or f"Unnamed: {place}"] = columns[place]
        del columns
        self.drop(blank | repeated)
        if not len(self):
            raise ValueError("it has a header but no rows")

    def __len__(self) -> int:
        return int(np.count_nonzero(self._kept))

    def afford(self, size: int, what: str) -> None:
        """Refuse the file unless there is room for `size` bytes besides its cells."""
        self.source.afford(self._bytes + size, what)

    def drop(self, rows: np.ndarray) -> None:
        if rows.any():
            keep = pa.array(~rows)
            for name, column in self.columns.items():
                self.columns[name] = column.filter(keep)
            self._kept[self._kept.copy()] = ~rows

    def clear(self) -> None:
        """Give the memory of the text back, once all is taken from it."""
        self.columns.clear()
        pa.default_memory_pool().release_unused()

    def row_number(self, row: int) -> int:
        """As counted in the file, from the header."""
        return int(np.flatnonzero(self._kept)[row]) + 1

    def refuse(self, name: str, wrong: np.ndarray, expected: str, first_row: int = 0) -> None:
        """Raise for the first cell that `wrong` marks, if any."""
        if wrong.any():
            row = first_row + int(wrong.argmax())
            cell, number = self.columns[name][row].as_py(), self.row_number(row)
            raise ValueError(
                f"{name!r} is {cell!r:.40} in row {number} under the header; {expected}"
            )

    def is_empty(self, name: str) -> np.ndarray:
        return self._marks(name, lambda chunk: pc.equal(pc.utf8_trim_whitespace(chunk), ""))

    def has_words(self, name: str, pattern: str) -> np.ndarray:
        """The cells that match `pattern` in any letter case. It must not match a number."""

        def search(chunk: pa.Array) -> pa.Array | np.ndarray:
            if _plain_numbers(chunk) is None:
                texts = chunk.unique()
                found = _matches(pc.utf8_trim_whitespace(texts), f"(?i){pattern}")
                if found.any():
                    return pc.is_in(chunk, texts.filter(found))
            return np.zeros(len(chunk), dtype=bool)

        return self._marks(name, search)

    def text(self, name: str, rows: np.ndarray | slice = slice(None)) -> pa.Array:
        """The text of these rows, null where a cell is empty."""
        if isinstance(rows, slice):
            chunks = [_text(chunk).cast(pa.large_string()) for chunk in self.columns[name].chunks]
            return pa.chunked_array(chunks, pa.large_string()).combine_chunks()[rows]
        wanted = np.zeros(len(self), dtype=bool)
        wanted[rows] = True
        found = self.columns[name].filter(wanted).cast(pa.large_string()).combine_chunks()
        return _text(found).take(np.searchsorted(np.flatnonzero(wanted), rows))

    def codes(self, name: str) -> np.ndarray:
        """A 64-bit hash of each cell, which needs no table of all the texts. 16.0 counts as 16."""

        def hashes(chunk: pa.Array) -> np.ndarray:
            encoded = chunk.dictionary_encode()
            labels = _text(encoded.dictionary).fill_null("")
            labels = pc.replace_substring_regex(labels, r"^(\d+)[.,]00?$", r"\1")
            texts = labels.to_numpy(zero_copy_only=False)
            return pd.util.hash_array(texts, categorize=False)[np.asarray(encoded.indices)]

        return self._marks(name, hashes)

    def counts(self, name: str) -> np.ndarray:
        numbers = self.numbers(name, counts=True)
        sound = (numbers >= 0) & (numbers < 2**53) & (numbers == np.floor(numbers))
        self.refuse(name, ~sound, "expected a whole number")
        return numbers.astype(np.int64)

    def numbers(self, name: str, *, counts: bool = False) -> np.ndarray:
        """The column's numbers, NaN where a cell is empty."""
        numbers, decimal = np.empty(len(self)), "."
        chunks = self.columns[name].chunks
        if any(_holds(chunk, ",") for chunk in chunks) or (
            # In these two cases 1.234 may be a thousand and more.
            (counts or self.delimiter == ";") and _any_grouped(chunks, ".")
        ):
            decimal = self._decimal_mark(name, counts)
        start = 0
        for chunk in chunks:
            values = _plain_numbers(chunk) if decimal == "." else None
            if values is None:
                values = self._spelled_numbers(name, chunk, decimal, start)
            numbers[start : start + len(chunk)] = values
            start += len(chunk)
        return numbers

    def _spelled_numbers(self, name: str, chunk: pa.Array, decimal: str, start: int) -> np.ndarray:
        chunk = _cleaned(chunk)
        chunk = pc.if_else(pc.is_in(pc.ascii_lower(chunk), _MISSING), "nan", chunk)
        group = "," if decimal == "." else "."
        wrong = np.zeros(len(chunk), dtype=bool)
        if _holds(chunk, group):
            grouping = rf"^[+-]?\d{{1,3}}(\{group}\d{{3}})+(\{decimal}\d*)?$"
            ungrouped = pc.replace_substring(chunk, group, "")
            chunk = pc.if_else(_matches(chunk, grouping), ungrouped, chunk)
            wrong = _matches(chunk, rf"\{group}")
        if decimal == ",":
            chunk = pc.replace_substring(chunk, ",", ".")
        if not wrong.any() and (numbers := _plain_numbers(chunk)) is not None:
            return numbers
        wrong = wrong | ~_matches(chunk, _NUMBER)
        self.refuse(name, wrong, "expected a number", start)
        return np.asarray(pc.utf8_ltrim(chunk, "+").cast(pa.float64()))

    def _decimal_mark(self, name: str, counts: bool) -> str:
        chunks = self.columns[name].chunks
        if shown := _shown_marks(chunks):
            return shown[0]
        marks = [mark for mark in ".," if _any_grouped(chunks, mark)]
        if not marks:
            return "."
        if (
            counts
            and len(marks) == 1
            and any(_matches(_cleaned(c), r"^\d+$").any() for c in chunks)
        ):
            return "," if marks == ["."] else "."  # 1, 20 and 3,000
        if len(self._marks_of_the_file) == 1:
            return self._marks_of_the_file[0]
        if marks == [","] and self.delimiter == ";":
            return ","
        self.refuse(
            name,
            self._marks(name, lambda chunk: _matches(_cleaned(chunk), _GROUPED[marks[0]])),
            f"{marks[0]!r} could mark decimals or thousands: save the file with commas between "
            "cells, decimal points and no thousands separators",
        )
        return "."

    @cached_property
    def _marks_of_the_file(self) -> list[str]:
        return _shown_marks([chunk for column in self.columns.values() for chunk in column.chunks])

    def _marks(self, name: str, test: Callable[[pa.Array], pa.Array | np.ndarray]) -> np.ndarray:
        return np.concatenate([np.asarray(test(chunk)) for chunk in self.columns[name].chunks])


def _text(cells: pa.Array) -> pa.Array:
    return pc.if_else(pc.equal(pc.utf8_trim_whitespace(cells), ""), None, unescape(cells))


def _plain_numbers(chunk: pa.Array) -> np.ndarray | None:
    try:
        chunk[:1].filter(pc.not_equal(chunk[:1], "")).cast(pa.float64())  # a failing cast is slow
        present = pc.if_else(pc.equal(chunk, ""), None, chunk)
        return present.cast(pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None


def _holds(chunk: pa.Array, marks: str) -> bool:
    """False if no cell has one of these characters. It is much faster than a regex."""
    text = chunk.buffers()[2]
    content = b"" if text is None else text.to_pybytes()
    return any(mark.encode() in content for mark in marks)


def _cleaned(chunk: pa.Array) -> pa.Array:
    if _holds(chunk, " '\t\r\n") or not pc.all(pc.string_is_ascii(chunk), min_count=0).as_py():
        chunk = pc.utf8_trim_whitespace(pc.replace_substring(chunk, "\N{MINUS SIGN}", "-"))
        return pc.replace_substring_regex(chunk, r"[\p{Zs}'’](\d{3})", r"\1")
    return chunk


def _matches(cells: pa.Array, pattern: str) -> np.ndarray:
    return np.asarray(pc.match_substring_regex(cells, pattern))


def _any_grouped(chunks: Iterable[pa.Array], mark: str) -> bool:
    return any(_matches(_cleaned(c), _GROUPED[mark]).any() for c in chunks if _holds(c, mark))


def _shown_marks(chunks: list[pa.Array]) -> list[str]:
    def shows(chunk: pa.Array, mark: str) -> bool:
        return bool((_matches(chunk, _DECIMAL[mark]) & ~_matches(chunk, _GROUPED[mark])).any())

    return [m for m in ".," if any(shows(_cleaned(c), m) for c in chunks if _holds(c, m))]

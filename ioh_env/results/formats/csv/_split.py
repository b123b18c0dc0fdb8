"""The bytes of a CSV file as a header and columns of text."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ioh_env.results.formats.csv._roles import EXPECTED_HEADER, is_header
from ioh_env.results.formats.text import line_count

_DELIMITERS = ",;\t| "
_PIECE_BYTES = 2**20
_BYTES_PER_COLUMN = 2**11  # each piece costs memory for each column, so wide pieces are longer
_CELLS_AT_ONCE = 2**18


class Header(NamedTuple):
    delimiter: str
    names: list[str]
    offset: int  # of the first row


def find_header(data: bytes) -> Header:
    candidates = []
    lines = re.finditer(rb"([^\r\n]*)(\r*\n|\r|$)", data[: 2**20])
    for number, line in zip(range(50), lines, strict=False):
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
        if any(not weak for weak, *_ in candidates):
            break
    if not candidates:
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise ValueError("it is a workbook or an archive; save the table as CSV")
        raise ValueError(
            f"expected a header with {EXPECTED_HEADER}" if data.strip() else "it is empty"
        )
    *_, delimiter, names, offset = min(candidates, key=lambda found: found[:3])
    if offset == 2**20 < len(data):
        raise ValueError("its header runs past the limit of 1 MiB")
    # A comma in the only column is a decimal one.
    return Header(";" if len(names) == 1 else delimiter, names, offset)


def split_rows(data: bytes, header: Header) -> list[pa.ChunkedArray]:
    """The columns under the header. An untidy row slows only the piece that it is in."""
    chunks: list[list[pa.Array]] = [[] for _ in header.names]
    start, size = header.offset, max(_PIECE_BYTES, _BYTES_PER_COLUMN * len(chunks))
    while start < len(data):
        stop = _end_of_piece(data, start, size)
        piece = data[start:stop]
        open_quote = b'"' in piece and piece.count(b'"') % 2
        for arrays in _split_piece(piece, header, data, start):
            if open_quote and any(_has_line_break(array) for array in arrays):
                raise ValueError("a quote is never closed, and takes in the rows after it")
            for column, array in zip(chunks, arrays, strict=True):
                column.append(array)
        start = stop
    return [pa.chunked_array(column, pa.string()) for column in chunks]


def _end_of_piece(data: bytes, start: int, size: int) -> int:
    """After a line end that is outside quotes, if one is near."""
    ends = (match.end() for match in re.compile(rb"\r*+\n|\r++|\Z").finditer(data, start + size))
    first = next(ends, len(data))
    quotes, stop = data.count(b'"', start, first), first
    for end in islice(ends, 1000):
        if quotes % 2 == 0:
            break
        quotes, stop = quotes + data.count(b'"', stop, end), end
    return first if quotes % 2 else stop


def _has_line_break(cells: pa.Array) -> bool:
    return pc.any(pc.match_substring_regex(cells, r"[\r\n]"), min_count=0).as_py()


def _split_piece(piece: bytes, header: Header, data: bytes, start: int) -> Iterator[list[pa.Array]]:
    delimiter, width = header.delimiter, len(header.names)
    names = list(map(str, range(width)))
    spaced_quotes = b'"' in piece and f'{delimiter} "'.encode() in piece
    comments = b"#" in piece and (piece.startswith(b"#") or b"\n#" in piece)
    if not spaced_quotes and not comments:
        with suppress(pa.ArrowInvalid):
            table = pyarrow.csv.read_csv(
                pa.py_buffer(piece),
                pyarrow.csv.ReadOptions(
                    column_names=names, use_threads=False, block_size=min(len(piece) + 1, 2**30)
                ),
                pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=True),
                pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
            )
            yield from (batch.columns for batch in table.to_batches())
            return
    # Typed by hand: rows of uneven length, comments, or spaces before quotes.
    if len(piece) > 2 * max(_PIECE_BYTES, _BYTES_PER_COLUMN * width):
        raise ValueError("it has a line of over 1 MiB that does not fit its header")
    reader = csv.reader(
        io.TextIOWrapper(io.BytesIO(piece), "utf-8", newline=""),
        delimiter=delimiter,
        skipinitialspace=True,
    )
    cells: list[str] = []
    try:
        for row in reader:
            if comments and row and row[0].startswith("#") and not any(row[1:]):
                row = []
            if len(row) != width:
                if any(cell.strip() for cell in row[width:]):
                    raise csv.Error(f"it has {len(row)} cells under a header of {width}")
                row = (row + [""] * width)[:width]
            cells += row
            if len(cells) >= max(_CELLS_AT_ONCE, 128 * width):
                yield [pa.array(cells[i::width], pa.string()) for i in range(width)]
                cells = []
    except csv.Error as error:
        raise ValueError(f"line {line_count(data, start) + reader.line_num - 1}: {error}") from None
    yield [pa.array(cells[i::width], pa.string()) for i in range(width)]

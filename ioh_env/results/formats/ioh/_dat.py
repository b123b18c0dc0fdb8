"""The .dat files of both IOHprofiler formats: a header line, then the rows of one run, repeated."""

import re
from collections import Counter

import numpy as np
import pyarrow as pa
from pyarrow import csv

from ioh_env.results.formats.ioh._points import cut_bits, join_cells, position_columns, zero_like
from ioh_env.results.formats.parsed import Rows
from ioh_env.results.formats.text import Warn, to_utf8

_HEADER = re.compile(rb'^[ \t]*("?evaluations\b|"?function evaluation)[^\r\n]*', re.I | re.M)
_LINE = re.compile(rb"\S[^\r\n]*")
_MISSING = ["", "None", "none", "NONE", "NA", "-nan(ind)", "nan(ind)"]
# A header becomes a row with this count, so that one call parses all the runs of a file.
_BOUNDARY = -1
# The name of a standard column, and what it is to us. None: the transformed values are not kept.
STANDARD_COLUMNS = {
    "evaluations": "evaluations",
    "function evaluation": "evaluations",
    "raw_y": "value",
    "current f(x)": "value",
    "raw_y_best": "best",
    "best-so-far f(x)": "best",
    "transformed_y": None,
    "transformed_y_best": None,
    "current_y": None,
    "current_y_best": None,
    "current af(x)+b": None,
    "best af(x)+b": None,
}


def read_dat(data: bytes, warn: Warn) -> Rows:
    """Parse a file as it stands; failing that, tidied; failing that, without its damaged lines."""
    data = to_utf8(data, warn)
    if b"\n" not in data:
        data = data.replace(b"\r", b"\n")
    try:
        return _parse(data)
    except pa.ArrowInvalid:
        data = _tidy(data)
    try:
        return _parse(data)
    except pa.ArrowInvalid:
        return _parse(_salvage(data, warn))


def _names(header: bytes) -> list[str]:
    cells = re.findall(r'"([^"]*)"|([^\s;]+)', header.decode())
    names = [quoted or bare for quoted, bare in cells]
    if len(names) == 1:
        names = names[0].split(",")
    return [name for name in names if name.lower() != "no parameters"]


def _parse(data: bytes) -> Rows:
    header = _HEADER.search(data)
    if header is None:
        expected = "expected a header line that starts with 'evaluations' or 'function evaluation'"
        raise ValueError(expected if data.strip() else "it is empty")
    names = _names(header[0])
    first = next((m[0] for m in _LINE.finditer(data, header.end()) if not _HEADER.match(m[0])), b"")
    if not first:
        raise ValueError("it has a header but no rows")
    cells = first.split(b" ")
    if len(cells) != len(names) or b"" in cells:
        raise pa.ArrowInvalid("the first row does not fit the header")

    roles = {STANDARD_COLUMNS.get(name.lower()): i for i, name in enumerate(names)}
    if "value" not in roles and "best" not in roles:
        raise ValueError(f"its columns are {names[:6]}; expected 'raw_y' or 'best-so-far f(x)'")
    positions = position_columns(names)
    taken = set(positions)
    parameters = [
        i for i, name in enumerate(names) if name.lower() not in STANDARD_COLUMNS and i not in taken
    ]
    types = {str(i): pa.float64() for role, i in roles.items() if role}
    types |= {str(i): pa.float64() for i in parameters}

    zero = zero_like(cells[-1])
    boundary = b"%d" % _BOUNDARY + (b" " + zero) * (len(names) - 1)
    data = data[header.start() :].replace(header[0], boundary)
    width = len(names) - len(positions)
    at_the_end = bool(positions) and positions == list(range(width, len(names)))
    if cut := at_the_end and cut_bits(data, zero, len(positions)):
        table, points = _table(cut[0], width, types), cut[1]
    else:
        texts = {str(i): pa.string() for i in positions}
        table = _table(pa.py_buffer(data), len(names), types | texts)
        points = join_cells([table[column] for column in texts]) if positions else None
    if points is not None and len(points) != len(table):
        raise pa.ArrowInvalid("its line ends are mixed")
    counts = table["0"].to_numpy()
    is_row = counts != _BOUNDARY
    counts = counts[is_row]
    if not np.all((counts >= 0) & (counts < 2**53) & (counts == np.floor(counts))):
        raise pa.ArrowInvalid("an evaluation count is not a whole number")
    # A count that falls also starts a run: some writers put one header over all of them.
    starts_run = ~is_row[:-1][is_row[1:]]
    starts_run[1:] |= counts[1:] < counts[:-1]

    def numbers(index: int) -> np.ndarray:
        return table[str(index)].to_numpy()[is_row]

    return Rows(
        lengths=np.diff(np.flatnonzero(starts_run), append=len(counts)),
        evaluations=counts.astype(np.int64),
        value=numbers(roles["value" if "value" in roles else "best"]),
        best=numbers(roles["best"]) if "best" in roles else None,
        parameters={names[i]: numbers(i) for i in parameters},
        points=None if points is None else points.filter(is_row),
    )


def _table(lines: pa.Buffer, width: int, types: dict[str, pa.DataType]) -> pa.Table:
    return csv.read_csv(
        lines,
        csv.ReadOptions(column_names=list(map(str, range(width))), use_threads=lines.size > 2**20),
        csv.ParseOptions(delimiter=" ", quote_char=False),
        csv.ConvertOptions(column_types=types, include_columns=list(types), null_values=_MISSING),
    )


def _tidy(data: bytes) -> bytes:
    """Single spaces, plain numbers and Unix line ends. Every line keeps its number."""
    for old in (b"\r\r\n", b"\r\n", b"\r"):
        data = data.replace(old, b"\n")
    header = _HEADER.search(data)
    if header and re.match(rb'\s*"?[a-z ]+"?,', header[0], re.I):
        data = data.replace(b",", b" ")
    for old in (b"\t", b";", "\N{NO-BREAK SPACE}".encode(), b" +"):
        data = data.replace(old, b" ")
    if b"," in data:
        data = re.sub(rb",(?<=\d,)(?=\d)", b".", data)
    while b"  " in data:
        data = data.replace(b"  ", b" ")
    return data.replace(b" \n", b"\n").replace(b"\n ", b"\n").strip(b" ")


def _salvage(data: bytes, warn: Warn) -> bytes:
    """The sound rows under one header. Only damaged files and changing headers come this far."""
    blocks: list[tuple[tuple[str, ...], list[tuple[int, list[bytes]]]]] = []
    widths: dict[tuple[str, ...], Counter[int]] = {}
    for number, line in enumerate(data.split(b"\n"), start=1):
        if _HEADER.match(line):
            blocks.append((tuple(_names(line)), []))
        elif blocks and line and not line.startswith((b"#", b"%")):
            cells = line.replace(b'"', b"").split()
            blocks[-1][1].append((number, cells))
            widths.setdefault(blocks[-1][0], Counter())[len(cells)] += 1

    columns = list(dict.fromkeys(name for names, _ in blocks for name in names))
    header = " ".join(f'"{name}"' for name in columns).encode()
    lines, damaged = [], []
    for names, rows in blocks:
        lines.append(header)
        seen = widths.get(names, Counter())
        width = len(names) if seen[len(names)] or not seen else seen.most_common(1)[0][0]
        for number, cells in rows:
            if len(cells) == width > 1 and _are_numbers(cells):
                row = dict(zip(names, cells, strict=False))
                lines.append(b" ".join(row.get(name, b"nan") for name in columns))
            else:
                damaged.append(number)
    if len(lines) == len(blocks):
        raise ValueError("none of its lines is a row of numbers that fits the header")
    if damaged:
        more = f" and {len(damaged) - 1} more" if len(damaged) > 1 else ""
        warn(f"left out line {damaged[0]}{more}: not a full row of numbers")
    return b"\n".join(lines)


def _are_numbers(cells: list[bytes]) -> bool:
    try:
        count = float(cells[0])
        for cell in cells[1:]:
            if cell.decode() not in _MISSING:
                float(cell)
    except ValueError:
        return False
    return count.is_integer() and 0 <= count < 2**53

"""What one header of a .dat file says about the rows under it."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from ioh_env.results.formats.ioh._points import cut_bits, join_cells, position_columns, zero_like
from ioh_env.results.formats.memory import COLUMN_BYTES
from ioh_env.results.formats.source import Source
from ioh_env.results.formats.text import Warn

HEADER = r'^[ \t]*("?evaluations\b|"?function evaluation)'
# A header becomes a row with this count, so that one call parses many runs.
BOUNDARY = -1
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
# Less than this is a header that was cut off.
WHOLE_HEADER = rf'{HEADER}.*(\s|")(raw_y|raw_y_best|current f\(x\)|best-so-far f\(x\))(\s|"|$)'
_MISSING = ["None", "none", "NONE", "NA", "-nan(ind)", "nan(ind)"]
_DIGITS = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_CELL = "|".join([rf"-?(?:{_DIGITS}|(?i:inf|infinity|nan))", *map(re.escape, _MISSING)])
_ROW = rf"^{_DIGITS}(?: (?:{_CELL}))+$"
_LINE = re.compile(rb"\S[^\n]*")

Column = tuple[bool, str]  # whether it is a tracked parameter, and its name


class Parsed(NamedTuple):
    columns: dict[Column, np.ndarray]
    miscounted: np.ndarray  # the rows whose count is not a whole number
    points: pa.Array | None
    are_bits: bool


class Layout:
    def __init__(self, header: bytes) -> None:
        self.header, self.has_rows = header, False
        cells = re.findall(r'"([^"]*)"|([^\s;]+)', header.decode())
        names = [quoted or bare for quoted, bare in cells]
        if len(names) == 1:
            names = names[0].split(",")
        self._names = [name for name in names if name.lower() != "no parameters"]
        self._fit(len(self._names))

    @staticmethod
    def widths(lines: pa.Array) -> np.ndarray:
        """The number of cells in each line, or 0 where it is not a row of numbers."""
        are_rows = np.asarray(pc.match_substring_regex(lines, _ROW))
        return (np.asarray(pc.count_substring(lines, " ")) + 1) * are_rows

    def adapt(self, widths: np.ndarray, warn: Warn) -> None:
        """If no row has a cell for each name, take the width that most rows have."""
        if not self.has_rows and widths.any() and not (widths == self.width).any():
            width = int(pc.mode(pa.array(widths[widths > 0]))[0]["mode"].as_py())
            try:
                self._fit(width)
            except ValueError:
                return  # no value is among those cells, so the rows count as damaged
            warn(
                f"its header has {len(self._names)} names and its rows {self.width} cells, so they "
                "are paired from the left; give each column one name"
            )

    def parse(self, lines: bytes, header: bytes, source: Source) -> Parsed:
        """Raises ArrowInvalid unless each line is a row or `header`."""
        first = next((m[0] for m in _LINE.finditer(lines) if m[0] != header.lstrip()), b"")
        if first and first.count(b" ") != self.width - 1:
            raise pa.ArrowInvalid("the first row does not fit the header")
        zero = zero_like(first.rpartition(b" ")[2])
        lines = lines.replace(header, b"%d" % BOUNDARY + (b" " + zero) * (self.width - 1))
        positions = self._positions
        types = {str(i): pa.float64() for i in self.columns.values()}
        others = self.width - len(positions)
        at_the_end = bool(positions) and positions == list(range(others, self.width))
        points, are_bits = None, True
        if cut := at_the_end and cut_bits(lines, zero, len(positions)):
            table, points = _table(cut[0], others, types), cut[1]
        else:
            source.afford(self.width * COLUMN_BYTES, f"its {self.width:,} columns")
            texts = {str(i): pa.string() for i in positions}
            table = _table(pa.py_buffer(lines), self.width, types | texts)
            if positions:
                points, are_bits = join_cells([table[column] for column in texts])
        columns = {column: table[str(i)].to_numpy() for column, i in self.columns.items()}
        counts = columns[False, "evaluations"]
        whole = (counts >= BOUNDARY) & (counts < 2**53) & (counts == np.floor(counts))
        return Parsed(columns, ~whole, points, are_bits)

    def _fit(self, width: int) -> None:
        names = self._names[:width]
        roles = {STANDARD_COLUMNS.get(name.lower()): i for i, name in enumerate(names) if i}
        if "value" not in roles and "best" not in roles:
            raise ValueError(f"its columns are {names[:6]}; expected 'raw_y' or 'best-so-far f(x)'")
        roles = {"value": roles.get("best", 0)} | roles | {"evaluations": 0}
        self.width, self._positions = width, position_columns(names)
        taken = {0, *self._positions}
        self.columns: dict[Column, int] = {(False, role): i for role, i in roles.items() if role}
        for i, name in enumerate(names):
            if name.lower() not in STANDARD_COLUMNS and i not in taken:
                self.columns[True, name] = i


def _table(lines: pa.Buffer, width: int, types: dict[str, pa.DataType]) -> pa.Table:
    # Each block costs memory for each column, so a wide table is one block.
    block = 2**19 if width < 100 else min(lines.size + 1, 2**30)
    names = list(map(str, range(width)))
    return csv.read_csv(
        lines,
        csv.ReadOptions(column_names=names, use_threads=lines.size > 2 * block, block_size=block),
        csv.ParseOptions(delimiter=" ", quote_char=False),
        csv.ConvertOptions(
            column_types=types, include_columns=list(types), null_values=["", *_MISSING]
        ),
    )

"""Tables that come packed: a gzipped CSV, and the sheets of an .xlsx workbook as CSV text."""

import csv
import gzip
import io
import re
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from typing import Any

from ioh_env.results.formats.containers import Allowance, Zip
from ioh_env.results.formats.source import Source
from ioh_env.results.formats.text import to_utf8

_LAST_ROW = 2**20  # of any sheet
# What openpyxl keeps in memory for an XML tag: one that it streams past, and one that it holds.
_STREAMED_TAG_BYTES, _HELD_TAG_BYTES = 100, 600


def unpacked_text(source: Source) -> tuple[Source, bytes]:
    data = source.read()
    if data.startswith(b"\x1f\x8b"):
        source, allowance, size = replace(source, compressed=True), source.container.allowance(), 0
        try:
            # A .gz does not state its size reliably, so it is measured before any of it is kept.
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
                while piece := file.read(2**20):
                    allowance.spend(len(piece))
                    size += len(piece)
                file.rewind()
                data = file.read(size)
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise ValueError(f"it is damaged ({error})") from None
        source.memory.earn(size)
    return source, to_utf8(data, source.warn)


def sheets(source: Source) -> Iterator[tuple[Source, bytes]]:
    """Each visible sheet that is not empty."""
    source = replace(source, compressed=True)
    data = source.read()
    allowance = source.container.allowance()
    _check_size(source, Zip(io.BytesIO(data), source.label, source.label, allowance))
    try:
        import openpyxl
    except ImportError:
        raise ValueError(
            'a workbook needs openpyxl: run pip install ".[xlsx]" in a clone of ioh-env, '
            "or save the table as CSV"
        ) from None
    with _naming_damage():
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
    for sheet in book.worksheets:
        part = replace(source, sheet=sheet.title)
        if sheet.sheet_state != "visible":
            part.warn("skipped, because it is hidden; unhide it to load it")
            continue
        text = b""
        with part.noting_errors():
            text = _as_csv(sheet, part, allowance)
        if text:
            yield part, text


def _check_size(source: Source, archive: Zip) -> None:
    need = 0
    for name in archive.names(source.note):
        if name.lower().endswith((".xml", ".rels")) and "calcchain" not in name.lower():
            xml = archive.read(name)
            source.memory.earn(len(xml))
            if "sharedstrings" in name.lower():
                need += (xml.count(b"<") - xml.count(b"</")) * _STREAMED_TAG_BYTES
                continue
            # A sheet is held one row at a time, and any other part as a whole.
            ends = (match.end() for match in re.finditer(rb"\A|</(\w+:)?row>|\Z", xml))
            rows = widest = 0
            for start, end in pairwise(ends):
                rows, widest = rows + 1, max(widest, xml.count(b"<", start, end))
            need += rows * _STREAMED_TAG_BYTES + widest * _HELD_TAG_BYTES
    source.afford(need, "its cells")


def _as_csv(sheet: Any, source: Source, allowance: Allowance) -> bytes:
    """Row by row, since `pandas.read_excel` fills the whole rectangle up to a stray cell."""
    sheet.reset_dimensions()
    rows = sheet.iter_rows(values_only=True)
    text = io.TextIOWrapper(data := io.BytesIO(), "utf-8", "replace", "", write_through=True)
    writer, has_cells = csv.writer(text, lineterminator="\n"), False
    with _naming_damage():
        for number, row in enumerate(rows):
            if number == _LAST_ROW:
                raise ValueError(f"it has a row past the limit of {_LAST_ROW:,}")
            # One shared text can fill any number of cells.
            size = sum(len(cell) for cell in row if type(cell) is str) + len(row)
            allowance.spend(size)
            source.afford(2 * (data.tell() + 4 * size), "its cells")
            has_cells = has_cells or row.count(None) < len(row)
            if has_cells:
                writer.writerow(row)
    return data.getvalue()


@contextmanager
def _naming_damage() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # they are about styles and charts
            yield
    except Exception as error:  # openpyxl has no error of its own for a damaged workbook
        cause = str(error).partition("\n")[0][:200] or type(error).__name__
        raise ValueError(f"it cannot be read as a workbook ({cause})") from None

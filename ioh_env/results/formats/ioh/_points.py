"""The columns x0, x1, ... of a .dat file, as one text for each point."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.lib.stride_tricks import sliding_window_view

BIT = r"[01](\.0*)?"
_LF = ord("\n")
_PIECE_BYTES = 2**17  # temporaries of this size stay in the CPU's cache


def position_columns(names: list[str]) -> list[int]:
    """Where x0, x1, ... stand. A parameter that is merely called x1 is not one of them."""
    found = {name.lower(): index for index, name in enumerate(names)}
    count = next(k for k in range(len(names) + 1) if f"x{k}" not in found)
    return [found[f"x{k}"] for k in range(count)]


def zero_like(cell: bytes) -> bytes:
    """The bit 0, spelled as `cell` spells its bit."""
    return b"0" + cell[1:] if re.fullmatch(BIT.encode(), cell) else b"0"


def cut_bits(data: bytes, zero: bytes, dimension: int) -> tuple[pa.Buffer, pa.Array] | None:
    """The lines less their points, and the points, if every line ends in bits spelled like `zero`.

    Points are most of such a file, and bits of one width need no parsing.
    """
    text = np.frombuffer(data, np.uint8)
    pattern = np.frombuffer((b" " + zero) * dimension, np.uint8)
    pieces = range(0, len(text), _PIECE_BYTES)
    ends = np.concatenate([i + np.flatnonzero(text[i : i + _PIECE_BYTES] == _LF) for i in pieces])
    if not data.endswith(b"\n") or np.diff(ends, prepend=0).min() <= len(pattern):
        return None
    windows = sliding_window_view(text, len(pattern))
    digits = np.empty((len(ends), dimension), np.uint8)
    # Clearing its lowest bit turns "1" into "0".
    mask = np.where(np.arange(len(pattern)) % (len(zero) + 1) == 1, 0xFE, 0xFF).astype(np.uint8)
    for first in range(0, len(ends), step := _PIECE_BYTES // len(pattern) + 1):
        tails = windows[ends[first : first + step] - len(pattern)]
        digits[first : first + step] = tails[:, 1 :: len(zero) + 1]
        if not (tails & mask == pattern).all():
            return None
    cuts = np.concatenate([[0], np.column_stack([ends - len(pattern), ends]).ravel(), [len(data)]])
    heads = _strings(cuts, text).take(np.arange(0, len(cuts) - 1, 2))
    points = _strings(np.arange(len(ends) + 1) * dimension, digits.ravel())
    return heads.buffers()[2][: len(data) - len(ends) * len(pattern)], points


def join_cells(columns: list[pa.ChunkedArray]) -> tuple[pa.Array, bool]:
    """Bits as "0110" and True, or else numbers with spaces between them. No point is null."""
    joined = pc.binary_join_element_wise(*columns, " ")
    joined = pc.if_else(pc.equal(columns[0], "nan"), None, joined)
    bits = f"^{BIT}( {BIT})*$"
    # The first rows spare real-valued points a pass over them all.
    are_bits = all(
        pc.all(pc.match_substring_regex(p, bits), min_count=0).as_py() for p in (joined[:9], joined)
    )
    if are_bits:
        joined = pc.replace_substring(pc.replace_substring_regex(joined, r"\.0*", ""), " ", "")
    return joined.cast(pa.large_string()).combine_chunks(), are_bits


def joined_points(pieces: list[tuple[int, pa.Array | None, bool]]) -> pa.ChunkedArray | None:
    """The points of a file, from each piece's length, its points, and whether those are bits."""
    if all(points is None for _, points, _ in pieces):
        return None
    all_bits = all(are_bits for _, _, are_bits in pieces)
    chunks = []
    for length, points, are_bits in pieces:
        if points is None:
            points = pa.nulls(length, pa.large_string())
        elif are_bits and not all_bits:
            points = pc.utf8_rtrim(pc.replace_substring_regex(points, "(.)", r"\1 "), " ")
        chunks.append(points)
    return pa.chunked_array(chunks)


def _strings(offsets: np.ndarray, characters: np.ndarray) -> pa.Array:
    return pa.LargeStringArray.from_buffers(
        len(offsets) - 1, pa.py_buffer(offsets.astype(np.int64)), pa.py_buffer(characters)
    )

"""The one place where a file's bytes become UTF-8, however the file was saved."""

import codecs
from collections import deque
from collections.abc import Callable

import numpy as np

Warn = Callable[[str], None]

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TRUTH = dict.fromkeys(("true", "t", "yes", "y", "1", "max", "maximize", "maximise"), True)
_TRUTH |= dict.fromkeys(("false", "f", "no", "n", "0", "min", "minimize", "minimise"), False)


def to_utf8(data: bytes, warn: Warn) -> bytes:
    """`data` as UTF-8, with no byte-order mark."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and len(data) >= 4:
        if data[0] and data[2] and not data[1] and not data[3]:
            encoding = "utf-16-le"
        elif data[1] and data[3] and not data[0] and not data[2]:
            encoding = "utf-16-be"
    if encoding is not None:
        try:
            data = data.decode(encoding).encode()
        except UnicodeError as error:
            raise ValueError(f"it starts as {encoding} text, but {error}") from None
    while data.startswith(codecs.BOM_UTF8):
        data = data[len(codecs.BOM_UTF8) :]
    if not data.isascii():
        try:
            # In pieces, because one emoji makes a whole text four bytes a character.
            pieces = (data[start : start + 2**20] for start in range(0, len(data), 2**20))
            deque(codecs.iterdecode(pieces, "utf-8"), maxlen=0)
        except UnicodeError:
            warn("not UTF-8, so read as Windows-1252; if names look wrong, save it as UTF-8")
            data = data.decode("cp1252", errors="replace").encode()
    return data.removesuffix(b"\x1a")  # `copy` on Windows ends a joined file with Ctrl-Z


def line_count(data: bytes, end: int | None = None) -> int:
    """The number of the line that the byte `end` is in, or else of the last line."""
    codes = np.frombuffer(data, np.uint8)[:end]
    count = 1
    for start in range(0, len(codes), 2**18):
        piece = codes[start : start + 2**18]
        count += int(np.count_nonzero(piece == ord("\n")))
        if data.find(b"\r", start, start + len(piece)) >= 0:
            following = codes[start + 1 : start + 1 + len(piece)]
            alone = (following != ord("\n")) & (following != ord("\r"))
            count += int(np.count_nonzero((piece[: len(following)] == ord("\r")) & alone))
    return count


def truth(value: object, what: str) -> bool:
    """A flag, in any of the ways that writers spell one."""
    try:
        return _TRUTH[str(value).strip().lower()]
    except KeyError:
        raise ValueError(f"{what} is {value!r:.40}; expected true or false") from None


def whole(value: object) -> int | None:
    """`value` as a 64-bit integer, or None where it is not exactly one."""
    if isinstance(value, str):
        try:
            value = int(value) if value.strip().lstrip("+-").isdigit() else float(value)
        except ValueError:
            return None
    if isinstance(value, float):
        # A larger double has been rounded, and a rounded seed is a wrong one.
        return int(value) if value.is_integer() and abs(value) < 2**53 else None
    return value if type(value) is int and abs(value) < 2**63 else None

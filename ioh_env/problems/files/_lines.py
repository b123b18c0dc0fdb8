"""A problem file as lines of words, and errors that name a line."""

import bz2
import codecs
import gzip
import lzma
import math
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_MOST_BYTES = 2**28
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")


class Lines:
    """Iterating gives each line's words. It skips blank lines and comments, and can be resumed."""

    def __init__(self, path: Path) -> None:
        self.path, self.number = path, 0
        self._text = _text_of(path)
        self.rewind()

    def rewind(self) -> None:
        self._rest = self._read()

    def _read(self) -> Iterator[list[str]]:
        for self.number, line in enumerate(_LINE.finditer(self._text), start=1):  # noqa: B020
            if (words := line[0].split()) and (words[0][0] not in "cC#%" or words == ["%"]):
                yield words

    def __iter__(self) -> Iterator[list[str]]:
        return self._rest

    def next(self, expected: str) -> list[str]:
        if (words := next(self._rest, None)) is None:
            raise self.error(f"the file ends where {expected} should follow")
        return words

    def error(self, reason: str) -> ValueError:
        return ValueError(f"{self.path}, line {max(self.number, 1)}: {reason}")

    def unexpected(self, words: list[str], expected: str) -> ValueError:
        return self.error(f"expected {expected}, not {' '.join(words)[:60]!r}")

    def whole(self, word: str, what: str, low: int = 0, high: int = 2**63 - 1) -> int:
        if not re.fullmatch(r"[-+]?[0-9]{1,30}", word):
            raise self.unexpected([word], f"a whole number as {what}")
        if not low <= int(word) <= high:
            raise self.error(f"{what} must be from {low:,} to {high:,}, not {int(word):,}")
        return int(word)

    def weight(self, word: str) -> float:
        try:
            if math.fabs(weight := float(word)) < 1e100:
                return weight
        except ValueError:
            pass
        raise self.unexpected([word], "a number below 1e100 as the weight")


def _text_of(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(8)
    opener = next((opener for mark, opener in _OPENERS.items() if start.startswith(mark)), open)
    try:
        with opener(path, "rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        raise ValueError(f"{path} cannot be unpacked: {error}") from None
    if len(data) > _MOST_BYTES:
        raise ValueError(f"{path} has more than the {_MOST_BYTES >> 20} MB of text that we read")
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # Only a comment can hold more than ASCII. DOS ended a file with Ctrl-Z.
    return data.decode("utf-16" if is_wide else "utf-8-sig", "replace").rstrip("\x1a")

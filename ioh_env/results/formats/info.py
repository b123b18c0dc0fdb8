"""The .info file of COCO, which IOHprofiler took over: a line of settings, then one of runs."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ioh_env.results.formats.memory import RUN_BYTES
from ioh_env.results.formats.source import Source
from ioh_env.results.formats.text import whole

_SETTING = re.compile(r"""\b(\w++)\s*+=\s*+(?:'(.*?)'|"(.*?)"|([^,;]*+))\s*+(?:[,;]|$)""")
_DATA_LINE = re.compile(r"(.+?)\.[cti]?dat\s*(?:[,;]|$)(.*)", re.I)
_LONGEST_SETTINGS = 10_000


class Block(NamedTuple):
    settings: dict[str, str]  # with keys in lower case
    dimension: int
    line: int  # of the settings
    stem: str  # the path of the data files, without their endings
    entries: str  # one for each run


def info_blocks(source: Source, text: str) -> list[Block]:
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    entries = text.count("|") + text.lower().count("dat")
    source.afford(entries * RUN_BYTES // 2, f"its {entries:,} entries")
    if not (blocks := list(_blocks(text))):
        raise ValueError("expected a line with funcId, DIM and algId, then one that names a .dat")
    return blocks


def _blocks(text: str) -> Iterator[Block]:
    heading = None
    number, counted = 1, 0
    for found in re.finditer(r"\S[^\n]*", text):
        line = found[0].rstrip()
        if line.startswith(("%", "#")):
            continue
        if re.search(r"\bfuncId\s*=", line, re.I):
            number, counted = number + text.count("\n", counted, found.start()), found.start()
            heading = _heading(line, number)
        elif heading is not None and (match := _DATA_LINE.match(line)):
            yield Block(*heading, number, match[1], match[2])


def _heading(line: str, number: int) -> tuple[dict[str, str], int]:
    if len(line) > _LONGEST_SETTINGS:
        raise ValueError(f"line {number} is past the limit of {_LONGEST_SETTINGS:,} characters")
    settings = {
        key.lower(): single + double + bare.rstrip()
        for key, single, double, bare in _SETTING.findall(line)
    }
    for key in ("funcId", "DIM", "algId"):
        if key.lower() not in settings:
            raise ValueError(f"line {number} has no {key}")
    if (dimension := whole(settings["dim"])) is None or dimension < 0:
        raise ValueError(f"DIM on line {number} is {settings['dim']!r}; expected a whole number")
    return settings, dimension

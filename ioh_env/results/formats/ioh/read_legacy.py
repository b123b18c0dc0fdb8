"""IOHprofiler's format up to `ioh` 0.3.2: a .info file, which lists the runs of its .dat files."""

import re
from collections.abc import Iterator

from ioh_env.results.formats import problem_names
from ioh_env.results.formats.ioh._dat import read_dat
from ioh_env.results.formats.parsed import ParsedRuns, Record, parsed_runs
from ioh_env.results.formats.source import Source
from ioh_env.results.formats.text import truth, whole

DATA_SUFFIXES = (".dat", ".cdat", ".tdat", ".idat")
_SETTING = re.compile(r"""\b(\w+)\s*=\s*(?:'(.*?)'|"(.*?)"|([^,;]*?))\s*(?:[,;]|$)""")
_DATA_LINE = re.compile(r"(.+?)\.[cti]?dat\s*(?:[,;]|$)(.*)", re.I)
_ENTRY = re.compile(r"\b(\d{1,18})\s*:\s*(\d{1,18})\s*\|")


def read_legacy(source: Source) -> Iterator[ParsedRuns]:
    for stem, runs in _listed_runs(source).items():
        with source.noting_errors():
            files = [file for suffix in DATA_SUFFIXES if (file := source.beside(stem + suffix))]
            if not files:
                raise ValueError(f"its data file {stem + '.dat'!r} is missing")
            # The other three repeat the runs of the .dat, sampled in other ways.
            if not all([file.claim() for file in files]):  # noqa: C419
                raise ValueError(f"its data file {stem + '.dat'!r} is already listed elsewhere")
            for file in files:
                with file.noting_errors():
                    yield _parsed(runs, file, source)
                    break


def _listed_runs(source: Source) -> dict[str, list[Record]]:
    """The runs of each data file, in order. Several blocks may name one file."""
    listed: dict[str, list[Record]] = {}
    fields = None
    for number, line in enumerate(re.split(r"\r*\n|\r", source.text()), start=1):
        line = line.strip()
        if line.startswith(("%", "#")):
            continue
        if re.search(r"\bfuncId\s*=", line, re.I):
            fields = _fields(line, number)
        elif fields is not None and (match := _DATA_LINE.match(line)):
            listed.setdefault(match[1], []).extend(
                fields | {"instance": whole(instance), "evaluations": whole(count)}
                for instance, count in _ENTRY.findall(match[2])
            )
    if not listed and (fields is not None or source.filename.lower().startswith("iohprofiler")):
        raise ValueError("expected a line with funcId, DIM and algId, then one that names a .dat")
    return listed


def _fields(line: str, number: int) -> Record:
    settings = {key.lower(): "".join(spellings) for key, *spellings in _SETTING.findall(line)}
    for key in ("funcId", "DIM", "algId"):
        if key.lower() not in settings:
            raise ValueError(f"line {number} has no {key}")
    if whole(settings["dim"]) is None:
        raise ValueError(f"DIM on line {number} is {settings['dim']!r}; expected a whole number")
    stated = settings.get("maximization")
    return {
        "agent": settings["algid"],
        "problem_id": whole(settings["funcid"]),
        "problem": settings.get("funcname") or settings["funcid"],
        "dimension": whole(settings["dim"]),
        "maximize": None if stated is None else truth(stated, f"maximization on line {number}"),
        "budget": whole(settings.get("budget")),
        "suite": settings.get("suite", "").lower(),
    }


def _parsed(listed: list[Record], file: Source, index: Source) -> ParsedRuns:
    rows = read_dat(file.read(), file.warn)
    blocks = len(rows.lengths)
    if blocks != len(listed):
        index.warn(
            f"lists {len(listed)} runs but {file.filename} holds {blocks}; kept those in both"
        )
    trend, highest = rows.trend(), rows.extremes(True).max()
    runs: list[Record | None] = [None] * blocks
    for block, entry in enumerate(listed[:blocks]):
        run = runs[block] = dict(entry)
        suite = run.pop("suite")
        if run["maximize"] is None:
            run["maximize"] = "bbob" not in suite if trend is None else trend
        number, unnamed = run["problem_id"], whole(run["problem"]) is not None
        if unnamed and suite == "pbo" and run["maximize"]:
            run["problem"] = problem_names.legacy_name(number, run["dimension"], highest)
        elif unnamed:
            run["problem"] = f"F{number}"
        elif (known := problem_names.by_name(run["problem"])) and known[0] == number:
            run["problem"] = known[1]
    return parsed_runs(runs, rows, file.warn)

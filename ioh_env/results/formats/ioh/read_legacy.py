"""IOHprofiler's format up to `ioh` 0.3.2: a .info file, which lists the runs of its .dat files."""

import re
from collections.abc import Iterator

import numpy as np

from ioh_env.results.formats import problem_names
from ioh_env.results.formats.ioh._dat import read_dat
from ioh_env.results.formats.memory import RUN_BYTES
from ioh_env.results.formats.parsed import ParsedRuns, Record, parsed_runs
from ioh_env.results.formats.source import Source
from ioh_env.results.formats.text import Warn, truth, whole

DATA_SUFFIXES = (".dat", ".cdat", ".tdat", ".idat")
_SETTING = re.compile(r"""\b(\w++)\s*+=\s*+(?:'(.*?)'|"(.*?)"|([^,;]*+))\s*+(?:[,;]|$)""")
_DATA_LINE = re.compile(r"(.+?)\.[cti]?dat\s*(?:[,;]|$)(.*)", re.I)
_ENTRY = re.compile(r"\b(\d{1,18})\s*:\s*(\d{1,18})\s*\|")
_LONGEST_SETTINGS = 10_000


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
    text = source.text()
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    entries = text.count("|") + text.lower().count("dat")
    source.afford(entries * RUN_BYTES // 2, f"its {entries:,} entries")
    number, counted = 1, 0
    for found in re.finditer(r"\S[^\n]*", text):
        line = found[0].rstrip()
        if line.startswith(("%", "#")):
            continue
        if re.search(r"\bfuncId\s*=", line, re.I):
            number, counted = number + text.count("\n", counted, found.start()), found.start()
            fields = _fields(line, number)
        elif fields is not None and (match := _DATA_LINE.match(line)):
            listed.setdefault(match[1], []).extend(
                fields | {"instance": whole(instance), "evaluations": whole(count)}
                for instance, count in _ENTRY.findall(match[2])
            )
    if not listed:
        raise ValueError("expected a line with funcId, DIM and algId, then one that names a .dat")
    return listed


def _fields(line: str, number: int) -> Record:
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
    stated = settings.get("maximization")
    return {
        "agent": settings["algid"],
        "problem_id": whole(settings["funcid"]),
        "problem": settings.get("funcname") or settings["funcid"],
        "dimension": dimension,
        "maximize": None if stated is None else truth(stated, f"maximization on line {number}"),
        "budget": whole(settings.get("budget")),
        "suite": settings.get("suite", ""),
    }


def _parsed(listed: list[Record], file: Source, index: Source) -> ParsedRuns:
    rows = read_dat(file)
    blocks = len(rows.lengths)
    if blocks != len(listed):
        index.warn(
            f"lists {len(listed)} runs but {file.filename} holds {blocks}; kept those in both"
        )
    rises, falls = (bool(moves.any()) for moves in rows.moves())
    trend, highest = None if rises == falls else rises, np.fmax.reduce(rows.extremes(True))
    varied = np.fmin.reduce(rows.extremes(False)) < highest
    runs: list[Record | None] = [None] * blocks
    for block, entry in enumerate(listed[:blocks]):
        run = runs[block] = dict(entry)
        suite, number, name = run.pop("suite"), run["problem_id"], run["problem"]
        if number is not None and whole(name) is not None:
            is_pbo = suite.lower() == "pbo" and run["maximize"] is not False
            name = (
                problem_names.legacy_name(number, run["dimension"], highest)
                if is_pbo
                else f"F{number}"
            )
        run["problem_id"], run["problem"] = problem_names.identify(number, name)
        run |= problem_names.own_suite(suite, run["problem_id"], run["problem"])
        if run["maximize"] is None:
            run["maximize"] = _direction(run, suite.lower(), trend, varied, index.warn)
    return parsed_runs(runs, rows, file)


def _direction(run: Record, suite: str, trend: bool | None, varied: bool, warn: Warn) -> bool:
    """For a file that states none. `trend` is whether its best values rise or fall, if either."""
    name, advice = run["problem"], 'add maximization = "T" or "F" after its funcId'
    if problem_names.is_built_in(run["problem_id"], name.removesuffix(problem_names.DOUBLED)):
        if trend is False:
            warn(f"the best values of {name} fall, yet it stays maximised as in PBO; {advice}")
        return True
    if trend is None and varied and suite != "pbo" and "bbob" not in suite:
        warn(f"the values of {name!r} show no direction, so it is taken as maximised; {advice}")
    return "bbob" not in suite if trend is None else trend

"""IOHprofiler's format up to `ioh` 0.3.2: a .info file, which lists the runs of its .dat files."""

import re
from collections.abc import Iterator

import numpy as np

from ioh_env.results.formats import problem_names
from ioh_env.results.formats.info import info_blocks
from ioh_env.results.formats.ioh._dat import read_dat
from ioh_env.results.formats.parsed import SETTINGS, ParsedRuns, Record, parsed_runs
from ioh_env.results.formats.source import Source
from ioh_env.results.formats.text import Warn, truth, whole

DATA_SUFFIXES = (".dat", ".cdat", ".tdat", ".idat")
_ENTRY = re.compile(r"\b(\d{1,18})\s*:\s*(\d{1,18})\s*\|")


def read_legacy(source: Source, text: str) -> Iterator[ParsedRuns]:
    for stem, runs in _listed_runs(source, text).items():
        with source.noting_errors():
            # The other three repeat the runs of the .dat, sampled in other ways.
            for file in source.data_files(stem, DATA_SUFFIXES).values():
                with file.noting_errors():
                    yield _parsed(runs, file, source)
                    break


def _listed_runs(source: Source, text: str) -> dict[str, list[Record]]:
    """The runs of each data file, in order. Several blocks may name one file."""
    listed: dict[str, list[Record]] = {}
    for block in info_blocks(source, text):
        stated, where = block.settings.get("maximization"), f"maximization on line {block.line}"
        fields = {
            "agent": block.settings["algid"],
            "problem_id": whole(block.settings["funcid"]),
            "problem": block.settings.get("funcname") or block.settings["funcid"],
            "dimension": block.dimension,
            "maximize": None if stated is None else truth(stated, where),
            "budget": whole(block.settings.get("budget")),
            "suite": block.settings.get("suite", ""),
            SETTINGS: {"info": block.settings.get("alginfo", "")},
        }
        listed.setdefault(block.stem, []).extend(
            fields | {"instance": whole(instance), "evaluations": whole(count)}
            for instance, count in _ENTRY.findall(block.entries)
        )
    return listed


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

"""COCO's results with one objective: a .info file, which lists the runs of its .dat and .tdat.

A value is f minus the instance's optimum, so that all instances share their targets.
"""

import io
import re
from array import array
from collections.abc import Iterator

import numpy as np

from agents.core.notices import and_more
from ioh_env.results.formats.info import Block, info_blocks
from ioh_env.results.formats.memory import RUN_BYTES
from ioh_env.results.formats.parsed import FURTHER, ParsedRuns, Record, Rows, parsed_runs
from ioh_env.results.formats.source import Source
from ioh_env.results.formats.text import whole

FINAL_TARGET = 1e-8
# As `ioh` spells them, so that its logs of these functions join COCO's.
_BBOB = (
    *("Sphere", "Ellipsoid", "Rastrigin", "BuecheRastrigin", "LinearSlope", "AttractiveSector"),
    *("StepEllipsoid", "Rosenbrock", "RosenbrockRotated", "EllipsoidRotated", "Discus"),
    *("BentCigar", "SharpRidge", "DifferentPowers", "RastriginRotated", "Weierstrass"),
    *("Schaffers10", "Schaffers1000", "GriewankRosenbrock", "Schwefel", "Gallagher101"),
    *("Gallagher21", "Katsuura", "LunacekBiRastrigin"),
)
_ENTRY = re.compile(r"\s*(\d{1,18})\s*(?::\s*([^|]*)|$)")  # a killed run has only its instance
UNREAD = (".rdat", ".mdat")  # restarts and recommendations
_DATA_SUFFIXES = (".dat", ".tdat", *UNREAD)

Log = tuple[array, array]  # a run's evaluation counts and best values


def is_coco(text: str) -> bool:
    return bool(re.search(r"\b(Precision|coco_version)\s*=", text[:20_000], re.I))


def read_coco(source: Source, text: str) -> Iterator[ParsedRuns]:
    if re.search(r"\bindicator\s*=", text[:20_000], re.I):
        raise ValueError("it is of COCO's bi-objective suites, and only one objective can be read")
    listed: dict[str, list[Record]] = {}
    for block in info_blocks(source, text):
        entries = block.entries.count(",") + 1
        source.afford(entries * RUN_BYTES, f"its {entries:,} entries")
        listed.setdefault(block.stem, []).extend(_records(block))
    for stem, runs in listed.items():
        with source.noting_errors():
            files = source.data_files(stem, _DATA_SUFFIXES)
            if ".dat" not in files and ".tdat" not in files:
                raise ValueError(f"its data file {stem + '.dat'!r} is missing")
            if ".dat" not in files:
                files[".tdat"].warn("its .dat is missing, so targets seem to be reached later")
            logs = {file.filename: _logs(file) for end, file in files.items() if end not in UNREAD}
            yield _parsed(runs, logs, source)


def _records(block: Block) -> Iterator[Record]:
    number = whole(block.settings["funcid"])
    if number is None:
        raise ValueError(f"funcId on line {block.line} is not a whole number")
    # Files from before 2016 name no suite.
    suite = block.settings.get("suite") or ("bbob-noisy" if number > 100 else "bbob")
    named = suite == "bbob" and 1 <= number <= len(_BBOB)
    for entry in filter(None, map(_ENTRY.match, block.entries.split(","))):
        yield {
            "agent": block.settings["algid"],
            "problem_id": number,
            "problem": _BBOB[number - 1] if named else f"{suite}-f{number}",
            "dimension": block.dimension,
            "instance": int(entry[1]),
            "evaluations": whole(entry[2]),
            "maximize": False,
            FURTHER: {"suite": suite},
        }


def _logs(file: Source) -> list[Log]:
    """A line with "%" starts a run. Its rows have the count first, and the best value third."""
    text = file.text()
    file.afford(5 * len(text) + text.count("%") * RUN_BYTES // 4, "its runs")
    logs: list[Log] = []
    damaged = []
    for number, line in enumerate(io.StringIO(text, newline=None), 1):
        if not (cells := line.replace(";", " ").split(None, 3)):
            continue
        if cells[0].startswith("%"):
            logs.append((array("d"), array("d")))
            continue
        try:
            count, best = float(cells[0]), float(cells[2])
            # Only what follows a number shows that it was not cut off.
            whole_row = len(cells) > 3 or line.endswith("\n")
            if not (whole_row and count.is_integer() and 1 <= count < 2**53):
                raise ValueError
            logs[-1][0].append(count)
            logs[-1][1].append(best)
        except (ValueError, IndexError):
            damaged.append(number)
    if damaged:
        lines = f"{damaged[0]}{and_more(len(damaged))}"
        file.warn(f"left out line {lines}: not a full row of numbers in a run")
    return logs


def _parsed(listed: list[Record], files: dict[str, list[Log]], source: Source) -> ParsedRuns:
    """The .dat has the crossings of targets, and the .tdat may have a later or better value."""
    for name, logs in files.items():
        if len(logs) != len(listed):
            source.warn(
                f"lists {len(listed)} runs but {name} holds {len(logs)}; kept those in both"
            )
    runs: list[Record | None] = []
    blocks = []
    for place, run in enumerate(listed[: max(map(len, files.values()))]):
        rows = np.hstack([np.array(logs[place]) for logs in files.values() if place < len(logs)])
        if not rows.size:
            source.warn(f"run {place + 1} in dimension {run['dimension']} has no rows")
            continue
        if run["evaluations"] is None:
            source.warn(f"run {place + 1} in dimension {run['dimension']} was cut off, and is kept")
        blocks.append(rows[:, np.argsort(rows[0], kind="stable")])
        # COCO has no budget: a run that misses a target costs the evaluations that it used.
        budget = max(run["evaluations"] or 0, int(rows[0].max()))
        runs.append(run | {"budget": budget, "solved": bool((rows[1] <= FINAL_TARGET).any())})
    if not runs:
        raise ValueError(f"{' and '.join(files)}: no rows under a line that starts with %")
    counts, best = np.hstack(blocks)
    lengths = np.array([block.shape[1] for block in blocks])
    return parsed_runs(runs, Rows(lengths, counts.astype(np.int64), best, None, {}, None), source)

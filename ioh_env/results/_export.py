"""`export`: results as IOHprofiler's files, or as two CSV tables."""

import os
from pathlib import Path

from agents.core.notices import warn
from ioh_env.results.caveats import CAVEATS, caveats_of, caveats_text
from ioh_env.results.formats.csv.pair import write_csv
from ioh_env.results.formats.destination import destination
from ioh_env.results.formats.ioh.write import write_ioh
from ioh_env.results.tables import CELL, RUN_COLUMNS, TRACE_COLUMNS, Results


def export(results: Results, path: str | os.PathLike[str], *, format: str = "ioh") -> Path:
    """Write `results` to a new folder, or to a new zip if `path` ends in .zip, and return the path.

    "ioh" is the format that IOHanalyzer and iohinspector read; "csv" is runs.csv and trace.csv.
    `load` reads both. A path that already holds anything raises FileExistsError.
    """
    if not isinstance(results, Results):
        raise TypeError(f"expected Results, as from ioh_env.load, not {type(results).__name__}")
    if format not in ("ioh", "csv"):
        raise ValueError(f"format is {format!r}; expected 'ioh' or 'csv'")
    target = Path(path).expanduser()
    if target.suffix.lower() == ".csv":
        raise ValueError(
            f"an export is several files, not one {target.name!r}; "
            f"name a folder or a zip, such as {str(target.with_suffix(''))!r}"
        )
    for name, needed in (("runs", RUN_COLUMNS), ("trace", TRACE_COLUMNS)):
        if missing := [column for column in needed if column not in getattr(results, name)]:
            raise ValueError(f"results.{name} lacks the columns {missing}")
    if results.runs.empty:
        raise ValueError("the results hold no runs to export")
    if not results.runs["run_id"].is_unique:
        raise ValueError("results.runs repeats a run_id; join results with ioh_env.load(a, b)")

    notes: list[str] = []
    with destination(target) as create:
        if format == "ioh":
            write_ioh(results, create, notes.append)
        else:
            write_csv(results, create)
        notes += map(str, caveats_of(results))
        if len(results.failures) or results.notes:
            with create(CAVEATS) as file:
                file.write(caveats_text(results).encode())
            notes.append(f"{CAVEATS} keeps this for ioh-env, but other tools will not know of it")
    if format == "ioh" and (results.runs.groupby(["agent", *CELL])["budget"].nunique() > 1).any():
        notes.append(
            "budgets differ on some problem; IOHanalyzer charges each miss the longest run of its "
            "agent, so its ERT may differ from ours"
        )
    if notes:
        warn("; ".join(dict.fromkeys(notes)))
    return target

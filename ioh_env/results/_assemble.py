"""Parsed files and stored results become one `Results`, with the gaps of foreign formats filled."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd
import pyarrow as pa

from ioh_env.results import _pooling
from ioh_env.results._unnamed import name_agents
from ioh_env.results.caveats import shorter_copies, shorter_copies_note
from ioh_env.results.formats import problem_names
from ioh_env.results.formats.parsed import FURTHER, SETTINGS, ParsedRuns, Record, settings_of
from ioh_env.results.tables import CELL, POINT_COLUMN, RUN_COLUMNS, Results

_SAME_RUN = ("agent", *CELL, "instance", "repetition", "seed", "budget", "evaluations", "best")


def assemble(
    stored: Results | None, files: list[ParsedRuns], warn: Callable[[str], None]
) -> Results:
    if stored is not None and not files:
        return stored
    name_agents(files)
    _pooling.warn_of_pooled_problems(files)
    records = [run for parsed in files for run in parsed.runs]
    earlier = [] if stored is None else _records(stored.runs)
    _warn_of_numbered_names(records, warn)
    _identify_problems(earlier, records)
    for run in records:
        if recipe := run.get(FURTHER, {}).get("recipe"):
            run[SETTINGS] = settings_of(recipe)
    notes = _pooling.keep_settings_apart(records)
    shorter, stored_count = _shorter_copies(earlier, records), len(earlier)
    if shorter.any():
        warn(shorter_copies_note(shorter.sum()))
    if stored is not None and shorter[:stored_count].any():
        kept = stored.runs[~shorter[:stored_count]]
        trace = stored.trace[stored.trace["run_id"].isin(kept["run_id"])]
        stored, earlier = replace(stored, runs=kept, trace=trace), _records(kept)
    first_seen = _first_sightings(earlier, records)
    fresh = first_seen & ~shorter[stored_count:]
    notes += _pooling.shared_names(earlier, list(compress(records, fresh)))
    for text in dict.fromkeys(note.text for note in notes):
        warn(text)
    notes += _pooling.warn_of_pooled_settings(files)
    if fresh.all():
        _pooling.warn_of_copies(files)
    if twice := np.sum(~first_seen):
        warn(f"{twice} runs were found twice, as in a store and its export; kept once")
    records = list(compress(records, fresh))
    guessed = {
        tuple(run[name] for name in ("agent", *CELL)) for run in records if not run.get("budget")
    }
    _fill_gaps(earlier, records)

    ids = np.arange(len(earlier), len(earlier) + len(records))
    runs = pd.DataFrame(
        {
            name: pd.Series(ids if name == "run_id" else [r.get(name) for r in records], dtype=kind)
            for name, kind in RUN_COLUMNS.items()
        }
    )
    if any(FURTHER in run for run in records):
        runs = runs.join(pd.DataFrame([run.get(FURTHER, {}) for run in records]))
    trace = _trace(files, fresh, ids)
    if stored is not None and earlier:
        runs, trace = _join(stored, runs, trace)
    if POINT_COLUMN in trace.columns[:-1]:
        trace = trace[[*trace.columns.drop(POINT_COLUMN), POINT_COLUMN]]
    base = stored or Results(runs, trace)
    notes = list(dict.fromkeys([*notes, *base.notes]))
    return replace(
        base, runs=runs, trace=trace, notes=tuple(notes), guessed_budgets=frozenset(guessed)
    )


def _trace(files: list[ParsedRuns], fresh: np.ndarray, ids: np.ndarray) -> pd.DataFrame:
    """Each column leaves its file as it is joined, so that only one is ever held twice."""
    lengths = np.concatenate([parsed.lengths for parsed in files])
    sizes = [int(parsed.lengths.sum()) for parsed in files]
    names = dict.fromkeys(name for parsed in files for name in parsed.trace)
    _afford_gaps(files, sizes, len(names))
    keep = slice(None) if fresh.all() else np.repeat(fresh, lengths)
    columns = {}
    for name in names:
        parts = [
            parsed.trace.pop(name) if name in parsed.trace else np.broadcast_to(np.nan, size)
            for parsed, size in zip(files, sizes, strict=True)
        ]
        columns[name] = (parts[0] if len(parts) == 1 else np.concatenate(parts))[keep]
    if any(parsed.points is not None for parsed in files):
        chunks: list[pa.Array] = []
        for parsed, size in zip(files, sizes, strict=True):
            points = pa.nulls(size, pa.large_string()) if parsed.points is None else parsed.points
            chunks += getattr(points, "chunks", [points])
        points = pa.chunked_array(chunks, pa.large_string())
        columns[POINT_COLUMN] = (points if fresh.all() else points.filter(keep)).to_pandas()
    return pd.DataFrame({"run_id": np.repeat(ids, lengths[fresh])} | columns, copy=False)


def _afford_gaps(files: list[ParsedRuns], sizes: list[int], width: int) -> None:
    """Every row gets a cell for the parameters of all the other files."""
    gaps = sum(size * (width - len(file.trace)) for file, size in zip(files, sizes, strict=True))
    widest = max(files, key=lambda parsed: len(parsed.trace)).source
    what = f"{widest.label}: its columns, over the rows of the other files,"
    widest.memory.check(8 * gaps, what, packed=any(parsed.source.packed for parsed in files))


def _records(runs: pd.DataFrame) -> list[Record]:
    known = runs.filter([*RUN_COLUMNS, "recipe", "timed_out"])
    records = pa.Table.from_pandas(known, preserve_index=False).to_pylist()
    return [run | {SETTINGS: settings_of(run.get("recipe"))} for run in records]


def _warn_of_numbered_names(records: list[Record], warn: Callable[[str], None]) -> None:
    names = {run["problem"] for run in records if run["problem_id"] is None}
    for name in sorted(name for name in names if re.fullmatch(r"[Ff]\d\d?", name)):
        if built_in := problem_names.built_in_names().get(int(name[1:])):
            warn(
                f"the problem {name!r} could be of any suite, so it is not taken as {built_in}; "
                "if it is that, write that name"
            )


def _identify_problems(earlier: list[Record], records: list[Record]) -> None:
    """Give a problem that has only a name an id, and never let one identity have two directions."""
    for run in records:
        if run["problem_id"] is None:
            run["problem_id"] = problem_names.id_of(run["problem"])
    directions = {(run["problem_id"], run["problem"]): run["maximize"] for run in earlier}
    for run in sorted(records, key=lambda run: not run["maximize"]):
        maximize = run["maximize"]
        if directions.setdefault((run["problem_id"], run["problem"]), maximize) != maximize:
            run["problem"] += " (maximized)" if maximize else " (minimized)"


def _shorter_copies(earlier: list[Record], records: list[Record]) -> np.ndarray:
    """For the stored runs and then the others."""
    runs = earlier + records
    marks = [run.get(FURTHER, run).get("timed_out") for run in runs]
    if not any(marks):
        return np.zeros(len(runs), dtype=bool)
    return shorter_copies(pd.DataFrame(runs, columns=_SAME_RUN).assign(timed_out=marks))


def _first_sightings(earlier: list[Record], records: list[Record]) -> np.ndarray:
    """False for a copy of a run. Only a seed and a repetition together prove it to be one."""
    seen = {tuple(run[name] for name in _SAME_RUN) for run in earlier}
    fresh = np.ones(len(records), dtype=bool)
    for index, run in enumerate(records):
        if run.get("repetition") is not None and run.get("seed") is not None:
            key = tuple(run.get(name) for name in _SAME_RUN)
            fresh[index] = key not in seen
            seen.add(key)
    return fresh


def _fill_gaps(earlier: list[Record], records: list[Record]) -> None:
    cells = [(run["agent"], run["problem_id"], run["problem"], run["dimension"]) for run in records]
    longest: Counter[tuple] = Counter()
    for cell, run in zip(cells, records, strict=True):
        longest[cell] = max(longest[cell], run["evaluations"])
    following: Counter[tuple] = Counter()
    for run in earlier + records:
        if run.get("repetition") is not None:
            key = (tuple(run[name] for name in ("agent", *CELL)), run["instance"])
            following[key] = max(following[key], run["repetition"] + 1)
    for cell, run in zip(cells, records, strict=True):
        run["budget"] = max(run.get("budget") or longest[cell], run["evaluations"])
        if run.get("repetition") is None:
            run["repetition"] = following[cell, run["instance"]]
            following[cell, run["instance"]] += 1
        if "solved" not in run:
            run["solved"] = run["maximize"] and problem_names.is_optimal(*cell[1:], run["best"])


def _join(
    stored: Results, runs: pd.DataFrame, trace: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    positions = pd.Index(stored.runs["run_id"]).get_indexer(stored.trace["run_id"])
    # The store's own integer columns must not turn into rounded floats beside missing values.
    own = stored.runs.drop(columns=list(RUN_COLUMNS)).select_dtypes("integer").columns
    first_runs = stored.runs.astype(dict.fromkeys(own, "Int64")).assign(
        run_id=np.arange(len(stored.runs))
    )
    first_trace = stored.trace.assign(run_id=positions)
    if runs.empty:
        return first_runs, first_trace
    return (
        pd.concat([first_runs, runs], ignore_index=True),
        pd.concat([first_trace, trace], ignore_index=True),
    )

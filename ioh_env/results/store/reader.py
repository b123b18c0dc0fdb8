"""Read our store: a manifest, and parts that each hold some finished runs and their traces."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from agents.core.notices import warn
from ioh_env.results.caveats import (
    FAILURES,
    UNREADABLE,
    failure_of,
    shorter_copies,
    shorter_copies_note,
)
from ioh_env.results.store._settings import Names, distinct_names
from ioh_env.results.tables import (
    IDENTITY,
    POINT_COLUMN,
    RUN_COLUMNS,
    TRACE_COLUMNS,
    Failure,
    Note,
    Results,
    failure_table,
    timed_out,
)

MANIFEST = "ioh-env.json"
FORMAT_VERSION = 1
PARTS = "parts"
HIDDEN, REVISION = "hidden_parts", "revision"  # in the manifest, for replacing runs
RUNS_FILE = "runs.parquet"
_FILES_ONLY = {"best_at": "int64", "trace_rows": "int64"}
STORED_COLUMNS = {**RUN_COLUMNS, "best_x": "str", "recipe": "str", **_FILES_ONLY}
OPTIONAL_COLUMNS = {"optimum": "float64", "timed_out": "bool"}  # older parts lack them
_STORED_RUN = ["agent", "run_id"]  # two settings under one name share their ids
_OUTCOME = ["budget", "evaluations", "best", "solved", "best_x"]


def read_stores(folders: Sequence[Path]) -> Results:
    """Merge stores, such as the shards of one experiment. A repeated run warns and counts once."""
    while True:  # once more, if a writer has replaced some runs meanwhile
        before = _revisions(folders)
        try:
            results = _read_stores(folders)
            if _revisions(folders) == before:
                return results
        except ValueError:
            if _revisions(folders) == before:
                raise


def _revisions(folders: Sequence[Path]) -> list[Any]:
    return [read_manifest(Path(folder)).get(REVISION) for folder in folders]


def _read_stores(folders: Sequence[Path]) -> Results:
    index, names, notes = _merged_index(folders)
    failures = failure_table(_read_failures(folders, index, names))
    return Results(runs_table(index), read_trace(index), failures=failures, notes=tuple(notes))


def _read_failures(folders: Sequence[Path], index: pd.DataFrame, names: Names) -> list[Failure]:
    """Each failed run once, unless another of the stores has it finished."""
    failures: dict[tuple[str, int], Failure] = {}
    for folder in map(Path, folders):
        try:
            for failure in map(failure_of, json.loads((folder / FAILURES).read_bytes())):
                agent = names.get((folder, failure.agent), failure.agent)
                failures[agent, failure.run_id] = failure._replace(agent=agent)
        except FileNotFoundError:
            pass
        except (OSError, *UNREADABLE):
            warn(f"some runs failed, but their list {folder / FAILURES} cannot be read")
    finished = set(zip(index["agent"], index["run_id"], strict=True)) if failures else set()
    return [failure for key, failure in failures.items() if key not in finished]


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    try:
        manifest = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is not valid JSON: {error}") from None
    version = manifest.get("format_version") if isinstance(manifest, dict) else None
    if type(version) is not int:
        raise ValueError(f"{path} is not the manifest of a store: it has no format_version")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {version}, and this ioh-env reads up to "
            f"{FORMAT_VERSION}; upgrade ioh-env"
        )
    for section in ("agents", "problems", "budgets", "settings"):
        entries = manifest.get(section)
        if not isinstance(entries, dict) or (
            section in ("agents", "problems")
            and not all(isinstance(entry, dict) for entry in entries.values())
        ):
            raise ValueError(f"{path} is damaged: {section!r} is missing or is not a table")
    if type(manifest.get(HIDDEN, [])) is not list or type(manifest.get(REVISION, 0)) is not int:
        raise ValueError(f"{path} is damaged: {HIDDEN!r} or {REVISION!r} cannot be read")
    return manifest


def list_parts(folder: Path) -> list[Path]:
    parts = (folder / PARTS).glob("[!.]*")
    return sorted(part for part in parts if part.is_dir())


def trace_files(part: Path) -> list[Path]:
    return sorted(part.glob("trace-*.parquet"))


def unpacked_size(folder: Path) -> int:
    """The bytes that a store's tables hold. Parquet packs them too, and states this up front."""
    size = 0
    for part in list_parts(folder):
        for path in part.glob("*.parquet"):
            with _open(path) as file:
                facts = file.metadata
                pages = sum(facts.row_group(i).total_byte_size for i in range(facts.num_row_groups))
                size += max(pages, facts.num_rows * facts.num_columns * 8, 0)
    return size


def read_part(part: Path) -> pa.Table:
    """The runs of one part."""
    with _open(part / RUNS_FILE) as file:
        table = file.read(use_threads=False)
        optional = [name for name in OPTIONAL_COLUMNS if name in table.column_names]
        table = table.select([*STORED_COLUMNS, *optional])
        table.validate(full=True)
        for name, kind in STORED_COLUMNS.items():
            if table[name].null_count and kind in ("int64", "bool"):
                raise ValueError(f"its column {name!r} has gaps")
        return table


def read_index(folders: Sequence[Path]) -> pd.DataFrame:
    """A row for each distinct run, with its stored id and its part, sorted by identity."""
    return _merged_index(folders)[0]


def _merged_index(folders: Sequence[Path]) -> tuple[pd.DataFrame, Names, list[Note]]:
    manifests = {Path(folder): read_manifest(Path(folder)) for folder in folders}
    suites = _suites(manifests)
    parts = [
        part
        for folder in map(Path, folders)
        for part in list_parts(folder)
        if part.name not in manifests[folder].get(HIDDEN, ())
    ]
    tables = [read_part(part) for part in parts]
    if tables:
        index = pa.concat_tables(tables, promote_options="permissive").to_pandas()
    else:
        index = pd.DataFrame(columns=list(STORED_COLUMNS))
    index = index.astype(STORED_COLUMNS)
    sizes = [len(table) for table in tables]
    index["part"] = np.repeat(np.array(parts, dtype=object), sizes)
    folder = np.repeat(np.array([part.parent.parent for part in parts], dtype=object), sizes)
    names, notes = distinct_names(manifests, index.assign(folder=folder))
    if names:
        index["agent"] = [
            names.get(key, key[1]) for key in zip(folder, index["agent"], strict=True)
        ]
    if suites:
        index["suite"] = index["problem"].map(suites)
    index = _without_repeats(index).sort_values([*IDENTITY, "seed"], ignore_index=True)
    return index, names, notes


def runs_table(index: pd.DataFrame) -> pd.DataFrame:
    runs = index.drop(columns=["part", *_FILES_ONLY]).reset_index(drop=True)
    if "optimum" in runs:  # runs from before it was stored get that of later ones
        instances = runs.groupby(IDENTITY[1:-1])["optimum"]
        runs["optimum"] = runs["optimum"].fillna(instances.transform("first"))
    for optional in ("suite", *OPTIONAL_COLUMNS):
        if optional in runs and runs[optional].isna().all():
            del runs[optional]
    if "timed_out" in runs:
        runs["timed_out"] = timed_out(runs)
    return runs.assign(run_id=np.arange(len(runs), dtype=np.int64))


def read_trace(index: pd.DataFrame) -> pd.DataFrame:
    """The traces of these runs, each row copied straight to its place: no sort, no second copy."""
    counts = index["trace_rows"].to_numpy()
    ends = np.cumsum(counts)
    total = int(counts.sum())
    places: dict[Path, dict[int, list[int]]] = {}
    for part, stored_id, end, count in zip(
        index["part"], index["run_id"], ends.tolist(), counts.tolist(), strict=True
    ):
        places.setdefault(part, {})[stored_id] = [end - count, end]

    for part, free in places.items():
        _check_length(part, [end - start for start, end in free.values()])
    columns = {name: np.empty(total, dtype) for name, dtype in TRACE_COLUMNS.items()}
    for part, free in places.items():
        for path in trace_files(part):
            with _open(path) as file:
                for group in range(file.num_row_groups):
                    _place(file.read_row_group(group, use_threads=False), free, columns)
        if any(start != end for start, end in free.values()):
            raise ValueError(_damaged(part, part, "rows of its trace are missing"))
    columns["run_id"] = np.repeat(np.arange(len(index), dtype=np.int64), counts)
    extra = sorted(set(columns) - set(TRACE_COLUMNS), key=lambda c: (c == POINT_COLUMN, c))
    return pd.DataFrame({name: columns[name] for name in [*TRACE_COLUMNS, *extra]}, copy=False)


def _check_length(part: Path, counts: list[int]) -> None:
    """Before memory is taken for the rows that a damaged part claims."""
    held = 0
    for path in trace_files(part):
        with _open(path) as file:
            held += file.metadata.num_rows
    if min(counts) < 0 or sum(counts) > held:
        raise ValueError(_damaged(part, part, "rows of its trace are missing"))


def _place(rows: pa.Table, free: dict[int, list[int]], columns: dict[str, np.ndarray]) -> None:
    if missing := set(TRACE_COLUMNS) - set(rows.column_names):
        raise ValueError(f"it has no column {min(missing)!r}")
    arrays = {name: rows[name].to_numpy() for name in rows.column_names}
    ids = arrays.pop("run_id")
    edges = [0, *(np.flatnonzero(ids[1:] != ids[:-1]) + 1).tolist(), len(ids)]
    for first, last in pairwise(edges if len(ids) else []):
        room = free.get(int(ids[first]))
        if room is None:
            continue
        start, stop = room[0], room[0] + last - first
        if stop > room[1]:
            raise ValueError("it has more rows than its runs logged")
        for name, values in arrays.items():
            if name not in columns:
                kind = object if values.dtype == object else float
                columns[name] = np.full(len(columns["best"]), np.nan, kind)
            columns[name][start:stop] = values[first:last]
        room[0] = stop


@contextmanager
def _open(path: Path) -> Iterator[pq.ParquetFile]:
    try:
        with path.open("rb") as stream:
            yield pq.ParquetFile(stream, page_checksum_verification=True)
    except (PermissionError, MemoryError):
        raise
    except (OSError, ValueError, KeyError, pa.ArrowException) as error:
        raise ValueError(_damaged(path, path.parent, str(error).strip())) from None


def _damaged(path: Path, part: Path, cause: str) -> str:
    return (
        f"{path} is damaged ({cause}). Delete {part} to read the rest; "
        "running the experiment again then replaces the lost runs"
    )


def _without_repeats(index: pd.DataFrame) -> pd.DataFrame:
    if timed_out(index).any() and (shorter := shorter_copies(index)).any():
        warn(shorter_copies_note(shorter.sum()))
        index = index[~shorter]
    repeated = index.duplicated(_STORED_RUN)
    if not repeated.any():
        return index

    differing = repeated & ~index.duplicated([*_STORED_RUN, *_OUTCOME])
    example = index["run_id"][differing if differing.any() else repeated].iloc[0]
    copies = index[index["run_id"] == example]
    run, folders = copies.iloc[0], " and ".join(str(part.parent.parent) for part in copies["part"])
    described = (
        f"{run['agent']} on {run['problem']}, dimension {run['dimension']}, instance "
        f"{run['instance']}, repetition {run['repetition']}, in {folders}"
    )
    if differing.any():
        column = next(name for name in _OUTCOME if copies[name].nunique(dropna=False) > 1)
        raise ValueError(
            f"a run is repeated with a different {column}: {described}. "
            "These are different experiments; load them one at a time"
        )
    warn(f"{repeated.sum():,} repeated run(s) counted once, such as {described}")
    fullest_first = index.sort_values("trace_rows", ascending=False, kind="stable")
    return fullest_first.drop_duplicates(_STORED_RUN)  # of equal runs, the one with the fullest log


def without_suite(entry: dict[str, Any]) -> dict[str, Any]:
    """A problem's entry in a manifest, less the label that does not change its runs."""
    return {key: value for key, value in entry.items() if key != "suite"}


def _suites(manifests: dict[Path, dict[str, Any]]) -> dict[str, str]:
    """The suite of each problem. One name must mean one problem in all the stores."""
    seen: dict[str, tuple[Path, Any]] = {}
    suites: dict[str, str] = {}
    for folder, manifest in manifests.items():
        for name, entry in manifest["problems"].items():
            other, known = seen.setdefault(name, (folder, entry))
            if without_suite(known) != without_suite(entry):
                raise ValueError(
                    f"{other} and {folder} define the problem {name!r} differently; "
                    "load them one at a time"
                )
            suite = entry.get("suite")
            if isinstance(suite, str) and suites.setdefault(name, suite) != suite:
                warn(
                    f"{folder} puts the problem {name!r} in the suite {suite!r}; "
                    f"it stays in {suites[name]!r}, as an earlier store says"
                )
    return suites

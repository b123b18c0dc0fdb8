"""Add runs to a store. A part is built in a hidden folder and appears by one atomic rename."""

import hashlib
import json
import os
import platform
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock, Timeout

from ioh_env.results.failures import FAILURES
from ioh_env.results.store import reader
from ioh_env.results.store._manifest import (
    SECTIONS,
    Manifest,
    Used,
    conflicts,
    merged,
    new_manifest,
)
from ioh_env.results.store.trace_files import Traces, parquet_writer, writing

Row = dict[str, Any]
_SCRATCH = ".incoming"
_SYSTEM_FILES = ("lost+found", "Thumbs.db", "desktop.ini")
_ABANDONED_SECONDS = 30 * 24 * 3600
_TYPES = {"str": pa.string(), "bool": pa.bool_(), "float64": pa.float64()}
_SCHEMA = pa.schema({n: _TYPES.get(kind, pa.int64()) for n, kind in reader.STORED_COLUMNS.items()})


class Writer:
    """One process's hold on a store. Any number of them can share a folder."""

    def __init__(self, folder: Path, definition: Manifest, accept_code_changes: bool) -> None:
        self.folder = folder
        self.stored: set[int] = set()
        self._manifest = new_manifest(definition)
        self._any_code = accept_code_changes
        self._used: Used = {section: set() for section in SECTIONS}
        self._parts: set[str] = set()
        self._host = hashlib.sha256(platform.node().encode()).hexdigest()[:8]
        self.scratch = folder / _SCRATCH / f"{self._host}-{uuid.uuid4().hex}"
        self._exits = ExitStack()

    def __enter__(self) -> "Writer":
        if self.folder.exists() and not self.folder.is_dir():
            raise NotADirectoryError(f"{self.folder} is a file; results need a folder")
        if reader.list_parts(self.folder) and not (self.folder / reader.MANIFEST).exists():
            raise ValueError(
                f"{self.folder} has a {reader.PARTS} folder but no {reader.MANIFEST}; "
                "restore that file, or use another folder"
            )
        with writing(self.folder):
            strangers = _strangers(self.folder)
        # Looked for after the listing: a process that makes this store meanwhile writes it first.
        if strangers and not (self.folder / reader.MANIFEST).exists():
            raise ValueError(
                f"{self.folder} is not a store, and holds other things, such as {strangers[0]!r}; "
                f"give a new or empty folder, such as {self.folder / 'results'}"
            )
        with writing(self.folder):
            self.scratch.parent.mkdir(parents=True, exist_ok=True)
        self._catch_up()  # the long read, while others can still write
        with ExitStack() as exits, self._locked():
            self._sweep()
            self.scratch.mkdir()
            exits.callback(shutil.rmtree, self.scratch, ignore_errors=True)
            exits.enter_context(FileLock(self.scratch / "alive"))
            self._agree()
            self._exits = exits.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._exits.close()

    def add(self, rows: list[Row], traces: Traces, failures: list[Row]) -> None:
        """Store some runs, less those that another process has stored meanwhile."""
        folder = traces if isinstance(traces, Path) else self.scratch / uuid.uuid4().hex
        if not isinstance(traces, Path):
            with writing(self.folder):
                folder.mkdir()
                for name, content in traces.items():
                    (folder / Path(name).name).write_bytes(content)
        with self._locked():
            self._agree()
            if new := [row for row in rows if row["run_id"] not in self.stored]:
                if len(new) < len(rows):
                    _keep_only(folder, [row["run_id"] for row in new])
                self._publish(folder, new)
            self._record_failures(failures)
        shutil.rmtree(folder, ignore_errors=True)

    @contextmanager
    def _locked(self) -> Iterator[None]:
        with writing(self.folder), FileLock(self.scratch.parent / "lock"):
            yield

    def _agree(self) -> None:
        """Check our definition against the store's, which others may have changed, and add it."""
        self._catch_up()
        path = self.folder / reader.MANIFEST
        if not path.exists():
            self._replace(path, self._manifest)
            return
        stored = reader.read_manifest(self.folder)
        if found := conflicts(stored, self._manifest, self._used, self._any_code):
            raise ValueError(
                f"{self.folder} holds runs of a different experiment:\n"
                + "".join(f"  - {conflict}\n" for conflict in found)
                + "Use another folder, or a new label or name for what has changed."
            )
        if (joined := merged(stored, self._manifest)) != stored:
            self._replace(path, joined)

    def _catch_up(self) -> None:
        parts = self.folder / reader.PARTS
        for name in set(os.listdir(parts) if parts.is_dir() else ()) - self._parts:
            if not name.startswith(".") and (parts / name).is_dir():
                self._note(name, reader.read_part(parts / name))

    def _note(self, part: str, runs: pa.Table) -> None:
        self.stored.update(runs["run_id"].to_pylist())
        for section, column in zip(SECTIONS, ("agent", "problem", "dimension"), strict=True):
            self._used[section].update(map(str, runs[column].to_pylist()))
        self._parts.add(part)

    def _publish(self, source: Path, rows: list[Row]) -> None:
        runs = pa.Table.from_pylist(rows, _SCHEMA)
        with parquet_writer(source / reader.RUNS_FILE, _SCHEMA) as file:
            file.write_table(runs)
        for path in [*source.iterdir(), source]:
            _sync(path)
        # Unique without agreement, so that the parts of shards can be copied into one folder.
        part = self.folder / reader.PARTS / uuid.uuid4().hex[:16]
        part.parent.mkdir(exist_ok=True)
        source.rename(part)
        self._note(part.name, runs)

    def _record_failures(self, new: list[Row]) -> None:
        path = self.folder / FAILURES
        known = {}
        # The list is only a record, so a damaged one is started anew.
        with suppress(FileNotFoundError, ValueError, TypeError, KeyError):
            known = {entry["run_id"]: entry for entry in json.loads(path.read_bytes())}
        failures = known | {entry["run_id"]: entry for entry in new}
        failures = {key: entry for key, entry in failures.items() if key not in self.stored}
        if not failures:
            path.unlink(missing_ok=True)
        elif failures != known:
            self._replace(path, list(failures.values()))

    def _replace(self, path: Path, content: Any) -> None:
        draft = self.scratch / path.name
        draft.write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8")
        _sync(draft)
        draft.replace(path)

    def _sweep(self) -> None:
        """Delete what killed processes left. Another host's locks may not show here."""
        for folder in self.scratch.parent.glob("*-*"):
            with suppress(Timeout, OSError):
                age = time.time() - folder.stat().st_mtime
                if folder.name.startswith(self._host) or age > _ABANDONED_SECONDS:
                    with FileLock(folder / "alive", timeout=0):
                        pass
                    shutil.rmtree(folder)


def _strangers(folder: Path) -> list[str]:
    """What a folder holds besides hidden files and stores, such as those of shards."""
    return sorted(
        path.name
        for path in (folder.iterdir() if folder.is_dir() else ())
        if not path.name.startswith(".")
        and path.name not in _SYSTEM_FILES
        and not any(os.path.exists(path / mark) for mark in (reader.MANIFEST, _SCRATCH))
    )


def _sync(path: Path) -> None:
    if os.name == "posix" or path.is_file():
        descriptor = os.open(path, os.O_RDONLY if os.name == "posix" else os.O_RDWR)
        try:
            os.fsync(descriptor)
        except OSError:
            if path.is_file():  # some file systems cannot sync a folder
                raise
        finally:
            os.close(descriptor)


def _keep_only(folder: Path, run_ids: list[int]) -> None:
    for path in reader.trace_files(folder):
        draft = path.with_suffix(".draft")
        with pq.ParquetFile(path) as source, parquet_writer(draft, source.schema_arrow) as target:
            for group in range(source.num_row_groups):
                rows = source.read_row_group(group)
                target.write_table(rows.filter(np.isin(rows["run_id"].to_numpy(), run_ids)))
        draft.replace(path)

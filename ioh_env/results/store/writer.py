"""Add runs to a store. A part is built in a hidden folder and appears by one atomic rename."""

import hashlib
import json
import os
import platform
import shutil
import time
import uuid
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pyarrow as pa
from filelock import FileLock, Timeout

from ioh_env.results.caveats import FAILURES
from ioh_env.results.moving import move
from ioh_env.results.store import reader
from ioh_env.results.store._manifest import (
    SECTIONS,
    Manifest,
    Used,
    conflicts,
    merged,
    new_manifest,
)
from ioh_env.results.store._parts import finish_part, keep_only, part_name, sync
from ioh_env.results.store.trace_files import Traces, writing

Row = dict[str, Any]
_SCRATCH = ".incoming"
_SYSTEM_FILES = ("lost+found", "Thumbs.db", "desktop.ini")
_ABANDONED_SECONDS = 30 * 24 * 3600


@dataclass
class Replacement:
    """The new runs of one agent, which no reader sees yet."""

    parts: list[Path] = field(default_factory=list)
    failures: list[Row] = field(default_factory=list)


class Writer:
    """One process's hold on a store. Any number of them can share a folder.

    New runs of the agents in `redo` wait in the scratch folder until `replace` is called.
    """

    def __init__(
        self,
        folder: Path,
        definition: Manifest,
        accept_code_changes: bool,
        redo: Iterable[str] = (),
    ) -> None:
        self.folder = folder
        self.stored: set[int] = set()
        self._manifest = new_manifest(definition)
        self._any_code = accept_code_changes
        self._used: Used = {section: set() for section in SECTIONS}
        self._parts: dict[str, set[str]] = {}  # the agents in each
        self._revision = 0
        self.redone = {label: Replacement() for label in redo}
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
        with suppress(ValueError):  # a part may go meanwhile; under the lock, an error counts
            self._catch_up()  # the long read, while others can still write
        with ExitStack() as exits, self._locked():
            self._sweep()
            self.scratch.mkdir()
            exits.callback(shutil.rmtree, self.scratch, ignore_errors=True)
            exits.enter_context(FileLock(self.scratch / "alive"))
            self._agree()
            self.redone = {a: new for a, new in self.redone.items() if a in self._used["agents"]}
            self._exits = exits.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._exits.close()

    def left_behind(self) -> list[str]:
        """Other labels whose runs come from the earlier code of an agent that is being redone."""
        stored, ours = reader.read_manifest(self.folder)["agents"], self._manifest["agents"]
        edited = {
            (stored[label].get("name"), stored[label].get("code"))
            for label in self.redone
            if stored[label].get("code") != ours[label]["code"]
        }
        others = sorted(self._used["agents"] - ours.keys())
        return [a for a in others if (stored[a].get("name"), stored[a].get("code")) in edited]

    def add(self, rows: list[Row], traces: Traces, failures: list[Row]) -> None:
        """Store some runs, less those that another process has stored meanwhile."""
        folder = traces if isinstance(traces, Path) else self.scratch / uuid.uuid4().hex
        if not isinstance(traces, Path):
            with writing(self.folder):
                folder.mkdir()
                for name, content in traces.items():
                    (folder / Path(name).name).write_bytes(content)
        agent = next((entry["agent"] for entry in [*rows, *failures]), None)
        if agent in self.redone:
            self._set_aside(self.redone[agent], folder, rows, failures)
            return
        with self._locked():
            self._agree()
            if new := [row for row in rows if row["run_id"] not in self.stored]:
                if len(new) < len(rows):
                    keep_only(folder, [row["run_id"] for row in new])
                self._publish(folder, new)
            self._record_failures(failures, self.stored)
        shutil.rmtree(folder, ignore_errors=True)

    def _set_aside(
        self, new: Replacement, folder: Path, rows: list[Row], failed: list[Row]
    ) -> None:
        new.failures += failed
        if rows and folder not in new.parts:
            with writing(self.folder):
                finish_part(folder, rows)
            new.parts.append(folder)

    def run_ids_of(self, agent: str) -> set[int]:
        parts = (self.folder / reader.PARTS / n for n, own in self._parts.items() if agent in own)
        return {run_id for part in parts for run_id in reader.read_part(part)["run_id"].to_pylist()}

    def replace(self) -> list[str]:
        """Swap the redone agents' old runs for the new. Gives those with no new run, which stay.

        Readers skip the parts that the manifest hides. It hides the new ones while they move in,
        and then the old ones while they go, so one write of the manifest makes the whole swap.
        """
        ready = {label: new for label, new in self.redone.items() if new.parts}
        if ready:
            with self._locked():
                self._agree()
                old = [name for name, agents in self._parts.items() if agents & ready.keys()]
                if mixed := [name for name in old if self._parts[name] - ready.keys()]:
                    raise ValueError(f"the part {mixed[0]} also holds runs of other agents")
                moves = {part_name(): part for new in ready.values() for part in new.parts}
                failures = [entry for new in ready.values() for entry in new.failures]
                self._hide(list(moves))
                for name, part in moves.items():
                    move(part, self.folder / reader.PARTS / name)
                sync(self.folder / reader.PARTS)
                self._record_failures(failures, finished=set())
                self._hide(old, {label: self._manifest["agents"][label] for label in ready})
                self._catch_up()
                self._record_failures(failures, self.stored, forget=ready)
                self._delete_hidden()
        return [label for label in self.redone if label not in ready]

    def _hide(self, parts: list[str], agents: Manifest | None = None) -> None:
        manifest = reader.read_manifest(self.folder)
        manifest["agents"] |= agents or {}
        manifest |= {reader.HIDDEN: parts, reader.REVISION: manifest.get(reader.REVISION, 0) + 1}
        if not parts:
            del manifest[reader.HIDDEN]
        self._replace(self.folder / reader.MANIFEST, manifest)
        sync(self.folder)

    def _delete_hidden(self) -> None:
        hidden = reader.read_manifest(self.folder)[reader.HIDDEN]
        for part in reader.list_parts(self.folder):
            if part.name in hidden:
                move(part, self.scratch / part.name)  # so that no half of it stays in sight
                shutil.rmtree(self.scratch / part.name)
        sync(self.folder / reader.PARTS)
        self._hide([])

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
        if reader.HIDDEN in reader.read_manifest(self.folder):
            self._delete_hidden()  # a killed process left them
        stored = reader.read_manifest(self.folder)
        # Until its runs are replaced, a redone agent keeps its old definition.
        waiting = self.redone.keys() & self._used["agents"]
        agents = {a: entry for a, entry in self._manifest["agents"].items() if a not in waiting}
        ours = self._manifest | {"agents": agents}
        if found := conflicts(stored, ours, self._used, self._any_code):
            raise ValueError(
                f"{self.folder} holds runs of a different experiment:\n"
                + "".join(f"  - {conflict}\n" for conflict in found)
                + "Use another folder, or a new label or name for what has changed."
            )
        if (joined := merged(stored, ours)) != stored:
            self._replace(path, joined)

    def _catch_up(self) -> None:
        if not (self.folder / reader.MANIFEST).exists():
            return
        manifest = reader.read_manifest(self.folder)
        if (revision := manifest.get(reader.REVISION, 0)) != self._revision:  # runs have gone
            self._revision, self.stored, self._parts = revision, set(), {}
            self._used = {section: set() for section in SECTIONS}
        parts = self.folder / reader.PARTS
        for name in set(os.listdir(parts) if parts.is_dir() else ()) - self._parts.keys():
            is_hidden = name.startswith(".") or name in manifest.get(reader.HIDDEN, ())
            if not is_hidden and (parts / name).is_dir():
                self._note(name, reader.read_part(parts / name))

    def _note(self, part: str, runs: pa.Table) -> None:
        self.stored.update(runs["run_id"].to_pylist())
        for section, column in zip(SECTIONS, ("agent", "problem", "dimension"), strict=True):
            self._used[section].update(map(str, runs[column].to_pylist()))
        self._parts[part] = set(runs["agent"].to_pylist())

    def _publish(self, source: Path, rows: list[Row]) -> None:
        runs = finish_part(source, rows)
        part = self.folder / reader.PARTS / part_name()
        part.parent.mkdir(exist_ok=True)
        move(source, part)
        self._note(part.name, runs)

    def _record_failures(
        self, new: list[Row], finished: set[int], forget: Collection[str] = ()
    ) -> None:
        path = self.folder / FAILURES
        known = {}
        # The list is only a record, so a damaged one is started anew.
        with suppress(FileNotFoundError, ValueError, TypeError, KeyError):
            known = {entry["run_id"]: entry for entry in json.loads(path.read_bytes())}
        failures = {key: entry for key, entry in known.items() if entry.get("agent") not in forget}
        failures |= {entry["run_id"]: entry for entry in new}
        failures = {key: entry for key, entry in failures.items() if key not in finished}
        if not failures:
            path.unlink(missing_ok=True)
        elif failures != known:
            self._replace(path, list(failures.values()))

    def _replace(self, path: Path, content: Any) -> None:
        draft = self.scratch / path.name
        draft.write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8")
        sync(draft)
        move(draft, path)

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

"""`load`: find every kind of result under some paths, and read all that is sound."""

import difflib
import io
import os
import posixpath
import re
import tempfile
import warnings
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

from ioh_env.results._assemble import assemble
from ioh_env.results.failures import failure_notes, with_failures
from ioh_env.results.formats import containers
from ioh_env.results.formats.containers import Allowance, Archive, Container, Folder
from ioh_env.results.formats.csv.read import read_csv
from ioh_env.results.formats.ioh.read_json import read_json
from ioh_env.results.formats.ioh.read_legacy import DATA_SUFFIXES, read_legacy
from ioh_env.results.formats.parsed import ParsedRuns
from ioh_env.results.formats.source import Source
from ioh_env.results.store.reader import MANIFEST, read_stores
from ioh_env.results.tables import Results

_TABLE_SUFFIXES = (".csv", ".tsv", ".csv.gz", ".tsv.gz")
_DEEPEST_ZIP = 3
_MOST_NAMED = 20


def load(*paths: str | os.PathLike[str], maximize: bool | None = None) -> Results:
    """Read results from folders, zips and files, in any mix of the formats that we know.

    Those are our own store, IOHprofiler's JSON and legacy .info formats, and CSV. Folders are
    searched to any depth. What is damaged is left out and named in one warning; a path that
    gives no run at all raises ValueError. `maximize` is the direction of a plain CSV that does
    not state one. Each agent with failed runs in a store gets a warning too.
    """
    if not paths:
        raise TypeError("load needs at least one path: a folder, a zip or a file of results")
    if maximize not in (None, True, False):
        raise TypeError(f"maximize is {maximize!r}; expected True, False or None")
    with ExitStack() as cleanup:
        search = _Search(maximize, cleanup)
        for path in map(_existing, paths):
            search.add(path)
        stored = read_stores(search.stores) if search.stores else None
    results = assemble(stored, search.files, lambda cause: search.note("", cause))
    if search.notes:
        warnings.warn("not everything loaded as it stood:" + _listing(search.notes), stacklevel=2)
    with_failures(results, stored._failures if stored else ())
    for note in failure_notes(results).values():
        warnings.warn(note, stacklevel=2)
    return results


def _existing(given: str | os.PathLike[str]) -> Path:
    if not isinstance(given, str | os.PathLike):
        hint = "; pass several as load(*paths)" if isinstance(given, list | tuple) else ""
        raise TypeError(f"expected a path, not {type(given).__name__}{hint}")
    path = Path(given).expanduser()
    if given == "" or not path.exists():
        neighbours = os.listdir(path.parent) if path.parent.is_dir() else []
        near = difflib.get_close_matches(path.name, neighbours, n=1)
        hint = f"; did you mean {str(path.with_name(near[0]))!r}?" if near else ""
        raise FileNotFoundError(f"{os.fspath(given)!r} does not exist{hint}")
    return path


def _listing(notes: list[tuple[str, str]]) -> str:
    """A line for each cause, so that a hundred empty files do not bury one damaged file."""
    files: dict[str, list[str]] = {}
    for file, cause in dict.fromkeys(notes):
        files.setdefault(cause, []).append(file)
    lines = []
    for cause, named in files.items():
        more = f" and {len(named) - _MOST_NAMED} more" if len(named) > _MOST_NAMED else ""
        lines.append(f"{', '.join(named[:_MOST_NAMED])}{more}: {cause}".removeprefix(": "))
    # A name in a file must not be able to send commands to a terminal.
    return "".join("\n  " + re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", line) for line in lines)


class _Search:
    def __init__(self, maximize: bool | None, cleanup: ExitStack) -> None:
        self.stores: list[Path] = []
        self.files: list[ParsedRuns] = []
        self.notes: list[tuple[str, str]] = []
        self._maximize, self._cleanup = maximize, cleanup
        self._seen: set[str] = set()
        self._fruitful: set[str] = set()
        self._finds = 0

    def note(self, file: str, cause: str) -> None:
        self.notes.append((file, cause))

    def add(self, path: Path) -> None:
        finds, notes = self._finds, len(self.notes)
        if path.is_dir():
            self._walk(Folder(path), depth=0)
        elif path.name == MANIFEST:
            self._walk(Folder(path.parent), depth=0)
        else:
            # The caller chose this file, so a link to it is theirs to follow.
            file = path.resolve() if path.is_symlink() and path.exists() else path
            source = Source(Folder(file.parent), file.name, self.note, self._seen)
            self._read(source, depth=0, asked_for=True)
        if self._finds == finds:
            raise ValueError(
                f"found no runs in {str(path)!r}:"
                + (
                    _listing(self.notes[notes:])
                    or f" expected {MANIFEST}, IOHprofiler's .json or .info files, or a CSV"
                )
            )

    def _walk(self, container: Container, depth: int) -> None:
        names = container.names(self.note)
        folders = {name[: slash.start()] for name in names for slash in re.finditer("/", name)}
        sources = [Source(container, name, self.note, self._seen) for name in names]
        for source in sources:
            lowered = source.name.lower()
            if source.filename == MANIFEST:
                self._add_store(source, names)
            elif lowered.endswith(".zip") and source.name[:-4] in folders:
                source.warn("taken for a copy of the folder beside it; pass it to load it too")
            elif lowered.endswith((".json", ".info", ".zip", *_TABLE_SUFFIXES)):
                self._read(source, depth, asked_for=False)
        for source in sources:
            if source.name.lower().endswith(DATA_SUFFIXES) and source.claim():
                source.warn("no readable .json or .info file lists it")

    def _read(self, source: Source, depth: int, *, asked_for: bool) -> None:
        identity = source.container.identity(source.name)
        if not source.claim() and (identity in self._fruitful or not asked_for):
            self._finds += identity in self._fruitful
            return
        lowered, finds = source.name.lower(), self._finds
        files: Iterable[ParsedRuns] = ()
        with source.noting_errors():
            if lowered.endswith(".zip"):
                self._open_zip(source, depth)
            elif lowered.endswith(".json"):
                files = read_json(source)
            elif lowered.endswith(".info"):
                files = read_legacy(source)
            elif lowered.endswith((*DATA_SUFFIXES, ".parquet")):
                raise ValueError("it is only a part of a result; pass the whole result's folder")
            else:
                files = read_csv(source, self._maximize, asked_for=asked_for)
            for parsed in files:
                if parsed.runs:
                    self.files.append(parsed)
                    self._finds += 1
        if self._finds > finds:
            self._fruitful.add(identity)

    def _open_zip(self, source: Source, depth: int) -> None:
        container = source.container
        if depth == _DEEPEST_ZIP:
            raise ValueError(f"it lies inside {depth} other zips; unpack them and load the folder")
        label, identity = container.show(source.name), container.identity(source.name)
        if isinstance(container, Archive):
            self._walk(
                Archive(io.BytesIO(source.read()), label, identity, container.allowance), depth + 1
            )
        else:
            with open(identity, "rb") as file:
                self._walk(
                    Archive(file, label, identity, Allowance(containers.UNPACK_LIMIT)), depth + 1
                )

    def _add_store(self, manifest: Source, names: list[str]) -> None:
        container, folder = manifest.container, posixpath.dirname(manifest.name)
        prefix = posixpath.join(folder, "")
        with manifest.noting_errors():
            if isinstance(container, Folder):
                if any(link.startswith(prefix) for link in container.outward_links):
                    raise ValueError("its store holds a link out of the folder, and is left out")
                if manifest.claim():
                    self.stores.append(Path(container.show(folder)))
            elif manifest.claim():
                scratch = self._cleanup.enter_context(tempfile.TemporaryDirectory())
                root = Path(scratch, os.path.basename(container.label))
                for name in names:
                    if name.startswith(prefix) and name.endswith((".json", ".parquet")):
                        (root / name).parent.mkdir(parents=True, exist_ok=True)
                        (root / name).write_bytes(container.read(name))
                self.stores.append(root / folder)
            self._finds += 1

"""`load`: find every kind of result under some paths, and read all that is sound."""

import bisect
import difflib
import io
import os
import posixpath
import re
import tempfile
from collections.abc import Iterable
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

import pandas as pd

from agents.core.notices import and_more, warn
from ioh_env.results._assemble import assemble
from ioh_env.results._skipped import why_skipped
from ioh_env.results.caveats import CAVEATS, FAILURES, caveats_of, parse_caveats, printable
from ioh_env.results.formats.coco import UNREAD, is_coco, read_coco
from ioh_env.results.formats.containers import TAR_SUFFIXES, Archive, Container, Folder, Tar, Zip
from ioh_env.results.formats.csv.read import read_csv, read_workbook
from ioh_env.results.formats.ioh.read_json import read_json
from ioh_env.results.formats.ioh.read_legacy import DATA_SUFFIXES, read_legacy
from ioh_env.results.formats.memory import Memory
from ioh_env.results.formats.parsed import ParsedRuns
from ioh_env.results.formats.source import Source
from ioh_env.results.store.reader import MANIFEST, PARTS, read_stores, unpacked_size
from ioh_env.results.tables import Failure, Note, Results, failure_table

_TABLE_SUFFIXES = (".csv", ".tsv", ".csv.gz", ".tsv.gz")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_ARCHIVE_SUFFIXES = (".zip", *TAR_SUFFIXES)
_READABLE = (".json", ".info", *_ARCHIVE_SUFFIXES, *_TABLE_SUFFIXES, *_WORKBOOK_SUFFIXES)
_DEEPEST_ZIP = 3
_MOST_NAMED = 200


def load(*paths: str | os.PathLike[str], maximize: bool | None = None) -> Results:
    """Read results from folders, archives and files, in any mix of the formats that we know.

    Those are our own store, IOHprofiler's JSON and legacy .info formats, COCO's, CSV and .xlsx.
    Folders are searched to any depth. One warning names what is damaged, skipped or guessed; a
    path that gives no run at all raises ValueError. `maximize` is the direction of a plain table
    that does not state one. Crashed runs, and settings that share a name, get a warning too.
    """
    if not paths:
        raise TypeError("load needs at least one path: a folder, a zip or a file of results")
    if maximize not in (None, True, False):
        raise TypeError(f"maximize is {maximize!r}; expected True, False or None")
    with ExitStack() as cleanup:
        existing = list(map(_existing, paths))
        search = _Search(existing, maximize, cleanup)
        for path in existing:
            search.add(path)
        stored = search.read_stores()
    results = assemble(stored, search.files, lambda cause: search.note("", cause))
    if search.notes:
        warn("not everything loaded as it stood:" + _listing(search.notes))
    # A store and its export list the same failures.
    failures = pd.concat([failure_table(search.failures), results.failures])
    failures = failures.drop_duplicates(["agent", "run_id"], keep="last", ignore_index=True)
    notes = tuple(dict.fromkeys([*results.notes, *search.caveats]))
    results = replace(results, failures=failures, notes=notes)
    # The notes that the files gave rise to are in the first warning.
    carried = (*(stored.notes if stored else ()), *search.caveats)
    for caveat in caveats_of(replace(results, notes=carried)):
        warn(str(caveat))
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
    for cause, named in sorted(files.items(), key=lambda item: len(item[1]) > 20):
        shown = ", ".join(named[:_MOST_NAMED]) + and_more(len(named), _MOST_NAMED)
        lines.append(f"{shown}: {cause}".removeprefix(": "))
    return "".join("\n  " + printable(line) for line in lines)


def _is_of_a_store(name: str, stores: set[str]) -> bool:
    own = rf"(?s)(?:(.*)/)?(?:{MANIFEST}|{FAILURES}|{PARTS}/[^/]+/[^/]+\.parquet)"
    match = re.fullmatch(own, name)
    return match is not None and (match[1] or "") in stores


def _original(name: str, ordered: list[str]) -> str | None:
    """What an archive, a .gz or a workbook was most likely made from, or saved as."""
    stem, suffix = posixpath.splitext(name)

    def first_from(start: str) -> str:
        place = bisect.bisect_left(ordered, start)
        return ordered[place] if place < len(ordered) else ""

    if name.lower().endswith(_ARCHIVE_SUFFIXES):
        stem = stem.removesuffix(".tar")
        return "folder" if first_from(stem + "/").startswith(stem + "/") else None
    table = stem + ".csv" if suffix.lower() in _WORKBOOK_SUFFIXES else stem
    packed = suffix.lower() in (".gz", *_WORKBOOK_SUFFIXES)
    return "CSV" if packed and first_from(table) == table else None


class _Search:
    def __init__(self, paths: list[Path], maximize: bool | None, cleanup: ExitStack) -> None:
        self._asked_for = set(map(os.path.realpath, paths))
        self._stores: list[Path] = []
        self._unpacked: dict[str, str] = {}  # the zip that each scratch folder stands for
        self.files: list[ParsedRuns] = []
        self.notes: list[tuple[str, str]] = []
        self.failures: list[Failure] = []
        self.caveats: list[Note] = []
        self._memory = Memory()
        self._maximize, self._cleanup = maximize, cleanup
        self._seen: set[str] = set()
        self._fruitful: set[str] = set()
        self._finds = 0

    def note(self, file: str, cause: str) -> None:
        self.notes.append((file, self._with_zips_named(cause)))

    def read_stores(self) -> Results | None:
        try:
            return read_stores(self._stores) if self._stores else None
        except ValueError as error:
            raise ValueError(self._with_zips_named(str(error))) from None

    def _with_zips_named(self, text: str) -> str:
        for scratch, label in self._unpacked.items():
            text = text.replace(scratch, label)
        return text

    def add(self, path: Path) -> None:
        finds, notes = self._finds, len(self.notes)
        if path.is_dir():
            self._walk(Folder(path), depth=0)
        elif path.name == MANIFEST:
            self._walk(Folder(path.parent), depth=0)
        else:
            # The caller chose this file, so a link to it is theirs to follow.
            file = path.resolve() if path.is_symlink() and path.exists() else path
            source = Source(Folder(file.parent), file.name, self.note, self._seen, self._memory)
            self._read(source, depth=0, asked_for=True)
        if self._finds == finds:
            raise ValueError(
                f"found no runs in {str(path)!r}:"
                + (
                    _listing(self.notes[notes:])
                    or f" expected {MANIFEST}, IOHprofiler's or COCO's files, or a CSV"
                )
            )

    def _walk(self, container: Container, depth: int) -> None:
        names = container.names(self.note)
        sources = [Source(container, name, self.note, self._seen, self._memory) for name in names]
        ordered, stores = sorted(names), set()
        for source in sources:
            if source.filename == MANIFEST:
                stores.add(posixpath.dirname(source.name))
                self._add_store(source, names)
        for source in sources:
            if source.name.lower().endswith(_READABLE) and not _is_of_a_store(source.name, stores):
                if original := _original(source.name, ordered):
                    source.warn(
                        f"taken for a copy of the {original} beside it; pass it to load it too"
                    )
                else:
                    self._read(source, depth, asked_for=False)
        for source in sources:
            lowered = source.name.lower()
            if lowered.endswith((*DATA_SUFFIXES, *UNREAD)):
                if source.claim():
                    source.warn("no readable .json or .info file lists it")
            elif not lowered.endswith(_READABLE) and not _is_of_a_store(source.name, stores):
                unread = container.identity(source.name) not in self._asked_for
                if unread and (cause := why_skipped(lowered)):
                    source.warn(cause)

    def _read(self, source: Source, depth: int, *, asked_for: bool) -> None:
        identity = source.container.identity(source.name)
        if not source.claim() and (identity in self._fruitful or not asked_for):
            self._finds += identity in self._fruitful
            return
        lowered, finds = source.name.lower(), self._finds
        files: Iterable[ParsedRuns] = ()
        with source.noting_errors():
            if lowered.endswith(_ARCHIVE_SUFFIXES):
                self._open_archive(source, depth)
            elif source.filename == CAVEATS:
                failures, notes = parse_caveats(source.text())
                self.failures += failures
                self.caveats += notes
            elif lowered.endswith(".json"):
                files = read_json(source)
            elif lowered.endswith(".info"):
                text = source.text()
                files = (read_coco if is_coco(text) else read_legacy)(source, text)
            elif lowered.endswith(_WORKBOOK_SUFFIXES):
                files = read_workbook(source, self._maximize, asked_for=asked_for)
            elif lowered.endswith((*DATA_SUFFIXES, ".parquet")):
                raise ValueError("it is only a part of a result; pass the whole result's folder")
            else:
                files = read_csv(source, self._maximize, asked_for=asked_for)
            for parsed in files:
                if parsed.runs:
                    self.files.append(parsed)
                    self._memory.keep(parsed.size)
                    self._finds += 1
        if self._finds > finds:
            self._fruitful.add(identity)

    def _open_archive(self, source: Source, depth: int) -> None:
        container = source.container
        if depth == _DEEPEST_ZIP:
            raise ValueError(
                f"it lies inside {depth} other archives; unpack them and load the folder"
            )
        label, identity = container.show(source.name), container.identity(source.name)
        nested = isinstance(container, Archive)
        kind = Zip if source.name.lower().endswith(".zip") else Tar
        with (
            io.BytesIO(source.read()) if nested else open(identity, "rb") as file,
            closing(kind(file, label, identity, container.allowance())) as archive,
        ):
            self._walk(archive, depth + 1)

    def _add_store(self, manifest: Source, names: list[str]) -> None:
        container, folder = manifest.container, posixpath.dirname(manifest.name)
        prefix = posixpath.join(folder, "")
        with manifest.noting_errors():
            if isinstance(container, Folder):
                if any(link.startswith(prefix) for link in container.outward_links):
                    raise ValueError("its store holds a link out of the folder, and is left out")
                if manifest.claim():
                    self._stores.append(Path(container.show(folder)))
            elif manifest.claim():
                scratch = self._cleanup.enter_context(tempfile.TemporaryDirectory())
                root = Path(scratch, os.path.basename(container.label))
                self._unpacked[str(root)] = container.label
                for name in names:
                    if name.startswith(prefix) and name.endswith((".json", ".parquet")):
                        (root / name).parent.mkdir(parents=True, exist_ok=True)
                        (root / name).write_bytes(container.read(name))
                container.allowance().spend(unpacked_size(root / folder))
                self._stores.append(root / folder)
            self._finds += 1

"""What a reader is given: one file of a container, the files beside it, and a way to complain."""

import posixpath
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from ioh_env.results.formats.containers import Archive, Container, Note
from ioh_env.results.formats.memory import Memory
from ioh_env.results.formats.text import to_utf8


@dataclass(frozen=True)
class Source:
    container: Container
    name: str
    note: Note
    seen: set[str]  # the identities of the files that some reader has taken
    memory: Memory
    compressed: bool = False  # by itself, as a .gz or a workbook is
    sheet: str | None = None

    @property
    def filename(self) -> str:
        return posixpath.basename(self.name)

    @property
    def label(self) -> str:
        shown = self.container.show(self.name)
        return shown if self.sheet is None else f"{shown} (sheet {self.sheet!r})"

    @property
    def packed(self) -> bool:
        return self.compressed or isinstance(self.container, Archive)

    def read(self) -> bytes:
        data = self.container.read(self.name)
        self.memory.earn(len(data))
        return data

    def text(self) -> str:
        return to_utf8(self.read(), self.warn).decode()

    def afford(self, size: int, what: str) -> None:
        """Refuse the file if `what` needs more bytes of memory than its size allows."""
        self.memory.check(size, what, packed=self.packed)

    def warn(self, cause: str) -> None:
        self.note(self.label, cause)

    def claim(self) -> bool:
        """Mark the file as taken. False if it already was."""
        identity = self.container.identity(self.name)
        fresh = identity not in self.seen
        self.seen.add(identity)
        return fresh

    def beside(self, reference: str) -> "Source | None":
        name = self.container.beside(self.name, reference)
        return None if name is None else replace(self, name=name)

    def data_files(self, stem: str, suffixes: tuple[str, ...]) -> dict[str, "Source"]:
        """Claim the files beside this one that have this stem, and give them by their suffix."""
        files = {suffix: file for suffix in suffixes if (file := self.beside(stem + suffix))}
        if not all([file.claim() for file in files.values()]):  # noqa: C419
            raise ValueError(f"its data file {stem + suffixes[0]!r} is already listed elsewhere")
        if not files:
            raise ValueError(f"its data file {stem + suffixes[0]!r} is missing")
        return files

    @contextmanager
    def noting_errors(self) -> Iterator[None]:
        """Note a failure against this file, and go on with the others."""
        try:
            yield
        except ValueError as error:
            self.warn(str(error))
        except OSError as error:
            self.warn(f"cannot be read ({error.strerror or error})")

"""What a reader is given: one file of a container, the files beside it, and a way to complain."""

import posixpath
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from ioh_env.results.formats.containers import Container, Note
from ioh_env.results.formats.text import to_utf8


@dataclass(frozen=True)
class Source:
    container: Container
    name: str
    note: Note
    seen: set[str]  # the identities of the files that some reader has taken

    @property
    def filename(self) -> str:
        return posixpath.basename(self.name)

    def read(self) -> bytes:
        return self.container.read(self.name)

    def text(self) -> str:
        return to_utf8(self.read(), self.warn).decode()

    def warn(self, cause: str) -> None:
        self.note(self.container.show(self.name), cause)

    def claim(self) -> bool:
        """Mark the file as taken. False if it already was."""
        identity = self.container.identity(self.name)
        fresh = identity not in self.seen
        self.seen.add(identity)
        return fresh

    def beside(self, reference: str) -> "Source | None":
        name = self.container.beside(self.name, reference)
        return None if name is None else Source(self.container, name, self.note, self.seen)

    @contextmanager
    def noting_errors(self) -> Iterator[None]:
        """Note a failure against this file, and go on with the others."""
        try:
            yield
        except ValueError as error:
            self.warn(str(error))
        except OSError as error:
            self.warn(f"cannot be read ({error.strerror or error})")

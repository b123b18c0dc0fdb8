"""Folders and archives behind one interface that cannot reach outside them."""

import bz2
import gzip
import lzma
import os
import posixpath
import re
import tarfile
import tempfile
import zipfile
import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

UNPACK_LIMIT = 2 * 2**30
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OverflowError)
TAR_SUFFIXES = (".tgz", ".tar", ".tar.gz", ".tar.bz2", ".tar.xz")
_TAR_DAMAGE = (tarfile.TarError, lzma.LZMAError, OSError, RecursionError, *_DAMAGE)
_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open, b"\xfd7": lzma.open}
Note = Callable[[str, str], None]


class Container(ABC):
    """Files under one root, named by their relative paths with forward slashes."""

    label: str

    @abstractmethod
    def names(self, note: Note) -> list[str]:
        """Every file, less the litter of operating systems and editors."""

    @abstractmethod
    def read(self, name: str) -> bytes: ...

    @abstractmethod
    def identity(self, name: str) -> str:
        """The same text for every way of reaching one file."""

    @abstractmethod
    def match(self, name: str) -> str | None:
        """The file of this name, in any letter case."""

    def allowance(self) -> "Allowance":
        """What a packed file in here may unpack to."""
        return Allowance(UNPACK_LIMIT)

    def show(self, name: str) -> str:
        return os.path.normpath(os.path.join(self.label, name))

    def beside(self, index: str, reference: str) -> str | None:
        """The file that `index` refers to, which must lie in the folder of `index` or below."""
        path = posixpath.normpath(reference.strip().replace("\\", "/"))
        escapes = _escapes(path)
        if escapes:
            # A path of the machine that wrote it: data_f1/name.dat may still be here.
            path = "/".join(path.split("/")[-2:])
        found = (
            None if _escapes(path) else self.match(posixpath.join(posixpath.dirname(index), path))
        )
        if found is None and escapes:
            raise ValueError(f"its path {reference!r} leads outside its folder")
        return found


class Folder(Container):
    def __init__(self, path: Path) -> None:
        self.label = str(path)
        self.root = os.path.realpath(path)
        self.outward_links: list[str] = []
        self._plain_files: set[str] = set()

    def names(self, note: Note) -> list[str]:
        found, pending = [], [""]
        while pending:
            folder = pending.pop()
            try:
                with os.scandir(os.path.join(self.root, folder)) as listing:
                    entries = [entry for entry in listing if not _is_litter(entry.name)]
            except OSError as error:
                note(self.show(folder), f"cannot be listed ({error.strerror})")
                continue
            for entry in entries:
                name = posixpath.join(folder, entry.name)
                if entry.is_symlink():
                    # A link that stays inside leads to something that is listed anyway.
                    if not self._holds(entry.path):
                        self.outward_links.append(name)
                        note(
                            self.show(name), "a link out of the folder; pass its target to load it"
                        )
                elif entry.is_dir():
                    pending.append(name)
                elif entry.is_file():
                    found.append(name)
        self._plain_files = set(found)
        return sorted(found, key=_natural)

    def read(self, name: str) -> bytes:
        return Path(self.root, name).read_bytes()

    def identity(self, name: str) -> str:
        path = os.path.join(self.root, *name.split("/"))
        return path if name in self._plain_files else os.path.realpath(path)

    def match(self, name: str) -> str | None:
        if name in self._plain_files:
            return name
        path = self.root
        for part in name.split("/"):
            if not os.path.isdir(path):
                return None
            if not os.path.lexists(os.path.join(path, part)):
                part = next(
                    (n for n in sorted(os.listdir(path)) if n.lower() == part.lower()), part
                )
            path = os.path.join(path, part)
            if not self._holds(path):
                raise ValueError(f"{name!r} is reached by a link out of the folder")
        return Path(path).relative_to(self.root).as_posix() if os.path.isfile(path) else None

    def _holds(self, path: str) -> bool:
        return Path(os.path.realpath(path)).is_relative_to(self.root)


@dataclass
class Allowance:
    """The bytes that one archive, with the archives inside it, may still unpack to."""

    left: int

    def spend(self, size: int) -> None:
        if size > self.left:
            raise ValueError(
                f"it unpacks to more than the limit of {UNPACK_LIMIT / 2**30:g} GiB; "
                "if you trust it, unpack it yourself and load the folder"
            )
        self.left -= size


class Archive(Container):
    """The members of one file, by their names."""

    def __init__(self, file: IO[bytes], label: str, identity: str, allowance: Allowance) -> None:
        self.label, self._identity, self._allowance = label, identity, allowance
        self._members: dict[str, Any] = {}
        self._escaping = []
        for written, member in self._open(file):
            name = posixpath.normpath(written := written.replace("\\", "/"))
            if _escapes(name):
                self._escaping.append(written)
            elif not written.endswith("/") and not any(map(_is_litter, name.split("/"))):
                self._members[name] = member
        self._lowered = {name.lower(): name for name in self._members}

    @abstractmethod
    def _open(self, file: IO[bytes]) -> list[tuple[str, Any]]:
        """Each member after its name as written, if the allowance covers them."""

    @abstractmethod
    def close(self) -> None: ...

    def names(self, note: Note) -> list[str]:
        for name in self._escaping:
            note(f"{self.label}: {name}", "its name leads outside the archive")
        return sorted(self._members, key=_natural)

    def allowance(self) -> Allowance:
        return self._allowance

    def identity(self, name: str) -> str:
        return f"{self._identity}/{name}"

    def match(self, name: str) -> str | None:
        return name if name in self._members else self._lowered.get(name.lower())


class Zip(Archive):
    """Read member by member, without being unpacked."""

    def _open(self, file: IO[bytes]) -> list[tuple[str, Any]]:
        try:
            self._zip = zipfile.ZipFile(file)
        except _DAMAGE as error:
            raise ValueError(f"it is damaged or not a zip ({error})") from None
        self._allowance.spend(sum(member.file_size for member in self._zip.infolist()))
        return [(member.filename, member) for member in self._zip.infolist()]

    def close(self) -> None:
        self._zip.close()

    def read(self, name: str) -> bytes:
        member = self._members[name]
        if member.flag_bits & 1:
            raise ValueError("it is encrypted; unpack the zip and load the folder")
        # Only these two are unpacked in bounded steps, should the stated size be a lie.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("it is not packed with Deflate; unpack the zip and load the folder")
        try:
            with self._zip.open(member) as file:
                return file.read(member.file_size + 1)
        except _DAMAGE as error:
            raise ValueError(f"the zip is damaged ({error})") from None


class Tar(Archive):
    """Decompressed into one scratch file, as members cannot be reached out of order before.

    Only plain files are read: never links or devices.
    """

    def _open(self, file: IO[bytes]) -> list[tuple[str, Any]]:
        unpack = _UNPACKERS.get(file.read(2), lambda plain: plain)
        file.seek(0)
        self._scratch = tempfile.TemporaryFile()  # noqa: SIM115
        try:
            stream = unpack(file)
            while piece := stream.read(2**20):
                self._allowance.spend(len(piece))
                self._scratch.write(piece)
            self._scratch.seek(0)
            with tarfile.open(fileobj=self._scratch, mode="r:") as tar:
                return [(each.name, each) for each in tar if each.isfile() and not each.issparse()]
        except _TAR_DAMAGE as error:
            self.close()
            raise ValueError(f"it is damaged or not a tar archive ({error})") from None
        except ValueError:
            self.close()
            raise

    def close(self) -> None:
        self._scratch.close()

    def read(self, name: str) -> bytes:
        member = self._members[name]
        self._scratch.seek(member.offset_data)
        return self._scratch.read(member.size)


def _escapes(path: str) -> bool:
    return bool(re.search(r"^/|(^|/)(\.\.(/|$)|[A-Za-z]:)|\0", path))


def _is_litter(name: str) -> bool:
    return name.startswith((".", "~$")) or name == "__MACOSX"


def _natural(name: str) -> list[str | int]:
    """Sort run, run-2 and run-10 in that order."""
    parts = re.split(r"(\d{1,18})", name.replace("/", "\0"))
    return [int(part) if position % 2 else part for position, part in enumerate(parts)]

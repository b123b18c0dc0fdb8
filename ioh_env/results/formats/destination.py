"""Where an export goes: a new folder or zip that appears whole or not at all."""

import itertools
import os
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from ioh_env.results.moving import move

Create = Callable[[str], IO[bytes]]


def check_vacant(path: Path) -> None:
    """Refuse a path that holds anything. An empty folder may be filled."""
    if os.path.lexists(path) and (_is_zip(path) or not path.is_dir() or any(path.iterdir())):
        whole = path.resolve() if path.name in ("", "..") else path
        stem, suffix = (whole.stem, whole.suffix) if _is_zip(whole) else (whole.name, "")
        names = (whole.parent / f"{stem}-{number}{suffix}" for number in itertools.count(1))
        free = next(name for name in names if not os.path.lexists(name))
        raise FileExistsError(
            f"{str(path)!r} already exists, and an export never overwrites; "
            f"choose a new path, such as {str(free)!r}"
        )


@contextmanager
def destination(path: Path) -> Iterator[Create]:
    """Yield a function that creates a file by its relative name."""
    check_vacant(path)
    filling = path.is_dir()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        # Beside its final place, so that moving it is a rename; hidden, so that `load` skips it.
        with tempfile.TemporaryDirectory(
            prefix=".ioh-env-export-", dir=path if filling else path.parent
        ) as scratch:
            staged = Path(scratch, "export")
            if _is_zip(path):
                with zipfile.ZipFile(staged, "x") as archive:
                    yield lambda name: archive.open(_member(name), "w", force_zip64=True)
                path.touch(exist_ok=False)  # fails if the name was taken meanwhile
                move(staged, path)
                return
            staged.mkdir()
            yield lambda name: _create(staged / name)
            moves = [(child, path / child.name) for child in staged.iterdir()]
            for old, new in moves if filling else [(staged, path)]:
                check_vacant(new)
                move(old, new)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, f"cannot export to {str(path)!r}: {error.strerror}") from error


def _is_zip(path: Path) -> bool:
    return path.suffix.lower() == ".zip"


def _create(path: Path) -> IO[bytes]:
    path.parent.mkdir(parents=True, exist_ok=True)
    return path.open("xb")


def _member(name: str) -> zipfile.ZipInfo:
    member = zipfile.ZipInfo(name, time.localtime()[:6])
    member.compress_type = zipfile.ZIP_DEFLATED
    member.external_attr = 0o100644 << 16
    return member

"""Compiled code on disk: a file for each fingerprint, in a folder of the user's."""

import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import caching, compiler, serialize, sigutils
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from agents.core.notices import say_once
from agents.jit._fingerprint import AFRESH, UNKNOWN_KINDS, fingerprint

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_LONGEST_WAIT = 30.0  # seconds; more than compiling takes, unless the other process was stopped
_locks: list[ExitStack] = []  # for each function that is being compiled, the outermost first


def cache_folder() -> Path:
    if chosen := os.environ.get("IOH_ENV_CACHE"):
        return Path(chosen)
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(base or os.path.expanduser("~/.cache")) / "ioh-env"


@cache
def _toolchain() -> str:
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
    cpu = cpu_target.target_context.codegen().magic_tuple()
    versions = (sys.version, numba.__version__, np.__version__, cpu)
    return fingerprint(versions, tuple(settings), *(source.read_bytes() for source in sources))


def _path(*key: object) -> Path:
    return cache_folder() / f"{fingerprint(_toolchain(), *key)}.bin"


def read(*key: object) -> bytes | None:
    """What `write` stored. A missing or damaged file only costs the work again."""
    with suppress(OSError):
        stored = _path(*key).read_bytes()
        checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if hashlib.sha256(payload).digest() == checksum:
            return payload
    return None


def write(payload: bytes, *key: object) -> None:
    path = _path(*key)
    if path.name.startswith(AFRESH):
        return
    with suppress(OSError):
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
            draft = Path(scratch) / path.name
            draft.write_bytes(hashlib.sha256(payload).digest() + payload)
            draft.replace(path)


@contextmanager
def releasing_file_locks() -> Iterator[None]:
    """Goes around each compilation, and within the compiler's lock, which orders the threads."""
    with ExitStack() as locks:
        _locks.append(locks)
        locks.callback(_locks.pop)
        yield


def _lock_or_wait(key: str, label: str) -> None:
    """Lock a key until its code is stored, or else wait for the process that has locked it.

    Without the lock, work is at worst done twice. A process that has waited does not keep it, or
    all would take turns at code that fails to compile.
    """
    from filelock import FileLock, Timeout  # takes 40 ms, which a warm cache can spare

    path = _path(key).with_suffix(".lock")
    with suppress(OSError, NotImplementedError):  # a read-only folder, or one that has no locks
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        _locks[-1].callback(_remove, path)
        try:
            _locks[-1].enter_context(FileLock(path, timeout=0))
        except Timeout:
            try:
                with FileLock(path, timeout=_LONGEST_WAIT):
                    pass
            except Timeout:
                say_once(f"no longer waiting for another process to compile {label}")


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


class DiskCache(caching.NullCache):
    """Takes the place of a dispatcher's cache."""

    def __init__(self, function: Callable[..., Any], label: str, *options: object) -> None:
        self._code, self._label = (function, *options), label

    def _key(self, signature: Any) -> str:
        return fingerprint(str(sigutils.normalize_signature(signature)), self._code)

    def load_overload(self, signature: Any, context: Any) -> Any:
        payload = read(key := self._key(signature))
        if not (payload or key.startswith(AFRESH)):
            _lock_or_wait(key, self._label)
            payload = read(key)
        if payload:
            # All that finished code links to. `refresh` would load Numba's compiler too: 0.6 s.
            rtsys.initialize(context)
            import_module("numba.cpython.hashing")
            with suppress(ImportError, AttributeError):  # it names a module that we lack
                # Numba's format for machine code. The folder is as trusted as `__pycache__`.
                return compiler.CompileResult._rebuild(context, *pickle.loads(payload))
        context.refresh()
        if key.startswith(AFRESH):
            say_once(
                f"compiling {self._label} (in each process anew: the cache could miss an edit to "
                f"the {' or '.join(sorted(UNKNOWN_KINDS))} that its code refers to)"
            )
        elif not context.typing_context.callstack:  # or it is part of a job announced already
            say_once(f"compiling {self._label} (once; then it is cached)")
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # Such code holds addresses that are valid in this process only. Asking the library also
        # makes a link's machine code, which needs the compiler's lock.
        if not (compiled.library.has_dynamic_globals or compiled.lifted):
            write(serialize.dumps(compiled._reduce()), self._key(signature))

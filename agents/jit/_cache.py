"""Compiled code on disk: a file for each fingerprint, in a folder of the user's."""

import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import caching, compiler, serialize, sigutils

from agents.jit._fingerprint import fingerprint
from agents.notices import say_once

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def cache_folder() -> Path:
    if chosen := os.environ.get("IOH_ENV_CACHE"):
        return Path(chosen)
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(base or os.path.expanduser("~/.cache")) / "ioh-env"


@cache
def _toolchain() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
    versions = (sys.version, numba.__version__, np.__version__)
    return fingerprint(versions, tuple(settings), *(source.read_bytes() for source in sources))


class DiskCache(caching.NullCache):
    """Takes the place of a dispatcher's cache. A missing or damaged file only costs a compile."""

    def __init__(self, function: Callable[..., Any], label: str) -> None:
        self._function, self._label = function, label

    def _path(self, signature: Any, codegen: Any) -> Path:
        arguments = str(sigutils.normalize_signature(signature))
        key = fingerprint(_toolchain(), codegen.magic_tuple(), arguments, self._function)
        return cache_folder() / f"{key}.bin"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        # The last two mean that the file names a module that this process lacks.
        with suppress(OSError, ImportError, AttributeError):
            stored = self._path(signature, context.codegen()).read_bytes()
            checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if hashlib.sha256(payload).digest() == checksum:
                # Numba's format for machine code. The folder is as trusted as `__pycache__`.
                return compiler.CompileResult._rebuild(context, *pickle.loads(payload))
        if not context.typing_context.callstack:  # or it is part of a larger job, announced already
            say_once(f"compiling {self._label} (once; then it is cached)")
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.lifted or compiled.library.has_dynamic_globals:
            return  # holds addresses that are valid in this process only
        path = self._path(signature, compiled.codegen)
        payload = serialize.dumps(compiled._reduce())
        with suppress(OSError):
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
                draft = Path(scratch) / path.name
                draft.write_bytes(hashlib.sha256(payload).digest() + payload)
                draft.replace(path)

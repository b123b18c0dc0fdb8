"""Finds what "file.py:Name" or "module:Name" stands for."""

import hashlib
import importlib.util
import sys
import traceback
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from agents.core.validation import unknown


def load(address: str) -> Any:
    where, _, name = address.rpartition(":")
    module = _run_file(Path(where).expanduser()) if where.endswith(".py") else _import(where)
    if not hasattr(module, name):
        public = [key for key, item in vars(module).items() if callable(item) and key[0] != "_"]
        raise unknown(f"name in {where}:", name, public)
    return getattr(module, name)


def _import(name: str) -> ModuleType:
    if not all(part.isidentifier() for part in name.split(".")):
        raise ValueError(f"expected file.py:Name or module:Name, but {name!r} is neither kind")
    # `python -m` looks in the working directory, and an installed command does not.
    package, here = name.partition(".")[0], Path.cwd()
    if str(here) not in sys.path and (
        (here / package).is_dir() or (here / f"{package}.py").exists()
    ):
        sys.path.append(str(here))
    try:
        return importlib.import_module(name)
    except ImportError:
        raise
    except Exception as error:
        raise ImportError(f"importing {name} raised {type(error).__name__}: {error}") from error


def _run_file(path: Path) -> ModuleType:
    if not path.is_file():
        raise FileNotFoundError(f"there is no file {path}")
    path = path.resolve()
    source = path.read_bytes()
    # Named by content: an edited file is run again, and no stale bytecode is read.
    name = f"_user_file_{hashlib.sha256(bytes(path) + source).hexdigest()[:16]}"
    if name in sys.modules:
        return sys.modules[name]
    spec = importlib.util.spec_from_loader(name, SourceFileLoader(name, str(path)))
    assert spec
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # for the files beside it
    try:
        exec(compile(source, path, "exec"), vars(module))
    except Exception as error:
        del sys.modules[name]
        lines = [
            f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)
        ]
        line = lines[-1] if lines else getattr(error, "lineno", "?")
        raise ImportError(f"{path}, line {line}: {type(error).__name__}: {error}") from error
    cloudpickle.register_pickle_by_value(module)  # workers may not have the file
    return module

from pathlib import Path

import pytest

from agents.core.notices import say_once


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    say_once.cache_clear()


@pytest.fixture(scope="session")
def real():
    return pytest.importorskip("ioh", reason="needs the dev extra")


@pytest.fixture(scope="session")
def contents():
    """Every folder and file under a path, with the files' bytes."""

    def read(root):
        paths = sorted(Path(root).rglob("*"))
        return {str(p.relative_to(root)): p.is_file() and p.read_bytes() for p in paths}

    return read

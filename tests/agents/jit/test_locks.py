"""Processes that share a cache. Each `native(add_one)` is what a fresh process has."""

import errno
import gc
import subprocess
import sys
import threading

import filelock
import pytest
from numba import TypingError

from agents.jit import cache, native

HOLD = """
import sys, filelock
with filelock.FileLock(sys.argv[1]):
    print("locked", flush=True)
    sys.stdin.read()
"""


def add_one(x):
    return x + 1


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("IOH_ENV_CACHE", str(tmp_path))
    return tmp_path


@pytest.fixture
def held(folder):
    """Another process seems to be compiling `add_one`. Gives it, the file to come and its bytes."""
    native(add_one)(1)
    (file,) = folder.iterdir()
    code = file.read_bytes()
    file.unlink()
    command = [sys.executable, "-c", HOLD, file.with_suffix(".lock")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        yield holder, file, code


def when_waiting(monkeypatch, act):
    def lock(path, timeout, make=filelock.FileLock):
        if timeout:
            act()
        return make(path, timeout=timeout)

    monkeypatch.setattr(filelock, "FileLock", lock)


def suffixes(folder):
    return [file.suffix for file in folder.iterdir()]


def test_the_second_process_waits_and_loads(held, folder, monkeypatch):
    holder, file, code = held
    finish = threading.Timer(0.1, lambda: (file.write_bytes(code), holder.stdin.close()))
    when_waiting(monkeypatch, finish.start)
    function = native(add_one)
    assert function(1) == 2
    assert function.stats.cache_hits
    assert suffixes(folder) == [".bin"]


def test_a_killed_holder_frees_the_lock(held, folder, monkeypatch, capsys):
    when_waiting(monkeypatch, held[0].kill)
    assert native(add_one)(1) == 2
    assert "waiting" not in capsys.readouterr().err
    assert suffixes(folder) == [".bin"]


def test_a_holder_that_never_finishes_is_given_up(held, folder, monkeypatch, capsys):
    monkeypatch.setattr(cache, "_LONGEST_WAIT", 0.05)
    assert native(add_one)(1) == 2
    assert "no longer waiting" in capsys.readouterr().err
    assert suffixes(folder) == [".bin"]


def test_ctrl_c_ends_the_wait(held, monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    when_waiting(monkeypatch, interrupt)
    with pytest.raises(KeyboardInterrupt):
        native(add_one)(1)
    assert gc.isenabled()


def test_a_failure_leaves_no_lock(folder):
    with pytest.raises(TypingError):
        native(add_one)(None)
    assert suffixes(folder) == []


@pytest.mark.parametrize("error", [NotImplementedError(), OSError(errno.ENOLCK, "no locks")])
def test_a_folder_without_locks_still_caches(error, folder, monkeypatch):
    def refuse(*_, **__):
        raise error

    monkeypatch.setattr(filelock.FileLock, "acquire", refuse)
    assert native(add_one)(1) == 2
    assert suffixes(folder) == [".bin"]

import random
import shutil
from enum import Enum
from typing import NamedTuple

import numba
import numpy as np
import pytest

import ioh_env
from agents.jit import cache
from agents.jit._fingerprint import AFRESH, fingerprint

RUN = "import ioh_env; print(ioh_env.run('ghc', ioh_env.make(1, 9, budget=50), seed=0).best)"


@pytest.mark.slow
def test_compiles_only_what_is_used_once_and_never_stale(root, tmp_path, python):
    for package in ("agents", "ioh_env"):  # the copies come first on the path
        shutil.copytree(root / package, tmp_path / package, ignore=shutil.ignore_patterns("*.pyc"))
    cache = tmp_path / "cache"

    def attempt():
        finished = python("-B", "-c", RUN, IOH_ENV_CACHE=cache)
        assert finished.returncode == 0, finished.stderr
        return finished.stdout.strip(), finished.stderr

    best, said = attempt()
    assert best == "9.0"
    assert "compiling GreedyHillClimber" in said
    assert "UMDA" not in said
    assert attempt() == ("9.0", "")

    # A callee two files away from the function that is cached.
    words = tmp_path / "ioh_env" / "problems" / "words.py"
    words.write_text(words.read_text().replace("total = 0", "total = -100"))
    best, said = attempt()
    assert best == "-91.0"
    assert "GreedyHillClimber" not in said

    for file in cache.iterdir():
        file.write_bytes(file.read_bytes()[:-100])
    assert attempt()[0] == "-91.0"


@pytest.mark.slow
def test_runs_where_no_cache_can_be_written(tmp_path, python):
    (tmp_path / "file").touch()
    script = "import ioh_env; print(ioh_env.get_problem(1, 2)([1, 1]))"
    assert python("-c", script, IOH_ENV_CACHE=tmp_path / "file" / "cache").stdout == "2.0\n"


def pair(order):
    return NamedTuple("Pair", [(name, int) for name in order])


@pytest.mark.parametrize(
    "versions",
    [
        (slice(0, 2), slice(0, 9)),
        (pair("ab"), pair("ba")),
        ((1, 2), (1, 2.0)),
        (np.eye(2), np.asfortranarray(np.eye(2))),
        (Enum("Kind", {"A": 1}), Enum("Kind", {"A": 2})),
        (np.sum, np.mean),
        (random.random, np.random.random),
    ],
)
def test_an_edit_to_any_kind_of_constant_changes_the_fingerprint(versions):
    first, again, second = (fingerprint(using(value)) for value in (versions[0], *versions))
    assert first == again != second
    assert not first.startswith(AFRESH)


def using(value):
    return lambda: value


@pytest.mark.parametrize(
    "value", [object(), [1], numba.vectorize(lambda x: x), random.Random(1).random]
)
def test_code_that_refers_to_anything_else_is_never_stored(value, tmp_path, monkeypatch):
    monkeypatch.setenv("IOH_ENV_CACHE", str(tmp_path))
    key = fingerprint(using(value))
    assert key == fingerprint(using(value))  # so that one process compiles it once
    cache.write(b"code", f"a signature with {key}")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_nothing_of_ours_is_compiled_afresh(python):
    script = """
import agents, ioh_env, numba
from agents.jit._fingerprint import UNKNOWN_KINDS
for name in agents.names():
    ioh_env.run(name, ioh_env.make(1, 16, budget=9))
for number in range(1, 26):
    ioh_env.get_problem(number, 16, 51)([0] * 16)
control = ioh_env.control
steered = control.Controlled(agents.Unbiased("rls"), control.constant(flips=2))
ioh_env.run(steered, ioh_env.make(1, 9))
control.ControlEnv("rls", 1, 9, actions={"flips": [1]}).reset()
ioh_env.ioh.get_problem(1, 1, 2, "PBO")([0, 1])
ioh_env.run(agents.compiled(lambda problem: problem([0, 1])), ioh_env.make(1, 2))
for function in (sum, numba.njit(lambda x: x.sum())):
    ioh_env.get_problem(ioh_env.define_problem(function, name="own"), 2)([0, 1])
print(UNKNOWN_KINDS)
"""
    assert python("-c", script).stdout == "set()\n"


@pytest.mark.slow
def test_the_jit_switch_lets_a_debugger_see_the_agent(python):
    script = """
import sys, agents, ioh_env
seen = set()
sys.setprofile(lambda frame, *_: seen.add(frame.f_code.co_name))
run = ioh_env.run("rls", ioh_env.make(2, 16, 51), seed=0)
print(run.evaluations, "mutation_strength" in seen)
"""
    expected = ioh_env.run("rls", ioh_env.make(2, 16, 51), seed=0).evaluations
    finished = python("-c", script, NUMBA_DISABLE_JIT=1)
    assert finished.stdout == f"{expected} True\n"
    assert finished.stderr.count("NUMBA_DISABLE_JIT") == 1

"""Where the compiler relies on the internals of Numba, CPython and NumPy."""

import numba
import numpy as np
import pytest
from numba import types
from numba.extending import register_jitable

from agents.jit import Mirror, Mirrored, _offsets


@pytest.mark.parametrize("name", ["TYPE", "DATA", "AXES", "DTYPE", "BYTE_ORDER", "TUPLE_ITEMS"])
def test_another_layout_of_objects_is_refused(name, monkeypatch):
    monkeypatch.setattr(_offsets, name, getattr(_offsets, name) + 1)
    with pytest.raises(ImportError, match=f"NumPy {np.__version__} lays them out in another way"):
        _offsets.check_offsets()


@pytest.fixture(autouse=True)
def cold_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("IOH_ENV_CACHE", str(tmp_path))


def call(method, number):
    owner = type("Owner", (Mirrored,), {"method": method})
    return Mirror(owner()).bind(method, types.int64(types.int64))(number)


def is_even(n):
    return True if n == 0 else is_odd(n - 1)


def is_odd(n):
    return False if n == 0 else is_even(n - 1)


def test_functions_may_call_each_other():
    assert [call(lambda self, n: int(is_even(n)), n) for n in (6, 7)] == [1, 0]


def test_a_callee_without_machine_code_also_serves_plain_numba(capsys):
    @register_jitable
    def shout(n):
        print("at", n)  # this needs the function's environment
        return n + 1

    inner = numba.njit(lambda n: shout(n), no_cpython_wrapper=True)
    outer = numba.extending.register_jitable(lambda n: inner(n))
    outer.__module__ = "numba"  # so that the compiler leaves it to Numba
    assert call(lambda self, n: outer(n), 1) == 2
    assert numba.njit(lambda n: inner(n))(2) == 3
    assert capsys.readouterr().out == "at 1\nat 2\n"

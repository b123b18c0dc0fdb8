"""Every form of candidate gives what NumPy makes of it, or is refused."""

import array
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ioh_env

DTYPES = [*"?bBhHiIlLqQefdg", ">i4", ">f8", object]


class Genome(list):
    pass


class Vector(np.ndarray):
    pass


POINT_FORMS = [
    lambda x: x,
    lambda x: np.repeat(x, 3)[::3],
    lambda x: x[::-1].copy()[::-1],
    lambda x: x.view(Vector),
    list,
    tuple,
    Genome,
    np.ndarray.tolist,
    pd.Series,
    lambda x: array.array("b", map(int, x)),
    lambda x: [(int, np.uint8, float, np.bool_)[i % 4](bit) for i, bit in enumerate(x)],
]


def linear(rows):
    return (rows @ np.arange(1, rows.shape[-1] + 1)).tolist()


@given(st.sampled_from([1, 7, 64, 131]), st.sampled_from(DTYPES), st.integers(0, 2**32))
def test_every_form_of_a_point_and_a_matrix(n, dtype, seed):
    rng = np.random.default_rng(seed)
    bits = rng.integers(2, size=(rng.choice([1, 2, 70]), n))
    rows, expected = bits.astype(dtype), linear(bits)
    env = ioh_env.make("Linear", n, budget=10**6, stop_at_optimum=False)
    for evaluate in (env.ask, env.problem):
        for form in POINT_FORMS:
            value = evaluate(form(rows[0]))
            assert (type(value), value) == (float, expected[0])
            assert evaluate([form(row) for row in rows]).tolist() == expected
        for matrix in (rows, np.asfortranarray(rows), tuple(rows)):
            assert evaluate(matrix).tolist() == expected


@pytest.mark.parametrize("wrong", [2, -1, 256, 257, 2**32, 2**32 + 1, 0.5, np.nan, None, "1", [1]])
@pytest.mark.parametrize("form", [list, lambda x: np.array(x, object), lambda x: [[0] * 9, x]])
def test_a_wrong_entry_is_refused_and_nothing_counts(wrong, form):
    env = ioh_env.make("OneMax", 9)
    entries = [wrong] if isinstance(wrong, str | list | None) else [wrong, np.array(wrong)[()]]
    for entry in entries:
        with pytest.raises(ValueError, match="a candidate"):
            env.ask(form([1] * 8 + [entry]))
    assert env.evaluations == 0


@pytest.mark.parametrize("dtype", "bhilfd")
def test_a_wrong_entry_of_an_array_is_refused(dtype):
    for wrong in (2, -1):
        with pytest.raises(ValueError, match="position 99"):
            ioh_env.make("OneMax", 100).ask(np.array([1] * 99 + [wrong], dtype))


def test_it_keeps_and_leaks_no_reference():
    env, rows = ioh_env.make("OneMax", 4, stop_at_optimum=False), np.ones((3, 4))
    before = sys.getrefcount(rows)
    values, other = env.ask(rows), np.empty(3)
    assert (sys.getrefcount(rows), sys.getrefcount(values)) == (before, sys.getrefcount(other))


def test_a_refused_tell_stores_nothing():
    env = ioh_env.make("OneMax", 4, log="all")
    env.tell(a=1, b=2)
    with pytest.raises(TypeError, match="parameter b"):
        env.tell(a=5, b="x")
    env.ask([0] * 4)
    assert env.trace[["a", "b"]].to_numpy().tolist() == [[1, 2]]


@pytest.mark.parametrize("given", [{"scale": 1e308}, {"scale": 1e-320}, {"offset": -1.7e308}])
def test_a_transform_that_overflows_is_refused(given):
    with pytest.raises(ValueError, match=f"{next(iter(given))} must be at"):
        ioh_env.get_problem("OneMax", 8, **given)


def test_a_value_that_overflows_under_its_scale_is_refused():
    huge = ioh_env.define_problem(lambda x: 1e200, name="huge")
    env = ioh_env.make(ioh_env.get_problem(huge, 2, scale=1e200))
    for evaluate in (env.ask, env.problem):
        with pytest.raises(ValueError, match="scale"):
            evaluate([0, 1])
    assert env.evaluations == 0


def test_a_problem_shows_its_direction():
    cost = ioh_env.define_problem(sum, name="cost", maximize=False)
    assert repr(ioh_env.get_problem(1, 8)) == "<F1 OneMax, dimension 8, instance 1, maximised>"
    assert repr(ioh_env.get_problem(cost, 8)).endswith("minimised>")

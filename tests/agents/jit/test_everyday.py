"""Everyday NumPy and Python give the same values and the same draws, compiled or not."""

import copy
import random
import sys

import numpy as np
import pytest
from numba import types

from agents import jit
from agents.core.global_rng import handed_to_numba, seed_globals

WEIGHTS = np.array([0.1, 0.0, 0.4, 0.2, 0.3])


def generator_choices(rng, out):
    rows = np.arange(12).reshape(4, 3)
    out.append(rng.choice(7) + rng.choice([4, 5, 6]) + rng.choice(WEIGHTS))
    out.extend(rng.choice(9, 4) * 1.0)
    out.extend(rng.choice(9, size=4, replace=False) * 1.0)
    out.extend(rng.choice(100, 50, replace=False) * 1.0)
    out.extend(rng.choice(20_000, 500, replace=False) * 1.0)
    out.extend(rng.choice(5, size=6, p=WEIGHTS) * 1.0)
    out.extend(rng.choice(np.arange(5), 4, replace=False, p=WEIGHTS) * 1.0)
    out.extend(rng.choice([0, 1], size=(2, 3), p=[0.3, 0.7]).ravel() * 1.0)
    out.extend(rng.choice(rows) * 1.0)
    out.extend(rng.choice(rows, 2, replace=False).ravel() * 1.0)
    out.extend(rng.choice(range(3, 30, 4), 2) * 1.0)


def generator_integers(rng, out):
    out.append(
        rng.integers(10)
        + rng.integers(1)
        + rng.integers(-5, 2**40)
        + rng.integers(3, endpoint=True)
    )
    out.extend(rng.integers(2, size=9) * 1.0)
    out.extend(rng.integers(low=0, high=3, size=9, dtype=np.uint8) * 1.0)
    out.extend(rng.integers(0, 2, 9, dtype=bool) * 1.0)
    items = [1.0, 2.0, 3.0, 4.0, 5.0]
    rng.shuffle(items)
    out.extend(items)


def numpy_globals(rng, out):
    out.append(
        np.random.randint(10) + np.random.rand() + np.random.uniform() + np.random.normal(1, 2)
    )
    out.extend(np.random.randint(2, size=9) * 1.0)
    out.extend(np.random.randint(0, 2, (2, 3), dtype=int).ravel() * 1.0)
    out.extend(np.random.randint(1, 6, 11, dtype=np.uint8) * 1.0)
    out.extend(np.random.randint(0, 2, 40, dtype=bool) * 1.0)
    out.extend(np.random.choice(9, 4, replace=False) * 1.0)
    out.extend(np.random.choice([0, 1], size=5) * 1.0)
    out.extend(np.random.choice(5, 3, p=WEIGHTS) * 1.0)
    out.extend(np.random.uniform(size=2) + np.random.random(2) + np.random.rand(2))
    out.extend(np.random.binomial(1, 0.3, 5) + np.random.binomial(100, 0.02) + 0.0)
    items = [1.0, 2.0, 3.0, 4.0, 5.0]
    np.random.shuffle(items)
    out.extend(items)


def with_arrays_of_parameters(rng, out):
    sigmas = WEIGHTS + 0.1
    out.extend(
        np.random.normal(0, sigmas) + np.random.uniform(-sigmas, 1) + np.random.binomial(1, sigmas)
    )
    out.extend(rng.normal(0, sigmas) + rng.uniform(-sigmas, 1) + rng.binomial(3, sigmas))
    out.extend(
        (np.random.binomial(1, sigmas, size=(2, 5)) + rng.normal(0, sigmas, size=[2, 5])).ravel()
    )
    out.append(rng.normal() + rng.uniform(1, 2) + rng.binomial(9, 0.5))


def along_axes(rng, out):
    table = np.tile(rng.random(3), (2, 2)) * rng.random((2, 6))
    out.extend(
        table.max(axis=0) + np.min(table, axis=0) + np.tile(table.std(axis=1), 3) + table.min()
    )
    out.extend(np.delete(table, 1, axis=0).ravel())
    out.append(len(f"{out[1]} and {len(out)}"))


def python_globals(rng, out):
    items = [1.0, 2.0, 3.0, 4.0, 5.0]
    out.append(
        random.random() + random.randint(0, 9) + random.choice(items) + random.choice(range(9))
    )
    out.extend(random.sample(items, 3) + random.choices(items, k=3))
    out.extend(random.choices(items, weights=WEIGHTS, k=4))
    out.extend([float(i) for i in random.sample(range(100), 4) + random.sample(range(80), 9)])
    random.shuffle(items)
    out.extend(items)


def lists_as_arrays(rng, out):
    rows = [rng.integers(0, 2, 4) for _ in range(3)]
    values = [row.sum() * 1.0 for row in rows]
    rows.append(copy.deepcopy(rows)[np.argmax(values)].copy())
    matrix = np.array(rows)
    out.append(np.mean(values) + np.sum(values) + np.argmin(values) + np.clip(values[0], 1, 2))
    out.extend(matrix.mean(axis=0) + np.array(rows[0], dtype=float) + np.zeros(4, dtype=int))
    out.extend(np.vstack([matrix, rows[0]]).astype(float).ravel())
    out.extend(np.vstack(rows).ravel() + np.stack(rows).ravel() + np.concatenate(rows) + 0.0)
    out.extend(np.concatenate([rows[0][:2], rows[1][::2]]).astype(bool).astype(int) * 1.0)
    out.extend(np.array([[1.0, 2.0], values[:2]]).ravel().tolist())


def lists_that_become_arrays_at_once(rng, out):
    children = []
    for _ in range(4):
        children.append(rng.integers(2, size=3))
    out.extend(np.array(children).ravel() * 1.0)
    out.extend(np.array([rng.random(3) for _ in range(2)]).ravel())
    out.extend(np.array([rng.random(3) < 0.5 for _ in range(2)], dtype=np.uint8).ravel() * 1.0)
    out.extend(np.array([[rng.random() * i * j for j in range(3)] for i in range(2)]).ravel())
    out.extend(np.array([(i, rng.integers(9)) for i in range(2)]).ravel() * 1.0)
    out.extend(np.array([row.sum() for row in rng.random((3, 2))]))
    out.extend(np.array([rng.random() for _ in range(0)]))


def ties(rng, out):
    values = rng.integers(0, 4, 60) * 1.0
    for order in (np.argsort(values), (-values).argsort(), np.argsort(values, kind="stable")):
        out.extend(order * 1.0)
    out.extend(np.argsort([rng.random() for _ in range(9)])[::-1] * 1.0)
    out.extend(np.argpartition(values, 7) * 1.0)


def keys(rng, out):
    values = rng.integers(0, 4, 40)
    out.extend([1.0 * i for i in sorted(range(40), key=lambda i: values[i], reverse=True)])
    pairs = [(values[i], 1.0 * i) for i in range(40)]
    out.append(max(pairs, key=lambda pair: pair[0])[1] + min(range(40), key=lambda i: values[i]))
    pairs.sort(key=lambda pair: pair[0])
    out.extend([pair[1] for pair in pairs])


def numbers(rng, out):
    n = rng.integers(2, 9) + len(out)
    out.append(int(n) ** -1 + 2 ** -int(n) + n**2 + sys.float_info.epsilon)
    out.append(max(float("-inf"), -sys.maxsize) + np.iinfo(np.int8).max)


def compiled(function):
    class Holder(jit.Mirrored):
        _boundscheck = True

        def play(self):
            out = [0.0]
            function(self.rng, out)
            return np.array(out)

    def play(rng):
        holder = Holder()
        holder.rng = rng
        with handed_to_numba():
            return jit.Mirror(holder).bind(Holder.play, types.float64[::1]())().tolist()

    return play


@pytest.mark.parametrize(
    "function",
    [
        generator_choices,
        generator_integers,
        numpy_globals,
        python_globals,
        with_arrays_of_parameters,
        along_axes,
        lists_as_arrays,
        lists_that_become_arrays_at_once,
        ties,
        keys,
        numbers,
    ],
)
@pytest.mark.slow_but("python_globals", "ties", "numbers", "keys")
def test_it_gives_what_python_gives(function):
    play = compiled(function)
    for seed in range(25):
        seed_globals(seed)
        function(rng := np.random.default_rng(seed), expected := [0.0])
        afterwards = rng.random(), np.random.randn(), random.random()
        seed_globals(seed)
        rng = np.random.default_rng(seed)
        assert play(rng) == pytest.approx(expected, rel=1e-14)
        assert (rng.random(), np.random.randn(), random.random()) == afterwards


def bad_index(rng, out):
    x, far, case = np.zeros((2, 4)), 10**10, rng.integers(10)
    if case == 0:
        x.flat[8] = 1
    elif case == 1:
        out.append(x.flat[far])
    elif case == 2:
        np.take(x, np.array([far]), axis=1)
    elif case == 3:
        x.take(np.array([0, 8]))
    elif case == 4:
        np.take_along_axis(x, np.array([[far], [0]]), 1)
    elif case == 5:
        x[0][np.ones(3, np.bool_)] = 1
    elif case == 6:
        out.append(x[:, np.ones(5, np.bool_)].sum())
    elif case == 7:
        out.append(x[np.ones(3, np.bool_)].sum())
    elif case == 8:
        x[..., np.ones(2, np.bool_)] = 1.0
    else:
        out.append(x[np.array([0, 2])].sum())


@pytest.mark.slow
def test_every_bad_index_raises():
    play = compiled(bad_index)
    seeds = {np.random.default_rng(seed).integers(10): seed for seed in range(99)}
    assert len(seeds) == 10
    for seed in seeds.values():
        with pytest.raises(IndexError):
            bad_index(np.random.default_rng(seed), [])
        with pytest.raises(IndexError) as caught:
            play(np.random.default_rng(seed))
        assert caught.traceback[-1].name == "bad_index"


def beyond_whole_numbers(rng, out):
    n = rng.integers(3)
    out.append(3 ** (n - 1) if n == 0 else 2 ** (64 * n) if n == 1 else 1 << 50 * n)


def test_what_whole_numbers_cannot_hold_is_an_error():
    play = compiled(beyond_whole_numbers)
    for seed in range(12):
        with pytest.raises((ValueError, OverflowError), match="compiled, a whole number"):
            play(np.random.default_rng(seed))


def other_mistakes(rng, out):
    x, case = np.zeros(8), rng.integers(3)
    if case == 0:
        x += np.arange(3)
    elif case == 1:
        np.add(x, x, x[:2])
    if case < 2:
        late = 1.0
    out.append(late)


def test_shapes_that_differ_and_variables_without_a_value_raise():
    play, raised = compiled(other_mistakes), set()
    for seed in range(12):
        with pytest.raises((ValueError, UnboundLocalError)) as caught:
            other_mistakes(np.random.default_rng(seed), [])
        with pytest.raises(caught.type):
            play(np.random.default_rng(seed))
        raised.add(caught.type)
    assert len(raised) == 2

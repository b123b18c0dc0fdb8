import copy
import itertools
import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ioh_env
from ioh_env.problems import stream
from ioh_env.problems.layers import selection
from ioh_env.problems.suites.pbo.counting import OneMax
from ioh_env.problems.words import packed

SQUARE = (20, 21, 23)
SMALLEST = {4: 2, 5: 2, 6: 3, 11: 2, 12: 2, 13: 3, 18: 2, 22: 2}
INSTANCES = st.sampled_from([1, 2, 6, 50, 51, 55, 100, 101]) | st.integers(1, 200)


def dimensions(function):
    if function in SQUARE:
        return st.integers(2, 36).map(lambda side: side * side)
    edges = st.sampled_from([63, 64, 65, 127, 128, 129, 192, 625])
    return edges | st.integers(4, 300)


def walk(problem, seed, length=14):
    """Near and far steps, from random points and from the best one."""
    rng, n = np.random.default_rng(seed), problem.dimension
    x = rng.integers(0, 2, n)
    for _ in range(length):
        if problem.solution is not None and rng.random() < 0.2:
            x = problem.solution.astype(np.int64)
        x = x.copy()
        x[rng.choice(n, min(n, rng.choice([0, 1, 1, 2, 5, n // 8, n // 2, n])), replace=False)] ^= 1
        yield x


@pytest.mark.parametrize("function", range(1, 26))
@settings(max_examples=25)
@given(data=st.data(), instance=INSTANCES, seed=st.integers(0, 2**32))
def test_values_equal_ioh(function, data, instance, seed):
    ioh = pytest.importorskip("ioh")
    n = data.draw(dimensions(function))
    if function == 24:  # ioh misplaces a last, shorter block
        n += -n % 5
    theirs = ioh.get_problem(function, instance, n, ioh.ProblemClass.PBO)
    env = ioh_env.make(function, n, instance, stop_at_optimum=False)
    assert env.problem.name == theirs.meta_data.name
    for x in walk(env.problem, seed):
        assert (
            env.ask(x) == env.problem(x) == pytest.approx(theirs(x.tolist()), rel=1e-12, abs=1e-11)
        )


@pytest.mark.parametrize("function", range(1, 26))
@settings(max_examples=15)
@given(data=st.data(), instance=INSTANCES, seed=st.integers(0, 2**32))
def test_kernel_equals_the_plain_definition(function, data, instance, seed):
    problem = ioh_env.get_problem(function, data.draw(dimensions(function)), instance)
    for x in walk(problem, seed):
        assert problem.raw(x) == pytest.approx(problem._function(x), rel=1e-12)


@pytest.mark.parametrize("function", [3, 4, 12])
@pytest.mark.parametrize("n", [5, 64, 100, 1023, 1024, 1025])
@pytest.mark.parametrize("portable", [False, True])
def test_both_ways_to_permute(function, n, portable, monkeypatch):
    if portable:
        monkeypatch.setattr("ioh_env.problems.layers.selection.can_shuffle", lambda: False)
    problem = ioh_env.get_problem(function, n, 51)
    for x in walk(problem, n, 40):
        assert problem.raw(x) == problem._function(x)


def test_a_board_wider_than_a_word():
    problem = ioh_env.get_problem("NQueens", 70 * 70, 51)
    for x in walk(problem, 0):
        assert problem.raw(x) == problem._function(x)


@pytest.mark.parametrize("function", range(1, 25))
def test_optima_by_brute_force(function):
    sizes = (1, 4, 9, 16) if function in SQUARE else range(SMALLEST.get(function, 1), 17)
    for n, instance in itertools.product(sizes, (1, 2, 51)):
        problem = ioh_env.get_problem(function, n, instance)
        everything = np.arange(2**n)[:, None] >> np.arange(n) & 1
        assert problem.raw(everything).max() == problem.optimum == problem.raw(problem.solution)


def test_labs_optima_beyond_sixteen():
    for n in range(17, 21):
        problem = ioh_env.get_problem("LABS", n)
        half = (
            np.arange(2 ** (n - 1), dtype=np.int32)[:, None] >> np.arange(n, dtype=np.int32)
        ) & 1
        assert problem.raw(half.astype(np.uint8)).max() == problem.optimum


def test_queens_solutions_on_every_board():
    for side in range(4, 40):
        problem = ioh_env.get_problem(23, side * side, 52)
        assert problem.raw(problem.solution) == problem.optimum == side


@pytest.mark.parametrize(("function", "n"), [(18, 64), (25, 10)])
def test_unknown_optimum(function, n):
    problem = ioh_env.get_problem(function, n)
    assert problem.optimum is None
    assert problem.solution is None


def test_trap_has_its_own_last_block():
    problem = ioh_env.get_problem(24, 8)
    assert problem.raw([1, 1, 1, 1, 1, 0, 0, 0]) == 1 + 2 / 3
    assert problem.raw([0, 1, 0, 0, 0, 1, 1, 1]) == 3 / 5 + 1


def test_stream():
    expected = [0.34229876815448457, 0.4023811888892116, 0.3078379245977094]
    assert stream.uniform(2, 3).tolist() == expected


@given(st.permutations(range(9)), st.lists(st.integers(0, 1), min_size=9, max_size=9), st.data())
def test_given_transforms_alone_and_together(permutation, xor, data):
    given_parts = {"xor": xor, "permutation": permutation, "scale": 2.5, "offset": -7}
    chosen = data.draw(st.sets(st.sampled_from(sorted(given_parts)), min_size=1))
    neutral = {"xor": [0] * 9, "permutation": list(range(9)), "scale": 1, "offset": 0}
    parts = neutral | {name: given_parts[name] for name in chosen}
    problem = ioh_env.get_problem("Linear", 9, **{name: parts[name] for name in chosen})
    x = np.array([1, 0, 0, 1, 1, 0, 1, 0, 1])
    raw = (x ^ parts["xor"])[parts["permutation"]] @ np.arange(1, 10)
    assert (problem.raw(x), problem(x)) == (raw, parts["scale"] * raw + parts["offset"])
    assert problem.raw(problem.solution) == problem.optimum == 45


@pytest.mark.parametrize("name", [18, "18", "F18", "f18", "labs", "LABS", np.int64(18)])
def test_names(name):
    assert ioh_env.get_problem(name, dimension=8).id == 18


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("OneMaxx", 8), {}, "did you mean 'OneMax'"),
        ((26, 8), {}, "1 to 25"),
        ((20, 50), {}, "IsingTorus.*49 and 64"),
        ((1, 0), {}, "dimension must be at least 1"),
        ((1, 2.5), {}, "whole number"),
        ((1, 10**12), {}, "at most 2,097,152"),
        ((1, 8, 0), {}, "instance must be at least 1"),
        ((1, 3), {"permutation": [0, 0, 1]}, "each of 0 to 2 once"),
        ((1, 3), {"xor": [0, 1]}, "xor must have 3 bits"),
        ((1, 3), {"scale": -1}, "scale must be above 0"),
        ((1, 3), {"offset": math.nan}, "offset must be finite"),
        ((1, 3, 2), {"scale": 2}, "not both"),
    ],
)
def test_refusals(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        ioh_env.get_problem(*arguments, **options)


@pytest.mark.parametrize(("function", "least"), SMALLEST.items())
def test_too_small_is_refused_by_name(function, least):
    with pytest.raises(ValueError, match=f"F{function} .*at least {least}"):
        ioh_env.get_problem(function, least - 1)


@pytest.mark.parametrize("function", [1, 3, 12, 14, 17, 22])
def test_largest_dimension(function):
    problem = ioh_env.get_problem(function, 100_000, 51)
    assert problem.raw(problem.solution) == problem.optimum


@pytest.mark.parametrize("function", [10, 12, 18, 25])
def test_copies(function):
    problem = ioh_env.get_problem(function, 70, 51)
    points = np.array(list(walk(problem, 1)))
    values = problem(points)
    for twin in (copy.deepcopy(problem), pickle.loads(pickle.dumps(problem))):
        assert twin(points).tolist() == values.tolist()


def test_a_pickle_from_a_cpu_that_shuffles_goes_on_without(monkeypatch):
    monkeypatch.setattr(selection, "can_shuffle", lambda: True)
    kernel = selection._kernel_for_this_cpu(OneMax(3).kernel(), 70, np.array([69, 0, 5]))
    monkeypatch.setattr(selection, "can_shuffle", lambda: False)
    link = pickle.loads(pickle.dumps(kernel.link()))
    value = link.mirror.bind(link.function, link.signature)
    assert value(packed(np.isin(np.arange(70), (1, 5, 69)))) == 2

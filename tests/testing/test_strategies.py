from fractions import Fraction

import numpy as np
import pytest
from hypothesis import find, given
from hypothesis import strategies as st

import ioh_env
from ioh_env import testing

MAPS = testing.affine_maps() | testing.increasing_maps()


@given(st.sampled_from([1, 7, 100, 5000]), st.data())
def test_bit_strings(dimension, data):
    bits = data.draw(testing.bit_strings(dimension))
    assert (bits.shape, bits.dtype) == ((dimension,), np.uint8)
    assert set(bits.tolist()) <= {0, 1}
    assert bits.flags.writeable


def test_they_reach_the_middle_and_the_corners_and_shrink():
    assert find(testing.bit_strings(50), lambda bits: bits.sum() >= 20).sum() == 20
    assert find(testing.bit_strings(50), np.all).all()
    assert find(testing.instances(), lambda instance: instance > 50) == 51
    plainest = find(testing.problems(), lambda problem: True)
    assert (plainest.id, plainest.dimension, plainest.instance) == (1, 1, 1)


@given(testing.problems(min_dimension=5, max_dimension=30), st.data())
def test_problems_take_their_bit_strings(problem, data):
    assert 5 <= problem.dimension <= 30
    value = problem.raw(data.draw(testing.bit_strings(problem.dimension)))
    assert problem.optimum is None or value <= problem.optimum + 1e-9


@given(testing.problems(["NQueens", 20], min_dimension=10, max_dimension=20))
def test_a_dimension_that_the_problem_has_is_chosen(problem):
    assert (problem.id, problem.dimension) in {(23, 16), (20, 16)}


@given(testing.problems(testing.wmodel_stacks()))
def test_stacks_reach_their_optimum(problem):
    assert "+" in problem.name
    assert problem.raw(problem.solution) == problem.optimum


@given(MAPS, st.floats(-1e6, 1e6 - 1), st.floats(1e-5, 1))
def test_maps_are_strictly_increasing(mapping, low, gap):
    assert mapping(low) < mapping(low + gap)


@given(MAPS, st.integers(-2000, 2000))
def test_maps_round_no_whole_value(mapping, value):
    slopes = [Fraction(slope) for slope in mapping.slopes]
    rise = sum(slopes[k % len(slopes)] for k in range(min(value, 0), max(value, 0)))
    assert Fraction(mapping(value)) == mapping.offset + (rise if value > 0 else -rise)


@given(testing.increasing_maps(), st.integers(-1000, 1000))
def test_increasing_maps_bend_everywhere(mapping, value):
    assert np.diff(mapping(value + np.arange(3)), 2) != 0


@given(MAPS)
def test_maps_keep_what_ask_returns(mapping):
    fitness = ioh_env.make("OneMax", 2, budget=1).ask([[0, 0], [0, 1]])
    assert mapping(fitness).tolist() == [mapping.offset, -np.inf]
    assert type(mapping(1.0)) is float


@given(testing.problems("1-2,Jump(k={2,3})", min_dimension="1e1", max_dimension="10"))
def test_lists_and_numbers_are_read_as_in_an_experiment(problem):
    assert problem.dimension == 10
    assert problem.id in (1, 2) or problem.name.startswith("Jump")


def test_bad_arguments():
    with pytest.raises(ValueError, match="did you mean 'OneMax'"):
        testing.problems("OneMix")
    with pytest.raises(ValueError, match="max_dimension must be at least 9"):
        testing.problems(min_dimension=9, max_dimension=3)
    with pytest.raises(ValueError, match="empty"):
        testing.problems([])
    with pytest.raises(ValueError, match="dimension must be at least 1"):
        testing.bit_strings(0)

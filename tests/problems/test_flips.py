"""Each kernel's update by flips, held to the plain definition."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ioh_env
from ioh_env.problems.function import updater
from ioh_env.problems.words import packed, unpacked
from ioh_env.wmodel import Dummy, Epistasis, Neutrality, Ruggedness, stack

STACKS = [
    stack("LeadingOnes", Neutrality(2), Epistasis(3), Ruggedness("r2")),
    stack("IsingRing", Dummy(0.7), Neutrality(70)),
    stack("LABS", Epistasis(100)),
]


def walk(problem, rng, steps, ones):
    """Children of a parent that sometimes moves, with now and then a distant point between."""
    link, n = problem._function.kernel(), problem.dimension
    value, update = (
        each.mirror.bind(each.function, each.signature) for each in (link, updater(link))
    )
    best = problem.solution if problem.solution is not None else np.ones(n, np.uint8)
    parent = last = best ^ (rng.random(n) > ones).astype(np.uint8)
    value(words := packed(parent))
    for step in range(steps):
        flips = rng.choice(n, min(n, rng.choice([1, 1, 2, 3, 9, 200])), replace=False)
        child = parent.copy()
        child[flips] ^= 1
        if rng.random() < 0.03:
            found = value(words := packed(child))
        else:  # back to the parent first, so a position may come twice
            found = update(
                words, np.append(np.flatnonzero(last != parent), flips).astype(np.uint32)
            )
        assert np.array_equal(unpacked(words, n), child)
        assert found == problem.raw(child)  # to the last digit, so floats cannot drift
        if step % 20 == 0:
            assert found == pytest.approx(problem._function(child.astype(np.int64)))
        last, parent = child, child if len(flips) < 4 and rng.random() < 0.2 else parent


@pytest.mark.parametrize("function", [*range(1, 26), *STACKS])
@settings(max_examples=6)
@given(
    side=st.sampled_from([15, 16, 25, 47]),
    instance=st.sampled_from([1, 2, 51]),
    ones=st.sampled_from([0.5, 0.999, 1.0]),
    seed=st.integers(0, 2**32),
)
def test_updates_agree_with_the_definition(function, side, instance, ones, seed):
    walk(ioh_env.get_problem(function, side**2, instance), np.random.default_rng(seed), 300, ones)


@pytest.mark.parametrize("function", [2, 19, 20, 21, 22, 23])
@pytest.mark.parametrize("n", [4, 9, 6400])
def test_also_where_edges_repeat_or_whole_words_are_ones(function, n):
    walk(ioh_env.get_problem(function, n), np.random.default_rng(n), 1000, 1.0)

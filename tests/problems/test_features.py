"""Landscape features, on W-model problems where they have a closed form."""

import math

import pytest

import ioh_env
from ioh_env import landscape_features, wmodel

N = 60


def features(*layers, base="OneMax"):
    return landscape_features(wmodel.stack(base, *layers), N, samples=200)


def expected(*values):
    names = ("effective_dimension", "neutrality", "epistasis", "ruggedness")
    return pytest.approx(dict(zip(names, values, strict=True)), rel=0.08, abs=0.005)


@pytest.mark.parametrize("base", ["OneMax", "Linear"])
def test_a_linear_function(base):
    assert features(base=base) == expected(N, 0, 0, 1)


def test_dummy_bits():
    assert features(wmodel.Dummy(count=15)) == expected(15, 0.75, 0, 1)


def test_neutrality():
    # In spins a majority is (a + b + c - abc) / 2. So a bit counts half of the time, any two of a
    # block interact, and a quarter of the weight lies on order 3.
    assert features(wmodel.Neutrality(3)) == expected(N, 0.5, 2 / (N - 1), 0.75 + 3 * 0.25)


@pytest.mark.parametrize("size", [4, 6])
def test_epistasis(size):
    # One output is the parity of the whole block, and each other one of all its bits but one.
    found = features(wmodel.Epistasis(size))
    assert found["ruggedness"] == pytest.approx(size - 1 + 1 / size, rel=0.08)
    assert 0.5 * (size - 1) / (N - 1) < found["epistasis"] < 1.1 * (size - 1) / (N - 1)


def test_ruggedness():
    assert features(wmodel.Ruggedness(lambda ones: ones % 2)) == expected(N, 0, 1, N)
    assert features(wmodel.Ruggedness("r1"))["neutrality"] == pytest.approx(0.5, abs=0.02)


def test_late_bits_count_and_a_flat_function_has_no_ruggedness():
    assert features(base="LeadingOnes")["effective_dimension"] == N
    flat = landscape_features(ioh_env.define_problem(lambda x: 0.1, name="flat"), 1)
    assert (flat["effective_dimension"], flat["neutrality"]) == (0, 1)
    assert math.isnan(flat["ruggedness"])


def test_the_seed_decides():
    problem = ioh_env.get_problem("LABS", 20, 51)
    first, again, other = (landscape_features(problem, seed=seed) for seed in (1, 1, 2))
    assert first == again != other

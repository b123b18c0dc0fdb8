import collections
import itertools

import numpy as np
import pytest
from scipy import stats

from agents import operators

DRAWS = 6000


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def assert_follows(draws, probabilities):
    """A chi-squared test, with the rare outcomes pooled."""
    expected = np.asarray(probabilities) * len(draws)
    observed = np.bincount(draws, minlength=len(expected))
    assert not observed[expected == 0].any()
    common = expected >= 8
    observed, expected = (np.append(a[common], a[~common].sum()) for a in (observed, expected))
    statistic = ((observed - expected) ** 2 / np.maximum(expected, 1)).sum()
    assert stats.chi2.sf(statistic, len(observed) - 1) > 1e-4


@pytest.mark.parametrize(
    ("n", "p"), [(1, 0.3), (5, 0.9), (100, 0.01), (100, 1e-4), (625, 0.03), (625, 0.3), (130, 0.77)]
)
def test_binomials(rng, n, p):
    exact = stats.binom.pmf(np.arange(n + 1), n, p)
    assert_follows([operators.binomial(rng, n, p) for _ in range(DRAWS)], exact)
    exact[0] = 0
    assert_follows(
        [operators.positive_binomial(rng, n, p) for _ in range(DRAWS)], exact / exact.sum()
    )


def test_extreme_rates(rng):
    assert operators.positive_binomial(rng, 100, 1e-300) == 1
    assert operators.positive_binomial(rng, 7, 2.0) == operators.binomial(rng, 7, 1.0) == 7
    assert operators.binomial(rng, 7, 0.0) == 0


def test_uniform_index_and_roulette(rng):
    assert_follows([operators.uniform_index(rng, 7) for _ in range(DRAWS)], np.full(7, 1 / 7))
    weights = np.array([0, 3, 1, 0, 0, 6, 2, 0.0])
    spins = [operators.roulette(rng, weights.cumsum()) for _ in range(DRAWS)]
    assert_follows(spins, weights / weights.sum())


def flipped(rng, n, flips):
    parent, children = rng.integers(0, 2, n, np.uint8), np.zeros((DRAWS, n), np.uint8)
    for child in children:
        operators.mutate(rng, parent, flips, child)
    return children ^ parent


def test_mutate_takes_every_subset_alike(rng):
    subsets = collections.Counter(map(bytes, flipped(rng, 6, 3)))
    assert len(subsets) == 20
    assert stats.chisquare(list(subsets.values())).pvalue > 1e-4


@pytest.mark.parametrize(
    ("n", "flips"), [(100, 2), (64, 20), (100, 37), (200, 150), (130, 129), (65, 65)]
)
def test_mutate_flips_exactly_so_many_and_anywhere(rng, n, flips):
    masks = flipped(rng, n, flips)
    assert (masks.sum(axis=1) == flips).all()
    for part in (slice(0, 20), slice(n - 20, n), slice(0, 60, 3)):
        exact = stats.hypergeom.pmf(np.arange(21), n, flips, 20)
        assert_follows(masks[:, part].sum(axis=1).astype(int), exact)


@pytest.mark.parametrize("n", [10, 100])
def test_randomize(rng, n):
    points = np.zeros((DRAWS, n), np.uint8)
    for point in points:
        operators.randomize(rng, point)
    assert_follows(points.sum(axis=1).astype(int), stats.binom.pmf(np.arange(n + 1), n, 0.5))


def test_sample_sets_bits_independently(rng):
    probabilities = np.array([0, 1, 0.5, 0.04, 0.96, 0.3] * 30)
    points = np.zeros((DRAWS, 180), np.uint8)
    operators.sample(rng, probabilities, points)
    for columns in ([0, 1, 2, 3], [2, 5, 176, 179], [4, 68, 131, 177]):
        outcomes = itertools.product(*([1 - p, p] for p in probabilities[columns]))
        assert_follows(points[:, columns] @ [8, 4, 2, 1], [np.prod(o) for o in outcomes])


def test_sample_is_exact_below_its_first_digits(rng):
    points = np.zeros((2000, 10_000), np.uint8)
    operators.sample(rng, np.full(10_000, 5e-6), points)
    assert 60 < points.sum() < 140  # 100 ± 10; sixteen digits alone would give 0 or 305


def test_ties(rng):
    fitness = np.array([1, 5, 2, 5, 9, 5, 0.0])
    assert operators.first_best(fitness[:4]) == 1
    assert operators.last_best(fitness[:4]) == 3
    assert_follows([operators.random_best(rng, fitness[:4]) for _ in range(400)], [0, 0.5, 0, 0.5])
    chosen = collections.Counter(
        frozenset(operators.best_indices(rng, fitness, 3).tolist()) for _ in range(600)
    )
    assert set(chosen) == {frozenset([4, *pair]) for pair in itertools.combinations([1, 3, 5], 2)}
    assert stats.chisquare(list(chosen.values())).pvalue > 1e-4


def test_best_indices_equal_sorting(rng):
    for size in range(1, 40):
        fitness, count = rng.integers(0, 12, size).astype(float), rng.integers(1, size + 1)
        chosen = operators.best_indices(rng, fitness, count)
        assert len(set(chosen)) == count
        assert sorted(fitness[chosen]) == sorted(fitness)[-count:]


def test_misuse_is_refused(rng):
    bits = np.zeros(8, np.uint8)
    with pytest.raises(ValueError, match="same length"):
        operators.copy(bits, bits[:4].copy())
    with pytest.raises(ValueError, match="0 to n flips"):
        operators.mutate(rng, bits, 9, bits.copy())
    with pytest.raises(ValueError, match="not the parent's array"):
        operators.mutate(rng, bits, 1, bits)
    with pytest.raises(TypeError, match="uint8"):
        operators.copy(np.zeros(8), np.zeros(8))
    with pytest.raises(ValueError, match="not the parent's array"):
        operators.mutate(rng, bits[:-1], 7, bits[1:])
    with pytest.raises(TypeError, match="read-only"):
        operators.copy(bits, np.frombuffer(bytes(8), np.uint8))
    with pytest.raises(ValueError, match="no values"):
        operators.first_best(np.zeros(0))


def test_randomize_fills_a_matrix(rng):
    points = np.zeros((DRAWS, 3), np.uint8)
    operators.randomize(rng, points)
    assert_follows(points @ [4, 2, 1], np.full(8, 1 / 8))

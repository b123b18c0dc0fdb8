"""Small agents with common bugs and biases. Each names the verdicts that it must fail.

The verdicts were worked out from the code, by the model that wrote it, before any check was run.
"""

import math
import random

import numpy as np

AGENTS = {}
X, P, M = "xor", "permutation", "monotone"
A = ("affine", "monotone")


def fails(*names):
    def listed(agent):
        AGENTS[agent.__name__] = agent, set(names)
        return agent

    return listed


def flipped(x, positions):
    y = x.copy()
    y[positions] ^= 1
    return y


def climb(f, n, rng, *, start=None, move=None, accepts=None, restart_after=math.inf, restart=None):
    """Randomized local search, with any part replaced."""
    x = rng.integers(2, size=n) if start is None else start
    while True:
        best, stale = f(x), 0
        while stale < restart_after:
            y = move(x) if move else flipped(x, rng.integers(n))
            value = f(y)
            stale = 0 if value > best else stale + 1
            if accepts(value, best) if accepts else value >= best:
                x, best = y, value
        x = restart(x) if restart else rng.integers(2, size=n)


def breed(f, n, rng, size, mask, *, start=None, select=None, rates=None):
    """A generational GA with tournaments. `mask` says which bits come from the mother."""
    points = rng.integers(2, size=(size, n)) if start is None else start
    while True:
        fitness = f(points)
        a, b = rng.integers(size, size=(2, 2, size))
        chosen = select(fitness) if select else np.where(fitness[a] >= fitness[b], a, b)
        mothers, fathers = points[chosen]
        points = np.where(mask(), mothers, fathers)
        points ^= rng.random((size, n)) < (1 / n if rates is None else rates)


def uniform(rng, size, n):
    return lambda: rng.random((size, n)) < 0.5


def offspring(f, n, rng, pick):
    """A (1+4) search. `pick` gives one of the children that share the best value."""
    x = rng.integers(2, size=n)
    best = f(x)
    while True:
        places = rng.integers(n, size=4)
        children = x ^ (np.arange(n) == places[:, None])
        values = f(children)
        if values.max() >= best:
            tied = values == values.max()
            x, best = pick(children[tied], places[tied]), values.max()


def estimate(f, n, rng, low, high):
    shares = np.full(n, 0.5)
    while True:
        points = rng.random((30, n)) < shares
        shares = points[np.argsort(-f(points), kind="stable")[:10]].mean(axis=0).clip(low, high)


# Fair agents


@fails()
def fair_restarts(f, n, rng):
    climb(f, n, rng, restart_after=10 * n)


@fails()
def fair_large_ga(f, n, rng):
    breed(f, n, rng, 300, uniform(rng, 300, n))


@fails()
def fair_eda(f, n, rng):
    estimate(f, n, rng, 1 / n, 1 - 1 / n)


@fails()
def fair_first_of_ties(f, n, rng):
    offspring(f, n, rng, lambda tied, _: tied[0])


@fails()
def fair_shuffled_sweeps(f, n, rng):
    def order():
        while True:
            yield from rng.permutation(n)

    places = order()
    climb(f, n, rng, move=lambda x: flipped(x, next(places)))


@fails()
def fair_opposition(f, n, rng):
    climb(f, n, rng, restart_after=5 * n, restart=lambda x: 1 - x)


@fails(M)
def normalised_roulette(f, n, rng):
    def select(fitness):
        weights = (fitness - fitness.min()) / (np.ptp(fitness) or 1) + 0.125
        return rng.choice(40, (2, 40), p=weights / weights.sum())

    breed(f, n, rng, 40, uniform(rng, 40, n), select=select)


@fails(M)
def above_the_mean(f, n, rng):
    def select(fitness):
        return rng.choice(np.flatnonzero(fitness >= min(fitness.mean(), fitness.max())), (2, 20))

    breed(f, n, rng, 20, uniform(rng, 20, n), select=select)


# Tolerances


@fails(*A)
def numpy_isclose(f, n, rng):
    climb(f, n, rng, accepts=lambda new, old: new > old or abs(new - old) <= 1e-8 + 1e-5 * abs(old))


@fails(*A)
def math_isclose(f, n, rng):
    climb(f, n, rng, accepts=lambda new, old: new > old or math.isclose(new, old))


@fails(*A)
def absolute_tolerance(f, n, rng):
    climb(f, n, rng, accepts=lambda new, old: new >= old - 1e-15)


@fails(*A)
def rounds_its_values(f, n, rng):
    climb(lambda x: round(f(x), 10), n, rng)


@fails(*A)
def truncates_its_values(f, n, rng):
    climb(lambda x: int(f(x)), n, rng)


@fails(*A)
def keeps_single_precision(f, n, rng):
    climb(lambda x: np.float32(f(x)), n, rng)


# Sentinels and special numbers


@fails(*A)
def floor_of_minus_1e18(f, n, rng):
    climb(lambda x: max(f(x), -1e18), n, rng)


@fails(*A)
def zero_means_unset(f, n, rng):
    climb(f, n, rng, accepts=lambda new, old: not old or new >= old)


@fails(*A)
def minus_one_means_unset(f, n, rng):
    climb(f, n, rng, accepts=lambda new, old: old == -1 or new >= old)


@fails(*A)
def stops_at_n(f, n, rng):
    x = rng.integers(2, size=n)
    best = f(x)
    while best != n:
        if (value := f(y := flipped(x, rng.integers(n)))) >= best:
            x, best = y, value


@fails(*A)
def forgets_to_zero_at_a_late_restart(f, n, rng):
    best = -math.inf
    while True:
        x, stale = rng.integers(2, size=n), 0
        while stale < 5000:
            value = f(y := flipped(x, rng.integers(n)))
            stale = 0 if value > best else stale + 1
            if value >= best:
                x, best = y, value
        best = 0


@fails(*A)
def compares_text(f, n, rng):
    climb(f, n, rng, accepts=lambda new, old: str(new) >= str(old))


@fails(*A)
def rarely_anneals(f, n, rng):
    climb(f, n, rng, accepts=lambda new, old: new >= old - (1.5 if rng.random() < 0.001 else 0))


# Restarts


@fails(X)
def restarts_at_zeros(f, n, rng):
    climb(f, n, rng, restart_after=10 * n, restart=np.zeros_like)


@fails(X)
def restarts_at_ones_very_late(f, n, rng):
    climb(f, n, rng, restart_after=10_000, restart=np.ones_like)


@fails(X)
def restarts_sparse(f, n, rng):
    climb(f, n, rng, restart_after=1000, restart=lambda _: (rng.random(n) < 0.3).astype(int))


@fails(X)
def restarts_shuffled(f, n, rng):
    climb(f, n, rng, restart_after=20 * n, restart=rng.permutation)


@fails(P)
def restarts_half(f, n, rng):
    def restart(x):
        return x ^ (rng.integers(2, size=n) * (np.arange(n) < n // 2))

    climb(f, n, rng, restart_after=n * n, restart=restart)


@fails(X, P)
def restarts_reversed(f, n, rng):
    climb(f, n, rng, restart_after=15 * n, restart=lambda x: x[::-1].copy())


# Ties, sorting and duplicates


@fails(X, P)
def ties_by_tuple(f, n, rng):
    offspring(f, n, rng, lambda tied, _: np.array(max(tied.tolist())))


@fails(X)
def ties_to_fewer_ones(f, n, rng):
    offspring(f, n, rng, lambda tied, _: tied[tied.sum(axis=1).argmin()])


@fails(P)
def ties_to_the_lowest_position(f, n, rng):
    offspring(f, n, rng, lambda tied, places: tied[places.argmin()])


@fails(X, P)
def unique_sorts_the_population(f, n, rng):
    points = rng.integers(2, size=(10, n))
    values = f(points)
    while True:
        children = points[rng.integers(len(points), size=10)] ^ (rng.random((10, n)) < 1 / n)
        points, first = np.unique(np.vstack([points, children]), axis=0, return_index=True)
        values = np.r_[values, f(children)][first]
        best = np.argsort(-values, kind="stable")[:10]
        points, values = points[best], values[best]


@fails(X)
def a_tied_vote_gives_one(f, n, rng):
    x = rng.integers(2, size=n)
    while True:
        children = x ^ (rng.random((8, n)) < 2 / n)
        x = (children[np.argsort(-f(children), kind="stable")[:2]].mean(axis=0) >= 0.5).astype(int)


# Large populations


@fails(P)
def two_point_of_300(f, n, rng):
    def mask():
        cuts = np.sort(rng.integers(n + 1, size=(300, 2)), axis=1)
        return (np.arange(n) >= cuts[:, :1]) & (np.arange(n) < cuts[:, 1:])

    breed(f, n, rng, 300, mask)


@fails(P)
def one_point_of_2000(f, n, rng):
    breed(f, n, rng, 2000, lambda: np.arange(n) < rng.integers(1, n, size=(2000, 1)))


@fails(*A)
def roulette_of_1000(f, n, rng):
    def select(fitness):
        weights = np.abs(fitness) + 1
        return rng.choice(1000, (2, 1000), p=weights / weights.sum())

    breed(f, n, rng, 1000, uniform(rng, 1000, n), select=select)


@fails(X)
def one_seeded_among_200(f, n, rng):
    start = rng.integers(2, size=(200, n))
    start[150] = 0
    breed(f, n, rng, 200, uniform(rng, 200, n), start=start)


@fails(X)
def one_margin(f, n, rng):
    estimate(f, n, rng, 1 / n, 1)


# Rare branches


def rarely(rng, n, chance, move):
    return lambda x: move(x) if rng.random() < chance else flipped(x, rng.integers(n))


@fails(X)
def rarely_sets_five_bits(f, n, rng):
    def move(x):
        return x | np.isin(np.arange(n), rng.choice(n, 5, replace=False))

    climb(f, n, rng, move=rarely(rng, n, 0.002, move))


@fails(P)
def rarely_flips_neighbours(f, n, rng):
    climb(
        f,
        n,
        rng,
        move=rarely(rng, n, 0.01, lambda x: flipped(x, rng.integers(n - 1) + np.arange(2))),
    )


@fails(X, P)
def rarely_rotates(f, n, rng):
    climb(f, n, rng, move=rarely(rng, n, 0.005, lambda x: np.roll(x, rng.integers(1, n))))


@fails(X)
def sometimes_swaps(f, n, rng):
    def swap(x):
        i, j = rng.choice(n, 2, replace=False)
        return flipped(x, [i, j]) if x[i] != x[j] else x

    climb(f, n, rng, move=rarely(rng, n, 0.05, swap))


# Dimensions and positions


@fails(P)
def misses_the_last_bit_if_odd(f, n, rng):
    climb(f, n, rng, move=lambda x: flipped(x, rng.integers(n // 2 * 2)))


@fails(X, P)
def starts_from_one_word(f, n, rng):
    word = random.Random(int(rng.integers(2**32))).getrandbits(64)
    climb(f, n, rng, start=np.array([word >> i & 1 for i in range(n)]))


@fails(P)
def draws_a_byte(f, n, rng):
    climb(f, n, rng, move=lambda x: flipped(x, rng.integers(n) % 256))


@fails(P)
def rounds_a_uniform_position(f, n, rng):
    climb(f, n, rng, move=lambda x: flipped(x, round(rng.random() * (n - 1))))


@fails(X)
def starts_balanced(f, n, rng):
    climb(f, n, rng, start=rng.permutation(np.arange(n) % 2))


@fails(X, P)
def starts_from_a_fixed_seed(f, n, rng):
    climb(f, n, rng, start=np.random.default_rng(42).integers(2, size=n))


# Operators that leave out a few positions


def skipping(f, n, rng, skipped):
    breed(f, n, rng, 30, lambda: (rng.random((30, n)) < 0.5) | skipped)


@fails(P)
def crossover_skips_every_16th(f, n, rng):
    skipping(f, n, rng, np.arange(n) % 16 == 7)


@fails(P)
def crossover_skips_every_32nd(f, n, rng):
    skipping(f, n, rng, np.arange(n) % 32 == 0)


@fails(P)
def crossover_skips_the_end_of_each_word(f, n, rng):
    skipping(f, n, rng, np.arange(n) % 32 == 31)


@fails(P)
def crossover_skips_every_64th(f, n, rng):
    skipping(f, n, rng, np.arange(n) % 64 == 63)


@fails()
def fair_skip_between_like_parents(f, n, rng):
    """Either parent is as likely to be the mother, so one position alone cannot tell."""
    skipping(f, n, rng, np.arange(n) == 10)


@fails(P)
def crossover_skips_one_position(f, n, rng):
    def select(fitness):
        return np.array([np.full(30, fitness.argmax()), rng.integers(30, size=30)])

    breed(f, n, rng, 30, lambda: (rng.random((30, n)) < 0.5) | (np.arange(n) == 10), select=select)


@fails(P)
def steady_crossover_skips_every_32nd(f, n, rng):
    points = rng.integers(2, size=(10, n))
    values = f(points)
    while True:
        mother, father = points[rng.integers(10, size=2)]
        mask = (rng.random(n) < 0.5) | (np.arange(n) % 32 == 31)
        child = np.where(mask, mother, father) ^ (rng.random(n) < 1 / n)
        if (value := f(child)) >= values[worst := values.argmin()]:
            points[worst], values[worst] = child, value


@fails(P)
def mutation_skips_every_32nd(f, n, rng):
    rates = (np.arange(n) % 32 != 31) / n
    breed(f, n, rng, 30, uniform(rng, 30, n), rates=rates)

"""Exact samplers that draw few random numbers."""

import math

import numpy as np

from agents.jit import inlined, native
from agents.jit.instructions import count_ones, next_uint64

# Raise this whenever a built-in agent's run for a given seed changes: replay compares it.
STREAM_VERSION = 1

STRIDE = np.uint64(0x9E3779B97F4A7C15)
_ONES = np.uint64(2**64 - 1)
_INVERSION_UP_TO = 24.0  # the mean; inversion takes a step for each success


@inlined
def word(rng: np.random.Generator) -> np.uint64:
    return next_uint64(rng.bit_generator)


@inlined
def mix(counter: np.uint64) -> np.uint64:
    """SplitMix64 (Steele, Lea and Flood, 2014): seed, seed + STRIDE, ... give a random stream.

    A sampler that needs many words takes one seed from the generator and expands it with this,
    which is inlined and vectorised where the generator is called through a pointer.
    """
    counter = (counter ^ (counter >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    counter = (counter ^ (counter >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return counter ^ (counter >> np.uint64(31))


@inlined
def index_below(counter: np.uint64, size: int) -> tuple[np.uint64, np.uint64]:
    """A uniform index without bias (Lemire, 2019), and the advanced counter."""
    span = np.uint64(size)
    while True:
        counter += STRIDE
        scaled = (mix(counter) >> np.uint64(32)) * span
        low = scaled & np.uint64(0xFFFFFFFF)
        if low >= span or low >= np.uint64(2**32) % span:
            return scaled >> np.uint64(32), counter


@native
def uniform_index(rng: np.random.Generator, size: int) -> int:
    """One of 0, ..., size - 1, each as likely."""
    if not 0 < size <= 2**32:
        raise ValueError("uniform_index needs a size from 1 to 2**32")
    return np.int64(index_below(word(rng), size)[0])  # type: ignore[return-value]


@inlined
def _power(base: float, exponent: int) -> float:
    result = 1.0
    while exponent:
        result *= base if exponent & 1 else 1.0
        base *= base
        exponent >>= 1
    return result


@inlined
def _invert(share: float, trials: int, rate: float, count: int, mass: float) -> int:
    """Walk up the binomial distribution from `count`, whose probability is `mass`."""
    odds = rate / (1.0 - rate)
    while share >= mass > 0.0 and count < trials:
        share -= mass
        mass *= odds * ((trials - count) / (count + 1))
        count += 1
    return count


@inlined
def _halve(counter: np.uint64, trials: int, rate: float) -> int:
    """Compare each trial's uniform number with `rate`, a binary digit at a time.

    A digit settles half of the open trials, 64 to a word, so this costs trials / 32 words.
    """
    successes = 0
    while trials and rate > 0.0:
        zeros = 0
        for start in range(0, trials, 64):
            counter += STRIDE
            zeros += count_ones(mix(counter) & (_ONES >> np.uint64(max(start + 64 - trials, 0))))
        digit = rate >= 0.5
        rate = 2.0 * rate - digit
        successes += zeros * digit
        trials = trials - zeros if digit else zeros
    return successes


@native
def binomial(rng: np.random.Generator, trials: int, rate: float) -> int:
    """Bin(trials, rate). A rate above 1 counts as 1."""
    if trials < 0 or not rate >= 0.0:
        raise ValueError("a binomial needs trials and a rate of at least 0")
    if rate >= 1.0:
        return trials
    if rate > 0.5 or trials * rate > _INVERSION_UP_TO:
        return _halve(word(rng), trials, rate)
    return _invert(rng.random(), trials, rate, 0, _power(1.0 - rate, trials))


@native
def positive_binomial(rng: np.random.Generator, trials: int, rate: float) -> int:
    """The paper's Bin>0(trials, rate): a binomial, given that it is not 0."""
    if trials < 1 or not rate > 0.0:
        raise ValueError("a positive binomial needs trials and a rate above 0")
    if rate >= 1.0:
        return trials
    if rate > 0.5 or trials * rate > _INVERSION_UP_TO:
        count = 0
        while count == 0:
            count = _halve(word(rng), trials, rate)
        return count
    none = _power(1.0 - rate, trials)
    # 1 - none loses its digits where the rate is tiny.
    some = 1.0 - none if none < 0.99 else -math.expm1(trials * math.log1p(-rate))
    return _invert(rng.random() * some, trials, rate, 1, none * trials * rate / (1.0 - rate))


@inlined
def positive_binomial_among(rng: np.random.Generator, trials: int, rate: float, some: int) -> int:
    """How many of the successes of Bin>0(trials, rate) fall among `some` given trials."""
    if some == trials:
        return positive_binomial(rng, trials, rate)
    if rate * trials < 0.5:  # few successes, and redrawing zeros would be slow
        count = 0
        for drawn in range(positive_binomial(rng, trials, rate)):
            count += uniform_index(rng, trials - drawn) < some - count
        return count
    while True:
        count = binomial(rng, some, rate)
        if count > 0 or binomial(rng, trials - some, rate) > 0:
            return count


@inlined
def pareto(rng: np.random.Generator, least: int, most: int, tail: float) -> int:
    """A Pareto number with the shape 1 / `tail`, rounded down. A draw beyond `most` is repeated."""
    while True:
        length = least * math.pow(1 - rng.random(), -tail)
        if length < max(least, most) + 1:
            return int(length)


@inlined
def tabulate_power_law(exponent: float, cumulative: np.ndarray) -> None:
    """Write the running sums of k^-exponent from k = 1, for `roulette`."""
    total = 0.0
    for k in range(1, len(cumulative) + 1):
        cumulative[k - 1] = total = total + math.pow(k, -exponent)


@native
def roulette(rng: np.random.Generator, cumulative: np.ndarray) -> int:
    """An index, drawn in proportion to the weights whose running sums are given."""
    if len(cumulative) == 0:
        raise ValueError("roulette needs at least one weight")
    spin = rng.random() * cumulative[-1]
    first, size = 0, len(cumulative)
    while size > 1:  # a binary search with no branch to mispredict
        half = size >> 1
        first += half * (cumulative[np.uintp(first + half - 1)] <= spin)
        size -= half
    return first

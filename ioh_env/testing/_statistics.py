"""What is measured of a run to show a liking for some bit values or positions."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ioh_env.testing import _betting
from ioh_env.testing._betting import Bet
from ioh_env.testing._steps import Steps, packed

_OPENING = 8  # the first points, where a fixed order or a biased start is plainest
_FEWEST_PAIRS, _MOST_JUMPS = 512, 12
_MOST_LINKED_STEPS = 512  # the first ones, since a population is then still diverse
_PERIODS = (2, 3, 4, 5, 8, 10, 16, 32, 64)  # of the positions that a slip in a loop may leave out
# Neither symmetry has more, so each can be given its share of the stake before any is seen.
MOST_STATISTICS = 24


class Measure(NamedTuple):
    """A statistic of one run. Its `summary` is comparable between dimensions."""

    name: str
    summary: Bet
    phrases: tuple[str, ...]  # for each entry of the summary
    profile: Bet | None = None  # by position or by distance
    axis: str = "position"


def of_bit_values(steps: Steps, rng: np.random.Generator) -> Iterator[Measure]:
    points, n = steps.points, steps.dimension
    jumps = points[steps.children[steps.kinds["jumps"]]]
    periods = {"the first point": points[:1], "the first points": points[:_OPENING]}
    periods |= {
        "all points": points,
        "the later points": points[len(points) // 2 :],
        "jumps": jumps,
    }
    for period, rows in periods.items():
        if len(rows):
            yield _signed(f"the share of ones in {period}", rows.mean(axis=0) - 0.5, 0.5)
    for period in ("the first point", "all points", "jumps"):
        if len(rows := periods[period]):
            equal = (rows[:, 1:] == rows[:, :-1]).mean(axis=0)
            yield _signed(f"the share of equal neighbours in {period}", equal - 0.5, 0.5)
    name = "the share of ones in a run's most lopsided point"
    yield Measure(name, _betting.on_any(points.sum(axis=1), n), (name,))

    # Each flip, less what flipping as many bits anywhere would give its position.
    shares, before = steps.shares(slice(None)), 2 * points[steps.parents].astype(np.float32) - 1
    excess = (shares - shares.mean(axis=1, keepdims=True)) * before
    kinds = {"all steps": steps.size > 0, "steps that were kept": steps.kept, **steps.kinds}
    for kind, chosen in kinds.items():
        if chosen.any():
            name = f"the excess of flips from 1 to 0 in {kind}"
            yield _signed(name, n * excess[chosen].mean(axis=0, dtype=np.float64), 0.0)
    if np.count_nonzero(steps.kept) > 1:
        trend = n * _lateness(steps.kept) @ excess[steps.kept]
        yield _signed("the growth over a run of kept flips from 1 to 0", trend, 0.0)

    # These are the same for a point and its complement, so they need whole masks to compare with.
    masks = rng.choice(np.array([-1, 1], np.float32), (n, _twins(steps)))
    masks[:, 0] = 1
    for period in ("the first point", "all points"):
        rows = _thinned(periods[period], 256) - np.float32(0.5)
        name = f"the distance from n/2 ones in {period}"
        yield _single(name, np.abs(_product(rows, masks)).mean(axis=0, dtype=np.float64))
    for kind, chosen in steps.kinds.items():
        if chosen.any():
            some = _thinned(np.flatnonzero(chosen), 2048)
            change = _product(steps.flips[some] * before[some], masks)
            name = f"the change in the number of ones in {kind}"
            yield _single(name, np.abs(change).mean(axis=0, dtype=np.float64))


def of_positions(steps: Steps, rng: np.random.Generator) -> Iterator[Measure]:
    points, n = steps.points, steps.dimension
    # Row k gives each bit its position in the k-th twin of the run.
    orders = rng.permuted(np.tile(np.arange(n), (_twins(steps), 1)), axis=1)
    orders[0] = np.arange(n)
    jumps = points[steps.children[steps.kinds["jumps"]]]
    kinds = {"the flips": slice(None), "the first flips": slice(_OPENING), "kept flips": steps.kept}
    kinds |= {f"the flips of {kind}": chosen for kind, chosen in steps.kinds.items()}
    profiles = {name: steps.shares(chosen) for name, chosen in kinds.items()}
    profiles |= {"the ones in the first points": points[:_OPENING], "the ones in jumps": jumps}
    profiles |= {"the ones in all points": points}
    profiles["the bits that differ 32 evaluations later"] = points[32:] ^ points[:-32]
    for name, rows in profiles.items():
        if (totals := rows.sum(axis=0, dtype=np.float64)).any():
            yield _by_position(name, totals / totals.sum(), orders)
    if np.count_nonzero(steps.kept) > 1:
        trend = _lateness(steps.kept) @ profiles["kept flips"]
        yield _by_position("late less early kept flips", trend, orders)

    moves, kept = steps.flips[steps.size > 0], steps.flips[steps.kept]
    sets = {f"bits flipped together in {kind}": steps.flips[c] for kind, c in steps.kinds.items()}
    sets |= {"ones in the first point": points[:1], "ones in jumps": jumps}
    sets["ones in all points"] = _thinned(points, _FEWEST_PAIRS)
    pairs = {name: (rows, rows) for name, rows in sets.items()}
    pairs["successive flips"] = moves[:-1], moves[1:]
    pairs["successive accepted flips"] = kept[:-1], kept[1:]
    for name, (first, second) in pairs.items():
        if (measure := _by_distance(name, first, second, orders, rng)) is not None:
            yield measure
    if len(made := np.flatnonzero((steps.size > 1) & steps.is_offspring)) > 1:
        yield _linkage(steps.flips[made[:_MOST_LINKED_STEPS]], orders[:24])
    if (far := steps.size > 3).any():
        yield _likeness_to_a_moved_copy(steps, _thinned(np.flatnonzero(far), _MOST_JUMPS), orders)


def _twins(steps: Steps) -> int:
    """A run can multiply a stake by at most this, and long runs are few."""
    return 128 if len(steps.points) > 3000 else 24


def _thinned(rows: np.ndarray, most: int) -> np.ndarray:
    return rows[:: len(rows) // most + 1]


def _product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return np.einsum("ij,jk->ik", left, right)  # BLAS would start threads for this


def _lateness(chosen: np.ndarray) -> np.ndarray:
    count = np.count_nonzero(chosen)
    return np.linspace(-1, 1, count) / count


def _single(name: str, twins: np.ndarray) -> Measure:
    return Measure(name, _betting.on_twins(twins[:, None]), (name,))


@lru_cache(maxsize=64)
def _regions(size: int) -> dict[str, np.ndarray]:
    """Where a slip of the index, or the end of a machine word or of a byte's range, would show."""
    position = np.arange(size)
    return {
        "at the first position": position == 0,
        "at the last position": position == size - 1,
        "in the first half": 2 * position < size,
        "in the second half": 2 * position >= size,
        "at even positions": position % 2 == 0,
        "at odd positions": position % 2 == 1,
        "in the last, partial byte": position >= size // 8 * 8,
        "from position 64 on": position >= 64,
        "from position 256 on": position >= 256,
    }


def _signed(name: str, deviations: np.ndarray, fair: float) -> Measure:
    regions = {"": np.ones(len(deviations), bool), **_regions(len(deviations))}
    profile = _betting.on_signs(deviations, fair)
    summary = _betting.together(profile, np.array(list(regions.values()), float))
    return Measure(name, summary, tuple(f"{name} {where}".strip() for where in regions), profile)


def _by_position(what: str, shares: np.ndarray, orders: np.ndarray) -> Measure:
    position = np.linspace(0, 1, len(shares))
    weights = {
        f"the mean position of {what} (0 is the first bit, 1 the last)": position,
        f"the mean distance from the middle of {what}": np.abs(position - 0.5),
        **{f"the share of {what} {where}": at for where, at in _regions(len(shares)).items()},
    }
    moved = np.empty(orders.shape)
    np.put_along_axis(moved, orders, shares, axis=1)
    summary = _betting.on_twins(_product(moved, np.array(list(weights.values())).T))
    return Measure(f"the share of {what}", summary, tuple(weights), _betting.on_positions(shares))


def _by_distance(
    what: str, first: np.ndarray, second: np.ndarray, orders: np.ndarray, rng: np.random.Generator
) -> Measure | None:
    """The distances between a random one of each row of `first` and one of that of `second`."""
    n = orders.shape[1]
    rows = np.flatnonzero(first.any(axis=1) & second.any(axis=1))
    if not len(rows):
        return None
    picks = np.tile(rows, _FEWEST_PAIRS // len(rows) + 1)
    ends = []
    for ones in (np.flatnonzero(first), np.flatnonzero(second)):
        ends.append(ones[rng.integers(*np.searchsorted(ones, [picks * n, picks * n + n]))] % n)
    codes, counts = np.unique((ends[0] * n + ends[1])[ends[0] != ends[1]], return_counts=True)
    if not len(codes):
        return None
    here, there = orders.take(codes // n, axis=1), orders.take(codes % n, axis=1)
    shares = counts / counts.sum()
    slots = np.abs(here - there) + n * np.arange(len(orders))[:, None]
    spectrum = np.bincount(slots.ravel(), np.tile(shares, len(orders)), orders.size).reshape(-1, n)
    distance = np.arange(n)
    summaries = {
        f"the mean distance, as a share of n, of {what}": _product(spectrum, distance[:, None] / n),
        f"the share of {what} that are neighbours": spectrum[:, 1],
        f"the share of {what} that lie within 4": spectrum[:, :5].sum(axis=1),
        f"the share of {what} that lie within n/4": spectrum[:, : n // 4 + 1].sum(axis=1),
        f"the share of {what} that mirror each other": ((here + there == n - 1) * shares).sum(1),
        f"the share of {what} that go up": ((here < there) * shares).sum(axis=1),
    }
    summary = _betting.on_twins(np.column_stack(list(summaries.values())))
    profile = _betting.on_twins(spectrum[:24, :80])
    return Measure(f"the share of {what}", summary, tuple(summaries), profile, "distance")


def _linkage(flips: np.ndarray, orders: np.ndarray) -> Measure:
    """Bits that a crossover leaves out come from one parent: they flip together, but no less."""
    count, n = flips.shape
    # Any order is as likely as its inverse, so a row may also stand for the bit at each position.
    words, rates = packed(flips.T)[:, orders], flips.mean(axis=0)[orders]
    deviations, columns = np.sqrt(rates * (1 - rates)) + 1e-3, []
    for period in _PERIODS:
        here, there = np.s_[..., :-period], np.s_[..., period:]
        both = np.bitwise_count(words[here] & words[there]).sum(axis=0) / count
        correlations = (both - rates[here] * rates[there]) / (deviations[here] * deviations[there])
        padded = np.zeros((len(orders), (n // period + 1) * period))
        padded[:, : correlations.shape[1]] = correlations
        pairs = np.bincount(np.arange(n - period) % period, minlength=period).clip(1)
        columns.append(padded.reshape(len(orders), -1, period).sum(axis=1) / pairs)
    name = "the correlation of flips"
    phrases = [f"{name} at positions {i}, {i + p} and so on" for p in _PERIODS for i in range(p)]
    return Measure(name, _betting.on_twins(np.hstack(columns)), tuple(phrases))


def _likeness_to_a_moved_copy(steps: Steps, some: np.ndarray, orders: np.ndarray) -> Measure:
    """A rotation or a reversal flips bits that look random, but gives an earlier point back."""
    children = steps.children[some]
    new, old = (
        np.fft.rfft(2.0 * steps.points[rows][:, orders] - 1) for rows in (children, children - 1)
    )
    rotated, reversed_ = (np.fft.irfft(new * each, steps.dimension) for each in (old.conj(), old))
    likeness = np.maximum(rotated[..., 1:].max(axis=2), reversed_.max(axis=2)) / steps.dimension
    name = "the likeness of a jump to the point before it, rotated or reversed"
    return _single(name, (likeness.round(9) ** 4).mean(axis=0) ** 0.25)

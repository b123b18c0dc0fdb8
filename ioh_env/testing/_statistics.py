"""Numbers that summarise where a run has searched, chosen so that common biases move them."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_MEMORY = 128  # how far back a point's parent is looked for
_OPENING = 8  # the first points, where a fixed order or a biased start is plainest

# By name: one number, or one for each position or distance, which then fills in the name's {}.
Statistics = dict[str, np.ndarray]


def parents_of(points: np.ndarray) -> np.ndarray:
    """For each point but the first, the nearest other before it, whatever the mask or order."""
    count, dimension = points.shape
    bytes_ = np.zeros((count, (dimension + 63) // 64 * 8), np.uint8)
    bytes_[:, : (dimension + 7) // 8] = np.packbits(points, axis=1)
    distances = np.zeros((count, _MEMORY), np.uint16)
    for word in bytes_.view(np.uint64).T:
        padded = np.concatenate([np.full(_MEMORY, word[0]), word[:-1]])
        earlier = sliding_window_view(padded, _MEMORY)[:, ::-1]  # the latest first
        distances += np.bitwise_count(earlier ^ word[:, np.newaxis])
    distances[distances == 0] = dimension + 1  # a repeated step counts again
    return np.maximum(np.arange(count) - 1 - distances.argmin(axis=1), 0)[1:]


def of_bit_values(points: np.ndarray, parents: np.ndarray) -> Statistics:
    """What shows a liking for 0 or for 1."""
    bits, dimension = points.astype(np.float64), points.shape[1]
    steps = _steps(points, parents)
    # A step's flips, less what flipping as many bits anywhere would give each position.
    aimed = steps - steps.mean(axis=1, keepdims=True)
    statistics = {
        "the excess of flips from 1 to 0": _mean((aimed * bits[parents]).sum(axis=1)),
        "the excess of flips from 1 to 0 at position {}": _mean(aimed * (bits[parents] - 0.5)),
    }
    periods = {"the first point": bits[:1], "the first points": bits[:_OPENING], "all points": bits}
    for period, rows in periods.items():
        ones = rows.mean(axis=1)
        statistics |= {
            f"the share of ones in {period}": ones.mean(),
            f"the share of ones at position {{}} in {period}": rows.mean(axis=0),
            f"the distance from {dimension / 2:g} ones in {period}": (
                abs(ones - 0.5).mean() * dimension
            ),
            f"the share of equal neighbours in {period}": (rows[:, 1:] == rows[:, :-1]).mean(),
        }
    return statistics


def of_positions(points: np.ndarray, parents: np.ndarray) -> Statistics:
    """What shows a liking for some positions, for an order, or for neighbours."""
    bits, dimension = points.astype(np.float64), points.shape[1]
    steps = _steps(points, parents)
    place = np.arange(dimension, dtype=np.float64)
    profiles = {
        "the flips": _shares(steps.sum(axis=0)),
        "the first flips": _shares(steps[:_OPENING].sum(axis=0)),
        "the ones in the first points": _shares(bits[:_OPENING].mean(axis=0)),
        "the ones in all points": _shares(bits.mean(axis=0)),
    }
    statistics: Statistics = {}
    for what, profile in profiles.items():
        statistics |= {
            f"the mean position of {what}": profile @ place,
            f"the mean distance from the middle of {what}": profile @ abs(place - place.mean()),
            f"the share of {what} at position {{}}": profile,
        }
    together = _by_distance(steps, steps)
    together[0] = 0.0  # a position and itself
    in_turn = _by_distance(steps[:-1], steps[1:])
    return statistics | {
        "the mean distance of bits flipped together": _shares(together) @ place,
        "the share of bits flipped together that lie {} apart": _shares(together),
        "the mean distance of bits flipped in turn": _shares(in_turn) @ place,
        "the share of bits flipped in turn that lie {} apart": _shares(in_turn),
        "the share of equal neighbours": (bits[:, 1:] == bits[:, :-1]).mean(),
        "the share of equal neighbours in the first point": (bits[0, 1:] == bits[0, :-1]).mean(),
    }


def _steps(points: np.ndarray, parents: np.ndarray) -> np.ndarray:
    """Where each point differs from its parent. A row sums to 1, so long jumps drown nothing."""
    flips = points[1:] ^ points[parents]
    return flips / np.maximum(flips.sum(axis=1, keepdims=True), 1)


def _by_distance(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The sum of first[t, i] · second[t, j] for each distance |i - j|."""
    products = np.einsum("ti,tj->ij", first, second)  # BLAS would start threads for this
    return np.bincount(_distances(first.shape[1]), products.ravel())


@lru_cache(maxsize=4)
def _distances(dimension: int) -> np.ndarray:
    return abs(np.subtract.outer(np.arange(dimension), np.arange(dimension))).ravel()


def _mean(rows: np.ndarray) -> np.ndarray:
    return rows.sum(axis=0) / max(len(rows), 1)


def _shares(weights: np.ndarray) -> np.ndarray:
    return weights / (weights.sum() or 1.0)

"""What the problems that come from a file have in common."""

import math

import numpy as np

from ioh_env.problems.function import Function

_ROOM = 2.0**60  # a few sums of all the weights still fit into 64 bits


class Sparse(Function):
    """A sum of terms, of which a flip touches only its share."""

    solution = None

    @property
    def usual_seconds(self) -> float:
        return 4e-9 * self.effort / self.dimension


def as_whole(weights: np.ndarray) -> tuple[np.ndarray, float]:
    """Whole numbers, and what to divide them by. Their sums are exact, and so cannot drift.

    Decimals of up to 12 places stay exact. Others are rounded to 2⁻⁶⁰ of their total size.
    """
    size = float(np.abs(weights).sum())
    for scale in (10.0**places for places in range(13)):
        if size * scale < _ROOM and (np.round(weights * scale) / scale == weights).all():
            break
    else:
        scale = 2.0 ** min(math.floor(math.log2(_ROOM) - math.log2(size)), 1000)
    return np.round(weights * scale).astype(np.int64), scale


def grouped(keys: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """An order of the entries, in which those with key i lie from starts[i] to starts[i + 1]."""
    starts = np.concatenate([[0], np.bincount(keys, minlength=count).cumsum()])
    return np.argsort(keys, kind="stable"), starts.astype(np.int64)

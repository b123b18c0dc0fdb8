"""Evaluations on their way from a problem to a logger."""

from typing import NamedTuple

import numpy as np

# The columns of `Rows.numbers`.
EVALUATIONS, RAW_Y, RAW_Y_BEST, Y, Y_BEST, IMPROVED = range(6)


class Rows(NamedTuple):
    numbers: np.ndarray
    points: np.ndarray  # packed
    watched: np.ndarray  # floats or None, a column for each watched attribute
    dimension: int

    def only(self, chosen: np.ndarray | slice) -> "Rows":
        return Rows(self.numbers[chosen], self.points[chosen], self.watched[chosen], self.dimension)

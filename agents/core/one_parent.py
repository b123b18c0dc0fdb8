"""The base of the heuristics whose candidates are all children of one parent."""

import math
from typing import Any

import numpy as np

from agents.core.base import Compiled


class OneParent(Compiled):
    """`ask` returns the first rows of `offspring`, made with `agents.operators.flips`.

    The first candidate is a random row. It must be accepted.
    """

    parent_fitness: float
    _flips: Any = None  # a `Flips` while the compiled loop takes children as lists of positions

    _lasting_rows = 0  # how many rows still matter after `tell`

    def reset_rows(self, rows: int) -> None:
        vars(self).pop("_flips", None)  # a copy that was made during a run has one
        self.parent, self.parent_fitness = np.zeros(self.dimension, np.uint8), -math.inf
        self.offspring = np.zeros((rows, self.dimension), np.uint8)

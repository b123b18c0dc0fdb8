"""The base of the heuristics whose candidates are all children of one parent."""

import math
from typing import Any

import numpy as np

from agents.core.base import Compiled
from agents.operators import flips


class OneParent(Compiled):
    """`ask` returns the first rows of `offspring`, made with the methods here.

    The first candidate is a random row. It must be accepted. The methods' names end in `_row`, as
    users' subclasses have attributes of their own with names such as `mutate`.
    """

    parent_fitness: float
    _flips: Any = None  # a `Flips` while the compiled loop takes children as lists of positions

    _lasting_rows = 0  # how many rows still matter after `tell`

    def reset_rows(self, rows: int) -> None:
        vars(self).pop("_flips", None)  # a copy that was made during a run has one
        self.parent, self.parent_fitness = np.zeros(self.dimension, np.uint8), -math.inf
        self.offspring = np.zeros((rows, self.dimension), np.uint8)

    def randomize_row(self, row: int) -> None:
        flips.randomize_row(self._flips, self.rng, self.offspring, row)

    def mutate_row(self, row: int, strength: int) -> None:
        """Make this row the parent with `strength` different, uniformly chosen bits flipped."""
        flips.mutate_row(self._flips, self.rng, self.parent, strength, self.offspring, row)

    def flip_row(self, row: int, positions: np.ndarray) -> None:
        """Make this row the parent with these different positions flipped."""
        flips.flip_row(self._flips, self.parent, positions, self.offspring, row)

    def copy_row(self, source: int, target: int) -> None:
        flips.copy_row(self._flips, self.offspring, source, target)

    def flipped_in_row(self, row: int, positions: np.ndarray) -> None:
        """Write the positions where this row and the parent differ, in rising order."""
        flips.flipped_in_row(self._flips, self.parent, self.offspring, row, positions)

    def accept_row(self, row: int, fitness: float) -> None:
        """Make this row the parent. The other rows are then of no further use."""
        flips.accept_row(self._flips, self.parent, self.offspring, row)
        self.parent_fitness = fitness

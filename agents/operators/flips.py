"""Children of one parent, as rows of bits or as the positions in which they differ from it.

The functions here are the bodies of `OneParent`'s methods, so a heuristic is written once for both
forms. Their first argument is None, and every child is a row of bits, unless the compiled loop has
given the agent a `Flips`. A child with few flips then costs those flips and not n.
"""

from typing import Any

import numpy as np

from agents.jit import Mirrored, inlined, rarely
from agents.operators import variation
from agents.operators.sampling import index_below, word

WHOLE = -1  # in place of a count: the row of bits holds this child


class Flips(Mirrored):
    """For each row, the positions to flip in the parent. The row's bits then mean nothing."""

    _kept = ("positions", "path")

    def __init__(self, parent: np.ndarray, rows: int) -> None:
        self.parent = parent
        # Beyond this many, a whole row is cheaper. It is below where `mutate` changes its method.
        self.limit = 6 + len(parent) // 128
        rows = max(rows, min(1024, 2**16 // self.limit))  # a policy may raise their number
        self.positions = np.empty((rows, self.limit), np.uint32)
        self.counts = np.full(rows, WHOLE, np.int32)
        # It starts with the `gap` positions where the last evaluated point and the parent differ.
        self.path, self.gap = np.empty(3 * self.limit, np.uint32), WHOLE

    def count(self, row: int) -> int:
        return self.counts[np.uintp(row)] if row < len(self.counts) else WHOLE

    def make_whole(self, row: int) -> None:
        if row < len(self.counts):
            self.counts[np.uintp(row)] = WHOLE

    def reserve(self, row: int, count: int) -> bool:
        """Whether this row will be a list of `count` positions."""
        fits = count <= self.limit and row < len(self.counts)
        if fits:
            self.counts[np.uintp(row)] = count
        else:
            self.make_whole(row)
        return fits

    def draw(self, rng: np.random.Generator, row: int, count: int) -> None:
        """The very positions that `mutate` would flip."""
        counter, size = word(rng), len(self.parent)
        positions, parent = self.positions[np.uintp(row)], self.parent
        if count == 1:
            positions[0] = index_below(counter, size)[0]
            return
        drawn = 0
        while drawn < count:  # a bit that is taken is marked in the parent for a moment
            i, counter = index_below(counter, size)
            positions[np.uintp(drawn)] = i
            drawn += parent[i] < 2
            parent[i] |= 2
        for k in range(count):
            parent[positions[k]] &= 1

    @rarely
    def write_out(self, row: int, bits: np.ndarray) -> None:
        if self.count(row) != WHOLE:
            variation.copy(self.parent, bits)
            for k in range(self.counts[row]):
                bits[self.positions[row, k]] ^= 1

    def accept(self, row: int) -> None:
        count = self.counts[np.uintp(row)]
        positions = self.positions[np.uintp(row)]
        path = self.path
        gap, is_last = self.gap, self.gap == count
        fits = gap >= 0 and gap + count <= 2 * self.limit
        for k in range(count):
            self.parent[positions[k]] ^= 1
            if fits:
                is_last &= path[k] == positions[k]
                path[np.uintp(gap + k)] = positions[k]
        self.gap = WHOLE if not fits else 0 if is_last else gap + count

    def route(self, row: int) -> int:
        """How many positions of `path` lead from the last evaluated point to this row, or WHOLE."""
        count = self.count(row)
        if count == WHOLE or self.gap == WHOLE:
            return WHOLE
        for k in range(count):
            self.path[np.uintp(self.gap + k)] = self.positions[np.uintp(row), k]
        return self.gap + count

    def arrive(self, row: int) -> None:
        """This row has been evaluated."""
        self.gap = self.count(row)
        for k in range(self.gap):
            self.path[k] = self.positions[np.uintp(row), k]


Rows = np.ndarray
MaybeFlips = Any


@inlined
def randomize_row(flips: MaybeFlips, rng: np.random.Generator, rows: Rows, row: int) -> None:
    if flips is not None:
        flips.make_whole(row)
    variation.randomize(rng, rows[row])


@inlined
def mutate_row(
    flips: MaybeFlips,
    rng: np.random.Generator,
    parent: np.ndarray,
    count: int,
    rows: Rows,
    row: int,
) -> None:
    if flips is not None:  # noqa: SIM102 (Numba drops this branch only if it stands alone)
        if flips.reserve(row, count):
            flips.draw(rng, row, count)
            return
    variation.mutate(rng, parent, count, rows[row])


@inlined
def flip_row(
    flips: MaybeFlips, parent: np.ndarray, positions: np.ndarray, rows: Rows, row: int
) -> None:
    if flips is not None:  # noqa: SIM102
        if flips.reserve(row, len(positions)):
            for k in range(len(positions)):
                flips.positions[row, k] = positions[k]
            return
    variation.copy(parent, rows[row])
    for k in range(len(positions)):
        rows[row, positions[k]] ^= 1


@inlined
def copy_row(flips: MaybeFlips, rows: Rows, source: int, target: int) -> None:
    if flips is not None:
        count = flips.counts[target] = flips.counts[source]
        for k in range(count):
            flips.positions[target, k] = flips.positions[source, k]
        if count != WHOLE:
            return
    variation.copy(rows[source], rows[target])


@inlined
def flipped_in_row(
    flips: MaybeFlips, parent: np.ndarray, rows: Rows, row: int, positions: np.ndarray
) -> None:
    if flips is not None:  # noqa: SIM102
        if flips.counts[row] != WHOLE:
            for k in range(flips.counts[row]):  # an insertion sort, as there are few
                place, position = k, flips.positions[row, k]
                while place and positions[place - 1] > position:
                    positions[place] = positions[place - 1]
                    place -= 1
                positions[place] = position
            return
    variation.differences(parent, rows[row], positions)


@inlined
def accept_row(flips: MaybeFlips, parent: np.ndarray, rows: Rows, row: int) -> None:
    row = row + len(rows) if row < 0 else row
    if flips is not None:
        if flips.count(row) != WHOLE:
            flips.accept(row)
            return
        flips.gap = WHOLE
    variation.copy(rows[row], parent)

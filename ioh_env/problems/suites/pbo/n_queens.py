"""F23: the N-queens problem (section 3.11)."""

import numpy as np

from agents.jit import Link, rarely
from agents.jit.instructions import count_ones, trailing_zeros
from ioh_env.problems.function import Function, Kernel, square_side
from ioh_env.problems.words import ONE, ZERO, clear, lowest, merge, ones, toggle, window


class NQueens(Function):
    """Queens on an N × N board, less N for each one too many on a line (equation 6)."""

    never_negative = False

    def __init__(self, dimension: int) -> None:
        super().__init__(dimension)
        self.side = square_side(dimension)

    def __call__(self, x: np.ndarray) -> float:
        i, j = np.nonzero(x.reshape(self.side, self.side))
        lines = (i, j, j - i + self.side, i + j)
        return len(i) - self.side * sum(len(line) - len(np.unique(line)) for line in lines)

    def kernel(self) -> Link:
        return _NQueensKernel(self.side).link()

    @property
    def solution(self) -> np.ndarray:
        """Queens a knight's move apart, with the classic repairs where N mod 6 is 2 or 3."""
        side = self.side
        even, odd = list(range(2, side + 1, 2)), list(range(1, side + 1, 2))
        if side in (2, 3):
            even = []
        elif side % 6 == 2:
            odd = [3, 1, *odd[3:], 5]
        elif side % 6 == 3:
            even, odd = [*even[1:], 2], [*odd[2:], 1, 3]
        board = np.zeros((side, side), np.int64)
        board[np.arange(len(even + odd)), np.array(even + odd) - 1] = 1
        return board.ravel()


class _NQueensKernel(Kernel):
    """Each queen lies on four lines, so the surplus is 4 · queens less the occupied lines."""

    def __init__(self, side: int) -> None:
        self.side = side
        self.columns, self.falling, self.rising = np.zeros((3, side // 32 + 3), np.uint64)
        # For flips: the queens on each row, column, falling and rising diagonal.
        self.lines, self.is_current = np.zeros(6 * side, np.int32), False
        self.queens = self.occupied = 0

    def after_flips(self, words: np.ndarray, positions: np.ndarray) -> float:
        if not self.is_current:
            self.count_lines(words)
        for k in range(len(positions)):
            self.move(positions[k], toggle(words, positions[k]))
        return self.queens - self.side * (4 * self.queens - self.occupied)

    @rarely
    def count_lines(self, words: np.ndarray) -> None:
        clear(self.lines)
        self.queens, self.occupied, self.is_current = 0, 0, True
        for w in range(len(words) - 1):
            left = words[w]
            while left:
                self.move(64 * w + trailing_zeros(left), 1)
                left &= left - ONE

    def move(self, square: int, change: int) -> None:
        """Add a queen, or with -1 remove one."""
        side = self.side
        i = np.int64(np.uint32(square) // np.uint32(side))
        j = square - i * side
        self.queens += change
        for line in (i, side + j, 3 * side + j - i, 4 * side + i + j):
            before = self.lines[np.uintp(line)]
            self.lines[np.uintp(line)] = before + change
            self.occupied += (before == 0) - (before + change == 0)

    def value(self, words: np.ndarray) -> float:
        self.is_current = False
        occupied = self.small_board(words) if self.side <= 32 else self.large_board(words)
        queens = ones(words)
        return queens - self.side * (4 * queens - occupied)

    def small_board(self, words: np.ndarray) -> int:
        side, rows = self.side, 0
        columns = falling = rising = ZERO
        for i in range(side):
            row = window(words, i * side) & lowest(side)
            rows += row != ZERO
            columns |= row
            falling = falling << ONE | row
            rising |= row << np.uint64(i)
        return rows + count_ones(columns) + count_ones(falling) + count_ones(rising)

    def large_board(self, words: np.ndarray) -> int:
        side, columns, falling, rising = self.side, self.columns, self.falling, self.rising
        for w in range(len(columns)):
            columns[w] = falling[w] = rising[w] = 0
        rows = 0
        for i in range(side):
            row = ZERO
            for j in range(0, side, 64):
                part = window(words, i * side + j) & lowest(side - j)
                row |= part
                columns[j >> 6] |= part
                merge(falling, j + side - 1 - i, part)
                merge(rising, j + i, part)
            rows += row != ZERO
        return rows + ones(columns) + ones(falling) + ones(rising)

"""P3's memory: levels of distinct solutions, each level with its linkage tree."""

import numpy as np
from numba import njit

from agents.core.base import Compiled
from agents.model_based.linkage import (
    copy_genes,
    count_pairs,
    create_clusters,
    gene_distances,
    pair,
    shuffle,
)
from agents.operators import copy, uniform_index

_FIRST_CAPACITY = 16
_EMPTY = -1


class Pyramid(Compiled):
    """It is no agent; the base class only has its methods compiled along with P3's."""

    _calls_are_compiled = False

    def __init__(self, dimension: int, rng: np.random.Generator, ties: int) -> None:
        self.reset(dimension, rng)
        self.ties = ties
        self.count = self.height = 0
        self.solutions = np.zeros((_FIRST_CAPACITY, dimension), np.uint8)
        self.hashset = np.full(2 * _FIRST_CAPACITY, _EMPTY, np.int32)  # rows of `solutions`
        # From here on, one row for each level.
        self.sizes, self.cluster_counts = np.zeros(0, np.int64), np.zeros(0, np.int64)
        self.members = np.zeros((0, _FIRST_CAPACITY), np.int32)  # rows of `solutions`
        self.both_ones = np.zeros((0, dimension * (dimension + 1) // 2), np.int32)
        # Cluster c is genes[starts[c] : stops[c]].
        self.genes = np.zeros((0, dimension), np.int32)
        self.starts = np.zeros((0, 2 * dimension), np.int32)
        self.stops = np.zeros((0, 2 * dimension), np.int32)

    def add_if_new(self, level: int, solution: np.ndarray) -> None:
        """A solution that any level holds is not stored again."""
        if self.count == len(self.solutions):
            self.double_capacity()
        slot = _slot(self.hashset, self.solutions, solution)
        if self.hashset[slot] != _EMPTY:
            return
        if level == self.height:
            self.add_level()
        copy(solution, self.solutions[self.count])
        self.hashset[slot] = self.members[level, self.sizes[level]] = self.count
        self.count += 1
        self.sizes[level] += 1
        count_pairs(solution, self.both_ones[level])
        genes = self.genes[level]
        for gene in range(self.dimension):
            genes[gene] = gene
        shuffle(self.rng, genes)  # so that no tie goes by position
        distances = gene_distances(self.both_ones[level], self.sizes[level], genes, True)
        self.cluster_counts[level] = create_clusters(
            distances, genes, self.starts[level], self.stops[level], self.rng, self.ties
        )

    def donate(self, level: int, cluster: int, solution: np.ndarray) -> bool:
        """Copy a cluster from a random donor that differs on it, if the level has one."""
        genes = self.genes[level, self.starts[level, cluster] : self.stops[level, cluster]]
        donors = self.members[level, : self.sizes[level]]
        if _all_agree(self.both_ones[level], len(donors), genes, solution):
            return False
        for done in range(len(donors)):  # a shuffle that goes no further than it must
            chosen = done + uniform_index(self.rng, len(donors) - done)
            donors[done], donors[chosen] = donors[chosen], donors[done]
            if copy_genes(self.solutions[donors[done]], genes, solution):
                break
        return True

    def add_level(self) -> None:
        self.height += 1
        self.sizes, self.cluster_counts = _longer(self.sizes), _longer(self.cluster_counts)
        self.members = _enlarged(self.members, 1, 0)
        self.both_ones = _enlarged(self.both_ones, 1, 0)
        self.genes = _enlarged(self.genes, 1, 0)
        self.starts = _enlarged(self.starts, 1, 0)
        self.stops = _enlarged(self.stops, 1, 0)

    def double_capacity(self) -> None:
        self.solutions = _enlarged(self.solutions, self.count, 0)
        self.members = _enlarged(self.members, 0, self.count)
        self.hashset = np.full(2 * len(self.solutions), _EMPTY, np.int32)
        for row in range(self.count):
            self.hashset[_slot(self.hashset, self.solutions, self.solutions[row])] = row


@njit
def _slot(hashset: np.ndarray, solutions: np.ndarray, solution: np.ndarray) -> int:
    """Where the hash set has `solution`, or else the empty slot that it would get."""
    code = 0
    for bit in solution:
        code = (code + bit + 1) * 48271 % (2**31 - 1)  # a Lehmer generator, used as a hash
    slot = code % len(hashset)
    while hashset[slot] != _EMPTY and not _equal(solutions[hashset[slot]], solution):
        slot = (slot + 1) % len(hashset)
    return slot


@njit
def _equal(first: np.ndarray, second: np.ndarray) -> bool:
    differences = 0
    for gene in range(len(first)):
        differences += first[gene] != second[gene]
    return differences == 0


@njit
def _all_agree(both_ones: np.ndarray, size: int, genes: np.ndarray, solution: np.ndarray) -> bool:
    """Whether a whole level has the solution's values on `genes`, which spares the search."""
    for gene in genes:  # noqa: SIM110 (Numba compiles no generator)
        if both_ones[pair(gene, gene)] != size * solution[gene]:
            return False
    return True


@njit
def _longer(numbers: np.ndarray) -> np.ndarray:
    longer = np.zeros(len(numbers) + 1, numbers.dtype)
    for i in range(len(numbers)):
        longer[i] = numbers[i]
    return longer


@njit
def _enlarged(table: np.ndarray, more_rows: int, more_columns: int) -> np.ndarray:
    rows, columns = table.shape
    larger = np.zeros((rows + more_rows, columns + more_columns), table.dtype)
    for row in range(rows):
        for column in range(columns):
            larger[row, column] = table[row, column]
    return larger

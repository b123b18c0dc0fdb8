"""P3's linkage tree: which genes of a level vary together."""

import math

import numpy as np
from numba import njit


@njit
def pair(high: int, low: int) -> int:
    """Where a triangular table keeps two genes, with high >= low."""
    return high * (high + 1) // 2 + low


@njit
def count_pairs(solution: np.ndarray, both_ones: np.ndarray) -> None:
    """Add a solution to the counts of 1-1 pairs. A gene paired with itself counts its ones."""
    for high in range(len(solution)):
        if solution[high]:
            row = both_ones[pair(high, 0) :]
            for low in range(high + 1):
                row[low] += solution[low]


@njit
def gene_distances(both_ones: np.ndarray, size: int, genes: np.ndarray) -> np.ndarray:
    """2 - (H(i) + H(j)) / H(i, j) for each two of `genes`, and 0 where neither varies."""
    term = np.zeros(size + 1)  # what a value that occurs so many times adds to an entropy
    for count in range(1, size):
        term[count] = -count / size * math.log(count / size)
    distances = np.zeros((len(genes), len(genes)))
    for i in range(len(genes)):
        ones_i = both_ones[pair(genes[i], genes[i])]
        for j in range(i):
            ones_j = both_ones[pair(genes[j], genes[j])]
            both = both_ones[pair(max(genes[i], genes[j]), min(genes[i], genes[j]))]
            # Summed in pairs, so that swapping 0 and 1, or i and j, does not change the rounding.
            apart = (term[ones_i] + term[size - ones_i]) + (term[ones_j] + term[size - ones_j])
            agreeing = term[both] + term[size - ones_i - ones_j + both]
            joint = agreeing + (term[ones_i - both] + term[ones_j - both])
            distances[i, j] = distances[j, i] = 2.0 - apart / joint if joint > 0.0 else 0.0
    return distances


@njit
def _merge_nearest(distances: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Merge the two clusters of least mean distance until one is left.

    Nodes 0 to n - 1 are the genes, and each merger makes the next node. Returns each node's
    children, its size, and whether it is useful. Following a chain of nearest neighbours until two
    are each other's gives the same tree as searching all pairs each time, in O(n²).
    """
    n = len(distances)
    children, sizes = np.zeros((2 * n - 1, 2), np.int64), np.ones(2 * n - 1, np.int64)
    useful = np.ones(2 * n - 1, np.bool_)
    node_in = np.arange(n)  # which node a row of `distances` stands for; -1 once it is merged
    chain, length = np.zeros(n, np.int64), 1  # row 0 is never given up, so it starts the chain
    for node in range(n, 2 * n - 1):
        while True:
            last = chain[length - 1]
            previous = nearest = chain[length - 2] if length > 1 else -1
            least = distances[last, previous] if length > 1 else math.inf
            for row in range(n):
                if distances[last, row] < least and row != last and node_in[row] >= 0:
                    nearest, least = row, distances[last, row]
            if nearest == previous:
                break
            chain[length] = nearest
            length += 1
        length = max(length - 2, 1)
        left, right = node_in[previous], node_in[last]
        children[node, 0], children[node, 1] = left, right
        sizes[node] = sizes[left] + sizes[right]
        if least == 0.0:  # they always vary together, so only their union is worth trying
            useful[left] = useful[right] = False
        share = sizes[right] / sizes[node]
        for row in range(n):
            # In this form the mean is never rounded to below both parts, which the chain needs.
            mean = distances[previous, row] + share * (
                distances[last, row] - distances[previous, row]
            )
            distances[previous, row] = distances[row, previous] = mean
        node_in[previous], node_in[last] = node, -1
    useful[-1] = False  # all genes together would only copy the donor
    return children, sizes, useful


@njit
def create_clusters(
    both_ones: np.ndarray, size: int, genes: np.ndarray, starts: np.ndarray, stops: np.ndarray
) -> int:
    """The useful clusters of a level of `size` solutions, smallest first. Returns their number.

    Ties go by the order of `genes`, which is then changed so that cluster c is
    `genes[starts[c] : stops[c]]`.
    """
    n, given = len(genes), genes.copy()
    children, sizes, useful = _merge_nearest(gene_distances(both_ones, size, genes))
    first = np.zeros(2 * n - 1, np.int64)
    for node in range(2 * n - 2, n - 1, -1):
        left, right = children[node, 0], children[node, 1]
        first[left], first[right] = first[node], first[node] + sizes[left]
    for leaf in range(n):
        genes[first[leaf]] = given[leaf]

    place = np.zeros(n + 2, np.int64)  # a counting sort: where the next cluster of a size goes
    for node in range(2 * n - 1):
        place[sizes[node] + 1] += useful[node]
    for cluster_size in range(1, n + 2):
        place[cluster_size] += place[cluster_size - 1]
    for node in range(2 * n - 1):
        if useful[node]:
            cluster = place[sizes[node]]
            starts[cluster], stops[cluster] = first[node], first[node] + sizes[node]
            place[sizes[node]] += 1
    return place[n + 1]

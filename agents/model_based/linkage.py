"""The linkage tree of P3 and GOMEA: which genes of a population vary together."""

import math

import numpy as np
from numba import njit

from agents.operators import uniform_index

MAX_DIMENSION = 2500
# Of equally near clusters: take the first; do as P3's option `as_authors` says; the smallest.
IN_ORDER, AS_P3_DOES, TO_SMALLEST = range(3)


def require_small(name: str, dimension: int) -> None:
    if dimension > MAX_DIMENSION:
        raise ValueError(
            f"{name} takes a dimension of at most {MAX_DIMENSION:,}, not {dimension:,}: "
            "its memory and its time for each linkage tree grow with the dimension squared"
        )


@njit
def shuffle(rng: np.random.Generator, items: np.ndarray) -> None:
    for last in range(len(items) - 1, 0, -1):
        chosen = uniform_index(rng, last + 1)
        items[last], items[chosen] = items[chosen], items[last]


@njit
def copy_genes(donor: np.ndarray, genes: np.ndarray, solution: np.ndarray) -> bool:
    """Returns whether that changed the solution."""
    changed = False
    for gene in genes:
        changed |= solution[gene] != donor[gene]
        solution[gene] = donor[gene]
    return changed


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
def gene_distances(both_ones: np.ndarray, size: int, genes: np.ndarray, scaled: bool) -> np.ndarray:
    """For each two of `genes`, 1 less their mutual information, H(i) + H(j) - H(i, j).

    If `scaled`, as in P3, the information is divided by H(i, j), and the distance is 0 where
    neither gene varies.
    """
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
            if not scaled:
                distances[i, j] = distances[j, i] = 1.0 - (apart - joint)
            elif joint > 0.0:
                distances[i, j] = distances[j, i] = 2.0 - apart / joint
    return distances


@njit
def _merge_nearest(
    distances: np.ndarray, rng: np.random.Generator, ties: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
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
    rows = np.arange(n)
    for node in range(n, 2 * n - 1):
        if ties == AS_P3_DOES:
            shuffle(rng, rows)
        while True:
            last = chain[length - 1]
            previous = nearest = chain[length - 2] if length > 1 else -1
            least = distances[last, previous] if length > 1 else math.inf
            for row in rows:
                if distances[last, row] > least or row == last or node_in[row] < 0:
                    continue
                is_smaller = ties == TO_SMALLEST and sizes[node_in[row]] < sizes[node_in[nearest]]
                if distances[last, row] < least or is_smaller:
                    nearest, least = row, distances[last, row]
            if nearest == previous:
                break
            chain[length] = nearest
            length += 1
        length = max(length - 2, 1)
        left, right = node_in[previous], node_in[last]
        children[node, 0], children[node, 1] = left, right
        sizes[node] = sizes[left] + sizes[right]
        # Clusters at the distance 0 always vary together, so only their union is worth trying.
        if least == 0.0 or (ties == AS_P3_DOES and abs(least) < 0.5 / 65536):
            useful[left] = useful[right] = False
        share = sizes[right] / sizes[node]
        for other in range(n):
            # In this form the mean is never rounded to below both parts, which the chain needs.
            mean = distances[previous, other] + share * (
                distances[last, other] - distances[previous, other]
            )
            distances[previous, other] = distances[other, previous] = mean
        node_in[previous], node_in[last] = node, -1
    useful[-1] = False  # all genes together would only copy the donor
    return children, sizes, useful


@njit
def create_clusters(
    distances: np.ndarray,
    genes: np.ndarray,
    starts: np.ndarray,
    stops: np.ndarray,
    rng: np.random.Generator,
    ties: int,
) -> int:
    """The useful clusters of genes with these distances, smallest first. Returns their number.

    Ties go by the order of `genes`, which is then changed so that cluster c is
    `genes[starts[c] : stops[c]]`.
    """
    n, given = len(genes), genes.copy()
    children, sizes, useful = _merge_nearest(distances, rng, ties)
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
    nodes = np.arange(2 * n - 1)
    if ties == AS_P3_DOES:
        shuffle(rng, nodes)
    for each in nodes:
        if useful[each]:
            cluster = place[sizes[each]]
            starts[cluster], stops[cluster] = first[each], first[each] + sizes[each]
            place[sizes[each]] += 1
    return place[n + 1]

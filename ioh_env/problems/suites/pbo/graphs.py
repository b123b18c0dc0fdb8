"""F19 to F22: the Ising models (section 3.9) and the maximum independent set (section 3.10)."""

import numpy as np

from agents.jit import Link, Mirror, python_only
from agents.jit.instructions import count_ones, shift_pair
from ioh_env.problems.function import Function, Kernel, at_least, square_side
from ioh_env.problems.sparse import grouped
from ioh_env.problems.words import bit, blank, ones, packed, toggle


class _GraphKernel(Kernel):
    """Edges in bands of equal span, so that a shift and a mask reach 64 edges at once."""

    def __init__(self, dimension: int, edge_groups: list[tuple[np.ndarray, np.ndarray]]) -> None:
        spans, masks = [], []
        for starts, ends in edge_groups:
            for step in np.unique(ends - starts):
                lower_ends = np.zeros(dimension, np.uint8)
                lower_ends[np.minimum(starts, ends)[ends - starts == step]] = 1
                spans.append(abs(step))
                masks.append(packed(lower_ends))
        self.spans = np.array(spans, np.int64)
        self.masks = np.array(masks, np.uint64).reshape(len(spans), len(blank(dimension)))
        self.edges = sum(len(starts) for starts, _ in edge_groups)
        self.even = dimension - dimension % 2
        self.given = dimension, edge_groups
        self.neighbours = np.zeros((0, 0), np.uint32)
        self.counted = self.chosen = 0  # edges and vertices, at the last point

    @python_only
    def prepare_flips(self, mirror: Mirror) -> None:
        """For each vertex, its degree and then its neighbours. A bit that is always 0 fills up."""
        dimension, groups = self.given
        starts, ends = (np.concatenate(side) for side in zip(*groups, strict=True))
        starts, ends = starts[starts != ends], ends[starts != ends]
        vertices, others = np.append(starts, ends), np.append(ends, starts)
        order, firsts = grouped(vertices, dimension)
        degrees = np.diff(firsts)
        table = np.full((dimension, 1 + degrees.max()), 64 * (len(blank(dimension)) - 1), np.uint32)
        places = np.arange(len(order)) - np.repeat(firsts[:-1], degrees)
        table[:, 0], table[vertices[order], 1 + places] = degrees, others[order]
        mirror.set("neighbours", table)

    def ones_around(self, words: np.ndarray, vertex: int) -> int:
        total = 0
        for i in range(1, self.neighbours.shape[1]):
            total += np.int64(bit(words, self.neighbours[vertex, i]))  # type: ignore[assignment]
        return total

    def count_edges(self, words: np.ndarray, both_set: bool) -> int:
        """The edges whose two ends are set, or else those whose ends differ."""
        total = 0
        for band in range(len(self.spans)):
            span, mask = self.spans[band], self.masks[band]
            ahead = words[span >> 6 :]
            for w in range(len(ahead) - 1):
                partners = shift_pair(ahead[w + 1], ahead[w], np.uint64(span))
                pairs = words[w] & partners if both_set else words[w] ^ partners
                total += count_ones(pairs & mask[w])
        return total


class _Ising(Function):
    """The number of edges whose ends agree (equation 2, whose printed minus should be a plus)."""

    edges: list[tuple[np.ndarray, np.ndarray]]

    def __call__(self, x: np.ndarray) -> float:
        return sum((x[u] == x[v]).sum() for u, v in self.edges)

    def kernel(self) -> Link:
        return _IsingKernel(self.dimension, self.edges).link()


class _IsingKernel(_GraphKernel):
    def value(self, words: np.ndarray) -> float:
        self.counted = self.count_edges(words, False)
        return self.edges - self.counted

    def after_flips(self, words: np.ndarray, positions: np.ndarray) -> float:
        for k in range(len(positions)):
            degree, around = self.neighbours[positions[k], 0], self.ones_around(words, positions[k])
            self.counted += toggle(words, positions[k]) * (int(degree) - 2 * around)
        return self.edges - self.counted


class IsingRing(_Ising):
    def __init__(self, dimension: int) -> None:
        super().__init__(dimension)
        self.edges = [(np.arange(dimension), np.roll(np.arange(dimension), -1))]


class IsingTorus(_Ising):
    steps: tuple[tuple[int, int], ...] = ((1, 0), (0, 1))

    def __init__(self, dimension: int) -> None:
        super().__init__(dimension)
        grid = np.arange(dimension).reshape(-1, square_side(dimension))
        self.edges = [(np.roll(grid, step, (0, 1)).ravel(), grid.ravel()) for step in self.steps]


class IsingTriangular(IsingTorus):
    steps = ((1, 0), (0, 1), (1, 1))


class MIVS(Function):
    """Chosen vertices, less n for each edge between two of them (equation 4).

    The graph is two paths, with each vertex also joined to its diagonal neighbours on the other.
    An odd dimension ignores its last bit.
    """

    never_negative = False

    def __init__(self, dimension: int) -> None:
        super().__init__(at_least(2, dimension))
        self.half = half = dimension // 2
        i = np.arange(half - 1)
        along = np.concatenate([i, i + half])
        self.edges = [(along, along + 1), (i, i + half + 1), (i + 1, i + half)]

    def __call__(self, x: np.ndarray) -> float:
        n = 2 * self.half
        return x[:n].sum() - n * sum(x[u] @ x[v] for u, v in self.edges)

    def kernel(self) -> Link:
        return _MIVSKernel(self.dimension, self.edges).link()

    @property
    def solution(self) -> np.ndarray:
        x = np.zeros(self.dimension, np.int64)
        x[: self.half : 2] = x[self.half : 2 * self.half : 2] = 1
        return x


class _MIVSKernel(_GraphKernel):
    def value(self, words: np.ndarray) -> float:
        self.chosen = ones(words) - count_ones(bit(words, self.even))
        self.counted = self.count_edges(words, True)
        return self.chosen - self.even * self.counted

    def after_flips(self, words: np.ndarray, positions: np.ndarray) -> float:
        for k in range(len(positions)):
            change = toggle(words, positions[k])
            self.chosen += change * (positions[k] < self.even)
            self.counted += change * self.ones_around(words, positions[k])
        return self.chosen - self.even * self.counted

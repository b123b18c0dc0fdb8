"""The steps of a run: how each point differs from the earlier one that it was likely made from.

No mask and no order of the bits changes which steps are found, or their kind.
"""

import numpy as np

from ioh_env.testing.playing import Path

_SHORTEST_MEMORY = 128  # how far back a point's parent is looked for
_MOST_COMPARISONS = 1_500_000


def packed(rows: np.ndarray) -> np.ndarray:
    """Each row of bits as a column of machine words."""
    octets = np.zeros((len(rows), (rows.shape[1] + 63) // 64 * 8), np.uint8)
    octets[:, : (rows.shape[1] + 7) // 8] = np.packbits(rows, axis=1)
    return octets.view(np.uint64).T.copy()


def parents_of(path: Path, children: np.ndarray, memory: int) -> np.ndarray:
    """For each child the nearest other point among the last before it, and the best so far."""
    points, values = path.points, path.values
    count, dimension = points.shape
    best = np.maximum.accumulate(values)
    holders = (values == best, np.diff(best, prepend=-np.inf) > 0)  # the last and the first
    champions = [np.maximum.accumulate(held * np.arange(count))[children - 1] for held in holders]
    recent = np.maximum(children[:, None] - np.arange(1, min(memory, count) + 1), 0)
    candidates = np.column_stack([recent, *champions])
    distances = np.zeros(candidates.shape, np.uint16)
    for word in packed(points):
        distances += np.bitwise_count(word.take(candidates) ^ word[children, None])
    distances[distances == 0] = dimension + 1  # a repeated step counts again
    return candidates[np.arange(len(children)), distances.argmin(axis=1)]


class Steps:
    def __init__(self, path: Path, generation: int) -> None:
        self.points = points = path.points.view(bool)  # which NumPy searches much faster
        count, self.dimension = points.shape
        memory = max(_SHORTEST_MEMORY, 2 * generation)
        self.children = np.arange(1, count)
        if (surplus := count - _MOST_COMPARISONS // memory) > 1:
            # Of a long run, keep stretches from all along it.
            stretch = (count - surplus) // 16 + 1
            self.children = self.children[self.children % (count // 16 + 1) < stretch]
        self.parents = parents_of(path, self.children, memory)
        self.flips = points[self.children] != points[self.parents]
        self.size = size = self.flips.sum(axis=1)
        far = 4 * size > max(self.dimension, 12)
        self.kept = np.isin(self.children, self.parents) & (size > 0)
        self.is_offspring = self.children >= generation  # and not of the first generation
        # By kind, so that a rare operator is not drowned by the common one.
        self.kinds = {
            "steps of 2 or 3 bits": (size == 2) | (size == 3),
            "larger steps": (size > 3) & ~far,
            "jumps": far & self.is_offspring,
        }

    def shares(self, chosen: np.ndarray | slice) -> np.ndarray:
        """The flips of some steps. A row sums to 1, so that long jumps drown nothing."""
        return self.flips[chosen] / np.maximum(self.size[chosen], 1).astype(np.float32)[:, None]

"""A table of how often each fitness value has been met."""

import numpy as np

from agents.jit import inlined, rarely

NO_NODE = 0  # the root is the left child of this one


class FrequencyTable:
    """`counts[node_of(value)]` is a value's count, which starts at 0.

    It is a search tree, as a hash would need numbers and not just comparisons. An agent inherits
    from it, since stores know these arrays as the agent's own attributes.
    """

    def reset_table(self) -> None:
        self.values, self.counts = np.zeros(0), np.zeros(64, np.int64)
        self.links = np.zeros(128, np.int64)  # node i has its children at 2i and 2i + 1
        self.nodes = 1

    def allocate_values(self, fitness: np.ndarray) -> None:
        """Before the first `node_of`."""
        # Copy the fitness's dtype, which is object under ordinal feedback.
        self.values = np.concatenate((np.zeros(len(self.counts) - 1), fitness[:1]))

    def node_of(self, value: float) -> int:
        links, values = self.links, self.values  # each read of these counts a reference
        node = links[0]
        while node != NO_NODE and value != values[node]:
            node = links[2 * node + (value > values[node])]
        return self.insert(value) if node == NO_NODE else node

    @rarely
    def insert(self, value: float) -> int:
        """A treap: a node lies above those of lower priority, which keeps the tree shallow."""
        if self.nodes == len(self.counts):
            self.values = self.values[np.arange(2 * self.nodes) % self.nodes]
            self.counts = np.concatenate((self.counts, 0 * self.counts))
            self.links = np.concatenate((self.links, 0 * self.links))
        new, links, place = self.nodes, self.links, 0
        self.values[new], self.nodes = value, new + 1
        while links[place] != NO_NODE and _priority(links[place]) > _priority(new):
            place = 2 * links[place] + (value > self.values[links[place]])
        # The nodes that were below this place are split into the new node's two sides.
        node, lower, higher = links[place], 2 * new, 2 * new + 1
        links[place] = new
        while node != NO_NODE:
            if value > self.values[node]:
                links[lower], lower = node, 2 * node + 1
                node = links[lower]
            else:
                links[higher], higher = node, 2 * node
                node = links[higher]
        links[lower] = links[higher] = NO_NODE
        return new


@inlined
def _priority(node: int) -> int:
    return node * 2654435769 % 2**32  # 2^32 over the golden ratio spreads the nodes evenly

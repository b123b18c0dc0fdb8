"""From a new agent to a report that sets it beside three of the paper's.

python examples/first_agent.py --dimension 64 --out first
"""

import argparse
import math
from pathlib import Path

import numpy as np

import agents
import ioh_env
from agents.operators import mutate


class Impatient(agents.Compiled):
    """Local search that flips one more bit whenever it has been stuck for too long."""

    def __init__(self, patience=4.0):
        self.patience = patience  # in multiples of the dimension

    def reset(self, dimension, rng):
        super().reset(dimension, rng)  # sets self.dimension and self.rng
        self.parent = rng.integers(2, size=dimension, dtype=np.uint8)
        self.children = np.zeros((1, dimension), np.uint8)
        self.parent_fitness = -math.inf
        self.failures = 0

    def flips(self):
        return 1 + int(self.failures / (self.patience * self.dimension)) % self.dimension

    def ask(self):
        mutate(self.rng, self.parent, self.flips(), self.children[0])
        return self.children

    def tell(self, fitness):
        self.failures = 0 if fitness[0] > self.parent_fitness else self.failures + 1
        if fitness[0] >= self.parent_fitness:
            self.parent[:] = self.children[0]
            self.parent_fitness = fitness[0]

    @property
    def parameters(self):
        return {"flips": self.flips()}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dimension", type=int, default=64)
    parser.add_argument("--out", type=Path, default=Path("first"))
    arguments = parser.parse_args()

    experiment = ioh_env.Experiment(
        agents=[Impatient, "rls", "ea", "fga"],
        problems=["OneMax", "LeadingOnes", "OneMaxRuggedness2", "IsingRing"],
        dimensions=arguments.dimension,
        instances="1-6,51-55",
    )
    results = experiment.run(arguments.out / "results")
    print(results.runs.groupby(["problem", "agent"])["solved"].mean().unstack().round(2))
    print("Open", ioh_env.report.write(results, arguments.out / "report.html"))

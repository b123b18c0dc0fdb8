"""The agent whose policy was learned."""

import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from agents.core.base import Controls
from agents.core.network import Forward
from agents.core.observations import OBSERVATIONS, Observer
from agents.local_search.sweep import SweepAndJump


class Learned(SweepAndJump):
    """A (1+1) search whose steps a learned policy chooses. Its name here is "learned".

    A step either flips the next bit of a random cyclic order, or jumps by a heavy-tailed number of
    bits. The child is kept unless it is worse. Before each step, a small network sets the chance of
    a jump and the weight of the tail, which are logged as `jump_chance` and `exponent`. It sees
    only ranks and counts, such as the evaluations since the last improvement.

    Source:
        `examples/train_learned.py` trains the network, on generated problems only. The weights are
        in learned.json, beside this file.

    Examples:
        >>> import ioh_env
        >>> from agents import Learned
        >>> run = ioh_env.run(Learned(), ioh_env.make("OneMax", 50), seed=0)
        >>> run.solved
        True
    """

    def __init__(self) -> None:
        super().__init__()

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        names, centres, scales, hidden, weights, self.ends = _policy()
        self.observed = np.array([OBSERVATIONS.index(name) for name in names])
        self.observation, self.observer = np.zeros(len(names)), Observer()
        self.observer.restart(self.dimension, 1)
        self.network = Forward(names, centres, scales, hidden, weights, self.dimension)
        self.jump_chance, self.exponent = 0.5, 2.0  # until the first choice

    def ask(self) -> np.ndarray:
        if self.started:
            for i in range(len(self.observed)):
                self.observation[i] = self.observer.value(self.observed[i])
            self.network.take(self.observation)
            self.jump_chance, self.exponent = self.chosen(0), self.chosen(1)
        return self.propose()

    def chosen(self, control: int) -> float:
        low, high = self.ends[control, 0], self.ends[control, 1]
        return min(low + self.network.share(control) * (high - low), high)

    def tell(self, fitness: np.ndarray) -> None:
        self.observer.see(fitness[0])
        self.observer.end_generation()
        self.select(fitness[0])

    @property
    def parameters(self) -> dict[str, float]:
        return {"jump_chance": self.jump_chance, "exponent": self.exponent}

    @property
    def controls(self) -> Controls:
        return {}


@cache
def _policy() -> tuple[Any, ...]:
    stored = json.loads(Path(__file__).with_name("learned.json").read_bytes())
    names, centres, scales = zip(
        *((each["name"], each["centre"], each["scale"]) for each in stored["observations"]),
        strict=True,
    )
    hidden = np.reshape(stored["hidden"], (-1, len(names) + 2))
    ends = [(action["low"], action["high"]) for action in stored["actions"]]
    arrays = [np.array(each, float) for each in (centres, scales, hidden, stored["weights"], ends)]
    for array in arrays:
        array.flags.writeable = False  # all agents share them
    return names, *arrays

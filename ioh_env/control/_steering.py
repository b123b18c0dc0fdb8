"""An agent with an observer and a way to set its parameters. It is an agent itself."""

from typing import Any

import numpy as np

from agents._compiler import Mirrored
from ioh_env.control._attributes import each, is_mid_generation, tracked, watched, write_controls
from ioh_env.control._observer import OBSERVATIONS, Observer
from ioh_env.control._subject import Subject

_FIRST_WATCHED = len(OBSERVATIONS)


class Steering(Mirrored):
    """The environments and the policy agents all go through this, compiled or not."""

    def __init__(self, subject: Subject) -> None:
        """`subject` must have been reset."""
        self.agent: Any = subject.agent
        self.observer = Observer()
        own = getattr(self.agent, "parameters", None) or {}
        self.controlled, self.watched = " ".join(subject.controlled), " ".join(subject.watched)
        self.tracked = " ".join(name for name in subject.controlled if name not in own)
        self.whole = np.array([subject.whole[name] for name in subject.controlled])
        self.values = np.zeros(len(self.whole))
        known = (*OBSERVATIONS, *subject.watched)
        self.observed = np.array([known.index(name) for name in subject.observations], np.int64)
        self.between_generations = False

    def apply(self, values: np.ndarray) -> None:
        for i in range(len(values)):
            self.values[i] = np.floor(values[i] + 0.5) if self.whole[i] else values[i]
        write_controls(self)

    def observe(self, observation: np.ndarray) -> None:
        for i in range(len(observation)):
            index = self.observed[i]
            if index < _FIRST_WATCHED:
                observation[i] = self.observer.value(index)
            else:
                observation[i] = watched(self, index - _FIRST_WATCHED)

    def ask(self) -> np.ndarray:
        return self.agent.ask()

    def tell(self, fitness: Any) -> None:
        values = each(fitness)
        for i in range(len(values)):
            self.observer.see(values[i])
        self.agent.tell(fitness)
        self.between_generations = not is_mid_generation(self.agent)
        if self.between_generations:
            self.observer.end_generation()

    @property
    def parameters(self) -> dict[str, float]:
        return tracked(self)

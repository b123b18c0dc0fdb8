"""An agent with an observer and a way to set its parameters. It is an agent itself."""

from functools import cache
from typing import Any

import numpy as np
from numba import types

from agents.core.observations import OBSERVATIONS, Observer
from agents.jit import Mirrored, read_attributes, when_compiled, write_attributes
from ioh_env.control.controllable import Controllable, innermost

_FIRST_WATCHED = len(OBSERVATIONS)


class Steering(Mirrored):
    """The environments and the policy agents all go through this, compiled or not."""

    _passes_on = "agent"
    _dicts_as_tuples = ("parameters",)

    def __init__(self, controllable: Controllable) -> None:
        """`controllable` must have been reset."""
        self.agent: Any = controllable.agent
        self.observer = Observer()
        own = getattr(self.agent, "parameters", None) or {}
        # As text, which is part of a mirror's type.
        _, path = innermost(self.agent)
        self.controlled = " ".join(path + name for name in controllable.controlled)
        self.watched = " ".join(path + name for name in controllable.watched)
        self.tracked = " ".join(path + name for name in controllable.controlled if name not in own)
        self.whole = np.array([controllable.whole[name] for name in controllable.controlled])
        self.values = np.zeros(len(self.whole))
        known = (*OBSERVATIONS, *controllable.watched)
        self.observed = np.array(
            [known.index(name) for name in controllable.observations], np.int64
        )
        self.between_generations = False

    def apply(self, values: np.ndarray) -> None:
        for i in range(len(values)):
            self.values[i] = np.floor(values[i] + 0.5) if self.whole[i] else values[i]
        _write_controls(self)

    def observe(self, observation: np.ndarray) -> None:
        for i in range(len(observation)):
            index = self.observed[i]
            if index < _FIRST_WATCHED:
                observation[i] = self.observer.value(index)
            else:
                observation[i] = _watched(self, index - _FIRST_WATCHED)

    def ask(self) -> np.ndarray:
        return self.agent.ask()

    def tell(self, fitness: Any) -> None:
        values = _each(fitness)
        for i in range(len(values)):
            self.observer.see(values[i])
        self.agent.tell(fitness)
        self.between_generations = not getattr(self.agent, "mid_generation", False)
        if self.between_generations:
            self.observer.end_generation()

    @property
    def mid_generation(self) -> bool:
        return not self.between_generations

    @property
    def parameters(self) -> dict[str, float]:
        return _tracked(self)


@cache
def _names(paths: str) -> list[str]:
    """From Python, a wrapper passes its controls on."""
    return [path.rpartition(".")[2] for path in paths.split()]


def _write_controls(steering: Any) -> None:
    names = _names(steering.controlled)
    for name, value, whole in zip(names, steering.values.tolist(), steering.whole, strict=True):
        setattr(steering.agent, name, int(value) if whole else value)


@when_compiled(_write_controls)
def _compile_write_controls(steering: Any) -> Any:
    return lambda steering: write_attributes(steering.agent, steering.controlled, steering.values)


def _watched(steering: Any, index: int) -> float:
    return getattr(steering.agent, _names(steering.watched)[index])


@when_compiled(_watched)
def _compile_watched(steering: Any, index: Any) -> Any:
    # An empty tuple has no type for its items.
    return lambda steering, index: (*read_attributes(steering.agent, steering.watched), 0.0)[index]


def _tracked(steering: Any) -> dict[str, float]:
    """The agent's own parameters, then the controls that are not among them."""
    chosen = {name: getattr(steering.agent, name) for name in _names(steering.tracked)}
    return {**(getattr(steering.agent, "parameters", None) or {}), **chosen}


@when_compiled(_tracked)
def _compile_tracked(steering: Any) -> Any:
    return lambda steering: (
        steering.agent.parameters + read_attributes(steering.agent, steering.tracked)
    )


def _each(fitness: Any) -> Any:
    """The values that `tell` got: an array, or one number where the agent asked for one point."""
    return fitness if getattr(fitness, "ndim", 0) else (fitness,)


@when_compiled(_each)
def _compile_each(fitness: Any) -> Any:
    if isinstance(fitness, types.Array):
        return lambda fitness: fitness
    return lambda fitness: (fitness,)

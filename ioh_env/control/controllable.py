"""The agent under control: built, reset, and checked against what a policy wants of it."""

from collections.abc import Iterable, Mapping
from copy import deepcopy
from numbers import Integral
from typing import Any

import numpy as np

import agents
from agents.adapters.wrapper import Wrapper
from agents.core.base import Controls
from agents.core.observations import OBSERVATIONS
from agents.core.validation import real, unknown
from agents.grammar.lists import split


class Controllable:
    def __init__(
        self,
        agent: Any,
        options: Mapping[str, Any] | None,
        controlled: Iterable[str],
        observations: Iterable[str],
    ) -> None:
        if not isinstance(options, Mapping | None):
            raise TypeError(f"agent_options must be a dict, not {options!r}")
        built = agents.as_agent(agent, **(options or {}))
        self.agent: Any = deepcopy(built)  # a policy must not change the caller's object
        self.controlled, self.observations = tuple(controlled), tuple(observations)
        self.watched = tuple(name for name in self.observations if name not in OBSERVATIONS)
        # An agent's `reset` does not undo a change to one of its options.
        inner, _ = innermost(built)
        self._options = {n: getattr(inner, n) for n in self.controlled if hasattr(inner, n)}
        self.whole: dict[str, bool] = {}

    def copy(self) -> "Controllable":
        return deepcopy(self)

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        agent = self.agent
        for name, value in self._options.items():
            setattr(innermost(agent)[0], name, value)
        agent.reset(dimension, rng)
        if not self.whole:
            self._check_names()
        for name, is_whole in self.whole.items():  # a compiled attribute keeps its first type
            value = getattr(agent, name)
            setattr(agent, name, int(value) if is_whole else float(value))

    @property
    def controls(self) -> Controls:
        return getattr(self.agent, "controls", None) or {}

    def _check_names(self) -> None:
        controls, owner = self.controls, getattr(self.agent, "__name__", type(self.agent).__name__)
        if not controls:
            raise ValueError(
                f"{owner} has nothing to control. A policy needs a class with `ask`, `tell` and "
                "`controls`, which gives {attribute: (least, most)}"
            )
        if not isinstance(controls, Mapping):
            raise TypeError(
                f"{owner}.controls must be {{attribute: (least, most)}}, not {controls!r}"
            )
        for name in self.controlled:
            if name not in controls:
                raise unknown(f"control of {owner}:", name, controls)
        for name in self.watched:
            if name not in controls:
                raise unknown("observation", name, [*OBSERVATIONS, *controls])
        for name in (*self.controlled, *self.watched):
            if not name.isidentifier() or not hasattr(self.agent, name):
                raise ValueError(f"{owner} declares the control {name!r} but has no such attribute")
            real(f"{owner}.{name}, after reset,", getattr(self.agent, name))
            if not isinstance(controls[name], tuple | list) or len(controls[name]) != 2:
                raise TypeError(f"the control {name} needs (least, most), not {controls[name]!r}")
        self.whole = {
            name: all(isinstance(bound, Integral) for bound in controls[name])
            for name in self.controlled
        }

    def check(self, name: str, values: Any, dimension: int, *, rounded: bool = False) -> None:
        """Refuse values that the agent, as last reset, does not allow."""
        low, high = self.controls[name]
        values = np.asarray(values).ravel().tolist()
        for value in (min(values), max(values)):
            if not low <= value <= high:
                label = f"{name}, at dimension {dimension},"
                real(label, int(value) if value % 1 == 0 else value, low, high)
        if self.whole[name] and not rounded and (broken := [v for v in values if v % 1]):
            raise ValueError(
                f"{name} must be a whole number, not {broken[0]}, as `controls` gives it whole "
                f"bounds; ({float(low)}, {float(high)}) would allow fractions"
            )


def innermost(agent: Any) -> tuple[Any, str]:
    """The agent that holds a wrapper's controls, and the path to it, such as "agent."."""
    path = ""
    while isinstance(agent, Wrapper):
        agent, path = agent.agent, f"{path}agent."
    return agent, path


def observation_names(observations: Any) -> tuple[str, ...]:
    if isinstance(observations, str):
        return tuple(split(observations)) or (observations,)
    names = tuple(observations) if isinstance(observations, list | tuple) else ()
    if not names or not all(isinstance(name, str) for name in names):
        raise TypeError(f"observations must be a list such as ['fitness'], not {observations!r}")
    return names

"""Agents that hold another agent, and pass its parameters and its controls on."""

from typing import Any

import numpy as np

from agents.core.base import Compiled, Controls, is_compiled
from agents.core.rates import built_at


class Wrapper(Compiled):
    """It is compiled if `agent` is."""

    _calls_are_compiled = False
    agent: Any
    _interpret: bool

    def tell(self, fitness: np.ndarray) -> None:
        self.agent.tell(fitness)

    @property
    def parameters(self) -> dict[str, float]:
        return getattr(self.agent, "parameters", {})

    @property
    def controls(self) -> Controls:
        return getattr(self.agent, "controls", {})

    @property
    def mid_generation(self) -> bool:  # type: ignore[override]
        return getattr(self.agent, "mid_generation", False)

    @property
    def compiled(self) -> bool:
        return not self._interpret and is_compiled(self.agent)

    @compiled.setter
    def compiled(self, wanted: bool) -> None:
        self._interpret = not wanted

    def __getattr__(self, name: str) -> Any:
        if not self._is_control(name):
            owner = type(self).__name__
            raise AttributeError(f"{owner} has no attribute {name!r}; the wrapped one is `agent`")
        return getattr(self.agent, name)

    def __setattr__(self, name: str, value: Any) -> None:
        if self._is_control(name):
            setattr(self.agent, name, value)
        else:
            super().__setattr__(name, value)

    def _is_control(self, name: str) -> bool:
        """An agent has controls only once it is reset."""
        return name in getattr(vars(self).get("agent"), "controls", ())


class PerDimension(Wrapper):
    """A user's agent with an option such as "2/n". Each `reset` builds it for that dimension."""

    _passes_on = "agent"

    def __init__(self, build: Any, options: dict[str, Any]) -> None:
        self._build, self._options, self._interpret = build, options, False
        self.agent = built_at(build, options)

    @property
    def __name__(self) -> str:
        options = (f"{name}={getattr(v, 'text', v)}" for name, v in sorted(self._options.items()))
        return f"{type(self.agent).__name__}({', '.join(options)})"

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        self.agent = built_at(self._build, self._options, [dimension])
        self.agent.reset(dimension, rng)

    def ask(self) -> np.ndarray:
        return self.agent.ask()

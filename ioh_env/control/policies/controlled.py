"""A policy joined to its agent."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

import agents
from agents.core.base import is_compiled
from agents.core.notices import say_once
from agents.core.observations import OF_THE_FITNESS
from agents.grammar.formulas import value_of
from agents.jit import python_only
from ioh_env.budgets import Budget, budget_at, check_formula
from ioh_env.control.actions import Actions, Decoder
from ioh_env.control.controllable import Controllable, observation_names
from ioh_env.control.policies._sb3_model import network_of
from ioh_env.control.steering import Steering
from ioh_env.envs.runner import is_built_in

# Names like this one are no part of an agent's stored state.
MADE_FOR = "__made_for__"
TRAINING_BUDGET = "__budget__"  # of a policy: a number, a formula, or a number for each dimension


class Policy(ABC):
    """A policy that knows which parameters it sets and what it observes."""

    @abstractmethod
    def names(self) -> tuple[Sequence[str], Sequence[str]]:
        """Of the controls, and of the observations."""

    @abstractmethod
    def rule(self, controllable: Controllable, dimension: int) -> Any:
        """For one run: an object with `choose(observation, values)`, compiled if `Mirrored`."""


class _Function(Policy):
    def __init__(self, function: Any, actions: Any, observations: Any) -> None:
        if hasattr(function, "predict") and hasattr(getattr(function, "policy", None), "predict"):
            function = network_of(function)
        if not (callable(function) or hasattr(function, "predict")):
            raise TypeError(
                f"a policy is a Table, a function or a model with `predict`, not {function!r}"
            )
        self.function, self.actions = function, Actions(actions)
        self.observations = observation_names("fitness" if observations is None else observations)

    def names(self) -> tuple[Sequence[str], Sequence[str]]:
        return self.actions.names, self.observations

    def rule(self, controllable: Controllable, dimension: int) -> Any:
        self.actions.check(controllable, dimension)
        return SimpleNamespace(choose=partial(self.choose, self.actions.decoder_at(dimension)))

    def choose(self, decoder: Decoder, observation: np.ndarray, values: np.ndarray) -> None:
        if hasattr(self.function, "predict"):
            action = self.function.predict(observation.copy(), deterministic=True)[0]
        else:
            action = self.function(observation.copy())
        action = self.actions.as_array(action).astype(np.float64)
        if decoder.decode(action, values) >= 0:
            raise self.actions.refusal(action)


def _training_budget(stored: Any, dimension: int) -> float:
    if isinstance(stored, str):
        return round(value_of(stored, dimension, "the policy's budget"), 6)
    if isinstance(stored, dict) and str(dimension) not in stored:
        raise ValueError(f"the policy knows no budget for n = {dimension}; give Controlled one")
    return stored[str(dimension)] if isinstance(stored, dict) else stored


class Controlled(agents.Compiled):
    """`agent`, with `policy` setting its parameters before each generation but the first.

    A `Table`, a `Network` or a baseline runs compiled. A function, or a model with
    Stable-Baselines3's `predict`, maps an observation to an action, and needs the `actions` and
    `observations` of its environment. An agent is never told the budget, so "budget_used" is a
    share of `budget`.
    """

    _passes_on = "_steering"

    def __init__(
        self,
        agent: Any,
        policy: Any,
        *,
        actions: Mapping[str, Any] | None = None,
        observations: Sequence[str] | None = None,
        budget: Budget = None,
        agent_options: Mapping[str, Any] | None = None,
    ) -> None:
        if not isinstance(policy, Policy):
            policy = _Function(policy, actions, observations)
        elif actions is not None or observations is not None:
            raise TypeError("a table or a baseline has its own actions and observations")
        if budget is None and TRAINING_BUDGET in vars(policy):
            budget = partial(_training_budget, vars(policy)[TRAINING_BUDGET])
        if isinstance(budget, str):
            check_formula(budget)
        elif not callable(budget):
            budget_at(budget, 1)
        # Stores record these three attributes by name, so they cannot be renamed.
        self._policy, self._budget = policy, budget
        self._subject = Controllable(agent, agent_options, *policy.names())

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        controllable = self._subject
        controllable.reset(dimension, rng)
        self._rule = self._policy.rule(controllable, dimension)
        self._steering = Steering(controllable)
        self._steering.observer.restart(dimension, budget_at(self._budget, dimension))
        self._observation = np.zeros(len(controllable.observations))
        self._values = np.zeros(len(controllable.controlled))
        if not is_compiled(controllable.agent):
            self.compiled = False
        elif isinstance(self._policy, _Function):
            say_once("a controlled agent runs as Python if its policy is a function or a model")
            self.compiled = False

    @python_only
    def holds_users_code(self) -> bool:
        return isinstance(self._policy, _Function) or not is_built_in(self._subject.agent)

    @python_only
    def expected_scales(self) -> set[tuple[float, float]] | None:
        # The scales and offsets that the policy was made for, if it depends on them.
        if not OF_THE_FITNESS.intersection(self._subject.observations):
            return None
        return vars(self).get(MADE_FOR) or vars(self._policy).get(MADE_FOR, {(1.0, 0.0)})

    def ask(self) -> np.ndarray:
        steering = self._steering
        if steering.between_generations and steering.observer.evaluations > 0:
            steering.observe(self._observation)
            self._rule.choose(self._observation, self._values)
            steering.apply(self._values)
        return steering.ask()

    def tell(self, fitness: np.ndarray) -> None:
        self._steering.tell(fitness)

    @property
    def mid_generation(self) -> bool:  # type: ignore[override]
        return self._steering.mid_generation

    @property
    def parameters(self) -> dict[str, float]:
        return self._steering.parameters

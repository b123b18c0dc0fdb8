"""Parameter control as a Gymnasium environment."""

from collections.abc import Callable, Mapping, Sequence
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import gymnasium
import numpy as np

from ioh_env.control._dynamics import Dynamics, Step
from ioh_env.control._setup import Setup
from ioh_env.control.policies.controlled import Controlled
from ioh_env.problems.problem import Problem

if TYPE_CHECKING:
    import pandas as pd


class ControlEnv(gymnasium.Env[np.ndarray, Any]):
    """A step is one generation of `agent`, with the parameters that the action chose.

    `reset` plays the agent's first generation. Where `problem`, `dimension` or `instance` is a
    list, each episode draws one of its members.

    ## Actions
    `actions` maps some of the agent's `controls` to a list of values or to a `Range`. One list
    gives `Discrete`, several `MultiDiscrete`, and any range a `Box` from -1 to 1.

    ## Observations
    A vector with an entry for each name in `observations`: "fitness", "success", "success_rate",
    "tie_rate", "stagnation", "evaluations", "budget_used", "dimension", "relative_fitness", or one
    of the controls.

    ## Rewards
    "evaluations" (minus those spent), "improvement" (of the best fitness), "both", or a function
    of the step; plus `reward_shift`.

    ## Episode end
    Terminated at the optimum, or with `whole_generations` at the end of the generation that finds
    it; truncated at the budget.
    """

    metadata = {"render_modes": ["ansi"], "render_fps": 10}  # noqa: RUF012 (Gymnasium's contract)

    def __init__(
        self,
        agent: Any,
        problem: Any,
        dimension: int | Sequence[int] | None = None,
        instance: int | Sequence[int] | None = None,
        *,
        actions: Mapping[str, Any],
        observations: Sequence[str] = ("fitness",),
        reward: str | Callable[[Step], float] = "evaluations",
        reward_shift: float = 0.0,
        budget: int | Callable[[int], float] | None = None,
        agent_options: Mapping[str, Any] | None = None,
        whole_generations: bool = False,
        log: str | int = "improvements",
        log_points: bool = False,
        render_mode: str | None = None,
    ) -> None:
        setup = Setup(SimpleNamespace(**locals()))
        self._dynamics, self.render_mode = Dynamics(setup, 1), render_mode
        self.action_space, self.observation_space = setup.actions.space(), setup.observation_space()
        self._indices = int(setup.actions.decoder.sizes[0]) if setup.actions.discrete else 0

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """With a seed, the agent gets the generator that `ioh_env.run` would give it."""
        if options:
            raise ValueError(f"reset takes no options, but got {', '.join(map(str, options))}")
        super().reset(seed=seed)
        self._dynamics.reset({0: self.np_random})
        arrays = self._dynamics.arrays
        return arrays.observations[0].copy(), {"evaluations": arrays.evaluations.item()}

    def step(self, action: Any) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        dynamics = self._dynamics
        arrays = dynamics.arrays
        if dynamics.counts.ended:
            raise RuntimeError("the episode has ended; call `reset`")
        if type(action) in (int, np.int64) and 0 <= action < self._indices:
            arrays.actions[0, 0] = action
        else:
            arrays.actions[0] = dynamics.setup.actions.as_array(action)
        dynamics.step()
        return (
            arrays.observations[0].copy(),
            arrays.rewards.item(),
            arrays.terminated.item(),
            arrays.truncated.item(),
            {"evaluations": arrays.evaluations.item()},
        )

    def render(self) -> Any:
        return self._dynamics.episodes[0].env.render()

    def as_agent(self, policy: Any) -> Controlled:
        """`policy` joined to this environment's agent, actions, observations and budget."""
        return self._dynamics.setup.as_agent(policy)

    # What follows is for the experimenter: it holds raw values, which no policy should see.

    @property
    def problem(self) -> Problem:
        """This episode's."""
        return self._dynamics.episodes[0].env.problem

    @property
    def evaluations(self) -> int:
        return self._dynamics.episodes[0].env.evaluations

    @property
    def best(self) -> float:
        return self._dynamics.episodes[0].env.best

    @property
    def trace(self) -> "pd.DataFrame":
        """This episode's log, with a column for each controlled parameter."""
        return self._dynamics.episodes[0].env.trace

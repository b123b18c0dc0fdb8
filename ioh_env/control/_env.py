"""Parameter control as a Gymnasium environment."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import gymnasium
import numpy as np

from ioh_env.budgets import Budget
from ioh_env.control._dynamics import Dynamics, Step
from ioh_env.control._setup import Options, Setup
from ioh_env.control.policies.controlled import Controlled
from ioh_env.envs.log import as_frame
from ioh_env.problems.problem import Problem

if TYPE_CHECKING:
    import pandas as pd


class ControlEnv(gymnasium.Env[np.ndarray, Any]):
    """A step is one generation of `agent`, with the parameters that the action chose.

    Its Gymnasium id is "ioh_env/Control-v0". `reset` plays the agent's first generation, with the
    agent's own options. `info` holds `evaluations`. A bad action raises, and changes nothing.

    ## Actions
    | `actions` has | Space | An action |
    |---|---|---|
    | One list | `Discrete` | An index into it |
    | Several lists | `MultiDiscrete` | An index into each |
    | Any `Range` | `Box` | From -1 to 1 for each control. A list gets equal parts of that. |

    ## Observations
    A vector with an entry for each name. Only the first two depend on the size of the values.

    | Name | Value |
    |---|---|
    | `fitness` | The best so far, as the agent received it: a·f + b |
    | `relative_fitness` | That divided by n |
    | `success` | 1 if the last generation improved on the best so far, else 0 |
    | `success_rate` | The successes among the last 20 generations, divided by 20 |
    | `tie_rate` | The same for generations that only equalled the best so far |
    | `stagnation` | Evaluations since the last improvement |
    | `evaluations`, `budget_used` | Evaluations so far, and their share of the budget |
    | `dimension` | n |
    | The name of a control | Its value, after any adaptation by the agent |

    ## Rewards
    "evaluations" is minus those of the step, "improvement" the rise in `fitness`, and "both" their
    sum. A function gets an object with `evaluations`, `improvement`, `observation`, `terminated`
    and `truncated`.

    ## Episode end
    The optimum terminates an episode and the budget truncates it, also within a generation. If the
    first generation ends the run, the first step says so and costs nothing.

    Args:
        agent: A name, a class or an instance, which is copied.
        problem: As for `ioh_env.make`, or a list from which each episode draws one.
        dimension: A number of bits, or a list to draw from.
        instance: An instance's number, or a list to draw from, such as "1-6,51-55".
        actions: For some of the agent's `controls`, a list of values or a `Range`. A value may be
            a formula such as "2/n".
        observations: The names to observe.
        reward: A name or a function.
        reward_shift: Is added to the reward of every step.
        budget: As for `ioh_env.make`.
        agent_options: The options to build the agent with.
        whole_generations: Whether the generation that finds the optimum is played to its end.
        log: As for `ioh_env.make`.
        log_points: Whether the log keeps the points.
        render_mode: "ansi" or None.
    """

    metadata = {"render_modes": ["ansi"], "render_fps": 10}  # noqa: RUF012 (Gymnasium's contract)

    def __init__(
        self,
        agent: Any,
        problem: Any,
        dimension: int | str | Sequence[int] | None = None,
        instance: int | str | Sequence[int] | None = None,
        *,
        actions: Mapping[str, Any],
        observations: Sequence[str] = ("fitness",),
        reward: str | Callable[[Step], float] = "evaluations",
        reward_shift: float = 0.0,
        budget: Budget = None,
        agent_options: Mapping[str, Any] | None = None,
        whole_generations: bool = False,
        log: str | int = "improvements",
        log_points: bool = False,
        render_mode: str | None = None,
    ) -> None:
        setup = Setup(
            Options(**{name: value for name, value in locals().items() if name != "self"})
        )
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
        """Set the parameters, and play one generation."""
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
        return self._dynamics.episodes[0].evaluator.describe() if self.render_mode else None

    def as_agent(self, policy: Any) -> Controlled:
        """`policy` joined to this environment's agent, actions, observations and budget."""
        return self._dynamics.setup.as_agent(policy)

    # What follows is for the experimenter: it holds raw values, which no policy should see.

    @property
    def problem(self) -> Problem:
        """This episode's."""
        return self._dynamics.episodes[0].evaluator.task.problem

    @property
    def evaluations(self) -> int:
        return self._dynamics.episodes[0].evaluations

    @property
    def best(self) -> float:
        return self._dynamics.episodes[0].evaluator.state.best

    @property
    def trace(self) -> "pd.DataFrame":
        """This episode's log, with a column for each controlled parameter."""
        return as_frame(self._dynamics.episodes[0].evaluator.log.rows())

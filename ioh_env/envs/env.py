"""A problem instance as a stateful environment: ask/tell and Gymnasium's API on one state."""

import dataclasses
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import gymnasium
import numpy as np
from numpy.typing import ArrayLike

from agents.core.validation import unknown
from ioh_env.budgets import Budget, budget_at
from ioh_env.envs._ordinal import ordinals
from ioh_env.envs.evaluator import Evaluator
from ioh_env.envs.log import as_frame
from ioh_env.envs.runner import Runner
from ioh_env.envs.task import Task, chosen_problem
from ioh_env.problems.definition import Definition
from ioh_env.problems.function import seed_noise
from ioh_env.problems.problem import Problem

if TYPE_CHECKING:
    import pandas as pd

# Bounds taken from the problem would give away its optimum and its transform.
FITNESS_BOUND = float(np.finfo(np.float32).max)


class _RenderModeError(ValueError, TypeError):
    """Stable-Baselines3 asks for "rgb_array", and tries again without it only on a TypeError."""


def check_render_mode(render_mode: str | None) -> None:
    if render_mode not in (None, "ansi"):
        raise _RenderModeError(*unknown("render_mode", render_mode, ["ansi"]).args)


class Env(gymnasium.Env[np.ndarray, np.ndarray]):
    """Evaluates candidates on one problem instance, within a budget, and logs them.

    `make` builds one. It belongs to one thread at a time. It can be pickled or deep-copied in
    mid-run, and then continues alike on any CPU, with the same version of ioh-env.

    ## Actions
    A bit string. `ask` also takes a matrix of them.

    ## Observations
    The last candidate's fitness, a·f + b, as an array of one; 0 after `reset`. Under ordinal
    feedback it is 1, 0 or -1: better than, equal to or worse than the best before it.

    ## Rewards
    The same number.

    ## Episode end
    Terminated at the optimum, unless `stop_at_optimum` is false; truncated at the budget.
    """

    metadata = {"render_modes": ["ansi"], "render_fps": 10}  # noqa: RUF012 (Gymnasium's contract)

    def __init__(
        self,
        problem: int | str | Definition | Problem,
        dimension: int | str | None = None,
        instance: int | str | None = None,
        *,
        budget: Budget = None,
        stop_at_optimum: bool = True,
        feedback: str = "fitness",
        log: str | int = "improvements",
        log_points: bool = False,
        render_mode: str | None = None,
    ) -> None:
        task = Task(chosen_problem(problem, dimension, instance))
        n = task.dimension
        check_render_mode(render_mode)
        self._evaluator = Evaluator(
            task,
            budget_at(budget, n),
            stop_at_optimum=stop_at_optimum,
            feedback=feedback,
            log=log,
            log_points=log_points,
        )
        self._ordinal, self.render_mode = self._evaluator.is_ordinal, render_mode
        bound = 1.0 if self._ordinal else FITNESS_BOUND
        self.action_space = gymnasium.spaces.MultiBinary(n)
        self.observation_space = gymnasium.spaces.Box(-bound, bound, (1,), np.float64)

    # Each `ask` would look these up again. They cannot be pickled.

    @cached_property
    def _state(self) -> Any:
        return self._evaluator.state

    @cached_property
    def _read(self) -> Callable[[Any, int], Any]:
        return self._evaluator.read

    @cached_property
    def _runner(self) -> Runner:
        return Runner(None, self._evaluator)

    def __getstate__(self) -> dict[str, Any]:
        derived = ("_state", "_read", "_runner")
        return {name: item for name, item in vars(self).items() if name not in derived}

    @property
    def problem(self) -> Problem:
        """The `Problem`. Keep it from the agent."""
        return self._evaluator.task.problem

    @property
    def dimension(self) -> int:
        """The number of bits."""
        return self._evaluator.task.dimension

    @property
    def budget(self) -> int:
        """The most evaluations of a run."""
        return self._state.budget

    @property
    def evaluations(self) -> int:
        """How many this run has made."""
        return self._state.evaluations

    @property
    def done(self) -> bool:
        """Whether the run has ended."""
        return self._state.done != 0

    @property
    def solved(self) -> bool:
        """Whether the run has reached the optimum."""
        return self._state.solved != 0

    @property
    def best(self) -> float:
        """The best raw value so far; NaN before the first evaluation."""
        return self._state.best

    @property
    def best_point(self) -> np.ndarray | None:
        """The first candidate that had the best value, as it was submitted."""
        return self._evaluator.best_point

    @property
    def trace(self) -> "pd.DataFrame":
        """The log: evaluations, raw value, raw best, tracked parameters, and `x` on request."""
        self._evaluator.require_idle()
        return as_frame(self._evaluator.log.rows())

    def ask(self, candidates: ArrayLike) -> Any:
        """The fitness of one point, or an array of them for a matrix of points.

        A run can end within a batch. The remaining rows are not evaluated, and get -inf. Lists and
        arrays of bools, integers or floats will do, and are never changed.

        Raises:
            ValueError: A point has the wrong length, or an entry other than 0 and 1. Nothing of
                the batch is counted.
            RuntimeError: The run has ended, or this is the 1,000th empty batch in a row.
        """
        fitness = self._read(candidates, 2)
        if type(fitness) is int:
            fitness = self._evaluator.retry(fitness, candidates, 2)
        return ordinals(fitness) if self._ordinal else fitness

    def tell(self, /, **parameters: float) -> None:
        """Set tracked parameters. Each is logged with every evaluation until it is told again.

        If one value is refused, none is stored.
        """
        if parameters:
            self._evaluator.tell(**parameters)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Start a new run on the same instance, with an empty log."""
        if options:
            raise ValueError(f"reset takes no options, but got {', '.join(map(str, options))}")
        evaluator = self._evaluator
        evaluator.require_idle()
        super().reset(seed=seed)
        if seed is not None:
            seed_noise(evaluator.task.noise, self.np_random)
        evaluator.restart(evaluator.task, evaluator.budget)
        evaluator.log.track_only(())
        return np.zeros(1), {"evaluations": 0}

    def step(self, action: ArrayLike) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        """Gymnasium's way to `ask` for one point."""
        state = self._state
        before = state.best
        feedback = self._read(action, 1)
        if type(feedback) is int:
            feedback = self._evaluator.retry(feedback, action, 1)
        if self._ordinal:
            gain = self._evaluator.task.constants.sign * (
                state.value - before
            )  # NaN at the first step
            feedback = -1.0 if gain < 0 else 0.0 if gain == 0 else 1.0
        terminated = truncated = False
        if state.done:
            terminated = bool(state.solved and state.stop_at_optimum)
            truncated = not terminated
        info = {"evaluations": state.evaluations}
        return np.array((feedback,)), feedback, terminated, truncated, info

    def render(self) -> Any:
        """For people, so it shows raw values."""
        return self.render_mode and self._evaluator.describe()


def make(
    problem: int | str | Definition | Problem,
    dimension: int | str | None = None,
    instance: int | str | None = None,
    *,
    budget: Budget = None,
    stop_at_optimum: bool = True,
    feedback: str = "fitness",
    log: str | int = "improvements",
    log_points: bool = False,
    render_mode: str | None = None,
) -> Env:
    """An environment that is ready for `ask`, with none of Gymnasium's wrappers.

    `gymnasium.make("ioh_env/PBO-v0", ...)` takes the same options.

    Args:
        problem: An id, a name or a definition, as for `get_problem`. Or a `Problem`, which then
            gives the next two as well.
        dimension: The number of bits.
        instance: None means 1.
        budget: The most evaluations of a run: a number, a formula such as "10*n" or a function of
            the dimension. None means the paper's: 100·n² up to n = 100, and above that 5·n², but
            at least 10⁶.
        stop_at_optimum: Whether a run ends at the optimum, or spends its whole budget.
        feedback: "fitness", or "ordinal" for values that can only be compared with each other and
            with ±inf. Arithmetic on those raises TypeError, and the agent runs as Python.
        log: The first evaluation, each improvement and the last are always logged. "all" adds
            every one, a number k every k-th, and "logarithmic" ten for each power of ten.
        log_points: Whether the log gets the text column `x`, the candidate as it was submitted.
        render_mode: "ansi" makes `render()` return a text summary.
    """
    options = dict(locals())
    env = Env(**options)
    env.spec = dataclasses.replace(gymnasium.spec("ioh_env/PBO-v0"), kwargs=options)
    return env

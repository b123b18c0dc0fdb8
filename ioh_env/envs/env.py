"""A problem instance as a stateful environment: ask/tell and Gymnasium's API on one state."""

import dataclasses
from array import array
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import gymnasium
import numpy as np
from numba import types
from numpy.typing import ArrayLike

from agents.core.validation import flag, unknown, whole
from agents.jit import Mirror
from agents.jit.candidate_reader import BATCH, candidate_reader
from ioh_env.budgets import MAX_BUDGET, default_budget
from ioh_env.envs._ordinal import ordinals
from ioh_env.envs.counter import Counter
from ioh_env.envs.log import Log, log_interval
from ioh_env.problems.bits import convert_and_retry
from ioh_env.problems.callbacks import failure
from ioh_env.problems.definition import Definition
from ioh_env.problems.function import noise_of, seed_noise
from ioh_env.problems.problem import Problem, get_problem
from ioh_env.problems.status import AFTER_END, IDLE, NO_VALUE, NOT_BITS, WRONG_LENGTH
from ioh_env.problems.words import unpacked

if TYPE_CHECKING:
    import pandas as pd

# Bounds taken from the problem would give away its optimum and its transform.
FITNESS_BOUND = float(np.finfo(np.float32).max)
_FEEDBACK = ("fitness", "ordinal")


class _RenderModeError(ValueError, TypeError):
    """Stable-Baselines3 asks for "rgb_array", and tries again without it only on a TypeError."""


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

    _whole_generations = False  # see `WholeGenerations`
    metadata = {"render_modes": ["ansi"], "render_fps": 10}  # noqa: RUF012 (Gymnasium's contract)

    def __init__(
        self,
        problem: int | str | Definition | Problem,
        dimension: int | None = None,
        instance: int | None = None,
        *,
        budget: int | None = None,
        stop_at_optimum: bool = True,
        feedback: str = "fitness",
        log: str | int = "improvements",
        log_points: bool = False,
        render_mode: str | None = None,
    ) -> None:
        self._problem = chosen_problem(problem, dimension, instance)
        n = self._problem.dimension
        if feedback not in _FEEDBACK:
            raise unknown("feedback", feedback, _FEEDBACK)
        if render_mode not in (None, *self.metadata["render_modes"]):
            raise _RenderModeError(*unknown("render_mode", render_mode, ["ansi"]).args)
        counter = Counter(
            self._problem,
            default_budget(n) if budget is None else whole("budget", budget, 1, MAX_BUDGET),
            flag("stop_at_optimum", stop_at_optimum),
            log_interval(log),
            flag("log_points", log_points),
        )
        self._ordinal, self.render_mode = feedback == "ordinal", render_mode
        self._counter = Mirror(counter)
        self._log = Log(self._counter)
        self._connect()
        bound = 1.0 if self._ordinal else FITNESS_BOUND
        self.action_space = gymnasium.spaces.MultiBinary(n)
        self.observation_space = gymnasium.spaces.Box(-bound, bound, (1,), np.float64)

    def _connect(self) -> None:
        """Look up once what each `ask` would. None of this can be pickled."""
        self._state = self._counter.fields
        self._noise = noise_of(cast(Counter, self._counter.source).function)
        self._playing = False
        self._loop: Any = None  # the last compiled one, which the next agent may fit as well
        self._told = self._counter.array("told").data

    @cached_property
    def _evaluate(self) -> Callable[[Any, int], Any]:
        return candidate_reader(self._counter.link(Counter.batch, BATCH), self.dimension, AFTER_END)

    def _require_idle(self) -> None:
        """The compiled loop writes the log without the GIL."""
        if self._playing:
            raise RuntimeError("`run` is using this environment; give each thread its own")

    def __getstate__(self) -> dict[str, Any]:
        self._require_idle()
        derived = ("_state", "_noise", "_told", "_evaluate", "_loop", "_restart")
        return {name: item for name, item in vars(self).items() if name not in derived}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._connect()

    @property
    def problem(self) -> Problem:
        """The `Problem`. Keep it from the agent."""
        return self._problem

    @property
    def dimension(self) -> int:
        """The number of bits."""
        return self._problem.dimension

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
        words = self._counter.array("best_words")
        return unpacked(words, self.dimension) if self.evaluations else None

    @property
    def trace(self) -> "pd.DataFrame":
        """The log: evaluations, raw value, raw best, tracked parameters, and `x` on request."""
        self._require_idle()
        return self._log.frame()

    def ask(self, candidates: ArrayLike) -> Any:
        """The fitness of one point, or an array of them for a matrix of points.

        A run can end within a batch. The remaining rows are not evaluated, and get -inf. Lists and
        arrays of bools, integers or floats will do, and are never changed.

        Raises:
            ValueError: A point has the wrong length, or an entry other than 0 and 1. Nothing of
                the batch is counted.
            RuntimeError: The run has ended, or this is the 1,000th empty batch in a row.
        """
        fitness = self._evaluate(candidates, 2)
        if type(fitness) is int:
            fitness = self._settle(fitness, candidates, 2)
        return ordinals(fitness) if self._ordinal else fitness

    def _settle(self, status: int, candidates: ArrayLike, most_axes: int) -> Any:
        fitness = convert_and_retry(self._evaluate, status, candidates, self.dimension, most_axes)
        if type(fitness) is int:
            self._check(fitness)
        return fitness

    def _check(self, status: int) -> None:
        if status >= AFTER_END:
            raise error_for(status, self._counter, self._problem.name)

    def tell(self, /, **parameters: float) -> None:
        """Set tracked parameters. Each is logged with every evaluation until it is told again.

        If one value is refused, none is stored.
        """
        if not parameters:
            return
        values = _as_floats(parameters)  # first, so that a refused call stores nothing
        if not parameters.keys() <= self._log.slots.keys():
            self._track(parameters)
        told, slots = self._told, self._log.slots
        for name, value in zip(parameters, values, strict=False):
            told[slots[name]] = value

    def _track(self, names: Any) -> None:
        self._log.track(names)
        self._told = self._counter.array("told").data

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Start a new run on the same instance, with an empty log."""
        if options:
            raise ValueError(f"reset takes no options, but got {', '.join(map(str, options))}")
        self._require_idle()
        super().reset(seed=seed)
        if seed is not None:
            seed_noise(self._noise, self.np_random)
        self._start(())
        return np.zeros(1), {"evaluations": 0}

    def _start(self, names: tuple[str, ...]) -> None:
        """Start a run whose first evaluation will come with these tracked parameters."""
        self._restart()
        if names == tuple(self._log.slots):
            self._log.clear()
        else:
            self._log = Log(self._counter)
            self._track(names)

    @cached_property
    def _restart(self) -> Callable[[], None]:
        return self._counter.bind(Counter.restart, types.none())

    def step(self, action: ArrayLike) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        """Gymnasium's way to `ask` for one point."""
        state = self._state
        before = state.best
        feedback = self._evaluate(action, 1)
        if type(feedback) is int:
            feedback = self._settle(feedback, action, 1)
        if self._ordinal:
            gain = state.sign * (state.value - before)  # NaN at the first step
            feedback = -1.0 if gain < 0 else 0.0 if gain == 0 else 1.0
        terminated = truncated = False
        if state.done:
            terminated = bool(state.solved and state.stop_at_optimum)
            truncated = not terminated
        info = {"evaluations": state.evaluations}
        return np.array((feedback,)), feedback, terminated, truncated, info

    def render(self) -> Any:
        """For people, so it shows raw values."""
        if self.render_mode is None:
            return None
        lines = [repr(self._problem)[1:-1], f"evaluations {self.evaluations:,} of {self.budget:,}"]
        if (point := self.best_point) is not None:
            solved = ", solved" if self.solved else ""
            lines.append(f"last {self._state.value:g}, best {self.best:g}{solved}")
            lines.append("".join(map(str, point)))
        return "\n".join(lines) + "\n"


def make(
    problem: int | str | Definition | Problem,
    dimension: int | None = None,
    instance: int | None = None,
    *,
    budget: int | None = None,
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
        budget: The most evaluations of a run. None means the paper's: 100·n² up to n = 100, and
            above that 5·n², but at least 10⁶.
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


def error_for(status: int, counter: Mirror, problem_name: str) -> BaseException:
    state = counter.fields
    if status == NO_VALUE:
        state.failed = False
        return failure(unpacked(counter.array("words"), state.dimension), problem_name, state.scale)
    if status == WRONG_LENGTH:
        return ValueError(f"a candidate must have {state.dimension} bits, not {state.fault}")
    if status == NOT_BITS:
        return ValueError(f"a candidate may hold only 0 and 1, and row {state.fault} does not")
    if status == IDLE:
        return RuntimeError(f"the agent asked for nothing {state.empty_batches:,} times in a row")
    why = (
        "the optimum is found" if state.solved and state.stop_at_optimum else "the budget is spent"
    )
    return RuntimeError(f"the run has ended, as {why}; check `done`, or call `reset`")


def _as_floats(parameters: dict[str, Any]) -> Any:
    floats = array("d")
    for name, value in parameters.items():
        try:
            floats.append(value)
        except (TypeError, ValueError, OverflowError):
            message = f"the tracked parameter {name} must be a number, not {value!r}"
            raise TypeError(message) from None
    return floats


def chosen_problem(problem: Any, dimension: int | None, instance: int | None) -> Problem:
    if isinstance(problem, Problem):
        if dimension not in (None, problem.dimension) or instance not in (None, problem.instance):
            raise ValueError(f"{problem!r} has its dimension and instance; leave them out")
        return problem
    return get_problem(problem, dimension, 1 if instance is None else instance)

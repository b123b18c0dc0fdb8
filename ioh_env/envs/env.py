"""A problem instance as a stateful environment: ask/tell and Gymnasium's API on one state."""

import dataclasses
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import gymnasium
import numpy as np
from numba import types
from numpy.typing import ArrayLike

from agents.jit import Mirror
from agents.validation import flag, unknown, whole
from ioh_env.envs._ordinal import ordinals
from ioh_env.envs.budget import MAX_BUDGET, default_budget
from ioh_env.envs.counter import AFTER_END, BATCH, IDLE, NO_VALUE, NOT_BITS, WRONG_LENGTH, Counter
from ioh_env.envs.log import Log, log_interval
from ioh_env.problems.bits import as_bits
from ioh_env.problems.callbacks import failure
from ioh_env.problems.definition import Definition
from ioh_env.problems.problem import Problem, get_problem
from ioh_env.problems.words import unpacked

if TYPE_CHECKING:
    import pandas as pd

# Bounds taken from the problem would give away its optimum and its transform.
FITNESS_BOUND = float(np.finfo(np.float32).max)
_FEEDBACK = ("fitness", "ordinal")
_BIT_IDS = tuple(map(id, (0, 1, False, True)))
_SHORT_WAYS: dict[Any, Any] = {
    np.dtype(given): (method, types.float64(types.Array(kind, 1, "C", readonly=True)))
    for method, kind, dtypes in (
        (Counter.single, types.uint8, ("uint8", "int8", "bool")),
        (Counter.single_wide, types.int32, ("int32", "uint32")),
        (Counter.single_wide, types.int64, ("int64", "uint64")),
        (Counter.single_wide, types.float64, ("float64",)),
    )
    for given in dtypes
} | {list: (Counter.single_list, types.float64(*[types.int64] * 5))}


class Env(gymnasium.Env[np.ndarray, np.ndarray]):
    """Evaluates candidates on one problem instance, within a budget, and logs them.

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
            raise unknown("render_mode", render_mode, self.metadata["render_modes"])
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
        self._playing = False
        self._told = self._counter.array("told").data
        self._short_ways: dict[Any, Callable[..., float]] = {}
        self._point_shape = None if self._ordinal else (self.dimension,)
        self._batch: Callable[[np.ndarray, np.ndarray], int] | None = None

    def _require_idle(self) -> None:
        """The compiled loop writes the log without the GIL."""
        if self._playing:
            raise RuntimeError("`run` is using this environment; give each thread its own")

    def __getstate__(self) -> dict[str, Any]:
        self._require_idle()
        derived = ("_state", "_told", "_short_ways", "_batch")
        return {name: item for name, item in vars(self).items() if name not in derived}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._connect()

    @property
    def problem(self) -> Problem:
        return self._problem

    @property
    def dimension(self) -> int:
        return self._problem.dimension

    @property
    def budget(self) -> int:
        return self._state.budget

    @property
    def evaluations(self) -> int:
        return self._state.evaluations

    @property
    def done(self) -> bool:
        return self._state.done != 0

    @property
    def solved(self) -> bool:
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

        Rows that come after the end of the run are not evaluated, and get -inf.
        """
        value = math.nan
        if type(candidates) is np.ndarray and candidates.shape == self._point_shape:
            short_way = self._short_ways.get(candidates.dtype) or self._open(candidates.dtype)
            if short_way and candidates.flags.c_contiguous:
                value = short_way(candidates)
        elif type(candidates) is list and (len(candidates),) == self._point_shape:
            value = (self._short_ways.get(list) or self._open(list))(id(candidates), *_BIT_IDS)
        if value == value:  # not NaN
            return value
        if self._state.failed:
            self._check(NO_VALUE)
        bits = as_bits(candidates, self.dimension)
        fitness = self._evaluate(bits.reshape(-1, self.dimension))
        if self._ordinal:
            fitness = ordinals(fitness)
        return fitness if bits.ndim == 2 else fitness.item()

    def _open(self, form: Any) -> Any:
        if form in _SHORT_WAYS:
            self._short_ways[form] = self._counter.bind(*_SHORT_WAYS[form])
        return self._short_ways.get(form)

    def _evaluate(self, rows: np.ndarray) -> np.ndarray:
        self._batch = self._batch or self._counter.bind(Counter.batch, BATCH)
        fitness = np.empty(len(rows))
        self._check(self._batch(rows, fitness))
        return fitness

    def _check(self, status: int) -> None:
        if status >= AFTER_END:
            raise error_for(status, self._counter, self._problem.name)

    def tell(self, /, **parameters: float) -> None:
        """Set tracked parameters. Each is logged with every evaluation until it is told again."""
        if not parameters.keys() <= self._log.slots.keys():
            for name, value in parameters.items():
                _store(np.zeros(1).data, 0, name, value)  # a refused value must add no column
            self._track(parameters)
        for name, value in parameters.items():
            _store(self._told, self._log.slots[name], name, value)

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
        self._counter.bind(Counter.restart, types.none())()
        self._log = Log(self._counter)
        return np.zeros(1), {"evaluations": 0}

    def step(self, action: ArrayLike) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        bits, state = as_bits(action, self.dimension, "an action"), self._state
        if bits.ndim != 1:
            raise ValueError("an action is one bit string; `ask` takes a matrix")
        before = state.sign * state.best
        feedback = float(self._evaluate(bits[np.newaxis])[0])
        if self._ordinal:
            now = state.sign * state.value
            feedback = -1.0 if now < before else 0.0 if now == before else 1.0
        terminated = self.solved and bool(state.stop_at_optimum)
        truncated = self.done and not terminated
        return (
            np.array([feedback]),
            feedback,
            terminated,
            truncated,
            {"evaluations": self.evaluations},
        )

    def render(self) -> Any:
        """For people, so it shows raw values."""
        if self.render_mode is None:
            return None
        lines = [repr(self._problem)[1:-1], f"evaluations {self.evaluations:,} of {self.budget:,}"]
        if (point := self.best_point) is not None:
            lines.append(
                f"last {self._state.value:g}, best {self.best:g}{', solved' * self.solved}"
            )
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

    `log` always keeps the first evaluation, each improvement and the last. Beyond "improvements",
    it may be "all", "logarithmic" (ten counts a decade) or k, for every k-th evaluation.
    """
    options = dict(locals())
    env = Env(**options)
    env.spec = dataclasses.replace(gymnasium.spec("ioh_env/PBO-v0"), kwargs=options)
    return env


def error_for(status: int, counter: Mirror, problem_name: str) -> BaseException:
    state = counter.fields
    if status == NO_VALUE:
        state.failed = False
        return failure(unpacked(counter.array("words"), state.dimension), problem_name)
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


def _store(slots: Any, index: int, name: str, value: Any) -> None:
    try:
        slots[index] = value
    except (TypeError, ValueError):
        raise TypeError(f"the tracked parameter {name} must be a number, not {value!r}") from None


def chosen_problem(problem: Any, dimension: int | None, instance: int | None) -> Problem:
    if isinstance(problem, Problem):
        if dimension not in (None, problem.dimension) or instance not in (None, problem.instance):
            raise ValueError(f"{problem!r} has its dimension and instance; leave them out")
        return problem
    if dimension is None:
        raise TypeError(f"the problem {problem!r} needs a dimension")
    return get_problem(problem, dimension, 1 if instance is None else instance)

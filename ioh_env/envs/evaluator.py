"""A counter and its log, as Python uses them. `Env` is the public face of one."""

from array import array
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numba import types
from numpy.typing import ArrayLike

from agents.core.validation import flag, unknown
from agents.jit import Mirror
from agents.jit.candidate_reader import BATCH, candidate_reader
from ioh_env.envs._ordinal import ordinals
from ioh_env.envs.counter import Counter, sized_for
from ioh_env.envs.log import Log, log_interval
from ioh_env.envs.task import Task
from ioh_env.problems.bits import convert_and_retry, point_text
from ioh_env.problems.callbacks import failure
from ioh_env.problems.status import AFTER_END, IDLE, NO_VALUE, NOT_BITS, WRONG_LENGTH
from ioh_env.problems.words import unpacked

_FEEDBACK = ("fitness", "ordinal")


class Evaluator:
    """It serves one run at a time, on any task. `state` has the counter's numbers."""

    def __init__(
        self,
        task: Task,
        budget: int,
        *,
        stop_at_optimum: bool = True,
        feedback: str = "fitness",
        log: str | int = "improvements",
        log_points: bool = False,
        whole_generations: bool = False,
    ) -> None:
        if feedback not in _FEEDBACK:
            raise unknown("feedback", feedback, _FEEDBACK)
        self.task, self.budget, self.is_ordinal = task, budget, feedback == "ordinal"
        self._log_points = flag("log_points", log_points)
        stops = flag("stop_at_optimum", stop_at_optimum) and not whole_generations
        counter = Counter(task, budget, stops, whole_generations, log_interval(log), log_points)
        self.counter = Mirror(counter)
        self.state, self.log = self.counter.fields, Log(self.counter)
        self.is_playing = False  # in compiled code, which writes the log without the GIL

    def __getstate__(self) -> dict[str, Any]:
        self.require_idle()
        derived = ("state", "read", "_restart")
        return {name: item for name, item in vars(self).items() if name not in derived}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.state = self.counter.fields
        self.counter.set("problem", self.task.mirror)  # `restart` tells only compiled code

    def require_idle(self) -> None:
        if self.is_playing:
            raise RuntimeError("`run` is using this environment; give each thread its own")

    def restart(self, task: Task, budget: int) -> None:
        """Start a run with an empty log, which keeps its columns."""
        if task.dimension != self.task.dimension:
            vars(self).pop("read", None)
            for name, value in sized_for(task.dimension, self._log_points).items():
                self.counter.set(name, value)
        self.task, self.budget = task, budget
        self._restart(task.mirror.address, budget)
        self.log.collected.clear()

    @cached_property
    def _restart(self) -> Callable[[int, int], None]:
        signature = types.none(self.task.mirror.layout.type, types.int64)
        return self.counter.bind(Counter.restart, signature)

    @cached_property
    def read(self) -> Callable[[Any, int], Any]:
        """Evaluates candidates with at most so many axes. An int from it is for `retry`."""
        batch = self.counter.link(Counter.batch, BATCH)
        return candidate_reader(batch, self.task.dimension, AFTER_END)

    def ask(self, candidates: ArrayLike) -> Any:
        fitness = self.read(candidates, 2)
        if type(fitness) is int:
            fitness = self.retry(fitness, candidates, 2)
        return ordinals(fitness) if self.is_ordinal else fitness

    def retry(self, status: int, candidates: ArrayLike, most_axes: int) -> Any:
        fitness = convert_and_retry(self.read, status, candidates, self.task.dimension, most_axes)
        if type(fitness) is int:
            self.raise_for(fitness)
        return fitness

    def tell(self, /, **parameters: float) -> None:
        values = array("d")  # filled first, so that a refused call stores nothing
        for name, value in parameters.items():
            try:
                values.append(value)
            except (TypeError, ValueError, OverflowError):
                message = f"the tracked parameter {name} must be a number, not {value!r}"
                raise TypeError(message) from None
        log = self.log
        if not parameters.keys() <= log.slots.keys():
            log.track(parameters)
        for name, value in zip(parameters, values, strict=False):
            log.pending_parameters[log.slots[name]] = value

    def raise_for(self, status: int) -> None:
        if status < AFTER_END:
            return
        state = self.state
        if status == NO_VALUE:
            state.failed, point = False, unpacked(self.counter.array("words"), state.dimension)
            raise failure(point, self.task.problem.name, self.task.constants.scale)
        if status == WRONG_LENGTH:
            raise ValueError(f"a candidate must have {state.dimension} bits, not {state.fault}")
        if status == NOT_BITS:
            raise ValueError(f"a candidate may hold only 0 and 1, and row {state.fault} does not")
        if status == IDLE:
            count = state.empty_batches
            raise RuntimeError(f"the agent asked for nothing {count:,} times in a row")
        is_found = state.solved and state.stop_at_optimum
        why = "the optimum is found" if is_found else "the budget is spent"
        raise RuntimeError(f"the run has ended, as {why}; check `done`, or call `reset`")

    @property
    def best_point(self) -> np.ndarray | None:
        words = self.counter.array("best_words")
        return unpacked(words, self.task.dimension) if self.state.evaluations else None

    def describe(self) -> str:
        """For people, so it shows raw values."""
        state = self.state
        lines = [repr(self.task.problem)[1:-1]]
        lines.append(f"evaluations {state.evaluations:,} of {self.budget:,}")
        if state.evaluations:
            solved = ", solved" if state.solved else ""
            lines.append(f"last {state.value:g}, best {state.best:g}{solved}")
            lines.append(point_text(self.best_point))
        return "\n".join(lines) + "\n"

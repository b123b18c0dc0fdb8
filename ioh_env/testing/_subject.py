"""The agent under test, as a job sees it: it makes runs, each under the check's clock."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from agents.core.global_rng import seed_globals
from agents.jit import CompileError
from ioh_env._usercode.tracebacks import one_line
from ioh_env.envs.watch import RunHung, current_watch
from ioh_env.problems.definition import Definition
from ioh_env.problems.problem import get_problem
from ioh_env.testing.playing import Change, Factory, Path, Recording, Replay

T = TypeVar("T")
_SECONDS_FOR_IMPORTS = 15.0  # that the first point of a process may take, beyond any other


class OutOfTime(BaseException):
    """Not an Exception, so that it passes the handlers for an agent's errors."""


class RunFailed(Exception):
    """The agent or the problem raised an error. This is its one line."""


class Case(NamedTuple):
    """A problem at a dimension. With a budget and a seed, it is one run."""

    problem: str
    dimension: int
    flat: bool = False  # every point has the value 1: nothing but ties and stagnation
    budget: int = 0
    seed: int = 0

    @property
    def flattening(self) -> dict[str, Any]:
        """So small a scale is lost in rounding."""
        return {"scale": 1e-30, "offset": 1.0} if self.flat else {}

    @property
    def name(self) -> str:
        return "a flat function" if self.flat else self.problem

    @property
    def where(self) -> str:
        return f"{self.name} at dimension {self.dimension}"

    def __str__(self) -> str:
        return f"{self.where} with seed {self.seed}"


class Subject:
    """Each worker has one. No worker may spend more than the whole check's time."""

    def __init__(self, factory: Factory, problems: dict[str, Definition], seconds: float) -> None:
        self.factory, self._problems, self.seconds_left = factory, problems, seconds
        self.run: Recording | Replay | None = None  # the one that the clock follows
        self._head_start = _SECONDS_FOR_IMPORTS

    @property
    def evaluations(self) -> int:
        return 0 if self.run is None else self.run.evaluations

    def stop(self) -> None:
        if self.run is not None:
            self.run.stop()

    def timed(self, work: Callable[["Subject"], T]) -> tuple[T | None, float]:
        """The result and its seconds, which are infinite if the time ran out."""
        clock = current_watch().counted_seconds
        self._deadline = (start := clock()) + self.seconds_left
        try:
            result, seconds = work(self), clock() - start
        except OutOfTime:
            result, seconds = None, math.inf
        self.seconds_left -= seconds
        return result, seconds

    def watched(self, play: Callable[[], T], run: Recording | Replay | None = None) -> T:
        """Any error is a RunFailed, except a hang or a failure to compile, which end the check."""
        watch, self.run = current_watch(), run
        limits = replace(watch.limits, seconds=self._time_left())
        try:
            result = watch.over(play, self, limits, self._head_start)
        except (Exception, SystemExit) as error:
            self._time_left()
            if isinstance(error, RunHung | CompileError):
                raise
            raise RunFailed(one_line(error)) from error
        finally:
            if self.evaluations:
                self._head_start = 0
        self._time_left()  # a run that the clock has cut short is no evidence
        return result

    def _time_left(self) -> float:
        if (seconds := self._deadline - current_watch().counted_seconds()) <= 0:
            raise OutOfTime
        return seconds

    def recording(self, case: Case, **transform: Any) -> Recording:
        definition = self._problems.get(case.problem, case.problem)
        problem = get_problem(definition, case.dimension, **transform, **case.flattening)
        seed_globals(case.seed)
        return Recording(problem, case.budget, stop_at_optimum=False)

    def play(self, case: Case, **transform: np.ndarray) -> tuple[Path, str]:
        """A run as `ioh_env.run` makes it, as far as it got, and the error that ended it."""
        run = self.recording(case, **transform)
        try:
            self.watched(lambda: run.begin(self.factory(), case.seed).advance(), run)
        except RunFailed as error:
            return run.path(), str(error)
        return run.path(), ""

    def record(self, case: Case, change: Change | None = None) -> Path:
        """A run in Python, as `replay` makes them. The agent gets the values after the change."""
        run = self.recording(case)
        self.watched(lambda: run.play_mapped(self.factory, case.seed, change), run)
        if not run.evaluations:
            raise RunFailed("RuntimeError: the agent finished without evaluating a point")
        path = run.path()
        return path if change is None else path._replace(values=change(path.values))

    def replay(self, case: Case, path: Path, values: np.ndarray) -> int | None:
        """The first evaluation that changes if the agent is given these values instead."""
        answer = Replay(path.points, values, was_cut=len(values) == case.budget)
        run = self.recording(case._replace(budget=1))
        with np.errstate(all="ignore"):
            self.watched(lambda: run.play_with(self.factory(), case.seed, answer), answer)
        return answer.difference

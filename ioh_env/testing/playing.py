"""Plays the runs that the checks compare, and returns the points that were queried."""

import copy
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

import agents
from agents.adapters.function import Stop
from ioh_env.envs.evaluator import Evaluator
from ioh_env.envs.runner import Runner
from ioh_env.envs.task import Task
from ioh_env.execution.muting import muted
from ioh_env.experiment.agent_specs import copy_of
from ioh_env.problems.problem import Problem
from ioh_env.problems.words import unpacked

Factory = Callable[[], Any]
Change = Callable[[Any], Any]  # of the values


def factory_of(source: Any, options: dict[str, Any] | None = None, mute: bool = False) -> Factory:
    """A function that gives a new agent each time. An instance is copied, and never run itself."""
    build = partial(agents.as_agent, source, **(options or {}))
    with muted(mute):
        if build() is not source:
            return build
    return partial(copy.deepcopy, copy_of(source, type(source).__name__))


class Path(NamedTuple):
    """A run as its agent saw it."""

    points: np.ndarray
    values: np.ndarray
    first_batch: int = 1  # its size, for a run by `play_mapped`


class Recording(Runner):
    """One run, which logs every point."""

    _first_batch = 1

    def __init__(self, problem: Problem, budget: int, *, stop_at_optimum: bool = True) -> None:
        options: dict[str, Any] = {"log": "all", "log_points": True}
        super().__init__(
            None, Evaluator(Task(problem), budget, stop_at_optimum=stop_at_optimum, **options)
        )

    def begin(self, agent: Any, seed: int) -> "Recording":
        self.agent = agent
        self.start(self.evaluator.task, np.random.default_rng(seed), self.evaluator.budget)
        return self

    def play_with(self, agent: Any, seed: int, ask: Callable[[Any], Any]) -> None:
        """In Python, with `ask` for the environment's. It may raise `Stop` to end the run."""
        self.source, self.may_compile = SimpleNamespace(ask=ask, tell=lambda **_: None), False
        with suppress(Stop):
            self.begin(agent, seed).drive()

    def play_mapped(self, factory: Factory, seed: int, change: Change | None) -> None:
        """In Python. The agent gets the values after the change."""

        def ask(candidates: Any) -> Any:
            if not self.evaluations:
                self._first_batch = len(np.atleast_2d(candidates))
            fitness = self.evaluator.ask(candidates)
            if self.evaluator.state.done:
                raise Stop
            return fitness if change is None else change(fitness)

        self.play_with(factory(), seed, ask)

    def path(self) -> Path:
        """Every point so far, a row each, and its fitness."""
        log, task = self.evaluator.log.rows(), self.evaluator.task
        points = np.concatenate([unpacked(rows.words, task.dimension) for rows in log])
        values = np.concatenate([rows.numbers[:, 1] for rows in log])
        return Path(points, task.constants.feedback(values), self._first_batch)


class Replay:
    """An `ask` for `play_with`: hands out other values for the points of a known run.

    It ends the run at the first point that differs. Nothing is evaluated again.
    """

    def __init__(self, points: np.ndarray, values: np.ndarray, *, was_cut: bool) -> None:
        self._points, self._values, self._was_cut = points, values, was_cut
        self._bytes, self._floats, self._width = points.tobytes(), values.tolist(), points.shape[1]
        self.evaluations = 0
        self._goes_on = False

    def __call__(self, candidates: Any) -> Any:
        given, start = np.asarray(candidates), self.evaluations
        asked = given.astype(np.uint8, copy=False).tobytes()
        stop = start + len(asked) // self._width
        if not self._bytes.startswith(asked, start * self._width):
            rows, rest = (
                np.frombuffer(asked, np.uint8).reshape(-1, self._width),
                self._points[start:],
            )
            self.evaluations += (difference(rows, rest) or 1) - 1
            self._goes_on = True
            raise Stop
        self.evaluations = stop
        if self._was_cut and stop == len(self._floats):
            raise Stop
        return self._floats[start] if given.ndim == 1 else self._values[start:stop].copy()

    def stop(self) -> None:
        self._bytes = b""  # so the next point differs

    @property
    def difference(self) -> int | None:
        """The first evaluation, counted from 1, that was not as in the known run."""
        is_whole = self.evaluations == len(self._floats) and (self._was_cut or not self._goes_on)
        return None if is_whole else self.evaluations + 1


def difference(first: np.ndarray, second: np.ndarray) -> int | None:
    """The first evaluation, counted from 1, at which two runs differ."""
    common = min(len(first), len(second))
    differing = np.flatnonzero((first[:common] != second[:common]).any(axis=1))
    if len(differing):
        return int(differing[0]) + 1
    return None if len(first) == len(second) else common + 1

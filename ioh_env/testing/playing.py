"""Plays the runs that the checks compare, and returns the points that were queried."""

import copy
import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import agents
from agents.adapters.function import Search, Stop
from ioh_env.envs.env import Env
from ioh_env.envs.play import play, play_round
from ioh_env.experiment.agent_specs import copy_of
from ioh_env.problems.problem import Problem

Factory = Callable[[], Any]


def factory_of(source: Any, options: dict[str, Any] | None = None) -> Factory:
    """A function that gives a new agent each time. An instance is copied, and never run itself."""
    build = partial(agents.as_agent, source, **(options or {}))
    if build() is not source:
        return build
    return partial(copy.deepcopy, copy_of(source, type(source).__name__))


class Path(NamedTuple):
    """A run as its agent saw it."""

    points: np.ndarray
    values: np.ndarray


def recording_env(problem: Problem, budget: int, *, stop_at_optimum: bool = True) -> Env:
    return Env(problem, budget=budget, log="all", log_points=True, stop_at_optimum=stop_at_optimum)


def path_of(env: Env) -> Path:
    """Every point of the run, a row each, and its fitness. This empties the log."""
    pieces, problem = env._log.take(), env.problem
    text = "".join(["".join(piece["x"]) for piece in pieces])
    points = (np.frombuffer(text.encode(), np.uint8) - ord("0")).reshape(-1, env.dimension)
    raw = np.concatenate([np.empty(0), *(piece["value"] for piece in pieces)])
    return Path(points, problem._scale * raw + problem._offset)


def queried(env: Env) -> np.ndarray:
    return path_of(env).points


def start(agent: Any, env: Env, seed: int) -> Any:
    env.reset()
    agent.reset(env.dimension, np.random.default_rng(seed))
    return agent


def advance(agent: Any, env: Env, until: float = math.inf) -> None:
    """The ask/tell loop, up to `until` evaluations."""
    with suppress(agents.Finished):
        while not env.done and env.evaluations < until:
            play_round(agent, env)


def by_hand(agent: Any, env: Env, seed: int) -> np.ndarray:
    advance(start(agent, env, seed), env)
    return queried(env)


def drive(agent: Any, dimension: int, seed: int, answer: Callable[[Any], Any]) -> None:
    """Play in Python, until the agent finishes or `answer` raises `Stop`."""
    agent.reset(dimension, np.random.default_rng(seed))
    with suppress(Stop, agents.Finished):
        if isinstance(agent, Search):
            agent.drive(answer, lambda **_: None)
            return
        while True:
            agent.tell(answer(agent.ask()))


def ending_with(env: Env, change: Callable[[Any], Any] | None = None) -> Callable[[Any], Any]:
    """An answer for `drive`: the environment's own, or that after a change."""

    def answer(candidates: Any) -> Any:
        fitness = env.ask(candidates)
        if env.done:
            raise Stop
        return fitness if change is None else change(fitness)

    return answer


class Replay:
    """An answer for `drive`: hands out other values for the points of a known run.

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

    @property
    def difference(self) -> int | None:
        """The first evaluation, counted from 1, that was not as in the known run."""
        is_whole = self.evaluations == len(self._floats) and (self._was_cut or not self._goes_on)
        return None if is_whole else self.evaluations + 1


def by_runner(agent: Any, env: Env, seed: int) -> np.ndarray:
    play(agent, env, seed)
    return queried(env)


def difference(first: np.ndarray, second: np.ndarray) -> int | None:
    """The first evaluation, counted from 1, at which two runs differ."""
    common = min(len(first), len(second))
    differing = np.flatnonzero((first[:common] != second[:common]).any(axis=1))
    if len(differing):
        return int(differing[0]) + 1
    return None if len(first) == len(second) else common + 1

"""Plays the runs that the checks compare, and returns the points that were queried."""

import copy
import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

import agents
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


def recording_env(problem: Problem, budget: int) -> Env:
    return Env(problem, budget=budget, log="all", log_points=True)


def queried(env: Env) -> np.ndarray:
    """Every point of the run, a row each. This empties the log."""
    text = "".join(point for piece in env._log.take() for point in piece["x"])
    return (np.frombuffer(text.encode(), np.uint8) - ord("0")).reshape(-1, env.dimension)


def start(agent: Any, env: Env, seed: int) -> Any:
    env.reset()
    agent.reset(env.dimension, np.random.default_rng(seed))
    return agent


def advance(
    agent: Any, env: Env, until: float = math.inf, feedback: Callable[[Any], Any] | None = None
) -> None:
    """The ask/tell loop, up to `until` evaluations. Values pass through `feedback`."""
    with suppress(agents.Finished):
        while not env.done and env.evaluations < until:
            play_round(agent, env, feedback)


def by_hand(
    agent: Any, env: Env, seed: int, feedback: Callable[[Any], Any] | None = None
) -> np.ndarray:
    advance(start(agent, env, seed), env, feedback=feedback)
    return queried(env)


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

"""Plays the runs that the checks compare, and returns the points that were queried."""

import copy
import math
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

import agents
from ioh_env.envs._env import Env
from ioh_env.envs._run import play
from ioh_env.problems._problem import Problem

Factory = Callable[[], Any]
_OUR_FOLDERS = (Path(__file__).parents[1], Path(agents.__file__).parent)


def factory_of(thing: Any, options: dict[str, Any] | None = None) -> Factory:
    """A function that gives a new agent each time. An instance is copied, and never run itself."""
    options = options or {}
    if agents.as_agent(thing, **options) is not thing:
        return lambda: agents.as_agent(thing, **options)
    try:
        copy.deepcopy(thing)
    except Exception as error:
        raise TypeError(
            f"this {type(thing).__name__} cannot be copied ({error}), and each run needs its own; "
            "pass its class, or a function that builds it"
        ) from error
    return lambda: copy.deepcopy(thing)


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
            candidates = agent.ask()
            if parameters := getattr(agent, "parameters", None):
                env.tell(**parameters)
            fitness = env.ask(candidates)
            agent.tell(fitness if feedback is None else feedback(fitness))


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


def describe(error: Exception) -> str:
    """An error with the last line of the user's that led to it."""
    text = f"{type(error).__name__}: {error}"
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        path = Path(frame.filename)
        ours = any(path.is_relative_to(folder) for folder in _OUR_FOLDERS)
        library = "site-packages" in path.parts or path.is_relative_to(Path(copy.__file__).parent)
        if path.suffix == ".py" and not ours and not library:
            return f"{text} ({path.name}, line {frame.lineno})"
    return text

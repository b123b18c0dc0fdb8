"""Plays an agent against an environment, compiled where it can be."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numba import types

import agents
from agents.adapters.function import Search, Stop
from agents.base import has_every_type, is_compiled
from agents.jit import CompileError, Mirror, NeedsFloat
from agents.jit.bytecode import is_ours
from agents.validation import as_seed
from ioh_env.envs.env import Env
from ioh_env.envs.log import Columns
from ioh_env.envs.loop import Loop
from ioh_env.problems.entrance import LOG_FULL

if TYPE_CHECKING:
    import pandas as pd

Sink = Callable[[Columns], None]
_WARM_UP_ROUNDS = 3
_PATIENCE_WITH_USERS = 16  # evaluations between looks for Ctrl-C, as their `ask` may be slow
_INTERPRET = "Set `compiled = False` on the agent to run it as plain Python"


@dataclass(frozen=True, eq=False)
class Run:
    """The outcome of one run. Values are raw."""

    evaluations: int
    best: float
    solved: bool
    best_point: np.ndarray | None = field(repr=False)
    trace: "pd.DataFrame" = field(repr=False)


def run(agent: Any, env: Any, *, seed: int | None = None) -> Run:
    """Reset the agent with `np.random.default_rng(seed)`, reset `env`, and play to the end."""
    env = getattr(env, "unwrapped", env)
    if not isinstance(env, Env):
        raise TypeError(f"run needs an environment from `ioh_env.make`, not {env!r}")
    play(agents.as_agent(agent), env, None if seed is None else as_seed(seed))
    return Run(env.evaluations, env.best, env.solved, env.best_point, env.trace)


def play(agent: Any, env: Env, seed: int | None, sink: Sink | None = None) -> None:
    """What `run` does. With a sink, the log goes there piece by piece, and not to `env.trace`."""

    def empty_log(closing: bool = False) -> None:
        if sink is not None:
            for piece in env._log.take(closing=closing):
                sink(piece)

    env.reset()
    agent.reset(env.dimension, np.random.default_rng(seed))
    state = env._state
    # Only the main thread gets signals, and looking for one takes the GIL.
    state.interruptible = threading.current_thread() is threading.main_thread()
    with suppress(agents.Finished):
        if isinstance(agent, Search):
            _play_function(agent, env, empty_log)
        else:
            _play_rounds(agent, env, empty_log)
    if not state.evaluations:
        name = getattr(agent, "__name__", type(agent).__name__)
        raise RuntimeError(f"{name} finished without evaluating a point")
    empty_log(closing=True)


def _play_function(agent: Search, env: Env, empty_log: Callable[[], None]) -> None:
    ask, state, row_limit = env.ask, env._state, env._state.row_limit

    def evaluate(candidates: Any) -> Any:
        fitness = ask(candidates)
        if state.done:
            raise Stop
        if state.logged >= row_limit:
            empty_log()
        return fitness

    agent.drive(evaluate, env.tell)


def _play_rounds(agent: Any, env: Env, empty_log: Callable[[], None]) -> None:
    state = env._state
    if is_compiled(agent) and not env._ordinal:
        _warm_up(agent, env)
        if not state.done:
            _play_compiled(agent, env, empty_log)
    while not state.done:
        play_round(agent, env)
        if state.logged >= state.row_limit:
            empty_log()


def play_round(agent: Any, env: Env, feedback: Callable[[Any], Any] | None = None) -> None:
    candidates = agent.ask()
    if parameters := getattr(agent, "parameters", None):
        env.tell(**parameters)
    fitness = env.ask(candidates)
    agent.tell(fitness if feedback is None else feedback(fitness))


def _warm_up(agent: Any, env: Env) -> None:
    """Start a user's agent in Python, so that attributes which `reset` leaves open get a type."""
    if is_ours(type(agent)):
        return
    for _ in range(_WARM_UP_ROUNDS):
        if not env.done and not has_every_type(agent):
            play_round(agent, env)


def _play_compiled(agent: Any, env: Env, empty_log: Callable[[], None]) -> None:
    env._track(agent.parameters)
    loop, resume = _compiled_loop(agent, env)
    state = env._state
    patience = state.patience
    if not is_ours(type(agent)):
        state.patience = min(patience, _PATIENCE_WITH_USERS)
    env._playing = True
    try:
        while (status := _traced(resume, agent)) == LOG_FULL:
            empty_log()
            env._log.collect()
    finally:
        env._playing, state.patience = False, patience
        loop.pull()
    env._check(status)


def _compiled_loop(agent: Any, env: Env) -> tuple[Mirror, Callable[[], int]]:
    _require_a_tree(agent, set())
    tried = set()
    while True:
        loop = Mirror(Loop(Mirror(agent), env._counter))
        try:
            return loop, loop.bind(Loop.play, types.int64(), nogil=True)
        except CompileError as error:
            if not isinstance(error, NeedsFloat) or loop.layout in tried:
                raise CompileError(f"{error}\n{_INTERPRET}.") from None
            tried.add(loop.layout)


def _require_a_tree(agent: Any, seen: set[int]) -> None:
    """Compiled code would give each mention of one inner agent a state of its own."""
    seen.add(id(agent))
    for name, held in vars(agent).items():
        for part in held if isinstance(held, list) else (held,):
            if not isinstance(part, agents.Compiled):
                break
            if id(part) in seen:
                raise CompileError(
                    f"{type(agent).__name__}.{name} holds an agent that is also held elsewhere, "
                    f"and compiled code needs each in one place only. {_INTERPRET}."
                )
            _require_a_tree(part, seen)


def _traced(resume: Callable[[], int], agent: Any) -> int:
    try:
        return resume()
    except Exception as error:
        error.add_note(f"Raised in compiled {type(agent).__name__}. {_INTERPRET} and debug it.")
        raise

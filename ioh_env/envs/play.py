"""`run`: one agent on one environment."""

from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

import agents
from agents.core.global_rng import noticing_global_draws
from agents.core.validation import as_seed
from ioh_env.envs.env import Env
from ioh_env.envs.log import as_frame
from ioh_env.envs.runner import is_built_in, warn_of_another_instance
from ioh_env.problems.words import unpacked

if TYPE_CHECKING:
    import pandas as pd


class _OnFirstUse:
    """A field that may be given a `partial` for its value, which costs much of a short run."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, run: Any, owner: type | None = None) -> Any:
        if run is None:
            raise AttributeError(self._name)
        if isinstance(value := vars(run)[self._name], partial):
            value = vars(run)[self._name] = value()
        return value

    def __set__(self, run: Any, value: Any) -> None:
        vars(run)[self._name] = value


@dataclass(frozen=True, eq=False)
class Run:
    """The outcome of one run. Values are raw.

    Attributes:
        evaluations: How many the run made.
        best: The best value.
        solved: Whether that is the optimum.
        best_point: The first candidate that had it.
        trace: The log, as `Env.trace` gives it.
    """

    evaluations: int
    best: float
    solved: bool
    best_point: np.ndarray | None = field(repr=False)
    trace: "pd.DataFrame" = field(repr=False)


for _name in ("best_point", "trace"):
    setattr(Run, _name, _OnFirstUse(_name))


def run(agent: Any, env: Any, *, seed: int | None = None) -> Run:
    """Reset the agent with `np.random.default_rng(seed)`, reset `env`, and play to the end.

    `agent` is anything that `agents.as_agent` takes. The loop is compiled if the agent allows
    it, with the same result. After Ctrl-C, `env.trace` holds the log so far.
    """
    env = getattr(env, "unwrapped", env)
    if not isinstance(env, Env):
        raise TypeError(f"run needs an environment from `ioh_env.make`, not {env!r}")
    agent, seed = agents.as_agent(agent), None if seed is None else as_seed(seed)
    runner, evaluator = env._runner, env._evaluator
    evaluator.require_idle()
    task, state, is_ours = evaluator.task, evaluator.state, is_built_in(agent)
    if not is_ours or hasattr(agent, "expected_scales"):
        warn_of_another_instance(agent, task.problem)
    if type(env).reset is not Env.reset:  # a subclass may have state of its own
        env.reset()
    runner.agent, runner.source = agent, env
    try:
        # Reading the generators twice costs more than a built-in agent's shortest run.
        with nullcontext() if seed is None or is_ours else noticing_global_draws():
            runner.start(task, np.random.default_rng(seed), evaluator.budget)
            runner.advance()
    finally:
        runner.agent = runner.source = None
    point: Any = partial(unpacked, evaluator.counter.array("best_words").copy(), task.dimension)
    trace: Any = partial(as_frame, evaluator.log.rows())
    return Run(state.evaluations, state.best, state.solved != 0, point, trace)

"""Many runs of one agent on one environment, for less than `run` pays to set each up."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from agents.core.base import Finished
from agents.jit import Mirror, Snapshot
from ioh_env.envs.counter import Terms, terms
from ioh_env.envs.env import Env
from ioh_env.envs.loop import FlipLoop
from ioh_env.envs.play import Game, Sink
from ioh_env.problems.function import seed_noise, updater
from ioh_env.problems.problem import Problem, get_problem

_MOST_KEPT_BITS = 2**18


class _KeptInstances(threading.local):
    """Building the kernels costs more than a short run. They have state, so threads share none."""

    def __init__(self) -> None:
        self.built: dict[tuple[int, int, int], tuple[Problem, Terms]] = {}
        self.bits = 0

    def instance(self, *key: Any) -> tuple[Problem, Terms]:
        if key in self.built:
            return self.built[key]
        problem = get_problem(*key)
        built = problem, terms(problem)
        self.bits += max(problem.dimension, 128)
        if self.bits <= _MOST_KEPT_BITS:  # each agent meets them in one order: keep the first
            self.built[key] = built
        return built


_kept = _KeptInstances()


class Rerun(Game):
    """Each run is the one that `run` makes. Nothing else may use the environment meanwhile.

    No code may be edited between the runs. If `resets_alike`, the agent's `reset` depends only on
    the dimension and the generator. From the third run on, a snapshot then takes its place.
    """

    def __init__(self, agent: Any, env: Env, resets_alike: bool, sink: Sink | None = None) -> None:
        super().__init__(agent, env, sink, same_code=True)
        self._resets_alike, self._seeds = resets_alike, list[int]()
        self._snapshot: Snapshot | None = None

    def move_to(self, problem_id: int, instance: int) -> None:
        """Play the next runs on this built-in problem, at the same dimension."""
        env = self.env
        if (env.problem.id, env.problem.instance) == (problem_id, instance):
            return
        env._problem, its_terms = _kept.instance(problem_id, env.dimension, instance)
        for name, value in zip(Terms._fields, its_terms, strict=True):
            env._counter.set(name, value)
        if env._loop and isinstance(env._loop[0].source, FlipLoop):
            env._loop[0].set("update", updater(its_terms.function))

    def play(self, seed: int) -> None:  # type: ignore[override]
        if self._snapshot is None:
            self._seeds = [*self._seeds[-1:], seed]
            super().play(seed)
            return
        self._snapshot.restore(rng := np.random.default_rng(seed))
        seed_noise(self.env._noise, rng)
        self.env._start(self._names)
        with suppress(Finished):
            super().play_loop(*self.env._loop)
        self.empty_log(closing=True)

    def play_loop(self, loop: Mirror, resume: Callable[[], int]) -> None:
        if self._resets_alike and len(self._seeds) > 1 and not self.env.evaluations:
            untouched = np.random.default_rng(self._seeds[-1]).bit_generator.state
            self._resets_alike = self.rng.bit_generator.state == untouched
            if self._resets_alike:
                self._snapshot = Snapshot(loop.part("agent"), self.rng)
                self._names = tuple(self.env._log.slots)
        super().play_loop(loop, resume)

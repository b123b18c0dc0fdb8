"""One agent on one problem, a generation at a time, compiled or interpreted."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numba import types

from agents import Finished
from agents.core.base import is_compiled, is_warm
from agents.jit import Link, Mirror, Mirrored, Snapshot, until_typed
from ioh_env.control._setup import Setup, Task
from ioh_env.control.steering import Steering
from ioh_env.envs.both_ways import check_both_ways
from ioh_env.envs.counter import Counter
from ioh_env.envs.env import Env
from ioh_env.envs.loop import Loop
from ioh_env.envs.play import compiling, play_round, play_trial, require_a_tree
from ioh_env.problems.function import seed_noise
from ioh_env.problems.status import ENDED, RUNNING

_ADVANCE = types.int64(types.float64[::1], types.float64[::1])
_INTERPRET = "Set `compiled = False` on the agent to control it as plain Python"


class _Generations(Loop):
    """`agent` is a `Steering`, and `counter` the state of the counter."""

    counter: Any

    def advance(self, values: np.ndarray, observation: np.ndarray) -> int:
        """Play one generation. The first has no action: it makes the first observation."""
        steering, counter = self.agent, self.counter
        if counter.evaluations == 0:
            steering.observer.restart(counter.dimension, counter.budget)
        else:
            steering.apply(values)
        while True:
            status = self.round()
            if status >= ENDED or (steering.between_generations and counter.evaluations > 0):
                break
        if counter.solved and steering.between_generations:  # for `whole_generations`
            counter.done = True
        self.conclude(observation)
        return status

    def conclude(self, observation: np.ndarray) -> None:
        if not self.agent.between_generations:  # the run has ended within it
            self.agent.observer.end_generation()
        self.agent.observe(observation)


class _Interpreted(_Generations):
    def __init__(self, steering: Steering, env: Env) -> None:
        self.agent, self.env, self.rounds = steering, env, 0

    @property
    def counter(self) -> Any:
        return self.env._state

    def round(self) -> int:
        self.rounds += 1
        play_round(self.agent, self.env)
        return ENDED if self.env.done else RUNNING


class _Idle(Mirrored):
    """What a port leads to while Python plays its episode."""

    _compiling = "parameter control"

    def advance(self, values: np.ndarray, observation: np.ndarray) -> int:
        return RUNNING


class _Port(Mirrored):
    """The same layout whatever the agent, so that a batch is compiled once for all of them."""

    def __init__(self, advance: Link, counter: Mirror, decoder: Mirror) -> None:
        self.advance: Any = advance
        self.counter, self.decoder = counter, decoder

    def play_generation(self, values: np.ndarray, observation: np.ndarray) -> int:
        return self.advance.call(values, observation)


class Episode:
    """`port` stays the same object for life. `prepare` points it at a new run.

    As in `run`, a user's agent plays in Python until each of its attributes has a type.
    """

    def __init__(self, setup: Setup, task: Task) -> None:
        self._setup, self._controllable = setup, setup.controllable.copy()
        self._task, self._env = task, setup.env_for(task)
        self._idle = Mirror(_Idle()).link(_Idle.advance, _ADVANCE)
        self.port = Mirror(_Port(self._idle, self._env._counter, setup.decoders[task.dimension]))
        self.dimension = task.dimension
        self._generations: Any = None
        self._snapshot: Snapshot | None = None
        self._fits_at_once = self.draws_globally = False
        self.prepare(task, np.random.default_rng(0))

    def __getstate__(self) -> dict[str, Any]:
        state = vars(self) | {"_snapshot": None}
        return {name: item for name, item in state.items() if name != "_restart_on"}

    @property
    def compiled(self) -> bool:
        return self._generations is not None

    @property
    def env(self) -> Env:
        """Compiled code may have moved its counter to another problem. Python learns that here."""
        env, task = self._env, self._task
        if self._setup.varies:
            env._problem = task.problem
            env._counter.set("function", task.counter.source.function)  # type: ignore[attr-defined]
        return env

    @cached_property
    def _restart_on(self) -> Callable[[int], None]:
        counter = self._env._counter
        return counter.bind(Counter.restart_on, types.none(counter.layout.type))

    def pull(self) -> None:
        """Before pickling, which may come to an object earlier than to its mirror."""
        self.env._counter.pull()
        if self._generations is not None:
            self._generations.pull()

    def prepare(self, task: Task, rng: np.random.Generator) -> bool:
        """Reset the agent for a task. Returns whether it is played as the last one was."""
        if task.noise is not None:
            seed_noise(task.noise if self._setup.varies else self._env._noise, rng)
        if self._snapshot is None or task.dimension != self.dimension:
            self._reset(task, rng)
            return False
        self._snapshot.restore(rng)
        self._start(task)
        return True

    def _start(self, task: Task) -> None:
        # With one task, the counter keeps its own kernels, which remember the last point.
        self._restart_on((task.counter if self._setup.varies else self._env._counter).address)
        self._task = task
        self._env._log.clear()

    def _reset(self, task: Task, rng: np.random.Generator) -> None:
        self.pull()
        if task.dimension != self.dimension:
            self._env, self.dimension = self._setup.env_for(task), task.dimension
            self._fits_at_once = False
            vars(self).pop("_restart_on", None)
            self.port.set("counter", self._env._counter)
            self.port.set("decoder", self._setup.decoders[task.dimension])
        self._start(task)
        self._controllable.reset(task.dimension, rng)
        steering = Steering(self._controllable)
        self._python, self._snapshot = _Interpreted(steering, self.env), None
        fits = self._fits_at_once and is_compiled(steering.agent) and is_warm(steering.agent, 0)
        if not (fits and self._generations.source.agent.push(steering)):
            self.env.reset()
            self._generations = None
            self.port.set("advance", self._idle)
            self.compile_when_typed()
            self._fits_at_once = self.compiled
        if self.compiled and self._setup.starts_alike:
            self._snapshot = Snapshot(self._generations.source.agent, rng)

    def play_in_python(self, values: np.ndarray, observation: np.ndarray) -> None:
        if not self.env.done:
            try:
                self._python.advance(values, observation)
            except Finished:
                self.finish(observation)

    def finish(self, observation: np.ndarray) -> None:
        """The agent has raised `Finished`, which truncates the episode."""
        if not self.env.evaluations:
            raise RuntimeError("the agent finished without evaluating a point") from None
        self.pull()
        self.env._state.done = True
        self._python.conclude(observation)

    def compile_when_typed(self) -> None:
        agent, steering, env = self._controllable.agent, self._python.agent, self.env
        if env.done or not (is_compiled(agent) and is_warm(agent, self._python.rounds)):
            return
        env._track(steering.parameters)

        def build() -> Mirror:
            generations = _Generations(Mirror(steering), env._counter)
            generations.counter = env._counter
            generations._compiling = f"{type(agent).__name__} under control"
            mirror = Mirror(generations)
            self.port.set("advance", mirror.link(_Generations.advance, _ADVANCE))
            return mirror

        with compiling(_INTERPRET):
            require_a_tree(agent)
            self._generations = until_typed(build)
        mirror = self._generations.source.agent.part("agent")
        self.draws_globally = mirror.layout.draws_globally
        check_both_ways(agent, mirror, env.problem, play_trial)

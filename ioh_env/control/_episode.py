"""One agent on one problem, a generation at a time, compiled or interpreted."""

from typing import Any

import numpy as np
from numba import types

from agents import Finished
from agents.base import is_compiled, is_warm
from agents.jit import Link, Mirror, Mirrored, until_typed
from ioh_env.control._setup import Setup
from ioh_env.control.steering import Steering
from ioh_env.envs.both_ways import check_both_ways
from ioh_env.envs.counter import Counter
from ioh_env.envs.env import Env
from ioh_env.envs.loop import Loop
from ioh_env.envs.play import compiling, play_round, play_trial, require_a_tree
from ioh_env.problems.entrance import BATCH, ENDED, RUNNING

_ADVANCE = types.int64(types.float64[::1], types.float64[::1])
_NO_ARGUMENTS = types.none()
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

    def __init__(self, advance: Link, counter: Mirror) -> None:
        self.advance: Any = advance
        self.counter = counter

    def play_generation(self, values: np.ndarray, observation: np.ndarray) -> int:
        return self.advance.call(values, observation)


class Episode:
    """`port` stays the same object for life. `prepare` points it at a new run.

    As in `run`, a user's agent plays in Python until each of its attributes has a type.
    """

    def __init__(self, setup: Setup) -> None:
        rng = np.random.default_rng(0)
        self._setup, self._controllable = setup, setup.controllable.copy()
        self._task = setup.draw(rng)
        self.env = setup.env_for(self._task)
        self._idle = Mirror(_Idle()).link(_Idle.advance, _ADVANCE)
        self.port = Mirror(_Port(self._idle, self.env._counter))
        self._generations: Any = None
        self._is_built_in = self.draws_globally = False
        self.prepare(rng)

    @property
    def compiled(self) -> bool:
        return self._generations is not None

    def pull(self) -> None:
        """Before pickling, which may come to an object earlier than to its mirror."""
        if self._generations is not None:
            self._generations.pull()

    def prepare(self, rng: np.random.Generator) -> None:
        """Draw a task and reset the agent. Nothing is evaluated yet."""
        task = self._setup.draw(rng)
        if moved := task != self._task:
            self._task, self.env = task, self._setup.env_for(task)
            self.port.set("counter", self.env._counter)
        env = self.env
        self._controllable.reset(env.dimension, rng)
        # A built-in agent's types never change, and refilling its mirror is far cheaper.
        if self._is_built_in and self._generations.source.agent.push():
            if moved:
                self._follow_env()
            else:
                env._counter.bind(Counter.restart, _NO_ARGUMENTS)()
                env._log.take()  # unlike `reset`, this keeps the columns that the loop writes
            return
        env.reset()
        self._python = _Interpreted(Steering(self._controllable), env)
        self._generations, self._is_built_in = None, False
        self.port.set("advance", self._idle)
        self.compile_when_typed()

    def _follow_env(self) -> None:
        counter = self.env._counter
        self.env._track(self._python.agent.parameters)
        self._generations.set("batch", counter.link(Counter.batch, BATCH))
        self._generations.set("told", counter.array("told"))
        self._generations.set("counter", counter)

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
        self._is_built_in = not mirror.layout.users_functions
        self.draws_globally = mirror.layout.draws_globally
        check_both_ways(agent, mirror, env.problem, play_trial)

"""One agent on one problem, a generation at a time, compiled or interpreted."""

from typing import Any

import numpy as np
from numba import types

from agents import Finished
from agents.jit import CompileError, Mirror, Mirrored
from agents.jit.bytecode import is_ours
from ioh_env.control._setup import Setup
from ioh_env.control.steering import Steering
from ioh_env.envs.counter import Counter
from ioh_env.envs.env import Env
from ioh_env.envs.loop import Loop
from ioh_env.envs.play import play_round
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
        if not steering.between_generations:  # the run has ended within it
            steering.observer.end_generation()
        steering.observe(observation)
        return status


class _Interpreted(_Generations):
    """Stands in for a `_Port` and for what that links to."""

    def __init__(self, steering: Steering, env: Env) -> None:
        self.agent, self.env = steering, env

    def round(self) -> int:
        try:
            play_round(self.agent, self.env)
        except Finished:
            if not self.env.evaluations:
                raise RuntimeError("the agent finished without evaluating a point") from None
            self.counter.done = True
        return ENDED if self.env.done else RUNNING

    @property
    def counter(self) -> Any:
        return self.env._state

    def play_generation(self, values: np.ndarray, observation: np.ndarray) -> int:
        return self.advance(values, observation)


class _Port(Mirrored):
    """The same layout whatever the agent, so that a batch is compiled once for all of them."""

    def __init__(self, generations: Mirror, counter: Mirror) -> None:
        self.advance: Any = generations.link(_Generations.advance, _ADVANCE)
        self.counter = counter

    def play_generation(self, values: np.ndarray, observation: np.ndarray) -> int:
        return self.advance.call(values, observation)


class Episode:
    """`port` stays the same object for life. `prepare` points it at a new run."""

    def __init__(self, setup: Setup) -> None:
        rng = np.random.default_rng(0)
        self._setup, self._controllable, self._task = (
            setup,
            setup.controllable.copy(),
            setup.draw(rng),
        )
        self.env = setup.env_for(self._task)
        self._controllable.reset(self.env.dimension, rng)
        self._rng = rng
        steering = Steering(self._controllable)
        self._columns = tuple(steering.parameters)
        self.port: Any = (
            self._compile(steering) if setup.compiled else _Interpreted(steering, self.env)
        )

    def pull(self) -> None:
        """Before pickling, which may come to an object earlier than to its mirror."""
        if self._setup.compiled:
            self._generations.pull()

    def _compile(self, steering: Steering) -> Mirror:
        self.env._track(self._columns)
        self._agent = steering.agent = Mirror(self._controllable.agent)
        kinds = self._agent.layout.fields
        self._numbers = [n for n, k in kinds.items() if isinstance(k, types.Number | types.Boolean)]
        self._others = [name for name in kinds if name not in self._numbers]
        self._steering = Mirror(steering)
        generations = _Generations(self._steering, self.env._counter)
        generations.counter = self.env._counter
        generations._compiling = f"{type(self._controllable.agent).__name__} under control"
        self._generations = Mirror(generations)
        try:
            return Mirror(_Port(self._generations, self.env._counter))
        except CompileError as error:
            raise CompileError(f"{error}\n{_INTERPRET}.") from None

    def prepare(self, rng: np.random.Generator) -> None:
        """Draw a task and reset the agent. Nothing is evaluated yet."""
        task = self._setup.draw(rng)
        if task != self._task:
            self._task, self.env = task, self._setup.env_for(task)
            self._follow_env()
        elif self._setup.compiled:
            self.env._counter.bind(Counter.restart, _NO_ARGUMENTS)()
            self.env._log.take()  # unlike `reset`, this keeps the columns that the loop writes
        else:
            self.env.reset()
        self._controllable.reset(self.env.dimension, rng)
        if self._setup.compiled:
            self._follow_agent(self._controllable.agent, rng)

    def _follow_env(self) -> None:
        if not self._setup.compiled:
            self.port.env = self.env
            return
        self.env._track(self._columns)
        counter = self.env._counter
        self._generations.set("batch", counter.link(Counter.batch, BATCH))
        self._generations.set("told", counter.array("told"))
        self._generations.set("counter", counter)
        self.port.set("counter", counter)

    def _follow_agent(self, agent: Any, rng: np.random.Generator) -> None:
        if is_ours(type(agent)):
            # Its types never change, and refilling the mirror is far cheaper than a new one.
            fields = self._agent.fields
            for name in self._numbers:
                setattr(fields, name, getattr(agent, name))
            for name in self._others:
                if (value := getattr(agent, name)) is not self._rng:
                    self._agent.set(name, value)
            self._rng = rng
            return
        mirror = Mirror(agent)
        if mirror.layout.fields != self._agent.layout.fields:
            raise TypeError(
                f"the attributes of {type(agent).__name__} have other types after this reset than "
                f"after the first. {_INTERPRET}."
            )
        if mirror.layout is not self._agent.layout:
            raise RuntimeError(
                f"the code of {type(agent).__name__}, or a constant that it uses, has changed "
                "since this environment was made; make a new one"
            )
        self._agent = mirror
        self._steering.set("agent", mirror)

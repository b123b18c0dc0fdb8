"""One agent on one problem, a generation at a time, compiled or interpreted."""

from typing import Any

import numpy as np
from numba import types

from agents.core.base import Finished, is_compiled
from agents.jit import Link, Mirror, Mirrored
from ioh_env.control._setup import Setup
from ioh_env.control.steering import Steering
from ioh_env.envs.evaluator import Evaluator
from ioh_env.envs.loop import Loop
from ioh_env.envs.runner import Runner
from ioh_env.envs.task import Task
from ioh_env.problems.status import ENDED, RUNNING

_ADVANCE = types.int64(types.float64[::1], types.float64[::1])


class _Generations(Loop):
    """`agent` is a `Steering`."""

    def __init__(self, agent: Mirror, counter: Mirror) -> None:
        super().__init__(agent, counter)
        self._compiling = f"{type(agent.part('agent').source).__name__} under control"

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
    def __init__(self, runner: Runner) -> None:
        self.agent, self.counter, self.runner = runner.agent, runner.evaluator.state, runner

    def round(self) -> int:
        self.runner.play_round()
        return ENDED if self.counter.done else RUNNING


class _Idle(Mirrored):
    """Does nothing. It is called for episodes that run in Python."""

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


class Episode(Runner):
    """Its `agent` is a `Steering`. `port` stays the same object for life, and leads to the run."""

    advice = "Set `compiled = False` on the agent to control it as plain Python"
    same_code = True

    def __init__(self, setup: Setup, task: Task) -> None:
        # With one task, each episode has kernels of its own, which remember its last point.
        task = task if setup.varies else Task(task.problem)
        super().__init__(None, Evaluator(task, 1, **setup.evaluator_options))
        self._setup, self._controllable = setup, setup.controllable.copy()
        self.resets_alike, self.draws_globally = setup.starts_alike, False
        self._idle = Mirror(_Idle()).link(_Idle.advance, _ADVANCE)
        self.dimension = n = task.dimension
        self.port = Mirror(_Port(self._idle, self.evaluator.counter, setup.decoders[n]))
        self.start(task, np.random.default_rng(0), setup.budgets[n])

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"snapshot": None}

    def pull(self) -> None:
        """Bring the agent up to date. Pickling may come to it earlier than to its mirror."""
        self.evaluator.counter.pull()
        if self.is_compiled:
            self.loop.pull()

    def start_by_reset(self, task: Task, rng: np.random.Generator, budget: int) -> None:
        self.pull()
        super().start_by_reset(task, rng, budget)
        self.dimension = task.dimension
        self.port.set("decoder", self._setup.decoders[task.dimension])
        self.port.set("advance", self._idle)
        self.compile_when_typed()

    def reset_agent(self, dimension: int, rng: np.random.Generator) -> bool:
        self._controllable.reset(dimension, rng)
        self.agent = Steering(self._controllable)
        return is_compiled(self.agent.agent)

    def play_in_python(self, values: np.ndarray, observation: np.ndarray) -> None:
        if not self.evaluator.state.done:
            try:
                _Interpreted(self).advance(values, observation)
            except Finished:
                self.finish(observation)

    def finish(self, observation: np.ndarray) -> None:
        """The agent has raised `Finished`, which truncates the episode."""
        if not self.evaluations:
            raise RuntimeError("the agent finished without evaluating a point") from None
        self.pull()
        self.evaluator.state.done = True
        _Interpreted(self).conclude(observation)

    def compile_when_typed(self) -> None:
        if self.is_typed() and not self.evaluator.state.done:
            self.compile()
            self.port.set("advance", self.loop.link(_Generations.advance, _ADVANCE))

    def new_loop(self, agent: Mirror, counter: Mirror, path: list[str] | None) -> Mirror:
        mirror = Mirror(_Generations(agent, counter))
        self.port.set("advance", mirror.link(_Generations.advance, _ADVANCE))  # which compiles it
        return mirror

    def check_loop(self, agent: Mirror) -> None:
        self.draws_globally = agent.layout.draws_globally
        self.check_both_ways(self.agent.agent, agent.part("agent"))

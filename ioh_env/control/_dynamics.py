"""The dynamics of control, for any number of episodes. The single environment is a batch of one."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numba import types

from agents.core.base import Finished
from agents.core.global_rng import handed_to_numba
from agents.core.validation import real
from agents.jit import Mirror, Mirrored
from ioh_env.control._episode import Episode
from ioh_env.control._setup import Setup
from ioh_env.envs.task import Task
from ioh_env.problems.status import AFTER_END, RUNNING


class Step(NamedTuple):
    """What a reward function gets."""

    evaluations: int  # spent in this step
    improvement: float  # of the best fitness, as received
    observation: np.ndarray  # after the step
    terminated: bool
    truncated: bool


class Arrays(Mirrored):
    """A row for each episode, and the loops over them."""

    _compiling = "parameter control"

    def __init__(self, setup: Setup, ports: list[Any]) -> None:
        count = len(ports)
        self.ports = ports
        self.cost_weight, self.gain_weight = setup.reward_weights
        self.shift = setup.reward_shift
        self.actions, self.values = (np.zeros((count, len(setup.actions.names))) for _ in range(2))
        self.observations = np.zeros((count, len(setup.observations)))
        self.rewards, self.fitness, self.improvements = (np.zeros(count) for _ in range(3))
        self.evaluations, self.spent = (np.zeros(count, np.int64) for _ in range(2))
        self.terminated, self.truncated, self.opening = (np.zeros(count, bool) for _ in range(3))
        self.prepared = np.zeros(count, bool)
        self.ended = self.fault = 0

    def decode(self) -> int:
        """Returns the first row with a bad action, or -1. An ended episode ignores its action."""
        for i in range(len(self.actions)):
            ended = self.terminated[i] or self.truncated[i]
            if not ended and self.ports[i].decoder.decode(self.actions[i], self.values[i]) >= 0:
                return i
        return -1

    def play(self, start: int, stop: int) -> int:
        for i in range(start, stop):
            port = self.ports[i]
            counter = port.counter
            self.fault = i
            # The first generation may end the run. The next step then says so, at no cost.
            if not counter.done:
                status = port.play_generation(self.values[i], self.observations[i])
                if status >= AFTER_END:
                    return status
            opening = self.opening[i] = self.prepared[i]
            self.prepared[i] = False
            fitness = counter.problem.feedback(counter.best)
            spent = self.spent[i] = counter.evaluations - self.evaluations[i]
            gain = self.improvements[i] = fitness - self.fitness[i]
            self.evaluations[i], self.fitness[i] = counter.evaluations, fitness
            reward = self.cost_weight * spent + self.gain_weight * gain + self.shift
            self.rewards[i] = 0.0 if opening else reward
            ended = counter.done != 0 and not opening
            self.ended += int(ended) - int(self.terminated[i] or self.truncated[i])
            self.terminated[i] = ended and counter.solved != 0
            self.truncated[i] = ended and counter.solved == 0
        return RUNNING


class Dynamics:
    def __init__(self, setup: Setup, count: int) -> None:
        self.setup, self.count = setup, count
        self.episodes = [Episode(setup, setup.tasks[0]) for _ in range(count)]
        self._draws: list[Any] = [None] * count
        self._spare: dict[int, list[Episode]] = {n: [] for n in setup.budgets}
        self.arrays = Arrays(setup, [episode.port for episode in self.episodes])
        self._mirror = Mirror(self.arrays)
        self._in_python: set[int] = set()
        self._draws_globally = False
        self.ready = False  # not before the first reset, nor after an error within a generation

    def __getstate__(self) -> dict[str, Any]:
        for episode in chain(self.episodes, *self._spare.values()):
            episode.pull()
        self._mirror.pull()
        derived = ("_decode", "_play", "counts")
        return {name: item for name, item in vars(self).items() if name not in derived}

    @cached_property
    def counts(self) -> Any:
        """Where the numbers of `arrays` are up to date."""
        return self._mirror.fields

    @cached_property
    def _decode(self) -> Callable[[], int]:
        return self._mirror.bind(Arrays.decode, types.int64())

    @cached_property
    def _play(self) -> Callable[[int, int], int]:
        return self._mirror.bind(Arrays.play, types.int64(types.int64, types.int64))

    def reset(self, generators: dict[int, np.random.Generator]) -> None:
        """Start a new episode in each of these rows."""
        self.ready = False
        for row, rng in generators.items():
            if self._draws[row] is None or self._draws[row].rng is not rng:
                self._draws[row] = self.setup.draws(rng)
            self._prepare([row])
            self._advance(row, row + 1)
        self.ready = True

    def step(self) -> None:
        """Play `arrays.actions`. An episode that has ended starts again with its generator."""
        arrays = self.arrays
        if not self.ready:
            raise RuntimeError("there is no episode under way; call `reset`")
        if (row := self._decode()) >= 0:
            where = f" in environment {row}" if self.count > 1 else ""
            raise self.setup.actions.refusal(arrays.actions[row], where)
        self.ready = False
        if self.counts.ended:
            self._prepare((arrays.terminated | arrays.truncated).nonzero()[0].tolist())
        self._advance(0, self.count)
        if self.setup.reward_function:
            self._reward(self.setup.reward_function)
        self.ready = True

    def _prepare(self, rows: list[int]) -> None:
        setup, episodes, prepared = self.setup, self.episodes, self.arrays.prepared.data
        tasks, budgets, varies = setup.tasks, setup.budgets, setup.varies
        for row in rows:
            draws, episode = self._draws[row], episodes[row]
            task = tasks[draws.next()] if varies else episode.evaluator.task
            if task.dimension != episode.dimension and setup.starts_alike:
                episode = self._exchange(row, task)
            if not episode.start(task, draws.rng, budgets[task.dimension]):
                self._note_way(row)
            prepared[row] = True

    def _exchange(self, row: int, task: Task) -> Episode:
        """Give a row an episode of another dimension. Building one takes a millisecond."""
        old, spare = self.episodes[row], self._spare[task.dimension]
        self._spare[old.dimension].append(old)
        self.episodes[row] = new = spare.pop() if spare else Episode(self.setup, task)
        self._mirror.set_item("ports", row, new.port)
        return new

    def _note_way(self, row: int) -> None:
        episode = self.episodes[row]
        (self._in_python.discard if episode.is_compiled else self._in_python.add)(row)
        self._draws_globally |= episode.draws_globally

    def _advance(self, start: int, stop: int) -> None:
        """One generation in each of these rows."""
        if not (self._in_python or self._draws_globally):
            self._play_compiled(start, stop)
            return
        rows, arrays = [row for row in range(start, stop) if row in self._in_python], self.arrays
        for row in rows:
            self.episodes[row].play_in_python(arrays.values[row], arrays.observations[row])
        with handed_to_numba() if self._draws_globally else nullcontext():
            self._play_compiled(start, stop)
        for row in rows:
            self.episodes[row].compile_when_typed()
            self._note_way(row)

    def _play_compiled(self, start: int, stop: int) -> None:
        while True:
            try:
                if status := self._play(start, stop):
                    self.episodes[self.counts.fault].evaluator.raise_for(status)
                return
            except Finished:
                start = self.counts.fault
                self.episodes[start].finish(self.arrays.observations[start])

    def _reward(self, function: Callable[[Step], float]) -> None:
        arrays = self.arrays
        for row in (~arrays.opening).nonzero()[0].tolist():
            step = Step(
                int(arrays.spent[row]),
                float(arrays.improvements[row]),
                arrays.observations[row].copy(),
                bool(arrays.terminated[row]),
                bool(arrays.truncated[row]),
            )
            value = function(step)
            value = float(value) if isinstance(value, bool | np.bool_) else value
            arrays.rewards[row] += real("the reward function's result", value)

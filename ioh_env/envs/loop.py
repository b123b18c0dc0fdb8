"""The compiled ask/tell loop. It carries candidates and values between an agent and a counter."""

from typing import Any

import numpy as np
from numba import types

from agents.core.by_flips import flips_in
from agents.jit import CompileError, Mirror, Mirrored, inlined, when_compiled
from agents.jit.candidate_reader import BATCH
from ioh_env.envs.counter import Counter
from ioh_env.envs.task import Task
from ioh_env.problems.status import ENDED, RUNNING


class Loop(Mirrored):
    """`counter` must already track the agent's parameters, first and in their order."""

    def __init__(self, agent: Mirror, counter: Mirror) -> None:
        self.agent: Any = agent
        self.batch: Any = counter.link(Counter.batch, BATCH)
        self.counter: Any = counter
        self.fitness = np.zeros(64)
        self._compiling = type(agent.source).__name__

    def play(self) -> int:
        """Until the run ends, the log wants emptying, or something is wrong."""
        status = RUNNING
        while status == RUNNING:
            status = self.round()
        return status

    def round(self) -> int:
        candidates = self.agent.ask()
        rows = as_rows(self.agent, candidates)
        parameters, pending = self.agent.parameters, self.counter.pending_parameters
        if len(parameters) != len(pending):
            raise ValueError("a compiled agent's `parameters` must give each name only once")
        _store_parameters(parameters, pending)
        fitness = self.fitness[: len(rows)] if len(rows) <= 64 else np.empty(len(rows))
        status = self.evaluate(rows, fitness)
        if status <= ENDED:
            self.agent.tell(_as_told(self.agent, candidates, fitness))
            if self.counter.whole_generations and ends_with_generation(self.counter, self.agent):
                return ENDED
        return status

    def evaluate(self, rows: np.ndarray, fitness: np.ndarray) -> int:
        return self.batch.call(rows, fitness)


class FlipLoop(Loop):
    """For an agent that has a `Flips`, to which `path` leads."""

    def __init__(self, agent: Mirror, counter: Mirror, path: list[str], task: Task) -> None:
        super().__init__(agent, counter)
        self.flips: Any = flips_in(agent, path)
        self.task, self.update = task, task.updater()

    def evaluate(self, rows: np.ndarray, fitness: np.ndarray) -> int:
        return self.counter.batch_of_flips(self.flips, self.update, rows, fitness)


@inlined
def ends_with_generation(counter: Any, agent: Any) -> bool:
    """End a solved run once its generation is over, and not at the evaluation that solves it."""
    ends = counter.solved and not getattr(agent, "mid_generation", False)
    if ends:
        counter.done = True
    return bool(ends)


def as_rows(agent: Any, candidates: Any) -> Any:
    """A contiguous uint8 matrix, with 2 in place of whatever is neither 0 nor 1."""
    raise NotImplementedError("only compiled code calls this")


@when_compiled(as_rows)
def _compile_as_rows(agent: Any, candidates: Any) -> Any:
    if not isinstance(candidates, types.Array) or candidates.ndim not in (1, 2):
        code = agent.layout.functions["ask"].__code__
        where = f"{code.co_filename}, line {code.co_firstlineno}"
        raise CompileError(f"{where}: a compiled ask must return a (k, n) array, not {candidates}")
    if candidates.ndim == 1:
        return lambda agent, candidates: as_rows(agent, candidates[np.newaxis])
    if candidates.dtype == types.uint8 and candidates.layout == "C":
        return lambda agent, candidates: candidates

    def convert(agent: Any, candidates: Any) -> Any:
        rows = np.empty(candidates.shape, np.uint8)
        for i in range(rows.shape[0]):
            for j in range(rows.shape[1]):
                entry = candidates[i, j]
                rows[i, j] = 0 if entry == 0 else 1 if entry == 1 else 2
        return rows

    return convert


def _as_told(agent: Any, candidates: Any, fitness: Any) -> Any:
    """What `Env.ask` would return: a float for one point, and an array that the agent may keep."""
    raise NotImplementedError("only compiled code calls this")


@when_compiled(_as_told)
def _compile_as_told(agent: Any, candidates: Any, fitness: Any) -> Any:
    if candidates.ndim == 1:
        return lambda agent, candidates, fitness: fitness[0]
    if agent.may_keep(types.float64):
        return lambda agent, candidates, fitness: fitness.copy()
    return lambda agent, candidates, fitness: fitness


def _store_parameters(values: Any, pending: Any) -> None:
    raise NotImplementedError("only compiled code calls this")


@when_compiled(_store_parameters)
def _compile_store_parameters(values: Any, pending: Any) -> Any:
    numbers = (types.Boolean, types.Integer, types.Float)
    if not isinstance(values, types.BaseTuple) or not all(isinstance(v, numbers) for v in values):
        raise CompileError("a compiled agent's `parameters` must be a property that returns {...}")

    def store(values: Any, pending: Any) -> None:
        pending[len(pending) - len(values)] = values[0]
        _store_parameters(values[1:], pending)

    return store if len(values) else lambda values, pending: None

"""The compiled ask/tell loop. It carries candidates and values between an agent and a counter."""

from functools import reduce
from typing import Any

import numpy as np
from numba import types

from agents.jit import CompileError, Mirror, Mirrored, when_compiled
from agents.jit.candidate_reader import BATCH
from ioh_env.envs.counter import Counter
from ioh_env.problems.function import updater
from ioh_env.problems.status import ENDED, RUNNING


class Loop(Mirrored):
    """`counter` must already track the agent's parameters, first and in their order."""

    def __init__(self, agent: Mirror, counter: Mirror) -> None:
        self.agent: Any = agent
        self.batch: Any = counter.link(Counter.batch, BATCH)
        self.told = counter.array("told")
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
        parameters = self.agent.parameters
        if len(parameters) != len(self.told):
            raise ValueError("a compiled agent's `parameters` must give each name only once")
        _store_parameters(parameters, self.told)
        fitness = self.fitness[: len(rows)] if len(rows) <= 64 else np.empty(len(rows))
        status = self.evaluate(rows, fitness)
        if status <= ENDED:
            self.agent.tell(_as_told(self.agent, candidates, fitness))
        return status

    def evaluate(self, rows: np.ndarray, fitness: np.ndarray) -> int:
        return self.batch.call(rows, fitness)


class FlipLoop(Loop):
    """For an agent that has a `Flips`, to which `path` leads."""

    def __init__(self, agent: Mirror, counter: Mirror, path: list[str]) -> None:
        super().__init__(agent, counter)
        self.flips: Any = reduce(Mirror.part, [*path, "_flips"], agent)
        self.update = updater(counter.source.function)  # type: ignore[attr-defined]
        self.counter: Any = counter

    def evaluate(self, rows: np.ndarray, fitness: np.ndarray) -> int:
        return self.counter.batch_of_flips(self.flips, self.update, rows, fitness)


class WholeGenerations(Loop):
    """Ends a run with the generation that finds the optimum, and not with that evaluation."""

    def __init__(self, agent: Mirror, counter: Mirror, *more: Any) -> None:
        super().__init__(agent, counter, *more)
        self.counter: Any = counter

    def play(self) -> int:
        status = RUNNING
        while status == RUNNING:
            status = self.round()
            if status <= ENDED and self.counter.solved and not self.agent.mid_generation:
                self.counter.done, status = True, ENDED
        return status


class WholeGenerationsOfFlips(WholeGenerations, FlipLoop):
    pass


def loop_for(agent: Mirror, counter: Mirror, path: list[str] | None, whole: bool) -> Loop:
    if path is None:
        return (WholeGenerations if whole else Loop)(agent, counter)
    return (WholeGenerationsOfFlips if whole else FlipLoop)(agent, counter, path)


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


def _store_parameters(values: Any, told: Any) -> None:
    raise NotImplementedError("only compiled code calls this")


@when_compiled(_store_parameters)
def _compile_store_parameters(values: Any, told: Any) -> Any:
    numbers = (types.Boolean, types.Integer, types.Float)
    if not isinstance(values, types.BaseTuple) or not all(isinstance(v, numbers) for v in values):
        raise CompileError("a compiled agent's `parameters` must be a property that returns {...}")

    def store(values: Any, told: Any) -> None:
        told[len(told) - len(values)] = values[0]
        _store_parameters(values[1:], told)

    return store if len(values) else lambda values, told: None

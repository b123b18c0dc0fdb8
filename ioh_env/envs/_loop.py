"""The compiled ask/tell loop. It carries candidates and values between an agent and a ledger."""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from agents._compiler import Mirror, Mirrored
from agents._compiler.dispatch import CompileError
from agents._compiler.layout import RecordType
from ioh_env.envs._ledger import BATCH, ENDED, RUNNING, Ledger


class Loop(Mirrored):
    """`ledger` must already track the agent's parameters, first and in their order."""

    def __init__(self, agent: Mirror, ledger: Mirror) -> None:
        self.agent: Any = agent
        self.batch: Any = ledger.link(Ledger.batch, BATCH)
        self.told = ledger.array("told")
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
        rows = _as_rows(self.agent, candidates)
        parameters = self.agent.parameters
        if len(parameters) != len(self.told):
            raise ValueError("a compiled agent's `parameters` must give each name only once")
        _store_parameters(parameters, self.told)
        fitness = self.fitness[: len(rows)] if len(rows) <= 64 else np.empty(len(rows))
        status = self.batch.call(rows, fitness)
        if status <= ENDED:
            self.agent.tell(_as_told(self.agent, candidates, fitness))
        return status


def _as_rows(agent: Any, candidates: Any) -> Any:
    """A contiguous uint8 matrix, with 2 in place of whatever is neither 0 nor 1."""
    raise NotImplementedError("only compiled code calls this")


@overload(_as_rows, jit_options={"forceinline": True}, strict=False)
def _compile_as_rows(agent: Any, candidates: Any) -> Any:
    if not isinstance(candidates, types.Array) or candidates.ndim not in (1, 2):
        code = agent.layout.functions["ask"].__code__
        where = f"{code.co_filename}, line {code.co_firstlineno}"
        raise CompileError(f"{where}: a compiled ask must return a (k, n) array, not {candidates}")
    if candidates.ndim == 1:
        return lambda agent, candidates: _as_rows(agent, candidates[np.newaxis])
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


@overload(_as_told, jit_options={"forceinline": True}, strict=False)
def _compile_as_told(agent: Any, candidates: Any, fitness: Any) -> Any:
    if candidates.ndim == 1:
        return lambda agent, candidates, fitness: fitness[0]
    if _may_keep(agent):
        return lambda agent, candidates, fitness: fitness.copy()
    return lambda agent, candidates, fitness: fitness


def _may_keep(kind: Any) -> bool:
    kind = getattr(kind, "item", kind)
    if not isinstance(kind, RecordType):
        return False
    return any(
        name in kind.layout.assigned and field.dtype == types.float64
        if isinstance(field, types.Array)
        else _may_keep(field)
        for name, field in kind.layout.fields.items()
    )


@intrinsic
def _store_parameters(_: Any, values: Any, told: Any) -> Any:
    numbers = (types.Boolean, types.Integer, types.Float)
    if not isinstance(values, types.BaseTuple) or not all(isinstance(v, numbers) for v in values):
        raise CompileError("a compiled agent's `parameters` must be a property that returns {...}")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(told)(context, builder, arguments[1]).data
        for i, kind in enumerate(values):
            value = builder.extract_value(arguments[0], i)
            slot = cgutils.gep(builder, data, i)
            builder.store(context.cast(builder, value, kind, types.float64), slot)

    return types.none(values, told), generate

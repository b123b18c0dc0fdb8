"""Additions to Numba's pipeline, which keep a method's meaning what it is in Python."""

import operator
from collections.abc import Callable
from typing import Any

from numba.core import compiler, errors, ir, ir_utils, types
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.typed_passes import NativeLowering, NopythonTypeInference
from numba.core.untyped_passes import IRProcessing
from numba.extending import overload

from agents.jit._dispatch import NeedsFloat
from agents.jit._layout import FOUND_FLOATS, RecordType
from agents.jit._lowering import Lowering

_WIDENING = (types.Boolean, types.Integer, types.Float)


def _compiler_pass(step: Callable[[Any], None]) -> Any:
    @register_pass(mutates_CFG=False, analysis_only=False)
    class Step(FunctionPass):
        _name = step.__name__

        def __init__(self) -> None:
            super().__init__()

        def run_pass(self, state: Any) -> bool:
            step(state)
            return True

    return Step


@_compiler_pass
def _parameters_as_tuple(state: Any) -> None:
    """In `parameters`, a dict by name becomes the tuple of its values, and `|` joins two of those.

    A typed dict would cost an allocation on every step. Python reads the names, once.
    """
    if state.func_id.func.__name__ != "parameters":
        return
    _require_fixed_names(state.func_ir)
    for block in state.func_ir.blocks.values():
        for statement in block.find_insts(ir.Assign):
            value = statement.value
            is_dict = isinstance(value, ir.Expr) and value.op == "build_map"
            if is_dict and all(isinstance(key, str) for key in _keys(state.func_ir, value)):
                statement.value = ir.Expr.build_tuple([v for _, v in value.items], value.loc)
                state.func_ir._definitions[statement.target.name] = [statement.value]


@overload(operator.or_, strict=False)
def _join_parameters(first: Any, second: Any) -> Any:
    tuples = isinstance(first, types.BaseTuple) and isinstance(second, types.BaseTuple)
    return (lambda first, second: first + second) if tuples else None


def _keys(code: Any, mapping: Any) -> list[Any]:
    return [ir_utils.guard(ir_utils.find_const, code, key) for key, _ in mapping.items]


def _require_fixed_names(code: Any) -> None:
    branches = set()
    for block in code.blocks.values():
        if maps := list(block.find_exprs("build_map")):
            branches.add(tuple(key for each in maps for key in _keys(code, each)))
            if len(branches) > 1:
                message = "`parameters` must return the same names in the same order every time."
                raise errors.TypingError(message, loc=maps[0].loc)


@_compiler_pass
def _as_in_numpy(state: Any) -> None:
    """Numba's `rng.integers` has no default for `low`, and its `argsort` orders ties otherwise."""
    function, code = state.func_id.func, state.func_ir
    if not (getattr(function, "is_users", False) and function.has_python_twin):
        return
    for block in code.blocks.values():
        for statement in list(block.find_insts(ir.Assign)):
            call = statement.value
            if not (isinstance(call, ir.Expr) and call.op == "call"):
                continue
            callee = ir_utils.guard(ir_utils.get_definition, code, call.func)
            name = _name_of(callee)
            keywords = dict(call.kws)
            if name == "integers" and len(call.args) == 1 and "high" not in keywords:
                zero = block.scope.redefine("$low", call.loc)
                code._definitions[zero.name] = [constant := ir.Const(0, call.loc)]
                block.body.insert(0, ir.Assign(constant, zero, call.loc))
                call.args = [zero, *call.args]
            elif name in ("argsort", "argpartition") and "kind" not in keywords:
                raise errors.TypingError(
                    "NumPy and Numba order ties differently; use agents.operators.best_indices "
                    'or argsort(..., kind="mergesort").',
                    loc=call.loc,
                )


def _name_of(callee: Any) -> str | None:
    if isinstance(callee, ir.Expr):
        return callee.attr if callee.op == "getattr" else None
    return getattr(callee, "name", None)


@_compiler_pass
def _check_assignments(state: Any) -> None:
    """Numba would silently truncate a float that is assigned to an integer attribute."""
    for block in state.func_ir.blocks.values():
        for statement in block.find_insts(ir.SetAttr):
            record = state.typemap[statement.target.name]
            given = types.unliteral(state.typemap[statement.value.name])
            if isinstance(record, RecordType) and not _fits(record, statement.attr, given):
                held = record.layout.fields.get(statement.attr)
                if held == types.int64 and isinstance(given, types.Float):
                    FOUND_FLOATS.setdefault(record.layout.cls, set()).add(statement.attr)
                    raise NeedsFloat(f"'{statement.attr}' must start as a float, such as 0.0")
                raise errors.TypingError(
                    f"'{statement.attr}' holds {held} and cannot become {given}. An attribute "
                    "keeps the type that it has after `reset`: start a number as a number, "
                    "and an array with its final dtype, contiguous.",
                    loc=statement.loc,
                )


def _fits(record: RecordType, name: str, given: Any) -> bool:
    held = record.layout.fields.get(name)
    if isinstance(held, types.Array):
        return name in record.layout.replaceable and given in (held, held.copy(readonly=False))
    if not isinstance(held, _WIDENING):
        return False
    width = next(i for i, kind in enumerate(_WIDENING) if isinstance(held, kind))
    return isinstance(given, _WIDENING[: width + 1])


class Pipeline(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_parameters_as_tuple, IRProcessing)
        passes.add_pass_after(_check_assignments, NopythonTypeInference)
        passes.add_pass_after(_as_in_numpy, IRProcessing)
        passes.passes = [
            (Lowering if step is NativeLowering else step, text) for step, text in passes.passes
        ]
        passes.finalize()
        return [passes]

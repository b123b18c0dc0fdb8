"""Additions to Numba's pipeline, which keep a method's meaning what it is in Python."""

import inspect
import operator
from collections.abc import Callable
from typing import Any

from numba.core import compiler, errors, inline_closurecall, ir, ir_utils, types
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.typed_passes import NativeLowering, NopythonTypeInference
from numba.core.untyped_passes import InlineClosureLikes, IRProcessing
from numba.extending import overload

from agents.jit._dispatch import NeedsFloat
from agents.jit._layout import FOUND_FLOATS, Layout, LinkType, RecordType
from agents.jit._lowering import Lowering
from agents.jit._rewriting import rewrite
from agents.jit._unbound import guard_unbound
from agents.jit.bytecode import is_ours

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
def _dicts_as_tuples(state: Any) -> None:
    """Where a class asks for it, a dict by name becomes the tuple of its values, and `|` joins two.

    A typed dict would cost an allocation on every step. Python reads the names, once.
    """
    name, record = state.func_id.func.__name__, state.args[0] if state.args else None
    if not (isinstance(record, RecordType) and name in record.layout.cls._dicts_as_tuples):
        return
    _require_fixed_names(state.func_ir, name)
    for block in state.func_ir.blocks.values():
        for statement in block.find_insts(ir.Assign):
            value = statement.value
            is_dict = isinstance(value, ir.Expr) and value.op == "build_map"
            if is_dict and all(isinstance(key, str) for key in _keys(state.func_ir, value)):
                statement.value = ir.Expr.build_tuple([v for _, v in value.items], value.loc)
                state.func_ir._definitions[statement.target.name] = [statement.value]


@overload(operator.or_, strict=False)
def _join_tuples(first: Any, second: Any) -> Any:
    tuples = isinstance(first, types.BaseTuple) and isinstance(second, types.BaseTuple)
    return (lambda first, second: first + second) if tuples else None


def _keys(code: Any, mapping: Any) -> list[Any]:
    return [ir_utils.guard(ir_utils.find_const, code, key) for key, _ in mapping.items]


def _require_fixed_names(code: Any, name: str) -> None:
    branches = set()
    for block in code.blocks.values():
        if maps := list(block.find_exprs("build_map")):
            branches.add(tuple(key for each in maps for key in _keys(code, each)))
            if len(branches) > 1:
                message = f"`{name}` must return the same names in the same order every time."
                raise errors.TypingError(message, loc=maps[0].loc)


def _has_python_twin(state: Any) -> bool:
    function = state.func_id.func
    return getattr(function, "is_users", False) and function.has_python_twin


@_compiler_pass
def _check_as_written(state: Any) -> None:
    if _has_python_twin(state):
        for block in state.func_ir.blocks.values():
            for made in block.find_exprs("make_function"):
                if made.code.co_flags & inspect.CO_GENERATOR:
                    raise errors.TypingError("there is a yield in a closure", loc=made.loc)
        guard_unbound(state.func_ir)


@_compiler_pass
def _inline_as_in_python(state: Any) -> None:
    if not _has_python_twin(state):
        InlineClosureLikes().run_pass(state)
        return
    # Numba would turn np.array([row for ...]) into a loop that takes only numbers. The switch is
    # global, but so is the compiler's lock.
    before = inline_closurecall.enable_inline_arraycall
    inline_closurecall.enable_inline_arraycall = False
    try:
        InlineClosureLikes().run_pass(state)
        while rewrite(state.func_ir):  # it has pasted in calls of keys, which may be lambdas
            InlineClosureLikes().run_pass(state)
    finally:
        inline_closurecall.enable_inline_arraycall = before


@_compiler_pass
def _check_assignments(state: Any) -> None:
    """Numba would silently truncate a float that is assigned to a whole attribute or list item."""
    for block in state.func_ir.blocks.values():
        for statement in block.find_insts((ir.SetItem, ir.StaticSetItem)):
            items, given = (state.typemap[v.name] for v in (statement.target, statement.value))
            is_whole = isinstance(items, types.List) and isinstance(items.dtype, _WIDENING[:2])
            if is_whole and isinstance(given, types.Float):
                message = "This list holds whole numbers; start it with floats, as [0.0] * n."
                raise errors.TypingError(message, loc=statement.loc)
        for statement in block.find_insts(ir.SetAttr):
            record = state.typemap[statement.target.name]
            given = types.unliteral(state.typemap[statement.value.name])
            if isinstance(record, RecordType):
                held = state.typingctx.resolve_getattr(record, statement.attr)
                _check_attribute(record.layout, statement, held, given)


def _check_attribute(layout: Layout, statement: Any, held: Any, given: Any) -> None:
    name = statement.attr
    if isinstance(held, types.Array):
        fits = name in layout.replaceable and given in (held, held.copy(readonly=False))
    elif isinstance(held, _WIDENING):
        width = next(i for i, kind in enumerate(_WIDENING) if isinstance(held, kind))
        fits = isinstance(given, _WIDENING[: width + 1])
    else:
        fits = given == held and (
            isinstance(held, types.List | LinkType)
            or (isinstance(held, RecordType) and is_ours(layout.cls))
        )
    if fits and (name in layout.fields or f"{name}=" in layout.functions):
        return
    if layout.fields.get(name) == types.int64 and isinstance(given, types.Float):
        FOUND_FLOATS.setdefault(layout.cls, set()).add(name)
        raise NeedsFloat(f"'{name}' must start as a float, such as 0.0")
    raise errors.TypingError(
        f"'{name}' holds {held} and cannot become {given}. An attribute keeps the type that it "
        "has after `reset`: start a number as a number, and an array with its final dtype, "
        "contiguous.",
        loc=statement.loc,
    )


class Pipeline(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_dicts_as_tuples, IRProcessing)
        passes.add_pass_after(_check_as_written, IRProcessing)
        passes.add_pass_after(_check_assignments, NopythonTypeInference)
        ours = {NativeLowering: Lowering, InlineClosureLikes: _inline_as_in_python}
        passes.passes = [(ours.get(step, step), text) for step, text in passes.passes]
        passes.finalize()
        return [passes]

"""Two additions to Numba's pipeline, which keep a method's meaning what it is in Python."""

import operator
from typing import Any

from numba.core import compiler, errors, ir, types
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.typed_passes import NopythonTypeInference
from numba.core.untyped_passes import IRProcessing

from agents._compiler.layout import RecordType

_WIDENING = (types.Boolean, types.Integer, types.Float)


@register_pass(mutates_CFG=False, analysis_only=False)
class _ParametersAsTuple(FunctionPass):
    """In `parameters`, a dict becomes the tuple of its values, and `|` joins two of those.

    A typed dict would cost an allocation on every step. Python reads the names, once.
    """

    _name = "parameters_as_tuple"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        if state.func_id.func.__name__ != "parameters":
            return False
        for block in state.func_ir.blocks.values():
            for statement in block.find_insts(ir.Assign):
                value = statement.value
                if isinstance(value, ir.Expr) and value.op == "build_map":
                    statement.value = ir.Expr.build_tuple([v for _, v in value.items], value.loc)
                    state.func_ir._definitions[statement.target.name] = [statement.value]
                elif isinstance(value, ir.Expr) and value.op == "binop":
                    value.fn = operator.add if value.fn is operator.or_ else value.fn
        return True


@register_pass(mutates_CFG=False, analysis_only=True)
class _CheckAssignments(FunctionPass):
    """Numba would silently truncate a float that is assigned to an integer attribute."""

    _name = "check_assignments"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for statement in block.find_insts(ir.SetAttr):
                record = state.typemap[statement.target.name]
                given = types.unliteral(state.typemap[statement.value.name])
                if isinstance(record, RecordType) and not _fits(record, statement.attr, given):
                    held = record.layout.fields.get(statement.attr)
                    raise errors.TypingError(
                        f"'{statement.attr}' holds {held} and cannot become {given}. An attribute "
                        "keeps the type that it has after `reset`: start a float as 0.0, and an "
                        "array with its final dtype, contiguous.",
                        loc=statement.loc,
                    )
        return False


def _fits(record: RecordType, name: str, given: Any) -> bool:
    held = record.layout.fields.get(name)
    if isinstance(held, types.Array):
        return name in record.layout.assigned and given in (held, held.copy(readonly=False))
    if not isinstance(held, _WIDENING):
        return False
    width = next(i for i, kind in enumerate(_WIDENING) if isinstance(held, kind))
    return isinstance(given, _WIDENING[: width + 1])


class Pipeline(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_ParametersAsTuple, IRProcessing)
        passes.add_pass_after(_CheckAssignments, NopythonTypeInference)
        passes.finalize()
        return [passes]

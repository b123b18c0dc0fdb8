"""Raises UnboundLocalError where Python would. Numba reads a variable with no value as 0."""

from typing import Any

from numba.core import ir, ir_utils
from numba.core.analysis import compute_cfg_from_blocks
from numba.extending import register_jitable


@register_jitable
def _require(has_value: bool, message: str) -> None:
    if not has_value:
        raise UnboundLocalError(message)


def guard_unbound(code: Any) -> None:
    """Give each variable that may be read too early a flag, which its assignments set."""
    doubts = _doubtful_reads(code)
    first = code.blocks[min(code.blocks)]
    names = {name for read in doubts.values() for name in read}
    flags = {name: first.scope.redefine(f"has_{name}", first.loc) for name in sorted(names)}
    for block in code.blocks.values():
        statements, block.body = block.body, []
        if block is first:
            block.body += [
                ir.Assign(ir.Const(False, first.loc), flag, first.loc) for flag in flags.values()
            ]
        for statement in statements:
            loc = statement.loc
            for name in doubts.get(id(statement), ()):
                text = f"{loc.filename}, line {loc.line}: '{name}' has no value yet"
                check, message, result = (block.scope.redefine("$unbound", loc) for _ in range(3))
                block.body += [
                    ir.Assign(ir.Global("require", _require, loc), check, loc),
                    ir.Assign(ir.Const(text, loc, use_literal_type=False), message, loc),
                    ir.Assign(ir.Expr.call(check, [flags[name], message], (), loc), result, loc),
                ]
            block.body.append(statement)
            if isinstance(statement, ir.Assign) and statement.target.name in flags:
                block.body.append(ir.Assign(ir.Const(True, loc), flags[statement.target.name], loc))
    code._definitions = ir_utils.build_definitions(code.blocks)


def _doubtful_reads(code: Any) -> dict[int, list[str]]:
    """By the id of a statement, the variables in it that some path leaves without a value."""
    source, graph = code.func_id.code, compute_cfg_from_blocks(code.blocks)
    local = set(source.co_varnames) - set(source.co_cellvars)
    assigned = {
        label: {s.target.name for s in block.find_insts(ir.Assign)}
        for label, block in code.blocks.items()
    }
    lacking: dict[int, set[str]] = {label: set() for label in code.blocks}  # on entering a block
    lacking[min(code.blocks)], pending = local, [min(code.blocks)]
    while pending:
        passed_on = lacking[label := pending.pop()] - assigned[label]
        for successor, _ in graph.successors(label):
            if not passed_on <= lacking[successor]:
                lacking[successor] = lacking[successor] | passed_on
                pending.append(successor)
    doubts = {}
    for label, block in code.blocks.items():
        unset = set(lacking[label])
        for statement in block.body:
            is_assignment = isinstance(statement, ir.Assign)
            value = statement.value if is_assignment else statement
            # Python 3.12 moves a comprehension's variable aside, whether it has a value or not.
            moved = is_assignment and isinstance(value, ir.Var) and statement.target.is_temp
            read = [value] if isinstance(value, ir.Var) else getattr(value, "list_vars", list)()
            if not moved and (names := sorted(unset & {variable.name for variable in read})):
                doubts[id(statement)] = names
            if is_assignment:
                unset.discard(statement.target.name)
    return doubts

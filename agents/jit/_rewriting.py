"""Rewrites a user's function before it is typed, so that it calls the twins in `everyday`."""

import operator
from types import ModuleType
from typing import Any

import numpy as np
from numba.core import inline_closurecall, ir, ir_utils, postproc

from agents.jit import everyday
from agents.jit._hints import COPYING_PROPERTIES, KEYWORD_METHODS
from agents.jit.bytecode import is_library, name_key

_DTYPES = {int: np.int64, float: np.float64, bool: np.bool_}
_UNKNOWN = object()


def rewrite(code: Any) -> bool:
    """Returns whether it has pasted in code, which needs the earlier passes again."""
    keyed: list[Any] = []
    values: Any = (getattr(s, "value", None) for block in code.blocks.values() for s in block.body)
    uses = (v for v in values if isinstance(v, ir.Var) or getattr(v, "op", "getattr") != "getattr")
    handed_on = {x.name for v in uses for x in ([v] if isinstance(v, ir.Var) else v.list_vars())}
    for block in code.blocks.values():
        rewriter, statements = _Rewriter(code, block, keyed), block.body
        block.body = []
        for statement in statements:
            if isinstance(statement, ir.Assign) and isinstance(statement.value, ir.Expr):
                rewriter.loc = statement.loc
                statement.value = rewriter.expression(statement.value)
                if name := _copying_property(statement, handed_on):
                    given = rewriter.emit(statement.value), rewriter.constant(name)
                    statement.value = rewriter.call(everyday.copy_of, *given)
            block.body.append(statement)
    code._definitions = ir_utils.build_definitions(code.blocks)
    for call in keyed:
        places = ((b, i, s) for b in code.blocks.values() for i, s in enumerate(b.body))
        block, index, _ = next(p for p in places if getattr(p[2], "value", None) is call)
        scope = everyday.by_key.__globals__
        pasted, _ = inline_closurecall.inline_closure_call(
            code, scope, block, index, everyday.by_key
        )
        for statement in (s for each in pasted.values() for s in each.body):
            statement.loc = call.loc  # so that an error names the user's line
    if keyed:
        postproc.PostProcessor(code).run()
        code._definitions = ir_utils.build_definitions(code.blocks)
    return bool(keyed)


def _copying_property(statement: Any, handed_on: set[str]) -> str | None:
    """The one that `copy_for` names, if this statement keeps an attribute of another object."""
    value, target = statement.value, statement.target
    if getattr(value, "op", None) != "getattr" or value.value.name == "self":
        return None
    is_kept = not target.is_temp or target.name in handed_on
    return COPYING_PROPERTIES.get(value.attr) if is_kept else None


class _Rewriter:
    """New statements go to the end of the block, which is just before the one being rewritten."""

    loc: Any

    def __init__(self, code: Any, block: Any, keyed: list[Any]) -> None:
        self.code, self.block, self.keyed = code, block, keyed

    def emit(self, value: Any) -> Any:
        variable = self.block.scope.redefine("$everyday", self.loc)
        self.block.body.append(ir.Assign(value, variable, self.loc))
        return variable

    def constant(self, value: Any) -> Any:
        if callable(value):
            return self.emit(ir.Global(value.__name__, value, self.loc))
        return self.emit(ir.Const(value, self.loc))

    def call(self, function: Any, *arguments: Any) -> Any:
        return ir.Expr.call(self.constant(function), list(arguments), (), self.loc)

    def definition(self, variable: Any) -> Any:
        return ir_utils.guard(ir_utils.get_definition, self.code, variable)

    def meaning(self, value: Any) -> Any:
        """The Python object behind `name` or `module.name`, if it is known now."""
        if isinstance(value, ir.Var):
            value = self.definition(value)
        if isinstance(value, ir.Global | ir.FreeVar | ir.Const):
            return value.value
        if getattr(value, "op", None) == "getattr":
            holder = self.meaning(value.value)
            home = holder.__name__ if isinstance(holder, ModuleType) else type(holder).__module__
            if isinstance(holder, ModuleType | tuple) and is_library(home):
                return getattr(holder, value.attr, _UNKNOWN)
        return _UNKNOWN

    def expression(self, value: Any) -> Any:
        if value.op == "call":
            return self.rewritten_call(value)
        if value.op == "binop" and value.fn is operator.pow and self.is_negated(value.rhs):
            # To Numba, a whole number to a negative power is 0.
            value.rhs = self.emit(
                ir.Expr.binop(operator.mul, value.rhs, self.constant(1.0), self.loc)
            )
        elif value.op == "getattr":
            known = self.meaning(value)
            if type(known) in (int, float):  # such as sys.float_info.max
                return ir.Const(known, self.loc)
            if isinstance(known, tuple) and type(known) is not tuple:
                return ir.Const(tuple(known), self.loc)
            if _hashable(known) in everyday.FUNCTIONS:
                return ir.Global(value.attr, everyday.FUNCTIONS[known], self.loc)
            if known is _UNKNOWN and value.attr in everyday.METHODS:
                name = self.constant(value.attr)
                holder = self.emit(self.call(everyday.with_twins, value.value, name))
                return ir.Expr.getattr(holder, value.attr, self.loc)
        return value

    def is_negated(self, variable: Any) -> bool:
        known = self.meaning(variable)
        if type(known) is int:
            return known < 0
        return getattr(self.definition(variable), "fn", None) is operator.neg

    def rewritten_call(self, call: Any) -> Any:
        function, keywords = _hashable(self.meaning(call.func)), dict(call.kws)
        method: Any = self.definition(call.func) if function is _UNKNOWN else None
        attribute = method.attr if getattr(method, "op", None) == "getattr" else None
        is_method = self.code.arg_names[:1] == ("self",)
        if attribute in KEYWORD_METHODS and keywords and not call.args and not is_method:
            method.attr = KEYWORD_METHODS[attribute]
            for name, value in keywords.items():
                each = self.emit(ir.Expr.getattr(method.value, method.attr, self.loc))
                self.emit(ir.Expr.call(each, [self.constant(name_key(name)), value], (), self.loc))
            return ir.Const(None, self.loc)
        is_sort = attribute == "sort"
        given = [method.value, *call.args] if is_sort else call.args
        finish = everyday.WITH_KEY.get("sort" if is_sort else function)
        if (
            finish
            and "key" in keywords
            and len(given) == 1
            and keywords.keys() <= {"key", "reverse"}
        ):
            reverse = keywords.get("reverse") or self.constant(False)
            self.keyed.append(
                self.call(
                    everyday.by_key, self.constant(finish), given[0], keywords["key"], reverse
                )
            )
            return self.keyed[-1]
        if function is not isinstance and function is not map:
            call.args = [self.as_dtype(argument) for argument in call.args]
            call.kws = [(name, self.as_dtype(argument)) for name, argument in call.kws]
        if call.args and function in everyday.TAKE_ARRAYS:
            call.args[0] = self.emit(self.call(everyday.as_array, call.args[0]))
        elif call.args and function in everyday.TAKE_TUPLES:
            self.make_tuple(call.args[0])  # a list could hold only one type of array
        if "size" in keywords and (attribute in everyday.METHODS or function in everyday.FUNCTIONS):
            self.make_tuple(keywords["size"])
        if function in everyday.FUNCTIONS:
            call.func = self.constant(everyday.FUNCTIONS[function])
        return call

    def make_tuple(self, variable: Any) -> None:
        """Of a list that is written in place, as in np.vstack([a, b])."""
        listed = self.definition(variable)
        if getattr(listed, "op", None) == "build_list" and variable.is_temp:
            listed.op = "build_tuple"

    def as_dtype(self, variable: Any) -> Any:
        dtype = _DTYPES.get(_hashable(self.meaning(variable)))
        return variable if dtype is None else self.constant(dtype)


def _hashable(value: Any) -> Any:
    return value if callable(value) and value.__hash__ else _UNKNOWN

"""Formulas in the dimension n, such as "2/n" or "100*n^2". They are read, and never executed."""

import ast
import math
import operator
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any

LONGEST = 1000
_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Pow: math.pow,
}
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "log": math.log,
    "ln": math.log,
    "log2": math.log2,
    "log10": math.log10,
    "sqrt": math.sqrt,
    "min": min,
    "max": max,
    "round": lambda value: math.floor(value + 0.5),
    "floor": math.floor,
    "ceil": math.ceil,
}


class NoValue(ValueError):
    """A formula can be read, but not worked out at one dimension."""


def value_of(text: str, n: int, what: str, example: str = "2/n") -> float:
    """The formula's value at the dimension n. `what` names it in an error."""

    def value(node: ast.expr) -> float:
        match node:
            case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
                return number
            case ast.Name(id="n"):
                return n
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return -value(operand)
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](value(left), value(right))
            case ast.Call(func=ast.Name(id=name), args=args, keywords=[]) if name in _FUNCTIONS:
                return _FUNCTIONS[name](*map(value, args))
        raise SyntaxError

    if len(text) > LONGEST:
        raise ValueError(f"{what} {text[:40]!r}… has over {LONGEST:,} characters")
    try:
        return value(_parsed(text))
    except (SyntaxError, TypeError, RecursionError, MemoryError):
        raise ValueError(
            f"cannot read {what} {text!r}: expected a number, or a formula in n such as "
            f"{example!r}, with + - * / ^ and {', '.join(_FUNCTIONS)}"
        ) from None
    except (ArithmeticError, ValueError) as error:
        raise NoValue(f"{what} {text!r} has no value at n = {n}: {error}") from None


def is_formula(value: Any) -> bool:
    """Whether this is text that reads as a formula, and mentions n."""
    if not isinstance(value, str) or not re.search(r"(?<![a-z_])n\b", value.lower()):
        return False
    try:
        value_of(value, 100, "")
    except ValueError as error:
        return isinstance(error, NoValue)
    return True


@lru_cache(maxsize=256)
def _parsed(text: str) -> ast.expr:
    if "\0" in text:
        raise SyntaxError
    source = text.strip().lower().replace("^", "**").replace("²", "**2").replace("·", "*")
    return ast.parse(re.sub(r"(?<=\d) ?n\b", "*n", source), mode="eval").body

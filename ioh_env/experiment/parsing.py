"""The small languages of an experiment: lists, ranges, budgets, shards and agents' options."""

import ast
import math
import operator
import re
from collections.abc import Callable, Iterable
from itertools import product
from typing import Any

from agents.validation import whole

MOST_RUNS = 5_000_000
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
}
# A label may hold whole brackets, as "(1+1) EA" does, and so may a path.
_AGENT = re.compile(
    r"(?:((?:[^=()]|\([^=()]*\))+)=)?(.+?)(\(\s*\w+\s*=.*\)|\([^()]*\))?", re.DOTALL
)
_WORDS = {"true": True, "false": False, "none": None}


def split(text: str) -> list[str]:
    """Split at the commas that are outside brackets and quotes."""
    items, start, depth, quote = [], 0, 0, ""
    for place, letter in enumerate(text):
        if quote:
            quote = "" if letter == quote else quote
        elif letter in "'\"" and depth:
            quote = letter
        elif letter in "([{)]}":
            depth += 1 if letter in "([{" else -1
        elif letter == "," and not depth:
            items.append(text[start:place])
            start = place + 1
    if depth or quote:
        raise ValueError(f"a bracket or a quote is not closed in {text!r}")
    return [item.strip() for item in [*items, text[start:]] if item.strip()]


def listed(given: Any, what: str) -> list[Any]:
    """One value or several as a list. Text such as "1-6,51" is split and its ranges spelt out."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        given = [given]
    items: list[Any] = []
    for entry in given:
        for item in split(entry) if isinstance(entry, str) else [entry]:
            match = isinstance(item, str) and re.fullmatch(r"F?(\d+)(?: ?- ?F?(\d+))?", item, re.I)
            if not match:
                items.append(item)
                continue
            first, last = int(match[1]), int(match[2] or match[1])
            if first > last:
                raise ValueError(f"{what}: the range {item} runs backwards; write {last}-{first}")
            items.extend(range(first, min(last, first + MOST_RUNS) + 1))
        if len(items) > MOST_RUNS:
            raise ValueError(f"too many {what}: an experiment has at most {MOST_RUNS:,} runs")
    if not items:
        raise ValueError(f"{what} is empty; give at least one")
    return items


def whole_numbers(given: Any, what: str) -> list[int]:
    numbers = (whole(f"each of the {what}", item) for item in listed(given, what))
    return list(dict.fromkeys(numbers))


def budget_at(budget: Any, dimension: int) -> int:
    """Evaluations at this dimension, from a number, a formula in n or a function of n."""
    if callable(budget):
        value = budget(dimension)
    elif isinstance(budget, str):
        value = _formula(budget, dimension)
    else:
        value = budget
    if isinstance(value, float) and math.isfinite(value):
        # Rounded first, so that 0.29 * 100 is 29.
        value = math.floor(round(value, 6))
    return whole(f"the budget at dimension {dimension}", value)


def _formula(text: str, n: int) -> float:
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

    source = text.strip().lower().replace("^", "**").replace("²", "**2").replace("·", "*")
    source = re.sub(r"(?<=\d) ?n\b", "*n", source)
    try:
        return value(ast.parse(source, mode="eval").body)
    except (SyntaxError, TypeError, RecursionError, MemoryError):
        raise ValueError(
            f"cannot read the budget {text!r}: expected a number, or a formula in n such as "
            f"'100*n^2', with + - * / ^ and {', '.join(_FUNCTIONS)}"
        ) from None
    except (ArithmeticError, ValueError) as error:
        raise ValueError(f"the budget {text!r} has no value at n = {n}: {error}") from None


def shard_of(shard: Any) -> tuple[int, int]:
    """(index from 0, count). Shards 0/N and N/N are the same, so arrays may start at 0 or 1."""
    if shard is None:
        return 0, 1
    text = "/".join(map(str, shard)) if isinstance(shard, tuple | list) else str(shard)
    match = re.fullmatch(r"\s*(\d+)\s*/\s*(\d+)\s*", text)
    if not match or not int(match[2]) or int(match[1]) > int(match[2]):
        raise ValueError(f"the shard must be I/N with I from 1 to N, such as 2/8, not {shard!r}")
    return (int(match[1]) - 1) % int(match[2]), int(match[2])


def agent_text(text: str) -> tuple[str | None, str, list[dict[str, Any]]]:
    """Read `label=name(option=value, swept={1, 2})` as (label, name, each set of options)."""
    match = _AGENT.fullmatch(text.strip())
    if not match:
        raise ValueError("an agent's name is empty")
    choices: dict[str, list[Any]] = {}
    try:
        call = ast.parse(f"agent{match[3] or '()'}", mode="eval").body
        if not isinstance(call, ast.Call) or call.args or not isinstance(call.func, ast.Name):
            raise SyntaxError
        for option in call.keywords:
            if option.arg is None or option.arg in choices:
                raise SyntaxError
            values = option.value.elts if isinstance(option.value, ast.Set) else [option.value]
            choices[option.arg] = [_literal(value) for value in values]
    except NameError:
        raise ValueError(
            f"options cannot use n, as in {text!r}: an agent is built before it knows the "
            "dimension. Give a number, such as 1/100, or work the value out in your agent's reset()"
        ) from None
    except (SyntaxError, ValueError, TypeError, ArithmeticError, RecursionError):
        raise ValueError(
            f"cannot read the options in {text!r}: expected name(option=value, ...), each option "
            "once, or option={a, b, c} for a sweep"
        ) from None
    sweep = [dict(zip(choices, values, strict=True)) for values in product(*choices.values())]
    return match[1] and match[1].strip(), match[2].strip(), sweep


def _literal(node: ast.expr) -> Any:
    match node:
        case ast.Name(id=word):
            return _WORDS.get(word.lower(), word)
        case ast.BinOp() | ast.Call() if any(
            isinstance(part, ast.Name) and part.id in ("n", "N") for part in ast.walk(node)
        ):
            raise NameError("n")
        case ast.BinOp(left=left, op=ast.Div(), right=right):
            return _literal(left) / _literal(right)
    return ast.literal_eval(node)

"""The small languages of an experiment: budgets, shards and agents' options."""

import ast
import math
import re
import warnings
from contextlib import suppress
from functools import lru_cache
from itertools import product
from typing import Any

from agents import formulas
from agents.validation import whole
from ioh_env.envs.budget import MAX_BUDGET
from ioh_env.experiment.spelling import (
    MOST_RUNS,
    refuse_comma_thousands,
    refuse_thousands,
    whole_number,
)

# A label may hold whole brackets, as "(1+1) EA" does, and so may a path.
_AGENT = re.compile(
    r"(?:((?:[^=()]|\([^=()]*\))+)=)?(.+?)(\(\s*\w+\s*=.*\)|\([^()]*\))?", re.DOTALL
)
_WORDS = {"true": True, "false": False, "none": None}


def budget_at(budget: Any, dimension: int) -> int:
    """Evaluations at this dimension, from a number, a formula in n or a function of n."""
    name = f"the budget at dimension {dimension}"
    if callable(budget):
        value = budget(dimension)
    elif isinstance(budget, str):
        value, name = _formula(budget, dimension), f"the budget {budget!r} at n = {dimension}"
    else:
        value = budget
    if isinstance(value, float) and math.isfinite(value):
        # Rounded first, so that 0.29 * 100 is 29.
        value = math.floor(round(value, 6))
    return whole(name, value, high=MAX_BUDGET)


def check_formula(text: str) -> str:
    """Refuse text that is a budget at no dimension."""
    with suppress(formulas.NoValue):
        _formula(text, 100)
    return text


def _formula(text: str, n: int) -> float:
    if len(text) <= formulas.LONGEST:
        refuse_thousands(text, "the budget")
        with suppress(ValueError):
            return whole_number(text, "the budget")
    value = formulas.value_of(text, n, "the budget", "100*n^2")
    _warn_of_dots(text)
    return value


@lru_cache(maxsize=16)
def _warn_of_dots(text: str) -> None:
    if dotted := re.search(r"(?<![\w.])[1-9]\d{0,2}\.\d\d0(?!\d)", text):
        warnings.warn(
            f"in the budget {text!r}, {dotted[0]} is read as {float(dotted[0]):g}; for thousands, "
            f"write {dotted[0].replace('.', '')}",
            stacklevel=2,
        )


def shard_of(shard: Any) -> tuple[int, int]:
    """(index from 0, count). Shards 0/N and N/N are the same, so arrays may start at 0 or 1."""
    if shard is None:
        return 0, 1
    text = "/".join(map(str, shard)) if isinstance(shard, tuple | list) else str(shard)
    with suppress(ValueError):
        index, count = (whole_number(part, "the shard") for part in text.split("/"))
        if 0 <= index <= count and 0 < count <= 2**62:
            return (index - 1) % count, count
    raise ValueError(f"the shard must be I/N with I from 1 to N, such as 2/8, not {shard!r}")


def agent_text(text: str) -> tuple[str | None, str, list[dict[str, Any]]]:
    """Read `label=name(option=value, swept={1, 2})` as (label, name, each set of options)."""
    label, name, choices = agent_choices(text)
    sweep = [dict(zip(choices, values, strict=True)) for values in product(*choices.values())]
    return label, name, sweep


def agent_choices(text: str) -> tuple[str | None, str, dict[str, list[Any]]]:
    """The same, with the values of each option in place of their combinations."""
    match = _AGENT.fullmatch(text.strip())
    if not match:
        raise ValueError(f"an agent's name is empty in {text!r}")
    if match[3] and not {"'", '"'} & set(match[3]):
        refuse_comma_thousands(text, "an agent's options")
    choices: dict[str, list[Any]] = {}
    try:
        call = ast.parse(f"agent{_with_powers(match[3] or '()')}", mode="eval").body
        if not isinstance(call, ast.Call) or call.args or not isinstance(call.func, ast.Name):
            raise SyntaxError
        for option in call.keywords:
            if option.arg is None or option.arg in choices:
                raise SyntaxError
            values = option.value.elts if isinstance(option.value, ast.Set) else [option.value]
            choices[option.arg] = [_literal(value) for value in values]
    except (SyntaxError, ValueError, TypeError, ArithmeticError, RecursionError, MemoryError):
        raise ValueError(
            f"cannot read the options in {text!r}: expected name(option=value, ...), each option "
            "once, or option={a, b, c} for a sweep"
        ) from None
    if math.prod(map(len, choices.values())) > MOST_RUNS:
        raise ValueError(
            f"the sweep {text!r} has too many agents: an experiment has at most {MOST_RUNS:,} runs"
        )
    return match[1] and match[1].strip(), match[2].strip(), choices


def _with_powers(options: str) -> str:
    """Outside quotes, 2n is 2*n, and ^ binds as tightly as a power does."""
    pieces = re.split(r"""('[^']*'|"[^"]*")""", options)
    pieces[::2] = [
        re.sub(r"(?<![\w.])([\d.]+)n\b", r"\1*n", p.replace("^", "**")) for p in pieces[::2]
    ]
    return "".join(pieces)


def _literal(node: ast.expr) -> Any:
    match node:
        case ast.Name(id=word):
            return _WORDS.get(word.lower(), word)
        case ast.BinOp() | ast.Call() if any(
            isinstance(part, ast.Name) and part.id in ("n", "N") for part in ast.walk(node)
        ):
            if not formulas.is_formula(text := ast.unparse(node).replace(" ", "")):
                raise SyntaxError
            return text
        case ast.BinOp(left=left, op=ast.Div(), right=right):
            return _literal(left) / _literal(right)
    return ast.literal_eval(node)

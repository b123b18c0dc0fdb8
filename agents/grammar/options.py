"""An agent with its options, as in `label=name(option=value, swept={1, 2})`."""

import ast
import keyword
import math
import os
import re
from itertools import product
from typing import Any

from agents.grammar import formulas
from agents.grammar.lists import MOST_RUNS, refuse_comma_thousands, split

# A label may hold whole brackets, as "(1+1) EA" does, and so may a path.
_AGENT = re.compile(
    r"(?:((?:[^=()]|\([^=()]*\))+)=)?(.+?)(\(\s*\w+\s*=.*\)|\([^()]*\))?", re.DOTALL
)
_WORD = re.compile(r"(?<=[={,]) *([A-Za-z]\w*(?:-[A-Za-z]\w*)*) *(?=[,})])")
_WORDS = {"true": True, "false": False, "none": None}


def single_agent(text: str) -> tuple[str, dict[str, Any]]:
    """The name and the options in a text that has to stand for one agent. A label is dropped."""
    file = _file_with_punctuation(text)
    first, *others = split(text.strip().removeprefix(file)) or [text]
    if others:
        raise ValueError(f"{text!r} is a list of {1 + len(others)} agents; give one")
    _, name, choices = agent_choices(file + first)
    if swept := [option for option, values in choices.items() if len(values) > 1]:
        raise ValueError(f"{text!r} is a sweep over {' and '.join(swept)}; give one agent")
    return name, {option: values[0] for option, values in choices.items()}


def agent_text(text: str) -> tuple[str | None, str, list[dict[str, Any]]]:
    """Read `label=name(option=value, swept={1, 2})` as (label, name, each set of options)."""
    label, name, choices = agent_choices(text)
    sweep = [dict(zip(choices, values, strict=True)) for values in product(*choices.values())]
    return label, name, sweep


def agent_choices(text: str) -> tuple[str | None, str, dict[str, list[Any]]]:
    """The same, with the values of each option in place of their combinations."""
    file = _file_with_punctuation(text)
    match = _AGENT.fullmatch(text.strip().removeprefix(file))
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
    return match[1] and match[1].strip(), file + match[2].strip(), choices


def _file_with_punctuation(text: str) -> str:
    """The "runs/rate=2/mine.py:" that a text starts with, if that file exists. It is not parsed."""
    start = re.match(r"(.*?\.py):", text.strip())
    if (
        start
        and re.search(r"[=,()\[\]{}]", start[1])
        and os.path.isfile(os.path.expanduser(start[1]))
    ):
        return start[0]
    return ""


def _with_powers(options: str) -> str:
    """Outside quotes, 2n is 2*n, ^ binds as tightly as a power does, and any word is text."""
    pieces = re.split(r"""('[^']*'|"[^"]*")""", options)
    pieces[::2] = [
        re.sub(r"(?<![\w.])([\d.]+)n\b", r"\1*n", p.replace("^", "**")) for p in pieces[::2]
    ]
    pieces[::2] = [_WORD.sub(_quoted, piece) for piece in pieces[::2]]
    return "".join(pieces)


def _quoted(match: re.Match[str]) -> str:
    """Python would read one-point as a difference, and refuse lambda."""
    word = match[1]
    is_no_name = keyword.iskeyword(word) or ("-" in word and not formulas.is_formula(word))
    return repr(word) if is_no_name and word.lower() not in _WORDS else match[0]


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

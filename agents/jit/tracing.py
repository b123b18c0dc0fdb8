"""Finds the first expression that has one value in Python and another when compiled.

The functions are given a copy of their code that notes the value of each expression, and are
then run both ways.
"""

import ast
import linecache
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np
from numba import objmode, types

from agents.jit._dispatch import when_compiled
from agents.jit.bytecode import code_objects

_NOTE = "__noted__"
_MOST_NOTES = 2_000_000
_UNSET = ("empty", "empty_like")  # their arrays differ from run to run
_notes: list[tuple[int, Any]] = []


def first_difference(functions: list[FunctionType], run: Callable[[bool], Any]) -> str:
    """A sentence that names the likely line. `run(compiled)` calls the functions."""
    with suppress(Exception), _noting(functions) as places:  # no source, say
        traces = []
        for compiled in (False, True):
            _notes.clear()
            run(compiled)
            traces.append(_notes.copy())
        for (place, python), (other, value) in zip(*traces, strict=False):
            if place != other or not _agree(python, value):
                file, line, text = places[place]
                if place != other or isinstance(python, tuple):
                    return f"The likely cause is `{text}` in {file}, line {line}."
                return (
                    f"The likely cause is in {file}, line {line}: `{text}` is {python} in Python "
                    f"and {value} when compiled."
                )
    code = functions[0].__code__
    return f"The cause is in {Path(code.co_filename).name}, from line {code.co_firstlineno} on."


def _agree(first: Any, second: Any) -> bool:
    first, second = np.array(first, float), np.array(second, float)
    return first.shape == second.shape and np.allclose(first, second, 1e-9, 0, equal_nan=True)


def noted(place: int, value: Any) -> Any:
    if len(_notes) < _MOST_NOTES:
        if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
            weights = np.sqrt(np.arange(2, value.size + 2))
            _notes.append((place, (value.size, value.ravel() @ weights)))
        elif isinstance(value, int | float | np.integer | np.floating | np.bool_):
            _notes.append((place, value))
    return value


@when_compiled(noted)
def _compile_noted(place: Any, value: Any) -> Any:
    def through_python(place: Any, value: Any) -> Any:
        _note_in_python(place, value)
        return value

    kind = getattr(value, "type", value)  # what an optional value may hold
    is_data = isinstance(kind, types.Array | types.Integer | types.Float | types.Boolean)
    return through_python if is_data else lambda place, value: value


def _note_in_python(place: Any, value: Any) -> None:
    raise NotImplementedError("only compiled code calls this")


@when_compiled(_note_in_python)
def _compile_note_in_python(place: Any, value: Any) -> Any:
    def note(place: Any, value: Any) -> None:
        with objmode():
            noted(place, value)

    return note


class _Noter(ast.NodeTransformer):
    def __init__(self, file: str, places: list[tuple[str, int, str]]) -> None:
        self.file, self.places = Path(file).name, places

    def visit(self, node: Any) -> Any:
        if isinstance(node, ast.Raise | ast.JoinedStr | ast.With):
            return node
        if isinstance(node, ast.AugAssign) and not isinstance(node.target, ast.Subscript):
            after = self.noting(
                ast.parse(ast.unparse(node.target), mode="eval").body, node, ast.unparse(node)
            )
            return [self.generic_visit(node), ast.copy_location(ast.Expr(after), node)]
        is_made = isinstance(node, ast.BinOp | ast.Compare | ast.Call | ast.UnaryOp)
        if not is_made or getattr(getattr(node, "func", None), "attr", None) in _UNSET:
            return self.generic_visit(node)
        text = ast.unparse(node)
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow):
            node.left = self.visit(node.left)  # the rewriting must still see the exponent's sign
            return self.noting(node, node, text)
        return self.noting(self.generic_visit(node), node, text)

    def noting(self, value: Any, place: Any, text: str) -> ast.Call:
        self.places.append((self.file, place.lineno, text))
        arguments = [ast.Constant(len(self.places) - 1), value]
        return ast.copy_location(ast.Call(ast.Name(_NOTE, ast.Load()), arguments, []), place)


@contextmanager
def _noting(functions: list[FunctionType]) -> Iterator[list[tuple[str, int, str]]]:
    places: list[tuple[str, int, str]] = []
    originals, versions = {function: function.__code__ for function in functions}, {}
    for file in {code.co_filename for code in originals.values()}:
        linecache.checkcache(file)
        tree = _Noter(file, places).visit(ast.parse("".join(linecache.getlines(file))))
        for code in code_objects(compile(ast.fix_missing_locations(tree), file, "exec")):
            versions[file, code.co_name, code.co_firstlineno] = code
    try:
        for function, code in originals.items():
            function.__globals__[_NOTE] = noted
            function.__code__ = versions.get(
                (code.co_filename, code.co_name, code.co_firstlineno), code
            )
        yield places
    finally:
        _notes.clear()
        for function, code in originals.items():
            function.__code__ = code
            function.__globals__.pop(_NOTE, None)

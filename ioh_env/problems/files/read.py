"""`read_problem`: finds a file's format, and makes a definition of its contents."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from agents.core.notices import say_once
from agents.core.validation import flag, one_of, real, whole
from ioh_env._usercode.digest import identity_of
from ioh_env.problems.catalog import check_unused
from ioh_env.problems.definition import Definition, user_id
from ioh_env.problems.files import _matrices
from ioh_env.problems.files._clauses import read_clauses
from ioh_env.problems.files._lines import Lines
from ioh_env.problems.function import Function, exactly

_READERS: dict[str, Callable[[Lines], Function]] = {
    "cnf": partial(read_clauses, weighted=False),
    "wcnf": partial(read_clauses, weighted=True),
    "maxcut": _matrices.read_maxcut,
    "biqmac": _matrices.read_biqmac,
    "qubo": _matrices.read_qubo,
}
_FORMATS = (*_READERS, "orlib")
_ENDINGS = {".cnf": "cnf", ".wcnf": "wcnf", ".mc": "maxcut", ".sparse": "biqmac"}
_PACKED = (".gz", ".bz2", ".xz")


def read_problem(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    maximize: bool | None = None,
    optimum: float | None = None,
    number: int | None = None,
    name: str | None = None,
) -> Definition:
    """A problem from a file, which gives its dimension. It may be packed by gzip, bzip2 or xz.

    Args:
        format: "cnf" maximises the satisfied clauses. "wcnf" minimises the weight of the broken
            ones, where a hard one costs 1 more than all soft ones. "maxcut" maximises the cut.
            "orlib" maximises a quadratic function, and "biqmac" and "qubo" minimise one. None will
            do where the file shows its format.
        maximize: Overrides the format's direction.
        optimum: The best value, if you know it. A run that reaches it is solved.
        number: Which problem of an OR-Library file to take, from 1.
        name: Its name in results. None means the file's name.
    """
    file = Path(path).expanduser()
    format = None if format is None else one_of("format", str(format).lower(), _FORMATS)
    number = None if number is None else whole("number", number)
    if not file.is_file():
        raise FileNotFoundError(f"there is no problem file {file}")
    lines = Lines(file)
    plain = file.with_suffix("") if file.suffix.lower() in _PACKED else file
    format = format or _format_of(lines, plain.suffix.lower())
    if number is not None and format != "orlib":
        raise ValueError(f"number picks a problem of an OR-Library file, but {file} is {format}")
    function = _matrices.read_orlib(lines, number) if format == "orlib" else _READERS[format](lines)
    if maximize is not None:
        function.maximize = flag("maximize", maximize)
    elif format == "qubo":
        say_once(
            f"{file.name} is minimised, as is usual for its format. State maximize=False to keep "
            "that, or maximize=True, which qbsolv's bqp files need"
        )
    if optimum is not None:
        function.optimum = real("optimum", optimum)
    if name is None:
        name = plain.name + (f"-{number}" if number else "")
    return _FromFile(function, name)


def _format_of(lines: Lines, ending: str) -> str:
    first = lines.next("a problem")
    if first[0] == "p" and first[1:] and first[1].lower() in ("cnf", "wcnf", "qubo"):
        found = first[1].lower()
    elif ending in _ENDINGS:
        found = _ENDINGS[ending]
    elif first[0] == "h" or any(words[0] == "h" for words in lines):
        found = "wcnf"
    elif len(first) == 1 and first[0].isdecimal():
        found = "orlib"
    else:
        sized = len(first) == 2 and all(map(str.isdecimal, first))
        choices = "maxcut or biqmac, which look alike" if sized else f"one of {', '.join(_FORMATS)}"
        raise ValueError(
            f"{lines.path} does not show its format; give format= as {choices}. On the command "
            f"line, write '{lines.path}(format=maxcut)'"
        )
    lines.rewind()
    return found


class _FromFile(Definition):
    _function: Function
    _identity: str

    def __init__(self, function: Function, name: str) -> None:
        vars(self).update(id=user_id(name), name=check_unused(name), maximize=function.maximize)
        contents = sorted(vars(function).items())
        vars(self).update(
            _function=function, _identity=identity_of(type(function).__name__, contents)
        )

    @property
    def dimension(self) -> int:
        return self._function.dimension

    @property
    def identity(self) -> str:
        return self._identity

    def _build(self, dimension: int) -> Function:
        exactly(self.dimension, dimension)
        return self._function

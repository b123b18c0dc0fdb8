"""The problems of running-time theory, with their ids. A parameter from 1 to 99 is added to one."""

import re
from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

from agents.core.rates import Rate
from agents.grammar.formulas import is_formula
from ioh_env.problems.definition import Definition, user_id
from ioh_env.problems.function import Function
from ioh_env.problems.suites.theory.blocks import HIFF, DeceptiveLeadingBlocks, RoyalRoad
from ioh_env.problems.suites.theory.unitation import Cliff, Jump, Plateau, Trap, TwoMax


class Family(NamedTuple):
    id: int
    name: str
    parameter: str
    build: Callable[[int, int], Function]


FAMILIES = {
    "jump": Family(100, "Jump", "k", Jump),
    "cliff": Family(200, "Cliff", "d", Cliff),
    "plateau": Family(300, "Plateau", "k", Plateau),
    "royalroad": Family(400, "RoyalRoad", "k", RoyalRoad),
}
PLAIN = (
    Definition(501, "TwoMax", TwoMax),
    Definition(502, "Trap", Trap),
    Definition(503, "DeceptiveLeadingBlocks", DeceptiveLeadingBlocks),
    Definition(504, "HIFF", HIFF),
)
NAMES = (*(f"{f.name}({f.parameter}=3)" for f in FAMILIES.values()), *(each.name for each in PLAIN))


def with_id(number: int) -> Definition | None:
    keys = (key for key, family in FAMILIES.items() if 0 < number - family.id < 100)
    return next((_member(key, str(number % 100)) for key in keys), None)


def with_parameter(key: str, text: str) -> Definition:
    """`text` is what follows the name, as "(k=3)", "(3)" or "(d=n/3)"."""
    _, name, parameter, _ = FAMILIES[key]
    given = re.fullmatch(rf"\((?:{parameter}=)?([^=]+)\)", "".join(text.lower().split()))
    if (given and re.fullmatch(r"[1-9]\d{0,6}", given[1])) or (given and is_formula(given[1])):
        return _member(key, given[1])
    raise ValueError(
        f"{name} needs {parameter}, as a whole number from 1 or a formula in n: write "
        f"{name}({parameter}=3) or {name}({parameter}=n/4), not {name}{text}"
    )


@lru_cache(maxsize=1024)
def _member(key: str, value: str) -> Definition:
    family = FAMILIES[key]
    name = f"{family.name}({family.parameter}={value})"
    is_small = value.isdecimal() and int(value) < 100
    # A user's problem of this very name keeps an id of its own.
    number = family.id + int(value) if is_small else user_id(f"built-in {name}")
    return Definition(number, name, partial(_build, key, value))


def _build(key: str, value: str, dimension: int) -> Function:
    family = FAMILIES[key]
    size = int(Rate(value, whole=True).at(dimension, family.parameter))
    if not 1 <= size <= dimension:
        raise ValueError(
            f"{family.parameter} must be from 1 to the dimension, {dimension}, not {size}"
        )
    return family.build(dimension, size)

"""How many evaluations a run may make."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from numbers import Integral, Real
from typing import Any

from agents.core.notices import warn
from agents.core.validation import whole
from agents.grammar import formulas
from agents.grammar.lists import refuse_thousands, whole_number

MAX_BUDGET = 2**53  # the log holds counts as floats
Budget = float | str | Callable[[int], float] | None


def default_budget(dimension: int) -> int:
    """The paper's budgets (section 5.1), joined so that they never fall as n grows."""
    return 100 * dimension**2 if dimension <= 100 else max(5 * dimension**2, 10**6)


def budget_at(budget: Any, dimension: int) -> int:
    """Evaluations at this dimension, from a number, a formula in n, a function of n, or None."""
    name = f"the budget at dimension {dimension}" if callable(budget) else "budget"
    budget = default_budget if budget is None else budget
    if callable(budget):
        value = budget(dimension)
    elif isinstance(budget, str):
        value, name = _formula(budget, dimension), f"the budget {budget!r} at n = {dimension}"
    else:
        value = budget
    if isinstance(value, Real) and not isinstance(value, Integral) and math.isfinite(value):
        # Rounded first, so that 0.29 * 100 is 29.
        value = math.floor(round(float(value), 6))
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
        warn(
            f"in the budget {text!r}, {dotted[0]} is read as {float(dotted[0]):g}; for thousands, "
            f"write {dotted[0].replace('.', '')}"
        )

"""How many evaluations a run may make."""

from typing import Any

from agents.validation import real, whole


def default_budget(dimension: int) -> int:
    """The paper's budgets (section 5.1), joined so that they never fall as n grows."""
    return 100 * dimension**2 if dimension <= 100 else max(5 * dimension**2, 10**6)


MAX_BUDGET = 2**53  # the log holds counts as floats


def budget_at(budget: Any, dimension: int) -> int:
    """`budget` is a number, a function of the dimension, or None for the paper's."""
    if budget is None:
        return default_budget(dimension)
    if callable(budget):
        budget = int(real(f"the budget at dimension {dimension}", budget(dimension)))
    return whole("budget", budget, 1, MAX_BUDGET)

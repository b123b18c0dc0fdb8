"""The policies that a learned one has to beat."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from agents.core.validation import flag, positive, real, whole
from agents.jit import Mirrored
from ioh_env.control.controllable import Controllable
from ioh_env.control.policies.controlled import Policy
from ioh_env.control.policies.network import Network
from ioh_env.control.policies.table import Table
from ioh_env.problems.problem import MAX_DIMENSION


def constant(**parameters: float | str) -> Table | Network:
    """The same values in every generation. Each is a number, or a formula such as "2/n"."""
    if any(isinstance(value, str) for value in parameters.values()):
        actions = {name: [value] for name, value in parameters.items()}
        return Network(actions, observations={}, weights=np.zeros((len(actions), 2)))
    return Table({name: real(name, value) for name, value in parameters.items()})


def one_fifth_rule(
    parameter: str = "population_size",
    *,
    factor: float = 1.5,
    low: float | None = None,
    high: float | None = None,
    grow_on_success: bool = False,
) -> Policy:
    """Divide by `factor` after a success, and multiply by its fourth root after a failure.

    The value starts as the agent's own. It stays within `low` and `high`, by default the agent's
    limits and at most n. `grow_on_success` turns the rule round, as suits a mutation rate.
    """
    if not isinstance(parameter, str):
        raise TypeError(f"parameter must be the name of a control, not {parameter!r}")
    low = None if low is None else positive("low", low)
    high = None if high is None else real("high", high, low=low or 0.0)
    factor, grow = real("factor", factor, low=1), flag("grow_on_success", grow_on_success)
    return _OneFifth(parameter, factor, low, high, grow)


@dataclass(frozen=True)
class _OneFifth(Policy):
    parameter: str
    factor: float
    low: float | None
    high: float | None
    grow_on_success: bool

    def names(self) -> tuple[Sequence[str], Sequence[str]]:
        return [self.parameter], ["success"]

    def rule(self, controllable: Controllable, dimension: int) -> Any:
        least, most = controllable.controls[self.parameter]
        low = float(least if self.low is None else self.low)
        high = float(max(min(most, dimension), low) if self.high is None else self.high)
        controllable.check(self.parameter, [low, high], dimension, rounded=True)
        return _Adjuster(self, float(getattr(controllable.agent, self.parameter)), low, high)


class _Adjuster(Mirrored):
    def __init__(self, rule: _OneFifth, value: float, low: float, high: float) -> None:
        self.value, self.low, self.high = value, low, high
        self.factor, self.root = rule.factor, math.pow(rule.factor, 1 / 4)
        self.grow_on_success, self.started = rule.grow_on_success, False

    def choose(self, observation: np.ndarray, values: np.ndarray) -> None:
        if self.started:
            success = observation[0] > 0
            change = self.factor if success else self.root
            grow = success == self.grow_on_success
            self.value = self.value * change if grow else self.value / change
        self.started = True
        values[0] = self.value = min(max(self.value, self.low), self.high)


def theory_lambda(dimension: int) -> Table:
    """λ = sqrt(n / (n - f)) for `ll-ga` on instance 1 of OneMax."""
    n = whole("dimension", dimension, high=MAX_DIMENSION)
    fitness = np.arange(n)
    return Table({"population_size": np.sqrt(n / (n - fitness))}, observations={"fitness": fitness})


def leading_ones_best(dimension: int, portfolio: Iterable[int] | None = None) -> Table:
    """The best flips for `rls` on instance 1 of LeadingOnes: of a portfolio, or of 1 to n."""
    n = whole("dimension", dimension, high=MAX_DIMENSION)
    fitness = np.arange(n)
    if portfolio is None:
        flips = n // (fitness + 1)
    else:
        members = np.array(sorted({whole("flips", each, high=n) for each in portfolio}))
        if not len(members):
            raise ValueError("the portfolio is empty")
        # The chance has one peak, so the best member is a neighbour of the best of all.
        above = np.searchsorted(members, n // (fitness + 1))
        near = members[np.clip([above - 1, above], 0, len(members) - 1)]
        flips = near[np.argmax([_log_chances(n, row) for row in near], axis=0), fitness]
    return Table({"flips": flips}, observations={"fitness": fitness})


def leading_ones_cost(dimension: int, policy: Table | ArrayLike) -> float:
    """The exact expected evaluations of `rls` on LeadingOnes; infinite if it can get stuck.

    `policy` is a table of flips by fitness, the flips for each fitness below n, or one number.
    Each fitness is visited with probability 1/2, so the cost is 1 + Σ 1 / (2·q).
    """
    n = whole("dimension", dimension, high=MAX_DIMENSION)
    if isinstance(policy, Table):
        names, axes = policy.names()
        if names != ["flips"] or axes not in ([], ["fitness"]):
            raise ValueError(f"expected a table of flips by fitness, not {policy!r}")
        starts = policy.observations.get("fitness", np.zeros(1))
        cells = np.maximum(np.searchsorted(starts, np.arange(n), "right") - 1, 0)
        policy = policy.parameters["flips"].ravel()[cells]
    given = np.asarray(policy)
    if given.shape not in ((), (n,)):
        raise ValueError(f"expected flips for each fitness from 0 to {n - 1}, not {given.shape}")
    flips = [whole("flips", each, high=n) for each in np.broadcast_to(given, n).tolist()]
    with np.errstate(over="ignore"):
        return float(1 + np.exp(-_log_chances(n, np.array(flips))).sum() / 2)


def _log_chances(n: int, flips: np.ndarray) -> np.ndarray:
    """For each fitness i, the log of the chance to improve, q = C(n-i-1, r-1) / C(n, r)."""
    log_factorial = np.array([math.lgamma(k + 1) for k in range(n + 1)])
    behind = n - 1 - np.arange(n)
    spare = behind - (flips - 1)
    ways = log_factorial[behind] - log_factorial[np.maximum(spare, 0)]
    chances = np.log(flips) + ways - (log_factorial[n] - log_factorial[n - flips])
    return np.where(spare >= 0, chances, -np.inf)

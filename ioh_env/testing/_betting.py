"""Evidence of a bias, as the wealth of bets on it.

Each run offers bets that are exactly fair if the agent is invariant: a statistic against the same
statistic under other masks or orders. A stake of 1 is spread over all statistics and sizes of bet,
and each run multiplies it. By Ville's inequality, an invariant agent ever brings the total to 1/p
with a probability of at most p. So a test may end at any time, and nothing is approximated.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

_HALF = np.geomspace(0.0125, 3.2, 9)
SIZES = np.concatenate([-_HALF[::-1], _HALF])  # bets on low and on high, per standard deviation
# A bias may show in few runs, so a copy of each bet stakes only this share of its wealth on a run.
_CAUTIOUS = 0.1


class Bet(NamedTuple):
    """One run's outcome for some entries of a statistic, such as one for each position."""

    gain: np.ndarray  # the logarithm of the factor on the stake, by entry and size
    seen: np.ndarray
    fair: np.ndarray  # the mean of `seen` for an invariant agent, and its variance
    variance: np.ndarray


def _log_mean_exp(values: np.ndarray, axis: int | None = None) -> np.ndarray:
    most = values.max(axis=axis, keepdims=True)
    return np.log(np.exp(values - most).mean(axis=axis, dtype=np.float64)) + most.squeeze(axis)


def _log_cosh(values: np.ndarray) -> np.ndarray:
    return np.log(np.cosh(values))


def _exponents(deviations: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """They cannot overflow: none of k values is more than √k standard deviations out."""
    # Sums in another order must count as equal.
    scale = np.where(variance > 1e-18, 1 / np.sqrt(variance + 1e-300), 0.0)
    return (deviations * scale)[..., None] * SIZES


def on_twins(rows: np.ndarray) -> Bet:
    """The first row is the run's own. For an invariant agent it could have been any of the rows."""
    fair, variance = rows.mean(axis=0), rows.var(axis=0)
    exponents = _exponents(rows - fair, variance)
    return Bet(exponents[0] - np.log(np.exp(exponents).mean(axis=0)), rows[0], fair, variance)


def on_positions(values: np.ndarray) -> Bet:
    """For an invariant agent, each position could have had the value of any other."""
    fair, variance = np.full((2, len(values)), [[values.mean()], [values.var()]])
    exponents = _exponents(values - fair, variance)
    return Bet(exponents - np.log(np.exp(exponents).mean(axis=0)), values, fair, variance)


def on_signs(deviations: np.ndarray, fair: float = 0.0) -> Bet:
    """For an invariant agent, each deviation from `fair` could have had either sign by itself."""
    exponents = _exponents(deviations, (deviations**2).mean())
    centre = np.full(len(deviations), fair)
    return Bet(exponents - _log_cosh(exponents), centre + deviations, centre, deviations**2)


def together(bet: Bet, groups: np.ndarray) -> Bet:
    """Bets on independent signs, joined within each group: a row of weights of 0 and 1."""
    means = groups / np.maximum(groups.sum(axis=1, keepdims=True), 1)
    return Bet(groups @ bet.gain, means @ bet.seen, means @ bet.fair, means**2 @ bet.variance)


def on_any(ones: np.ndarray, bits: int) -> Bet:
    """That one of some fair bit strings, with these counts of ones, is far from half."""
    distinct, counts = np.unique(ones, return_counts=True)
    exponents = (2.0 * distinct - bits)[:, None] * SIZES
    shares = np.log(counts * len(counts) / len(ones))[:, None]
    gain = _log_mean_exp(exponents + shares, 0) - bits * _log_cosh(SIZES)
    furthest = ones[np.abs(ones - bits / 2).argmax()] / bits
    return Bet(gain[None], np.array([furthest]), np.array([0.5]), np.array([0.25 / bits]))


@dataclass
class Account:
    """The bets on one statistic over the runs, and the totals that describe what was seen."""

    wealth: np.ndarray | float = 0.0  # logarithms, by boldness, entry and size
    totals: np.ndarray | float = 0.0  # of `seen`, `fair` and `variance`
    runs: int = 0
    weight: float = 0.0
    best_run: tuple[float, Any, str] = (-np.inf, None, "")  # its gain, its bet, and where it was
    history: list[list[float]] = field(default_factory=list)  # of the first entry's totals

    def add(self, bet: Bet, where: str, weight: float = 1.0) -> None:
        """The weight is for the totals alone."""
        factor = np.exp(bet.gain.clip(-700, 700))  # within the range of a float
        # Bets on either direction afresh in each run, as for a start at either corner.
        either = (factor[:, len(_HALF) :] + factor[:, len(_HALF) - 1 :: -1]) / 2
        bold = np.concatenate([factor, either], axis=1)
        self.wealth = self.wealth + np.log([bold, 1 - _CAUTIOUS + _CAUTIOUS * bold])
        self.totals = self.totals + np.array(bet[1:]) * [[weight], [weight], [weight**2]]
        self.weight += weight
        self.runs += 1
        self.history.append([column[0] for column in bet[1:]])
        if (gain := bet.gain.max()) > self.best_run[0]:
            self.best_run = gain, bet, where

    @property
    def log_wealth(self) -> float:
        return float(_log_mean_exp(np.asarray(self.wealth)))

    @property
    def means(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """By entry: what was seen, what is fair, and the standard deviation of a fair mean."""
        seen, fair, variance = np.asarray(self.totals)
        return seen / self.weight, fair / self.weight, np.sqrt(variance) / self.weight

    @property
    def richest_entry(self) -> int:
        return int(np.asarray(self.wealth).max(axis=(0, 2)).argmax())

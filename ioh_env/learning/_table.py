"""Learns a table over the fitness, by dynamic programming.

The best fitness never falls, so a run climbs a chain of cells. The learner keeps the evaluations
still to pay from each fitness. An action's efficiency is what it takes off that cost for each
evaluation that it pays, and the best action of a cell is its most efficient one. Each round plays
some actions of each cell, corrects the costs so that those actions have the efficiency 1 (Bellman's
equation), and keeps fewer of them, as successive halving does.
"""

from itertools import product
from typing import Any

import numpy as np

from agents.core.notices import warn
from ioh_env.control import Table
from ioh_env.learning._arena import Arena
from ioh_env.learning._explorer import GAINED, GENERATIONS, PAID, SQUARES, ExplorationPlan
from ioh_env.learning._player import Candidate

MOST_ACTIONS = 2**14
_MOST_CELLS, _MOST_TALLIES = 256, 2**18
_ROUNDS = 40
_EXPLORING_CAP_FACTOR = 5  # exploring is slow at first, and must still reach the last cells


class TableSearch:
    """`best` is the best table so far, also after an interruption."""

    def __init__(self, arena: Arena, portfolios: dict[str, list[float]], observation: str) -> None:
        self._arena, self._controls, self._observation = arena, list(portfolios), observation
        self._values = np.array(list(product(*portfolios.values())), float)
        cells = min(_MOST_CELLS, _MOST_TALLIES // len(self._values))
        self._starts, self._slopes, self._stays = _cells(arena.visits(observation), cells)
        self._tallies = np.zeros((len(self._starts), len(self._values), 4))
        self.best: Table | None = None

    def run(self, share: float) -> None:
        arena, start = self._arena, self._arena.spent
        budgets = np.minimum(arena.budgets, _EXPLORING_CAP_FACTOR * arena.caps)
        progress = 0.0
        while progress < 1:
            plan = self._plan(progress)
            passes = arena.passes_for(
                share / _ROUNDS / (_EXPLORING_CAP_FACTOR if not progress else 1)
            )
            exploring = Candidate(policy=plan)
            (played,) = arena.play_pieces([exploring], arena.fresh(passes), budgets)
            if exploring.errors:
                # Which of the actions is at fault is unknown, so no table is safe.
                warn(
                    f"no table is learned, as the agent failed under control {exploring.errors[0]}"
                )
                self.best = None
                return
            self._count(plan.actions, sum(each.tallies for each in played))
            progress = (arena.spent - start) / share
            score, error = self._efficiency(progress)
            choices = self._values[(score - 2 * error).argmax(axis=1)]
            self.best = Table(
                dict(zip(self._controls, choices.T, strict=True)),
                observations={self._observation: self._starts},
            )
            arena.note("table", arena.aim.estimate(arena.joined(played)).loss)

    def _plan(self, progress: float) -> ExplorationPlan:
        """The actions with the best upper bounds. Each gets the same evaluations, unless beaten."""
        score, error = self._efficiency(progress)
        count = len(self._values)
        kept = min(max(round(count ** (1 - progress)), 3), count)
        hopes = score + 2 * (1 - progress) * error
        actions = np.argsort(-hopes, axis=1, kind="stable")[:, :kept].astype(np.int32)
        beaten = score + 3 * error < (score - 2 * error).max(axis=1, keepdims=True)
        totals = self._tallies.sum(axis=0)
        generation = (totals[:, PAID] + 1) / (totals[:, GENERATIONS] + 1)
        weights = np.where(beaten, 0.02, 1) / np.maximum(generation, self._stays[:, np.newaxis])
        cumulative = np.take_along_axis(weights, actions, axis=1).cumsum(axis=1)
        seed = int(self._arena.rng.integers(2**62))
        cells = (self._starts, self._slopes, self._stays)
        return ExplorationPlan(
            self._controls, self._observation, self._values, *cells, actions, cumulative, seed
        )

    def _count(self, actions: np.ndarray, new: Any) -> None:
        self._tallies[np.arange(len(actions))[:, np.newaxis], actions] += new
        # A few imagined successes keep a cell with little data where it is.
        totals, prior = new.sum(axis=1), 4 * self._stays
        factors = np.clip((totals[:, PAID] + prior) / (totals[:, GAINED] + prior), 1 / 4, 4)
        self._slopes = self._slopes * factors
        self._stays = np.maximum(self._stays * factors, 1)
        self._tallies[..., GAINED] *= factors[:, np.newaxis]
        self._tallies[..., SQUARES] *= factors[:, np.newaxis] ** 2

    def _efficiency(self, progress: float) -> tuple[np.ndarray, np.ndarray]:
        """By cell and action, with its standard error.

        All cells are on one scale, so neighbours can share their data. They share less as each
        gets its own; a faint share remains for a cell that is hardly ever visited.
        """
        cells = np.arange(len(self._starts))
        distance = np.abs(cells[:, np.newaxis] - cells)
        weights = np.maximum(1 - distance / max(6 - 7 * progress, 1), 0) + 0.002 * 0.7**distance
        # Not by `@`, whose rounding depends on the number of threads.
        paid, gained, squares = (
            np.einsum("cd,da->ca", weights**power, np.ascontiguousarray(self._tallies[..., column]))
            for column, power in ((PAID, 1), (GAINED, 1), (SQUARES, 2))
        )
        # One success is added to the variance, so that an action that has had none keeps a chance.
        stay = self._stays[:, np.newaxis]
        return gained / (paid + stay), np.sqrt(squares + stay**2) / (paid + stay)


def _cells(visits: list[tuple[np.ndarray, np.ndarray]], most: int) -> tuple[np.ndarray, ...]:
    """Where the cells start, the evaluations for a unit of fitness, and those for one success."""
    left, waited, rises = (
        np.concatenate(parts)
        for parts in zip(*((f[:-1], np.diff(e), np.diff(f)) for e, f in visits), strict=True)
    )
    if not rises.any():
        return np.array([min(f[0] for _, f in visits)]), np.ones(1), np.ones(1)
    starts, level = np.unique(left, return_inverse=True)
    if len(starts) > most:
        # Narrow cells where the time goes, but not only there.
        weights = np.sqrt(np.bincount(level, waited))
        places = (weights.cumsum() - weights) / weights.sum() * most
        starts = starts[np.unique(places.astype(int), return_index=True)[1]]
    cell = starts.searchsorted(left, "right") - 1
    time, risen, successes = (np.bincount(cell, each) for each in (waited, rises, rises > 0))
    usual_rise = np.median(rises[rises > 0])
    return starts, time / np.where(risen > 0, risen, usual_rise), time / np.maximum(successes, 1)

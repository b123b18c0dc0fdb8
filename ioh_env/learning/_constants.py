"""The search for the best fixed values: Optuna proposes, and poor candidates drop out early."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import product
from typing import Any

import numpy as np

from ioh_env.learning._aims import Estimate
from ioh_env.learning._arena import Arena
from ioh_env.learning._player import Candidate
from ioh_env.learning._spaces import Space

Point = tuple[Any, ...]  # an index or a share for each option
_BATCH = 8  # proposed at once; not the number of workers, on which no result may depend
_FINALISTS = 12
_RUNGS = (1 / 16, 1 / 4, 1)  # the shares of a candidate's runs after which it may be dropped


class ConstantSearch:
    """`best` is the best point so far, also after an interruption."""

    def __init__(
        self, arena: Arena, space: Space, candidate_of: Callable[[dict[str, Any]], Candidate]
    ) -> None:
        self._arena, self._space, self._candidate_of = arena, space, candidate_of
        self.best: Point | None = None
        self.losses: dict[Point, float] = {}
        self._complete: list[Point] = []  # those that were not dropped
        self._leader: list[Estimate] = []  # at each rung

    def values(self, point: Point) -> dict[str, Any]:
        pairs = zip(self._space.items(), point, strict=True)
        return {name: choices.value(place) for (name, choices), place in pairs}

    def candidate(self, point: Point) -> Candidate:
        return self._candidate_of(self.values(point))

    def run(self, share: float) -> None:
        arena, start = self._arena, self._arena.spent
        affordable = int(2 * math.sqrt(arena.passes_for(share) * len(arena.tasks)))
        count = min(max(affordable, _BATCH), 24 + 32 * len(self._space), 400)
        axes: list[Any] = [choices.points for choices in self._space.values()]
        is_small = None not in axes and math.prod(map(len, axes)) <= count
        grid = list(product(*axes)) if is_small else []
        # Most of Optuna's candidates are dropped early, so the others can get more runs.
        passes = arena.fresh(arena.passes_for(share * (0.5 if grid else 1), len(grid) or count))
        if grid:
            self._try(grid, passes)
        else:
            with _study(int(arena.rng.integers(2**31)), count) as study:
                while len(study.trials) < count and (
                    self.best is None or arena.spent < start + 0.6 * share
                ):
                    trials = [study.ask() for _ in range(_BATCH)]
                    points = [self._suggest(trial) for trial in trials]
                    self._try(points, passes)
                    for trial, point in zip(trials, points, strict=True):
                        study.tell(trial, self.losses[point])
        if self.best is None:
            raise RuntimeError("every candidate failed; the warning above shows the first error")
        finalists = sorted(self._complete, key=self.losses.__getitem__)[:_FINALISTS]
        left = max(start + share - arena.spent, 0.2 * share)
        arena.race(
            [self.candidate(point) for point in finalists],
            min(left, 0.6 * share),
            lambda index: setattr(self, "best", finalists[index]),
        )

    def _suggest(self, trial: Any) -> Point:
        return tuple(choices.suggest(trial, name) for name, choices in self._space.items())

    def _try(self, points: list[Point], passes: range) -> None:
        """Play each on the same seeds, for as long as the leader does not clearly beat it."""
        arena, done = self._arena, 0
        outcomes = {point: [] for point in points if point not in self.losses}  # type: ignore[var-annotated]
        history: dict[Point, list[Estimate]] = {point: [] for point in outcomes}
        stops = sorted({min(max(round(r * len(passes)), 4), len(passes)) for r in _RUNGS})
        for rung, stop in enumerate(stops):
            if not outcomes:
                return
            played = arena.play([self.candidate(point) for point in outcomes], passes[done:stop])
            for point, new in zip(outcomes, played, strict=True):
                outcomes[point].append(new)
                history[point].append(arena.aim.estimate(np.concatenate(outcomes[point])))
                self.losses[point] = history[point][-1].loss
            rivals = [history[point][-1] for point in outcomes] + self._leader[rung : rung + 1]
            best, done = min(rivals, key=lambda estimate: estimate.loss), stop
            outcomes = {
                point: each
                for point, each in outcomes.items()
                if math.isfinite(self.losses[point]) and not best.beats(history[point][-1], 0.99)
            }
            if not self._leader and outcomes:
                self.best = min(outcomes, key=self.losses.__getitem__)
        self._complete += outcomes
        if self._complete:
            self.best = min(self._complete, key=self.losses.__getitem__)
            self._leader = history.get(self.best, self._leader)
            arena.note("constants", self.losses[self.best])


@contextmanager
def _study(seed: int, trials: int) -> Iterator[Any]:
    import optuna

    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings(
            action="ignore", category=optuna.exceptions.ExperimentalWarning
        ):
            sampler = optuna.samplers.TPESampler(
                seed=seed,
                n_startup_trials=max(_BATCH, trials // 4),
                multivariate=True,
                constant_liar=True,
            )
        yield optuna.create_study(sampler=sampler)
    finally:
        optuna.logging.set_verbosity(verbosity)

"""The search for the best fixed values: Optuna proposes, and poor candidates drop out early."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice, product
from typing import Any

import numpy as np

from ioh_env.learning._arena import Arena
from ioh_env.learning._player import SOLVED, Candidate
from ioh_env.learning._spaces import Space

Point = tuple[Any, ...]  # an index or a share for each option
_BATCH = 8  # proposed at once; not the number of workers, on which no result may depend
_FINALISTS = 12
_ALL_FAILED = "every candidate failed; the warnings above show their errors"
_RUNGS = (1 / 16, 1 / 4, 1)  # the shares of a candidate's runs after which it may be dropped


def least_passes(space: Space) -> int:
    """What a search plays however small its effort: one batch, and a race among that."""
    sizes = [len(each.points) if each.points else _BATCH for each in space.values()]
    return 3 * min(math.prod(sizes), _BATCH) - 2


class ConstantSearch:
    def __init__(
        self, arena: Arena, space: Space, candidate_of: Callable[[dict[str, Any]], Candidate]
    ) -> None:
        self._arena, self._space, self._candidate_of = arena, space, candidate_of
        self.losses: dict[Point, float] = {}
        self._candidates: dict[Point, Candidate] = {}
        self._complete: dict[Point, np.ndarray] = {}  # the outcomes of those that were not dropped
        self._leader: Point | None = None

    @property
    def best(self) -> Point | None:
        """The best point so far that has never crashed, also after an interruption."""
        others = sorted(self.losses, key=lambda p: (p not in self._complete, self.losses[p]))
        points = [] if self._leader is None else [self._leader, *others]
        return next((point for point in points if not self.candidate(point).errors), None)

    def values(self, point: Point) -> dict[str, Any]:
        pairs = zip(self._space.items(), point, strict=True)
        return {name: choices.value(place) for (name, choices), place in pairs}

    def candidate(self, point: Point) -> Candidate:
        if point not in self._candidates:
            self._candidates[point] = self._candidate_of(self.values(point))
        return self._candidates[point]

    def run(self, share: float) -> None:
        arena, start = self._arena, self._arena.spent
        affordable = int(2 * math.sqrt(arena.passes_for(share) * len(arena.tasks)))
        count = min(max(affordable, _BATCH), 24 + 32 * len(self._space), 400)
        axes: list[Any] = [choices.points for choices in self._space.values()]
        is_small = None not in axes and math.prod(map(len, axes)) <= count
        grid = list(product(*axes)) if is_small else []
        # Most of Optuna's candidates are dropped early, so the others can get more runs.
        self._passes = arena.fresh(
            arena.passes_for(share * (0.5 if grid else 1), len(grid) or count)
        )
        if grid:
            self._try(grid)
        else:
            with _study(int(arena.rng.integers(2**31)), count) as study:
                while len(study.trials) < count and (
                    not self._complete or arena.spent < start + 0.6 * share
                ):
                    trials = [study.ask() for _ in range(_BATCH)]
                    points = [self._suggest(trial) for trial in trials]
                    self._try(points)
                    for trial, point in zip(trials, points, strict=True):
                        study.tell(trial, self.losses[point])
        if not grid and arena.aim.name == "time" and not self._has_solved():
            # Then all have the same loss, and the best may lie in a corner that was not drawn.
            self._try(list(islice(product(*(each.ends for each in self._space.values())), _BATCH)))
        if not self._complete:
            raise RuntimeError(_ALL_FAILED)
        finalists = sorted(self._complete, key=self.losses.__getitem__)[:_FINALISTS]
        left = max(start + share - arena.spent, 0.2 * share)
        arena.race(
            [self.candidate(point) for point in finalists],
            min(left, 0.6 * share),
            lambda index: setattr(self, "_leader", finalists[index]),
        )
        if self.best is None:
            raise RuntimeError(_ALL_FAILED)

    def _has_solved(self) -> bool:
        return any(each[..., SOLVED].any() for each in self._complete.values())

    def _suggest(self, trial: Any) -> Point:
        return tuple(choices.suggest(trial, name) for name, choices in self._space.items())

    def _try(self, points: list[Point]) -> None:
        """Play each on the same seeds, for as long as the leader does not clearly beat it."""
        arena, done, count = self._arena, 0, len(self._passes)
        outcomes = {p: np.zeros((0, len(arena.tasks), 4)) for p in points if p not in self.losses}
        for stop in sorted({min(max(round(share * count), 4), count) for share in _RUNGS}):
            if not outcomes or done == len(self._passes):
                break
            candidates = [self.candidate(point) for point in outcomes]
            passes = arena.affordable(candidates, self._passes[done:stop])
            if (done := done + len(passes)) < stop:
                self._passes = self._passes[:done]
            for point, new in zip(outcomes, arena.play(candidates, passes), strict=True):
                outcomes[point] = np.concatenate([outcomes[point], new])
            estimates = {point: arena.aim.estimate(each) for point, each in outcomes.items()}
            self.losses |= {point: estimate.loss for point, estimate in estimates.items()}
            rivals = list(estimates.values())
            if self._leader in self._complete:
                rivals.append(arena.aim.estimate(self._complete[self._leader][:done]))
            best = min(rivals, key=lambda estimate: estimate.loss)
            outcomes = {
                point: each
                for point, each in outcomes.items()
                if math.isfinite(self.losses[point]) and not best.beats(estimates[point], 0.99)
            }
            if outcomes and not self._complete:
                self._leader = min(outcomes, key=self.losses.__getitem__)
        self._complete |= outcomes
        if self._complete and (outcomes or done == len(self._passes)):
            self._leader = min(self._complete, key=self.losses.__getitem__)
            arena.note("constants", self.losses[self._leader])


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

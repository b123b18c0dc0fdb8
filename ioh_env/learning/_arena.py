"""Where a search plays its candidates: on the same seeds, and within a counted effort.

Effort is counted in evaluations and runs, and never by a clock, so a seed repeats a search exactly
on any number of workers.
"""

import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from agents.core.base import is_compiled
from ioh_env.learning._aims import Aim
from ioh_env.learning._player import (
    BEST,
    EVALUATIONS,
    SOLVED,
    Candidate,
    Piece,
    Played,
    Player,
    Trace,
    first_counted,
)
from ioh_env.learning._tasks import Tasks
from ioh_env.learning._workers import Workers

# Rough times, from which the default effort and the size of a piece follow.
_DEFAULT_SECONDS, _PIECE_SECONDS, _RUN_SECONDS = 150.0, 0.1, 3e-4
_PYTHON_AGENT_SECONDS = 8e-6
_USUAL_RUNS = 200_000
_PILOT_RUNS, _PILOT_SHARE = 32, 0.03
_ALL_ROUNDER = "fga"
_PATIENCE = 4  # a training run is cut at this multiple of the default agent's longest


class Arena:
    def __init__(
        self, player: Player, workers: Workers, seed: int, evaluations: int | None, held_out: bool
    ) -> None:
        self.player, self._workers, self._held_out = player, workers, held_out
        self.tasks: Tasks = player.held_out if held_out else player.training  # type: ignore[assignment]
        streams = np.random.SeedSequence([seed, held_out]).generate_state(2, np.uint64)
        self._first_seed, self.rng = int(streams[0] >> 2), np.random.default_rng(streams[1])
        self.budgets = self.caps = np.array([group.budget for group in self.tasks.groups])
        self._seconds = _evaluation_seconds(player, self.tasks)
        self._effort = evaluations
        self.evaluations = self.runs = self._next_pass = 0
        self.run_length = float(self.budgets.mean())  # in the last plays
        self.on_progress: Callable[[float], None] = lambda share: None
        self.curve: list[tuple[int, str, float]] = []  # evaluations, stage and loss
        self.aim: Aim = None  # type: ignore[assignment]
        self._has_warned = False

    @property
    def spent(self) -> float:
        """The share of the effort."""
        return self._share(self.evaluations, self.runs)

    def _share(self, evaluations: float, runs: int) -> float:
        if self._effort is None:
            return (evaluations * self._seconds + runs * _RUN_SECONDS) / _DEFAULT_SECONDS
        # Very short runs would otherwise come in their millions.
        return max(evaluations * (1 / self._effort), runs / max(_USUAL_RUNS, self._effort / 200))

    def passes_for(self, share: float, candidates: int = 1) -> int:
        """How many passes this share of the effort buys for each of some candidates."""
        one = len(self.tasks) * self._share(self.run_length, 1)
        return max(1, int(share / (one * candidates)))

    def fresh(self, passes: int) -> range:
        """Passes that nothing has been played on."""
        self._next_pass += passes
        return range(self._next_pass - passes, self._next_pass)

    def pilot(self, aim: str | None) -> None:
        """Play the default agent, to learn the scale of the values and the length of a run."""
        played: list[Played] = []
        wanted, done = max(4, math.ceil(_PILOT_RUNS / len(self.tasks))), 0
        while done < wanted and (not done or self.spent < _PILOT_SHARE):
            passes = self.fresh(min(max(done, 1), wanted - done))
            played += self.play_pieces([Candidate()], passes, self.budgets, with_traces=True)[0]
            done += len(passes)
            if error := next((each.error for each in played if each.error), None):
                raise RuntimeError(f"the agent failed {error}")
        outcomes = self.joined(played)
        self.traces: list[Trace] = [trace for each in played for trace in each.traces]
        firsts = [first_counted(group) for group in self.tasks.groups] * done
        early = [
            b[e.searchsorted(at, "right") - 1]
            for (e, b), at in zip(self.traces, firsts, strict=True)
        ]
        floors = np.median(np.reshape(early, (done, -1)), axis=0)
        solved, problems = outcomes[..., SOLVED].mean(axis=0), self.tasks.examples()
        aim = aim or ("time" if solved.min() >= 0.5 else "area")
        if aim == "time":
            longest = outcomes[..., EVALUATIONS].max(axis=0).astype(np.int64)
            self.caps = np.minimum(self.budgets, _PATIENCE * longest + 100)
        signs = np.array([1 if problem.maximize else -1 for problem in problems])
        tops = signs * np.array([problem.optimum for problem in problems], float)
        if aim != "time" and np.isnan(tops).any():
            # The default agent alone may get stuck at once, which would make the span tiny.
            (others,) = self.play([Candidate(instead=_ALL_ROUNDER)], range(done))
            found = np.fmax.reduce(np.concatenate([outcomes, others])[..., BEST])
            tops = np.where(np.isnan(tops), found, tops)
        self.aim = Aim(
            aim, floors, np.where(tops > floors, tops - floors, 1.0), signs, self.budgets
        )
        self.run_length = float(outcomes[..., EVALUATIONS].mean())

    def play(
        self, candidates: Sequence[Candidate], passes: range, budgets: np.ndarray | None = None
    ) -> list[np.ndarray]:
        """For each candidate, its outcomes by pass, group and column. NaN if it failed."""
        played = self.play_pieces(candidates, passes, self.caps if budgets is None else budgets)
        for candidate, pieces in zip(candidates, played, strict=True):
            error = next((piece.error for piece in pieces if piece.error), None)
            if error and not self._has_warned:
                self._has_warned = True
                shown = candidate.options or candidate.policy
                warnings.warn(
                    f"candidates that fail are dropped. {shown} failed {error}", stacklevel=2
                )
        return [self.joined(pieces) for pieces in played]

    def play_pieces(
        self,
        candidates: Sequence[Candidate],
        passes: range,
        budgets: np.ndarray,
        with_traces: bool = False,
    ) -> list[list[Played]]:
        cases = range(passes.start * len(self.tasks), passes.stop * len(self.tasks))
        size = math.ceil(_PIECE_SECONDS / (_RUN_SECONDS + self.run_length * self._seconds))
        size = math.ceil(len(cases) / math.ceil(len(cases) / size))  # of equal size
        parts = [cases[start : start + size] for start in range(0, len(cases), size)]
        floors = self.aim.floors if self.aim and self.aim.name == "area" else None
        pieces = [
            Piece(prepared, self._held_out, part, self._first_seed, budgets, floors, with_traces)
            for prepared in map(self._workers.prepared, candidates)
            for part in parts
        ]
        played, before = [], self.evaluations
        for each in self._workers.play(pieces):
            played.append(each)
            self.evaluations += int(each.outcomes[:, EVALUATIONS].sum())
            self.runs += len(each.outcomes)
            self.on_progress(self.spent)
        if self.evaluations > before:
            self.run_length = (self.evaluations - before) / (len(cases) * len(candidates))
        return [played[i : i + len(parts)] for i in range(0, len(played), len(parts))]

    def joined(self, played: list[Played]) -> np.ndarray:
        outcomes = np.concatenate([each.outcomes for each in played]).reshape(
            -1, len(self.tasks), 4
        )
        return outcomes * np.nan if any(each.error for each in played) else outcomes

    def note(self, stage: str, loss: float) -> None:
        """Add a point to the learning curve."""
        if math.isfinite(loss):
            self.curve.append((self.evaluations, stage, loss))

    def race(
        self, candidates: Sequence[Candidate], share: float, lead: Callable[[int], Any]
    ) -> None:
        """Successive halving on fresh seeds. `lead` gets the leader's index after each round."""
        outcomes = {i: np.zeros((0, len(self.tasks), 4)) for i in range(len(candidates))}
        rounds = math.ceil(math.log2(len(candidates)))
        for _ in range(rounds):
            if len(outcomes) == 1:
                break
            passes = self.fresh(self.passes_for(share / rounds, len(outcomes)))
            new = self.play([candidates[i] for i in outcomes], passes)
            outcomes = {
                i: np.concatenate([outcomes[i], n]) for i, n in zip(outcomes, new, strict=True)
            }
            estimates = {i: self.aim.estimate(each) for i, each in outcomes.items()}
            best, *others = sorted(estimates, key=lambda i: estimates[i].loss)
            lead(best)
            close = [
                i
                for i in others[: (len(others) + 2) // 2 - 1]
                if not estimates[best].beats(estimates[i], 0.999)
            ]
            outcomes = {i: outcomes[i] for i in (best, *close)}


def _evaluation_seconds(player: Player, tasks: Tasks) -> float:
    agent = player.build(Candidate())
    agent.reset(tasks.dimensions[0], np.random.default_rng(0))
    compiled = is_compiled(agent) or bool(getattr(agent, "to_compile", lambda: None)())
    problems = np.mean([problem._function.usual_seconds for problem in tasks.examples()])
    return float(problems) + (1e-7 if compiled else _PYTHON_AGENT_SECONDS)

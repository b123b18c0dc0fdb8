"""Where a search plays its candidates: on the same seeds, and within a counted effort.

Effort is counted in evaluations and runs, and never by a clock, so a seed repeats a search exactly
on any number of workers.
"""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from agents.core.base import is_compiled
from agents.core.notices import warn
from ioh_env.execution.backends import Backend
from ioh_env.execution.batch import Failed
from ioh_env.execution.scheduler import execute
from ioh_env.learning._aims import Aim
from ioh_env.learning._player import (
    BEST,
    EVALUATIONS,
    SOLVED,
    Candidate,
    Piece,
    PiecePlayer,
    Played,
    SearchSetup,
    Trace,
    first_counted,
)
from ioh_env.learning._tasks import Tasks
from ioh_env.problems.problem import fitness_scale, function_of

# Rough times, from which the default effort and the size of a piece follow.
_DEFAULT_SECONDS, _PIECE_SECONDS, _RUN_SECONDS = 150.0, 0.1, 3e-4
_PYTHON_AGENT_SECONDS = 8e-6
_USUAL_RUNS = 200_000
_PILOT_RUNS, _PILOT_SHARE = 32, 0.03
_ALL_ROUNDER = "fga"
_CAP_FACTOR = 4  # a training run is cut at this multiple of the default agent's longest


class Workers:
    """Plays pieces for the arenas of one search, and shows each distinct error once."""

    def __init__(self, setup: SearchSetup, backend: Backend) -> None:
        self.setup, self._backend = setup, backend
        self._portable = backend.portable(setup, "the agent or a problem")
        self._shown: set[str] = set()

    def portable(self, candidate: Candidate) -> Any:
        plain = all(isinstance(v, int | float | str | None) for v in candidate.options.values())
        return candidate if plain else self._backend.portable(candidate, "an option's value")

    def play(self, pieces: list[Piece], on_results: Callable[[Any], None]) -> list[Played | Failed]:
        results: dict[Piece, Any] = {}

        def keep(finished: dict[Piece, Any], _: Any) -> None:
            results.update(finished)
            on_results(finished.values())

        execute(pieces, lambda _: PiecePlayer(self._portable), self._backend, keep)
        return [results[piece] for piece in pieces]

    def show_errors(self, candidate: Candidate) -> None:
        for error in candidate.errors:
            # An error counts as the same on another problem, and with other numbers in its text.
            kind = re.sub(r"^on F.*?imised: |(?<!line )\b\d[\d.e-]*", "", error)
            if kind not in self._shown:
                self._shown.add(kind)
                text = f"candidates that fail are dropped. {candidate} failed {error}"
                warn(text)


class Arena:
    def __init__(
        self, workers: Workers, seed: int, evaluations: int | None, held_out: bool
    ) -> None:
        self.setup, self._workers, self._held_out = workers.setup, workers, held_out
        self.tasks: Tasks = self.setup.held_out if held_out else self.setup.training  # type: ignore[assignment]
        streams = np.random.SeedSequence([seed, held_out]).generate_state(2, np.uint64)
        self._first_seed, self.rng = int(streams[0] >> 2), np.random.default_rng(streams[1])
        self.budgets = self.caps = np.array([group.budget for group in self.tasks.groups])
        self._seconds = _evaluation_seconds(self.setup, self.tasks)
        self._effort = evaluations
        self.evaluations = self.runs = self._next_pass = 0
        self.run_length = float(self.budgets.mean())  # in the last plays
        self.on_progress: Callable[[float], None] = lambda share: None
        self.curve: list[tuple[int, str, float]] = []  # evaluations, stage and loss
        self.aim: Aim = None  # type: ignore[assignment]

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
        default = Candidate()
        wanted, done = max(4, math.ceil(_PILOT_RUNS / len(self.tasks))), 0
        while done < wanted and (not done or self.spent < _PILOT_SHARE):
            passes = self.fresh(min(max(done, 1), wanted - done))
            played += self.play_pieces([default], passes, self.budgets, with_traces=True)[0]
            done += len(passes)
            if default.errors:
                raise RuntimeError(f"the agent failed {default.errors[0]}")
        outcomes = self.joined(played)
        self._traces: list[Trace] = [trace for each in played for trace in each.traces]
        firsts = [first_counted(group) for group in self.tasks.groups] * done
        early = [
            b[e.searchsorted(at, "right") - 1]
            for (e, b), at in zip(self._traces, firsts, strict=True)
        ]
        floors = np.median(np.reshape(early, (done, -1)), axis=0)
        solved, problems = outcomes[..., SOLVED].mean(axis=0), self.tasks.examples()
        aim = aim or ("time" if solved.min() >= 0.5 else "area")
        if aim == "time":
            longest = outcomes[..., EVALUATIONS].max(axis=0).astype(np.int64)
            self.caps = np.minimum(self.budgets, _CAP_FACTOR * longest + 100)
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
        for candidate in candidates:
            self._workers.show_errors(candidate)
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
        settings = self._first_seed, budgets, floors, with_traces
        pieces = [
            Piece(number, portable, self._held_out, part, *settings)
            for number, portable in enumerate(map(self._workers.portable, candidates))
            for part in parts
        ]
        before = self.evaluations, self.runs
        results = self._workers.play(pieces, self._count)
        self.evaluations, self.runs = before
        played = []
        for number, candidate in enumerate(candidates):
            own: list[Any] = results[number * len(parts) : (number + 1) * len(parts)]
            if errors := [_described(each) for each in own if isinstance(each, Failed)]:
                candidate.errors.extend(dict.fromkeys(errors))
                # How far it got depends on the workers, so it is charged what was planned.
                self.evaluations += int(len(cases) * self.run_length)
                self.runs += len(cases)
                own = [Played(np.full((len(cases), 4), np.nan), [])]
            else:
                self._count(own)
            played.append(own)
        self.run_length = (self.evaluations - before[0]) / (len(cases) * len(candidates))
        return played

    def _count(self, results: Iterable[Played | Failed]) -> None:
        for each in results:
            if isinstance(each, Played):
                self.evaluations += int(each.outcomes[:, EVALUATIONS].sum())
                self.runs += len(each.outcomes)
        self.on_progress(self.spent)

    def joined(self, played: list[Played]) -> np.ndarray:
        return np.concatenate([each.outcomes for each in played]).reshape(-1, len(self.tasks), 4)

    def visits(self, observation: str) -> list[Trace]:
        """The pilot's traces, with the values as a policy observes the fitness."""
        visits = []
        for case, (evaluations, best) in enumerate(self._traces):
            problem = self.tasks.problem(*self.tasks.key(case))
            scale, offset = fitness_scale(problem)
            divisor = problem.dimension if observation == "relative_fitness" else 1
            visits.append((evaluations, (scale * best + offset) / divisor))
        return visits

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


def _described(failure: Failed) -> str:
    return f"on {failure.place}: {failure.error}" if failure.place else f"as {failure.error}"


def _evaluation_seconds(setup: SearchSetup, tasks: Tasks) -> float:
    agent = setup.build(Candidate())
    agent.reset(tasks.dimensions[0], np.random.default_rng(0))
    compiled = is_compiled(agent) or bool(getattr(agent, "to_compile", lambda: None)())
    problems = np.mean([function_of(problem).usual_seconds for problem in tasks.examples()])
    return float(problems) + (1e-7 if compiled else _PYTHON_AGENT_SECONDS)

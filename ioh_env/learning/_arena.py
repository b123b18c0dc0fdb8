"""Where a search plays its candidates: on the same seeds, and within a counted effort.

Effort is counted in evaluations and runs, and never by a clock, so a seed repeats a search exactly
on any number of workers.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from agents.adapters.function import Search
from agents.core.base import is_compiled
from ioh_env.envs.watch import building
from ioh_env.execution.batch import Failed
from ioh_env.learning._aims import Aim
from ioh_env.learning._player import (
    BEST,
    EVALUATIONS,
    SOLVED,
    Candidate,
    Piece,
    Played,
    SearchSetup,
    Trace,
    first_counted,
)
from ioh_env.learning._tasks import Tasks
from ioh_env.learning._workers import Workers
from ioh_env.problems.problem import fitness_scale, function_of

# Rough times, from which the default effort and the size of a piece follow.
_DEFAULT_SECONDS, _PIECE_SECONDS, _RUN_SECONDS = 150.0, 0.1, 3e-4
_PYTHON_AGENT_SECONDS = 8e-6
_USUAL_RUNS = 200_000
_PILOT_RUNS, _PILOT_SHARE = 32, 0.03
_ALL_ROUNDER = "fga"
_CAP_FACTOR = 4  # a training run is cut at this multiple of the default agent's longest
_MOST_OF_A_PASS = 1 / 32  # of the effort
_LEAST_ALLOWANCE, _TOLERANCE = 0.2, 1.5  # of the effort, for one play; and as a factor on that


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
        self.effort = evaluations or _DEFAULT_SECONDS / self._seconds  # in evaluations
        self.evaluations = self.runs = self.timed_out = self._next_pass = 0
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

    def affordable(self, candidates: Sequence[Candidate], passes: range) -> range:
        """These passes; or fewer, if the candidates take far longer than was planned for."""
        runs = len(passes) * len(self.tasks) * len(candidates)
        allowance = max(1 - self.spent, _LEAST_ALLOWANCE)
        if len(passes) > 1 and self._share(self.caps.mean() * runs, runs) > _TOLERANCE * allowance:
            cost = self._share(self.run_lengths(candidates, self.caps).mean() * runs, runs)
            if cost > _TOLERANCE * allowance:
                return passes[: max(1, int(len(passes) * allowance / cost))]
        return passes

    def run_lengths(self, candidates: Sequence[Candidate], budgets: np.ndarray) -> np.ndarray:
        """By candidate and group, in a trial pass that is no part of the search."""
        before = self.evaluations, self.runs, self.timed_out, self.run_length
        played = self.play_pieces(candidates, range(1), budgets)
        self.evaluations, self.runs, self.timed_out, self.run_length = before
        return np.nan_to_num([self.joined(each)[0, :, EVALUATIONS] for each in played])

    def pilot(self, aim: str | None) -> None:
        """Play the default agent, to learn the scale of the values and the length of a run."""
        played: list[Played] = []
        wanted, done = max(4, math.ceil(_PILOT_RUNS / len(self.tasks))), 0
        while done < wanted and (not done or self.spent < _PILOT_SHARE):
            passes = self.fresh(min(max(done, 1), wanted - done))
            played += self.play_default(passes, self.budgets)
            done += len(passes)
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
        caps = _CAP_FACTOR * outcomes[..., EVALUATIONS].max(axis=0).astype(np.int64) + 100
        if aim != "time":  # only a run that would take much of the effort by itself is cut
            most = int(self.effort * _MOST_OF_A_PASS / len(self.tasks))
            caps = np.where(solved == 1, np.maximum(caps, most), self.budgets)
        self.caps = np.minimum(self.budgets, caps)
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

    def play_default(self, passes: range, budgets: np.ndarray) -> list[Played]:
        (played,) = self.play_pieces([default := Candidate()], passes, budgets, with_traces=True)
        if default.errors:
            raise RuntimeError(f"the agent failed {default.errors[0]}")
        return played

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
                self.timed_out += sum(each.timed_out for each in own)
            played.append(own)
        self.run_length = (self.evaluations - before[0]) / (len(cases) * len(candidates))
        return played

    def _count(self, results: Iterable[Played | Failed]) -> None:
        for each in results:
            if isinstance(each, Played):
                # A run that used all its time is charged in full, or a slow agent never ends.
                self.evaluations += int(each.outcomes[:, EVALUATIONS].sum()) + each.unspent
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
            left = [candidates[i] for i in outcomes]
            new = self.play(left, self.affordable(left, passes))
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
    agent = building(lambda: setup.build(Candidate()))
    compiled = is_compiled(agent)
    if isinstance(agent, Search):
        agent.reset(tasks.dimensions[0], np.random.default_rng(0))
        compiled = bool(agent.to_compile())
    problems = np.mean([function_of(problem).usual_seconds for problem in tasks.examples()])
    return float(problems) + (1e-7 if compiled else _PYTHON_AGENT_SECONDS)

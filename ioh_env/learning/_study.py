"""What `learn` and `tune` share: the set-up, Ctrl-C, and the scores on fresh runs."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, fields
from typing import Any, Protocol

import numpy as np
import pandas as pd

from agents.core.notices import say, warn
from agents.core.validation import unknown, whole
from ioh_env.budgets import Budget
from ioh_env.envs.limits import limits_of
from ioh_env.envs.watch import Watch
from ioh_env.execution.backends import Where
from ioh_env.execution.muting import muted
from ioh_env.execution.progress import progress_bar
from ioh_env.experiment.agent_specs import agent_specs
from ioh_env.learning._aims import AIMS, Estimate
from ioh_env.learning._arena import Arena
from ioh_env.learning._player import EVALUATIONS, SOLVED, Candidate, SearchSetup
from ioh_env.learning._results import Findings
from ioh_env.learning._tasks import Tasks
from ioh_env.learning._workers import Workers

SEARCH_SHARE = 0.85  # of the effort; the pilot and the scores get the rest
_SCORING_SHARE, _SHARE_AFTER_CTRL_C = 0.12, 0.01
_FEWEST_SCORED_RUNS, _MOST_SCORED_RUNS = 20, 10_000
_FEW_PASSES = 100
_MOST_SCORED_RESULTS = 5
_NOTICED_FROM = 1.5  # times the effort
_COLUMNS = ["set", "agent", "score", "low", "high", "solved", "runs"]


def one_agent(agent: Any) -> tuple[Any, dict[str, Any]]:
    """Its source and options."""
    if len(specs := agent_specs([agent])) != 1:
        raise ValueError(f"{agent!r} is {len(specs)} agents; give one")
    (spec,) = specs.values()
    if spec.recipe:
        return spec.recipe["agent"], spec.recipe["options"]
    return spec.source, spec.options


@dataclass
class Arguments:
    """Those that `tune` and `learn` share."""

    problems: Any
    dimensions: Any
    instances: Any
    budget: Budget
    aim: str | None
    test_problems: Any
    test_dimensions: Any
    test_instances: Any
    evaluations: int | None
    seed: int
    workers: int | None
    executor: Any
    scheduler: str | None
    progress: bool | None
    time_limit: float | None
    memory_limit: int | str | None
    mute: bool

    @classmethod
    def among(cls, variables: dict[str, Any]) -> "Arguments":
        return cls(**{each.name: variables[each.name] for each in fields(cls)})


class Search(Protocol):
    scored: int  # how many different agents get a score

    def least_passes(self, arena: Arena) -> int:
        """What it plays however small the effort is."""

    def run(self, arena: Arena) -> None: ...

    def found(self) -> dict[str, Candidate]:
        """The "best constant" and the "result" so far, if there are any that never crashed."""


class Study:
    def __init__(self, given: Arguments) -> None:
        if given.aim is not None and (not isinstance(given.aim, str) or given.aim not in AIMS):
            raise unknown("aim", given.aim, AIMS)
        self._given, self._seed = given, whole("seed", given.seed, 0, 2**63 - 1)
        self.limits = limits_of(given.time_limit, given.memory_limit)
        self._evaluations, self._foreseen = given.evaluations, 0.0
        if given.evaluations is not None:
            self._evaluations = whole("evaluations", given.evaluations)
        axes = (given.problems, given.dimensions, given.instances)
        tests = (given.test_problems, given.test_dimensions, given.test_instances)
        self.training, self.held_out = Tasks(*axes, given.budget), None
        if any(test is not None for test in tests):
            chosen = (own if test is None else test for own, test in zip(axes, tests, strict=True))
            self.held_out = Tasks(*chosen, given.budget)  # type: ignore[call-arg]
            if shared := self.training.shared_with(self.held_out):
                warn(f"{shared} is trained on, and so is not held out")
        self.sets = [tasks for tasks in (self.training, self.held_out) if tasks]
        self.dimensions = sorted({n for tasks in self.sets for n in tasks.dimensions})
        if given.aim == "time":
            for problem in (each for tasks in self.sets for each in tasks.examples()):
                if problem.optimum is None:
                    raise ValueError(
                        f"{problem.name} has no known optimum at n = {problem.dimension}, and so "
                        'no running time; use the aim "value" or "area"'
                    )

    def run(self, setup: SearchSetup, search: Search) -> Findings:
        with self._arenas(setup) as arenas:
            arena, interrupted = arenas["training"], False
            self._foresee_pilot(arenas, search)
            for each in arenas.values():  # now, so that an agent that fails there costs no search
                each.pilot(self._aim() if each is arena else arena.aim.name)
            self._announce(arenas, search)
            with progress_bar(100, 0, self._given.progress, unit="%") as advance:
                arena.on_progress = _in_percent(advance)
                try:
                    search.run(arena)
                    arena.on_progress(1.0)
                except KeyboardInterrupt:
                    if not search.found():
                        raise
                    interrupted = True
            arena.on_progress = lambda share: None
            findings = Findings(arena, interrupted, pd.DataFrame(columns=_COLUMNS))
            if interrupted:
                say("interrupted; scoring the best so far. Ctrl-C again keeps it without scores")
            try:
                self._score(findings, search, arenas)
            except KeyboardInterrupt:
                if not search.found():
                    raise
                findings.interrupted = True
        findings.timed_out = sum(each.timed_out for each in arenas.values())
        for verdict in findings.verdicts():
            say(verdict)
        return findings

    @contextmanager
    def _arenas(self, setup: SearchSetup) -> Iterator[dict[str, Arena]]:
        given = self._given
        where = Where(given.workers, given.executor, given.scheduler, self.limits, given.mute)
        with where.open() as backend:
            workers = Workers(setup, backend)
            with self.here():  # each builds the agent once
                arenas = {
                    label: Arena(workers, self._seed, self._evaluations, tasks is self.held_out)
                    for label, tasks in zip(("training", "held out"), self.sets, strict=False)
                }
            yield arenas

    @contextmanager
    def here(self) -> Iterator[None]:
        """For building the agent in this process."""
        with muted(self._given.mute), Watch(self.limits) if self.limits else nullcontext():
            yield

    def require_a_start(self, setup: SearchSetup) -> None:
        """Have workers reset the agent everywhere, before this process risks a hang in that."""
        with self._arenas(setup) as arenas:
            for arena in arenas.values():
                arena.play_default(range(1), np.ones_like(arena.budgets))

    def _aim(self) -> str | None:
        """None leaves it to the pilot."""
        problems = (each for tasks in self.sets for each in tasks.examples())
        unknown_optimum = any(problem.optimum is None for problem in problems)
        return self._given.aim or ("area" if unknown_optimum else None)

    def _least(
        self, arenas: dict[str, Arena], search: Search, length: Callable[[Arena], float]
    ) -> float:
        """The evaluations of the shortest search and its scores, given its candidates' runs."""
        training = arenas["training"]
        total = search.least_passes(training) * len(training.tasks) * length(training)
        for each in arenas.values():
            scored = each.run_length + (search.scored - 1) * length(each)  # with the default agent
            total += each.evaluations + _scored_passes(each)[0] * len(each.tasks) * scored
        return total

    def _foresee(self, arena: Arena, total: float, text: str) -> None:
        """Say so if the search may spend much more than the effort, or than was last said."""
        if total > _NOTICED_FROM * max(arena.effort, self._foreseen):
            self._foreseen = total
            say(f"the effort is {arena.effort:,.0f} evaluations, but {text}. Lower `budget`")

    def _foresee_pilot(self, arenas: dict[str, Arena], search: Search) -> None:
        """Even the pilot, which shows how long runs are, may take more than the effort."""
        for arena in arenas.values():
            cuts = np.minimum(arena.budgets, math.ceil(arena.effort / len(arena.tasks) / 2))
            if (cuts < arena.budgets).any() and _most(arena, [Candidate()], cuts) > arena.effort:
                most = self._least(arenas, search, lambda each: each.budgets.mean())
                most += sum(each.budgets.sum() for each in arenas.values())
                self._foresee(arena, most, f"runs are so long that it will take up to {most:,.0f}")

    def _announce(self, arenas: dict[str, Arena], search: Search) -> None:
        arena = arenas["training"]
        usual = self._least(arenas, search, lambda each: each.run_length)
        most = self._least(arenas, search, lambda each: each.caps.mean())
        self._foreseen = 0  # the pilot has shown more
        text = f"the shortest search takes about {usual:,.0f}"
        if usual < _NOTICED_FROM * arena.effort:
            text = f"slow candidates may take up to {most:,.0f}"
        elif most > _NOTICED_FROM * usual:
            text += f", or up to {most:,.0f} with slow candidates"
        self._foresee(arena, max(usual, most), text)
        if self._given.aim is None:
            why = (
                "the default agent finds the optimum in most runs"
                if arena.aim.name == "time"
                else "an optimum is unknown, or the default agent often misses it"
            )
            say(f"the aim is {AIMS[arena.aim.name]} ({arena.aim.name!r}), as {why}")
        if (passes := arena.passes_for(1.0)) < _FEW_PASSES:
            warn(
                f"the effort buys only about {passes} run(s) on each problem and dimension, too "
                "few for a sure result. Lower `budget`, or raise `evaluations`"
            )

    def _score(self, findings: Findings, search: Search, arenas: dict[str, Arena]) -> None:
        """What crashes here is not recommended: the next best takes its place."""
        share = (_SHARE_AFTER_CTRL_C if findings.interrupted else _SCORING_SHARE) / len(arenas)
        for _ in range(_MOST_SCORED_RESULTS):
            if not (found := search.found()):
                break
            rows = []
            for label, arena in arenas.items():
                rows += self._rows(label, findings, {"default": Candidate(), **found}, arena, share)
                if crashed := next((each for each in found.values() if each.errors), None):
                    break
                findings.scores = pd.DataFrame(rows, columns=_COLUMNS)
            else:
                return
            say(f"{crashed} failed while it was scored, so it is not the result")
            findings.scores, findings.unbeaten = pd.DataFrame(columns=_COLUMNS), {}
        assert crashed
        raise RuntimeError(
            f"there is no result, as the best candidates all crash. {crashed} failed "
            f"{crashed.errors[0]}"
        )

    def _rows(
        self,
        label: str,
        findings: Findings,
        candidates: dict[str, Candidate],
        arena: Arena,
        share: float,
    ) -> list[tuple[Any, ...]]:
        distinct = list({id(each): each for each in candidates.values()}.values())
        groups = len(arena.tasks)
        fewest, most = _scored_passes(arena)
        # A candidate that is far slower than the default agent must not multiply the effort.
        budgets = np.maximum(arena.caps, int(arena.effort / (2 * fewest * groups)))
        budgets = np.minimum(arena.budgets, budgets)
        # A few passes first: a run may now be far longer than in training.
        played = arena.play(distinct, arena.fresh(fewest), budgets)
        if (more := min(arena.passes_for(share, len(distinct)), most) - fewest) > 0:
            rest = arena.play(distinct, arena.fresh(more), budgets)
            played = [np.concatenate(pair) for pair in zip(played, rest, strict=True)]
        is_cut = np.array(played)[..., EVALUATIONS] >= np.where(
            budgets < arena.budgets, budgets, np.inf
        )
        findings.cut_at = max(findings.cut_at, int((is_cut * budgets).max()))
        outcomes = dict(zip(map(id, distinct), played, strict=True))
        aim = arena.aim
        estimates: dict[str, Estimate] = {}
        rows = []
        for name, candidate in candidates.items():
            each = outcomes[id(candidate)]
            estimate = estimates[name] = aim.estimate(each)
            ends = sorted(aim.score(estimate.loss + s * estimate.margin()) for s in (-1, 1))
            scores = [aim.score(estimate.loss), *ends]
            if np.isnan(each).any():
                scores = [np.nan] * 3
            elif aim.name == "time" and not each[..., SOLVED].any(axis=0).all():
                scores = [np.inf, np.nan, np.inf]  # on some problem, it never found the optimum
            rows.append((label, name, *scores, each[..., SOLVED].mean(), len(each) * groups))
        is_tuned = (
            candidates["result"] is candidates["best constant"] and not candidates["result"].policy
        )
        rivals = ["default"] if is_tuned else ["default", "best constant"]
        findings.unbeaten[label] = [
            r
            for r in rivals
            if not (np.isfinite(scores[0]) and estimates["result"].beats(estimates[r]))
        ]
        return rows


def _scored_passes(arena: Arena) -> list[int]:
    """The fewest and the most."""
    return [max(runs // len(arena.tasks), 3) for runs in (_FEWEST_SCORED_RUNS, _MOST_SCORED_RUNS)]


def _most(arena: Arena, candidates: list[Candidate], cuts: np.ndarray) -> float:
    """The evaluations of a trial pass, if each run that is cut there takes its whole budget."""
    lengths = arena.run_lengths(candidates, cuts)
    return float(np.where(lengths >= cuts, arena.budgets, lengths).sum())


def _in_percent(advance: Callable[[int], Any]) -> Callable[[float], None]:
    shown = 0

    def show(share: float) -> None:
        nonlocal shown
        now = 100 if share == 1.0 else min(int(100 * share / SEARCH_SHARE), 99)
        advance(max(now - shown, 0))
        shown = max(now, shown)

    return show

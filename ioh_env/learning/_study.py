"""What `learn` and `tune` share: the set-up, Ctrl-C, and the scores on fresh runs."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from agents.core.notices import say, warn
from agents.core.validation import unknown, whole
from ioh_env.budgets import Budget
from ioh_env.execution.backends import Where
from ioh_env.execution.progress import progress_bar
from ioh_env.experiment.agent_specs import agent_specs
from ioh_env.learning._aims import AIMS, Estimate
from ioh_env.learning._arena import Arena, Workers
from ioh_env.learning._player import SOLVED, Candidate, SearchSetup
from ioh_env.learning._results import Findings
from ioh_env.learning._tasks import Tasks

SEARCH_SHARE = 0.85  # of the effort; the pilot and the scores get the rest
_SCORING_SHARE, _SHARE_AFTER_CTRL_C = 0.12, 0.01
_FEWEST_SCORED_RUNS, _MOST_SCORED_RUNS = 20, 10_000
_FEW_PASSES = 100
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


class Study:
    def __init__(self, given: Arguments) -> None:
        if given.aim is not None and (not isinstance(given.aim, str) or given.aim not in AIMS):
            raise unknown("aim", given.aim, AIMS)
        self._given, self._seed = given, whole("seed", given.seed, 0, 2**63 - 1)
        self.budget, self._evaluations = given.budget, given.evaluations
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

    def run(
        self,
        setup: SearchSetup,
        search: Callable[[Arena], None],
        found: Callable[[], dict[str, Candidate] | None],
    ) -> Findings:
        """`found` gives the best constant and the result so far, or None if there is none yet."""
        given, interrupted = self._given, False
        with Where(given.workers, given.executor, given.scheduler).open() as backend:
            workers = Workers(setup, backend)
            arena = Arena(workers, self._seed, self._evaluations, held_out=False)
            arena.pilot(self._aim())
            self._announce(arena)
            arenas = {"training": arena}
            if self.held_out:  # now, so that an agent that fails there costs no search
                unseen = Arena(workers, self._seed, self._evaluations, held_out=True)
                unseen.pilot(arena.aim.name)
                arenas["held out"] = unseen
            with progress_bar(100, 0, self._given.progress, unit="%") as advance:
                arena.on_progress = _in_percent(advance)
                try:
                    search(arena)
                    arena.on_progress(1.0)
                except KeyboardInterrupt:
                    if not found():
                        raise
                    interrupted = True
            arena.on_progress = lambda share: None
            findings = Findings(arena, interrupted, pd.DataFrame(columns=_COLUMNS))
            candidates = {"default": Candidate(), **(found() or {})}
            if interrupted:
                say("interrupted; scoring the best so far. Ctrl-C again keeps it without scores")
            try:
                self._score(findings, candidates, arenas)
            except KeyboardInterrupt:
                findings.interrupted = True
            return findings

    def _aim(self) -> str | None:
        """None leaves it to the pilot."""
        problems = (each for tasks in self.sets for each in tasks.examples())
        unknown_optimum = any(problem.optimum is None for problem in problems)
        return self._given.aim or ("area" if unknown_optimum else None)

    def _announce(self, arena: Arena) -> None:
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

    def _score(
        self, findings: Findings, candidates: dict[str, Candidate], arenas: dict[str, Arena]
    ) -> None:
        share = (_SHARE_AFTER_CTRL_C if findings.interrupted else _SCORING_SHARE) / len(arenas)
        rows = []
        for label, arena in arenas.items():
            rows += self._rows(label, findings, candidates, arena, share)
            findings.scores = pd.DataFrame(rows, columns=_COLUMNS)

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
        fewest, most = (max(runs // groups, 3) for runs in (_FEWEST_SCORED_RUNS, _MOST_SCORED_RUNS))
        # A few passes first: with the whole budget, a run may be far longer than in training.
        played = arena.play(distinct, arena.fresh(fewest), arena.budgets)
        if (more := min(arena.passes_for(share, len(distinct)), most) - fewest) > 0:
            rest = arena.play(distinct, arena.fresh(more), arena.budgets)
            played = [np.concatenate(pair) for pair in zip(played, rest, strict=True)]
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


def _in_percent(advance: Callable[[int], Any]) -> Callable[[float], None]:
    shown = 0

    def show(share: float) -> None:
        nonlocal shown
        now = 100 if share == 1.0 else min(int(100 * share / SEARCH_SHARE), 99)
        advance(max(now - shown, 0))
        shown = max(now, shown)

    return show

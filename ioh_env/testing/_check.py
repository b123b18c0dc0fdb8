"""What all invariance checks share: they work in rounds, and say what they have covered."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np

from ioh_env._usercode.tracebacks import one_line
from ioh_env.problems.catalog import built_in
from ioh_env.testing._plan import Case, Plan
from ioh_env.testing._verdict import Skipped, Verdict
from ioh_env.testing._watch import Stalled

FEWEST_ROUNDS = 3  # these hold every kind of run
_FEWEST_GENERATIONS = 2


class Check(ABC):
    """Gathers evidence for some verdicts. A failure needs no coverage, but "holds" does."""

    def __init__(self, plan: Plan, rng: np.random.Generator, names: list[str]) -> None:
        self.plan, self.rng, self.names = plan, rng, names
        self.refuted: dict[str, Verdict] = {}
        self.fault: Verdict | None = None
        self.rounds, self.has_hung = 0, False
        self._saw_differences = False  # or an agent that ended by itself
        self._runs: list[tuple[Case, int, int]] = []

    @abstractmethod
    def play_round(self) -> None: ...

    @abstractmethod
    def upheld(self, name: str) -> Verdict:
        """The verdict if nothing was found, less what it covers."""

    @property
    def open(self) -> list[str]:
        return [name for name in self.names if name not in self.refuted]

    @property
    def wants_more(self) -> bool:
        return bool(self.open) and not self.has_hung

    def note_run(self, case: Case, values: np.ndarray) -> None:
        records = np.flatnonzero(np.diff(np.maximum.accumulate(values), prepend=-np.inf) > 0)
        stagnation = int(np.diff(records, append=len(values)).max()) - 1
        self._saw_differences |= bool(values.min() < values.max()) or len(values) < case.budget
        self._runs.append((case, len(values), stagnation))

    def note_fault(self, case: Case, error: Exception, transform: dict[str, np.ndarray]) -> None:
        """Keep the first error. A hang ends the check, since each one takes seconds."""
        if self.fault is None:
            self.fault = self._described(case, error, transform)
        if isinstance(error, Stalled):
            self.has_hung = True
            raise error

    def _described(self, case: Case, error: Exception, transform: dict[str, Any]) -> Verdict:
        """With the plainest run that shows it."""
        if transform and not isinstance(error, Stalled):
            for plain in (case._replace(seed=seed) for seed in range(5)):
                again = self.plan.play(plain)[1]
                if again is not None and type(again) is type(error):
                    case, error, transform = plain, again, {}
                    break
        place = case.place
        options = place.flattening
        spelt = "".join(f", {key}={value}" for key, value in options.items())
        spelt += ", **counterexample['transform']" * bool(transform)
        definition = place.definition
        named = (
            repr(definition.name) if built_in(definition.id, definition.name) else "your_problem"
        )
        call = (
            f"run(agent, make(get_problem({named}, {place.dimension}{spelt}), "
            f"budget={case.budget}, stop_at_optimum=False), seed={case.seed})"
        )
        cause = str(error) if isinstance(error, Stalled) else one_line(error)
        example: dict[str, Any] = {"problem": place.definition.name, "dimension": place.dimension}
        example |= {"seed": case.seed, "budget": case.budget, "transform": options | transform}
        evidence = f"a run on {place} fails: {cause}. To repeat it: {call}"
        return Skipped(False, evidence, counterexample=example)

    def verdict(self, name: str, planned_rounds: int, advice: str) -> Verdict:
        """`advice` is for a check that ended before its rounds did."""
        coverage = self._coverage()
        if (found := self.refuted.get(name, self.fault)) is not None:
            return replace(found, coverage=coverage)
        covered = _in_words(coverage)
        generation, budget = max(self.plan.generations.values(), default=0), self.plan.budget
        if budget is not None and budget <= _FEWEST_GENERATIONS * generation:
            evidence = (
                f"the agent makes {generation:,} evaluations before it acts on them, so runs of "
                f"{budget:,} show too little; raise budget to {20 * generation:,}, or leave it out"
            )
            return Skipped(False, evidence, coverage=coverage)
        if self.rounds < min(FEWEST_ROUNDS, planned_rounds):
            return Skipped(False, f"too little was covered: {covered}; {advice}", coverage=coverage)
        if not self._saw_differences:
            evidence = "all points of each run had one value; give other problems or dimensions"
            return Skipped(False, evidence, coverage=coverage)
        upheld = self.upheld(name)
        evidence = f"{upheld.evidence}. Covered: {covered}"
        if self.rounds < planned_rounds:
            evidence += f". That is {self.rounds / planned_rounds:.0%} of the full check; {advice}"
        return replace(upheld, evidence=evidence, coverage=coverage)

    def _coverage(self) -> dict[str, Any]:
        cases, lengths, stagnations = zip(*self._runs, strict=True) if self._runs else ((), (), ())
        return {
            "runs": len(cases),
            "evaluations": sum(lengths),
            "longest_run": max(lengths, default=0),
            "longest_stagnation": max(stagnations, default=0),
            "generation": max(self.plan.generations.values(), default=0) or None,
            "dimensions": sorted({case.place.dimension for case in cases}),
            "problems": sorted({case.place.name for case in cases}),
        }


def _in_words(coverage: dict[str, Any]) -> str:
    runs, longest, generation = (coverage[key] for key in ("runs", "longest_run", "generation"))
    if not runs:
        return "no whole run"
    if generation is None:
        generations = "though its points never depended on the values"
    else:
        generations = f"or {longest // generation:,} generations"
    count = len(coverage["problems"])
    return (
        f"{runs:,} run{'s' * (runs > 1)} on {count} problem{'s' * (count > 1)} at n = "
        f"{', '.join(map(str, coverage['dimensions']))}; up to {longest:,} evaluations, "
        f"{generations}, and up to {coverage['longest_stagnation']:,} without progress"
    )

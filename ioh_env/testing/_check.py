"""What all invariance checks share: they work in rounds, and say what they have covered."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np

from ioh_env.testing._plan import Plan
from ioh_env.testing._subject import Case
from ioh_env.testing._verdict import Skipped, Verdict

FEWEST_ROUNDS = 3  # these hold every kind of run
_FEWEST_GENERATIONS = 2


class Check(ABC):
    """Gathers evidence for some verdicts. A failure needs no coverage, but "holds" does."""

    def __init__(self, plan: Plan, rng: np.random.Generator, names: list[str]) -> None:
        self.plan, self.rng, self.names = plan, rng, names
        self.refuted: dict[str, Verdict] = {}
        self.rounds = 0  # whose evidence is in
        self._saw_differences = False  # or an agent that ended by itself
        self._runs: list[tuple[Case, int, int]] = []

    @abstractmethod
    def submit_round(self, number: int) -> None: ...

    @abstractmethod
    def judge(self) -> None:
        """After each round."""

    @abstractmethod
    def upheld(self, name: str) -> Verdict:
        """The verdict if nothing was found, less what it covers."""

    @property
    def open(self) -> list[str]:
        return [name for name in self.names if name not in self.refuted]

    def wants_more(self) -> bool:
        return bool(self.open)

    def end_round(self, _: object) -> None:
        self.judge()
        self.rounds += 1

    def note_run(self, case: Case, values: np.ndarray) -> None:
        records = np.flatnonzero(np.diff(np.maximum.accumulate(values), prepend=-np.inf) > 0)
        stagnation = int(np.diff(records, append=len(values)).max()) - 1
        self._saw_differences |= bool(values.min() < values.max()) or len(values) < case.budget
        self._runs.append((case, len(values), stagnation))

    def verdict(self, name: str, planned_rounds: int, advice: str) -> Verdict:
        """`advice` is for a check that ended before its rounds did."""
        coverage = self._coverage()
        if (found := self.refuted.get(name, self.plan.fault)) is not None:
            return replace(found, coverage=coverage)
        covered = _in_words(coverage)
        for n, generation in sorted(self.plan.generations.items(), key=lambda each: -each[1]):
            if 0 < self.plan.budgets.get(n, 0) <= _FEWEST_GENERATIONS * generation:
                evidence = (
                    f"the agent makes {generation:,} evaluations before it acts on them, so runs "
                    f"of {self.plan.budgets[n]:,} show too little; raise budget to "
                    f"{20 * generation:,}, or leave it out"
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
            "dimensions": sorted({case.dimension for case in cases}),
            "problems": sorted({case.name for case in cases}),
        }


def _in_words(coverage: dict[str, Any]) -> str:
    runs, longest, generation = (coverage[key] for key in ("runs", "longest_run", "generation"))
    if not runs:
        return "no whole run"
    if generation is None:
        generations = "though its points never depended on the values"
    else:
        generations = f"or {longest // generation:,} generations"
    return (
        f"{_counted(runs, 'run')} on {_counted(len(coverage['problems']), 'problem')} at n = "
        f"{', '.join(map(str, coverage['dimensions']))}; up to {longest:,} evaluations, "
        f"{generations}, and up to {coverage['longest_stagnation']:,} without progress"
    )


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"

"""The exact check of invariance under maps of the values: equal seeds must give equal runs."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import cycle
from typing import Any, NamedTuple, Self

import numpy as np

from ioh_env._usercode.tracebacks import one_line
from ioh_env.envs.watch import RunHung
from ioh_env.testing import _maps
from ioh_env.testing._check import Check
from ioh_env.testing._maps import Maker, Map
from ioh_env.testing._picture import Picture
from ioh_env.testing._plan import LONG, LONGEST, MEDIUM, SHORT, Plan
from ioh_env.testing._strategies import IncreasingMap
from ioh_env.testing._subject import Case, RunFailed, Subject
from ioh_env.testing._verdict import Skipped, Verdict
from ioh_env.testing.names import MAPS
from ioh_env.testing.playing import Path

_FOR_SHORT = [_maps.onto_zero, _maps.onto_a_special_number, _maps.fractional, _maps.tiny]
_FOR_SHORT += [_maps.far_below, _maps.far_above, _maps.far_off, _maps.of_an_instance]
_FOR_LONG = [_maps.tiny, _maps.far_below, _maps.far_off]
_MOST_POINTS_DRAWN = 600


class _Difference(NamedTuple):
    case: Case
    map: Map
    evaluation: int | None  # None for an error
    effect: str

    def __str__(self) -> str:
        text = f"{self.map}," if "where" in str(self.map) else self.map
        return f"on {self.case}, feedback of {text} {self.effect}"

    def verdict(self, picture: Picture | None = None) -> Verdict:
        case = self.case
        example = {"problem": case.name, "dimension": case.dimension, "seed": case.seed}
        example |= {"map": self.map, "evaluation": self.evaluation, "budget": case.budget}
        return Verdict(False, str(self), counterexample=example, _picture=picture)


class FitnessMaps(Check):
    def __init__(self, plan: Plan, rng: np.random.Generator, names: list[str]) -> None:
        super().__init__(plan, rng, names)
        usual = plan.settings_for(LONG)
        moving = [case for case in usual if not case.flat]
        short = [case for case in plan.settings_for(SHORT) if not case.flat]
        settings = {SHORT: short, MEDIUM: usual, LONG: moving}
        self._cases = {kind: plan.cases(rng, kind, among) for kind, among in settings.items()}
        # Only whole values show a map free of rounding, and OneMax always reaches n.
        self._first = cycle(sorted(moving, key=lambda case: case.name != "OneMax")[:3])
        self._longest = cycle([case for case in plan.stagnant_settings()[::-1] if not case.flat])
        self._rounded: _Difference | None = None  # a change that may be due to rounding alone
        # Whether bends change its runs on whole values, where nothing is rounded; None if untried.
        self._does_sums: bool | None = None
        self._compared = dict.fromkeys(MAPS, 0)
        self._last: dict[str, tuple[Case, np.ndarray]] = {}  # a run that a map left unchanged

    def submit_round(self, number: int) -> None:
        if number < 3:
            self._try(self.plan.case(self.rng, MEDIUM, next(self._first)), _FOR_SHORT)
        self._try(next(self._cases[SHORT]), _FOR_SHORT)
        self._try(next(self._cases[MEDIUM]), [_FOR_SHORT[number % len(_FOR_SHORT)]])
        if number in (1, 6, 11, 16):
            self._try(next(self._cases[LONG]), _FOR_LONG)
        if number == 2:
            self._try(self.plan.case(self.rng, LONGEST, next(self._longest)), _FOR_LONG[:2])

    def judge(self) -> None:
        # An agent that only compares has no excuse: rounding keeps every comparison as it was.
        if self._rounded and self._does_sums is False and self.rounds >= 2:
            self._refute("affine", self._rounded)

    def upheld(self, name: str) -> Verdict:
        if name not in self._last:
            return Skipped(False, "every map would round some of the problems' values together")
        count = sum(self._compared[kind] for kind in MAPS[: MAPS.index(name) + 1])
        evidence = f"the same run under each of {count} maps"
        if self._rounded:
            evidence += f", except for rounding: {self._rounded}"
        case, values = self._last[name]
        return Verdict(True, evidence, _picture=_drawn(case, [values, values]))

    def _try(self, case: Case, affine: Sequence[Maker]) -> None:
        makers = [("affine", make) for make in affine]
        # Bends are tried in any case, as they tell whether the agent does sums with the values.
        if {"monotone", "bijection"} & {*self.open} or not self._does_sums:
            makers.append(("monotone", _maps.bent))
        if "bijection" in self.open:
            makers.append(("bijection", _maps.shuffled))
        short = [self.plan.case(self.rng, SHORT, case) for _ in range(3)]
        trial = _Trial(case, makers, short, self.rng.spawn(1)[0])
        self.plan.submit(trial.play, self._keep, case, self.wants_more)

    def _keep(self, trial: "_Trial") -> None:
        case, values = trial.case, trial.values
        if values is None:
            self.plan.note_error(trial.error, case)
            return
        self.note_run(case, values)
        for name in trial.unchanged:
            self._compared[name] += 1
            if name not in self._last or case.budget < self._last[name][0].budget:
                self._last[name] = case, values
        self._rounded = self._rounded or trial.rounded
        changed, found = trial.found or (None, None)
        if "monotone" in (changed, *trial.unchanged) and not (values % 1).any():
            self._does_sums = self._does_sums or changed == "monotone"
        if not trial.is_repeatable:
            evidence = f"cannot be judged: two runs on {case} differ without any map"
            self.refuted |= dict.fromkeys(self.open, Skipped(False, evidence))
        elif changed and found:
            self._refute(changed, found)

    def _refute(self, name: str, found: _Difference) -> None:
        def keep(verdict: Verdict) -> None:
            self.refuted |= dict.fromkeys(wider, verdict)

        wider = [each for each in MAPS[MAPS.index(name) :] if each in self.open]
        keep(found.verdict())
        if wider and not found.effect.startswith("hangs"):
            sizes = () if self.plan.problems else (4, 8, 16)
            self.plan.submit(partial(_illustrated, name, found, sizes), keep, found.case)


@dataclass
class _Trial:
    """A job and its result: one run, and its replays under maps up to the first that changes it."""

    case: Case
    makers: list[tuple[str, Maker]]  # each with the name of its kind
    short_cases: list[Case]  # on the same problem
    rng: np.random.Generator
    values: np.ndarray | None = None  # None after an error
    error: str = ""
    unchanged: list[str] = field(default_factory=list)
    found: tuple[str, _Difference] | None = None
    rounded: _Difference | None = None
    is_repeatable: bool = True

    @np.errstate(all="ignore")  # a map that overflows is not used
    def _try_maps(self, subject: Subject, path: Path) -> None:
        for name, make in self.makers:
            if not _maps.keeps_apart(change := make(path.values, self.rng), path.values):
                continue
            if (found := _difference(subject, self.case, path, change)) is None:
                self.unchanged.append(name)
            elif _difference(subject, self.case, path, IncreasingMap((1.0,), 0.0)):
                self.is_repeatable = False
                return
            elif name == "affine" and self._may_be_rounding(subject, change, path, make):
                self.rounded = self.rounded or found
            else:
                self.found = name, found
                return

    def play(self, subject: Subject) -> Self:
        try:
            path = subject.record(self.case)
        except RunFailed as error:
            self.error = str(error)
        else:
            self.values = path.values
            self._try_maps(subject, path)
        return self

    def _may_be_rounding(self, subject: Subject, change: Any, path: Path, make: Maker) -> bool:
        """No code that does sums with the values can be invariant in its last digits."""
        with suppress(RunFailed, RunHung):
            if make is _maps.far_off:
                # A mean loses digits so far off. But a tolerance shows at once, and nearer too.
                nearer = IncreasingMap((1.0,), change.offset / 256)
                cases = self.short_cases
                return not all(_difference(subject, c, subject.record(c), nearer) for c in cases)
            if not _maps.may_round(change, path.values):
                return False
            to_grid, exact = _maps.exact_twin(change, path.values)
            return not _difference(subject, self.case, subject.record(self.case, to_grid), exact)
        return True


def _difference(subject: Subject, case: Case, path: Path, change: Map) -> _Difference | None:
    if not _maps.keeps_apart(change, path.values):
        return None
    try:
        at = subject.replay(case, path, change(path.values))
    except RunHung as hang:
        return _Difference(case, change, None, f"hangs: {one_line(hang)}")
    except RunFailed as error:
        return _Difference(case, change, None, f"raises {error}")
    return None if at is None else _Difference(case, change, at, f"changes evaluation {at}")


def _simplest(subject: Subject, name: str, found: _Difference, sizes: Sequence[int]) -> _Difference:
    """The same fault on a small OneMax, under a map that a person would try first."""
    plain = [IncreasingMap((a,), b) for a, b in [(1.0, 1), (2.0, 0), (0.5, 0), (1.0, -100)]]
    budget = min(found.case.budget, SHORT[0])
    small = [Case("OneMax", n, budget=budget, seed=seed) for n in sizes for seed in range(3)]
    for case in [*small, found.case] if found.case.budget <= MEDIUM[0] else small:
        with suppress(RunFailed):
            path = subject.record(case)
            for change in [*plain, found.map] if name == "affine" else [found.map]:
                exact = change is found.map or not _maps.may_round(change, path.values)
                simpler = exact and _difference(subject, case, path, change)
                if simpler and (simpler.evaluation is None) == (found.evaluation is None):
                    # Best seen in a run that has not yet ended at the optimum.
                    before = path.values[: (simpler.evaluation or 2) - 1]
                    if case is found.case or before.max() < case.dimension:
                        return simpler
    return found


@np.errstate(all="ignore")
def _illustrated(name: str, found: _Difference, sizes: Sequence[int], subject: Subject) -> Verdict:
    with suppress(RunHung):
        found = _simplest(subject, name, found, sizes)
    case, parting, runs = found.case, found.evaluation, []
    budget = min(case.budget, SHORT[0] if parting is None else 2 * parting + 50)
    for change in (None, found.map):
        run = subject.recording(case._replace(budget=budget))
        with suppress(RunFailed, RunHung):
            subject.watched(partial(run.play_mapped, subject.factory, case.seed, change), run)
        runs.append(run.path().values)
    return found.verdict(_drawn(case, runs, parting))


def _drawn(case: Case, runs: list[np.ndarray], parting: int | None = None) -> Picture:
    """Of long runs, only the stretch around the parting is kept."""
    start = max((parting or 0) - _MOST_POINTS_DRAWN // 2, 0)
    plain, mapped = (values[start : start + _MOST_POINTS_DRAWN] for values in runs)
    lines = {"Plain values": plain, "Mapped values": mapped}
    title, x = f"Two runs on {case}", start + 1 + np.arange(_MOST_POINTS_DRAWN)
    return Picture(title, "Evaluation", "Value of the point", x, lines, mark=parting)

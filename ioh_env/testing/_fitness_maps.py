"""The exact check of invariance under maps of the values: equal seeds must give equal runs."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from agents.core.global_rng import seed_globals
from ioh_env._usercode.tracebacks import one_line
from ioh_env.problems.catalog import find
from ioh_env.testing import _maps
from ioh_env.testing._check import Check
from ioh_env.testing._maps import Maker, Map
from ioh_env.testing._picture import Picture, two_runs
from ioh_env.testing._plan import LONG, LONGEST, MEDIUM, SHORT, Case, Place, Plan
from ioh_env.testing._strategies import IncreasingMap
from ioh_env.testing._verdict import Skipped, Verdict
from ioh_env.testing._watch import OutOfTime, Stalled
from ioh_env.testing.playing import Path, Recording

# Each kind of map includes those before it.
NAMES = ("affine", "monotone", "bijection")
_FOR_SHORT = [_maps.onto_zero, _maps.onto_a_special_number, _maps.fractional, _maps.tiny]
_FOR_SHORT += [_maps.far_below, _maps.far_above, _maps.far_off, _maps.of_an_instance]
_FOR_LONG = [_maps.tiny, _maps.far_below, _maps.far_off]


class _Difference(NamedTuple):
    case: Case
    map: Map
    evaluation: int | None  # None for an error
    effect: str

    def __str__(self) -> str:
        comma = "," * ("where" in str(self.map))
        return f"on {self.case}, feedback of {self.map}{comma} {self.effect}"


class FitnessMaps(Check):
    def __init__(self, plan: Plan, rng: np.random.Generator, names: list[str]) -> None:
        super().__init__(plan, rng, names)
        usual = plan.places_for(LONG)
        moving = [place for place in usual if not place.flat]
        short = [place for place in plan.places_for(SHORT) if not place.flat]
        places = {SHORT: short, MEDIUM: usual, LONG: moving}
        self._cases = {kind: plan.cases(rng, kind, among) for kind, among in places.items()}
        # Only whole values show a map free of rounding, and OneMax always reaches n.
        self._first = cycle(sorted(moving, key=lambda place: place.name != "OneMax")[:3])
        self._longest = cycle([place for place in plan.stagnant_places()[::-1] if not place.flat])
        self._rounded: _Difference | None = None  # a change that may be due to rounding alone
        # Whether bends change its runs on whole values, where nothing is rounded; None if untried.
        self._does_sums: bool | None = None
        self._compared = dict.fromkeys(NAMES, 0)
        self._last: dict[str, tuple[Case, np.ndarray]] = {}  # a run that a map left unchanged

    def play_round(self) -> None:
        if self.rounds < 3:
            self._try(self.plan.case(self.rng, MEDIUM, next(self._first)), _FOR_SHORT)
        self._try(next(self._cases[SHORT]), _FOR_SHORT)
        self._try(next(self._cases[MEDIUM]), [_FOR_SHORT[self.rounds % len(_FOR_SHORT)]])
        if self.rounds in (1, 6, 11, 16):
            self._try(next(self._cases[LONG]), _FOR_LONG)
        if self.rounds == 2:
            self._try(self.plan.case(self.rng, LONGEST, next(self._longest)), _FOR_LONG[:2])
        # An agent that only compares has no excuse: rounding keeps every comparison as it was.
        if self._rounded and self._does_sums is False and self.rounds >= 2:
            self._refute("affine", self._rounded)

    def upheld(self, name: str) -> Verdict:
        if name not in self._last:
            return Skipped(False, "every map would round some of the problems' values together")
        count = sum(self._compared[kind] for kind in NAMES[: NAMES.index(name) + 1])
        evidence = f"the same run under each of {count} maps"
        if self._rounded:
            evidence += f", except for rounding: {self._rounded}"
        case, values = self._last[name]
        return Verdict(True, evidence, _picture=_drawn(case, [values, values]))

    def _try(self, case: Case, affine: Sequence[Maker]) -> None:
        if not self.open:
            return
        try:
            path = self.plan.record(case)
        except Exception as error:
            self.note_fault(case, error, {})
            return
        self.note_run(case, path.values)
        for make in affine:
            if self.open:
                self._try_map("affine", case, path, make)
        # Bends are tried in any case, as they tell whether the agent does sums with the values.
        if self.open and ({"monotone", "bijection"} & {*self.open} or not self._does_sums):
            changed = self._try_map("monotone", case, path, _maps.bent)
            if not (path.values % 1).any():
                self._does_sums = self._does_sums or changed
        if "bijection" in self.open:
            self._try_map("bijection", case, path, _maps.shuffled)

    def _try_map(self, name: str, case: Case, path: Path, make: Maker) -> bool:
        with np.errstate(all="ignore"):  # a map that overflows is not used
            if found := self._difference(name, case, path, make(path.values, self.rng)):
                self._judge(name, found, path, make)
        return found is not None

    def _difference(self, name: str, case: Case, path: Path, change: Map) -> _Difference | None:
        if not _maps.keeps_apart(change, path.values):
            return None
        try:
            evaluation = self.plan.replay(case, path, change(path.values))
        except Stalled as stall:
            return _Difference(case, change, None, f"hangs: {stall}")
        except Exception as error:
            return _Difference(case, change, None, f"raises {one_line(error)}")
        if evaluation is not None:
            return _Difference(case, change, evaluation, f"changes evaluation {evaluation}")
        self._compared[name] += 1
        if name not in self._last or case.budget < self._last[name][0].budget:
            self._last[name] = case, path.values
        return None

    def _judge(self, name: str, found: _Difference, path: Path, make: Maker) -> None:
        if not self._is_repeatable(found.case, path):
            evidence = f"cannot be judged: two runs on {found.case} differ without any map"
            self.refuted |= dict.fromkeys(self.open, Skipped(False, evidence))
        elif name != "affine" or not self._may_be_rounding(found, path, make):
            self._refute(name, found)
        else:
            self._rounded = self._rounded or found

    def _is_repeatable(self, case: Case, path: Path) -> bool:
        with suppress(Exception):
            return self.plan.replay(case, path, path.values) is None
        return False

    def _may_be_rounding(self, found: _Difference, path: Path, make: Maker) -> bool:
        """No code that does sums with the values can be invariant in its last digits."""
        change = found.map
        if not isinstance(change, IncreasingMap):
            return False
        with suppress(Exception):
            if make is _maps.far_off:
                # A mean loses digits so far off. But a tolerance shows at once, and nearer too.
                nearer = IncreasingMap((1.0,), change.offset / 256)
                cases = [self.plan.case(self.rng, SHORT, found.case.place) for _ in range(3)]
                return not all(
                    self._difference("affine", c, self.plan.record(c), nearer) for c in cases
                )
            if not _maps.may_round(change, path.values):
                return False
            to_grid, exact = _maps.exact_twin(change, path.values)
            return not self._difference(
                "affine", found.case, self.plan.record(found.case, to_grid), exact
            )
        return True

    def _refute(self, name: str, found: _Difference) -> None:
        wider = [each for each in NAMES[NAMES.index(name) :] if each in self.open]
        if not wider:
            return
        self.refuted |= dict.fromkeys(wider, self._verdict(found))
        if found.evaluation is not None or "raises" in found.effect:
            with suppress(OutOfTime):
                found = self._simplest(name, found)
                picture = self._picture(found.case, found.map, found.evaluation)
                self.refuted |= dict.fromkeys(wider, self._verdict(found, picture))

    def _verdict(self, found: _Difference, picture: Picture | None = None) -> Verdict:
        place = found.case.place
        example: dict[str, Any] = {
            "problem": place.name,
            "dimension": place.dimension,
            "seed": found.case.seed,
        }
        example |= {"map": found.map, "evaluation": found.evaluation, "budget": found.case.budget}
        return Verdict(False, str(found), counterexample=example, _picture=picture)

    def _simplest(self, name: str, found: _Difference) -> _Difference:
        """The same fault on a small OneMax, under a map that a person would try first."""
        plain = [IncreasingMap((a,), b) for a, b in [(1.0, 1), (2.0, 0), (0.5, 0), (1.0, -100)]]
        places = [Place(find("OneMax"), n) for n in (4, 8, 16)] * (not self.plan.chosen_problems)
        budget = min(found.case.budget, SHORT[0])
        small = [Case(place, budget, seed) for place in places for seed in range(3)]
        for case in [*small, found.case] if found.case.budget <= MEDIUM[0] else small:
            with suppress(Exception):
                path = self.plan.record(case)
                for change in [*plain * (name == "affine"), found.map]:
                    exact = change is found.map or not _maps.may_round(change, path.values)
                    simpler = exact and self._difference(name, case, path, change)
                    if simpler and (simpler.evaluation is None) == (found.evaluation is None):
                        # Best seen in a run that has not yet ended at the optimum.
                        before = path.values[: (simpler.evaluation or 2) - 1]
                        if case is found.case or before.max() < case.place.dimension:
                            return simpler
        return found

    def _picture(self, case: Case, change: Map, evaluation: int | None) -> Picture:
        budget = min(case.budget, SHORT[0] if evaluation is None else 2 * evaluation + 50)
        runs = []
        for feedback in (None, change):
            run = Recording(case.place.problem(), budget, stop_at_optimum=False)
            seed_globals(case.seed)
            with suppress(Exception), self.plan.watch.over(run), np.errstate(all="ignore"):
                run.play_with(self.plan.factory(), case.seed, run.mapped(feedback))
            runs.append(run.path().values)
        return _drawn(case, runs, evaluation)


def _drawn(case: Case, runs: list[np.ndarray], parting: int | None = None) -> Picture:
    named = dict(zip(("Plain values", "Mapped values"), runs, strict=True))
    evaluations = np.arange(1, max(map(len, runs)) + 1)
    return two_runs(f"Two runs on {case}", "Value of the point", evaluations, named, parting)

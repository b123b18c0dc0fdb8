"""The statistical check of XOR and permutation invariance.

Each run is under a uniformly random mask and order. An invariant agent's points are then as likely
as the same points under any other mask, or order, which makes the bets of `_statistics` fair. And
its progress on a problem is as likely to be ahead of that on a twin of the problem as behind it.
"""

from collections import defaultdict
from itertools import cycle, islice

import numpy as np
import pandas as pd

from ioh_env.testing import _betting, _statistics
from ioh_env.testing._betting import Account
from ioh_env.testing._check import Check
from ioh_env.testing._picture import Picture, two_runs
from ioh_env.testing._plan import LONG, LONGEST, MEDIUM, SHORT, Case, Plan
from ioh_env.testing._statistics import Measure
from ioh_env.testing._steps import Steps
from ioh_env.testing._verdict import Verdict
from ioh_env.testing.playing import Path

RUNS_PER_ROUND = 20
_STATISTICS = {"xor": _statistics.of_bit_values, "permutation": _statistics.of_positions}
_TWINS = {"xor": "complemented", "permutation": "reordered"}
_USUAL_PICTURE = {"xor": "the share of ones in all points", "permutation": "the share of the flips"}
_PROGRESS_SHARE = 0.2  # of the stake
_CURVE_POINTS = 50
_ROUNDS_TO_DRAW = 6  # a bias is often certain before its plot would show it


class Evidence:
    """The bets against one symmetry."""

    def __init__(self, name: str, dimensions: int, problems: int) -> None:
        self.name = name
        # By statistic and dimension. The summaries of all dimensions are under 0.
        self._accounts: dict[tuple[str, int], Account] = defaultdict(Account)
        self._measures: dict[str, Measure] = {}
        self._progress: dict[str, Account] = defaultdict(Account)  # by problem, and "" for all
        self._curves: dict[str, list[np.ndarray]] = defaultdict(list)
        # Half of the rest goes to the summaries, and half to the profiles of the dimensions.
        each = (1 - _PROGRESS_SHARE) / 2 / _statistics.MOST_STATISTICS
        self._stakes = np.log([each, each / dimensions, _PROGRESS_SHARE / (problems + 1)])

    def add_run(self, case: Case, steps: Steps, rng: np.random.Generator) -> None:
        # In a plot of flips, long runs count for more, as they are more precise.
        weight = len(steps.points) ** 0.5 if self.name == "permutation" else 1.0
        for measure in _STATISTICS[self.name](steps, rng):
            self._measures[measure.name] = measure
            self._accounts[measure.name, 0].add(measure.summary, str(case.place))
            if measure.profile is not None:
                self._accounts[measure.name, steps.dimension].add(
                    measure.profile, str(case.place), weight
                )

    def add_twins(self, case: Case, plain: np.ndarray, twin: np.ndarray) -> None:
        at = np.linspace(0, case.budget - 1, _CURVE_POINTS).astype(np.int64)
        curves = np.array([np.maximum.accumulate(v).take(at, mode="clip") for v in (plain, twin)])
        bet = _betting.on_signs(np.sign([(curves[0] - curves[1]).sum()]) / 2, 0.5)
        for key in ("", str(case.place)):
            self._progress[key].add(bet, str(case.place))
        self._curves[str(case.place)].append(np.vstack([at + 1, curves]))

    def _wealths(self) -> dict[tuple[str, int], float]:
        """Logarithms. The key of a comparison of progress ends in -1."""
        summary, profile, progress = self._stakes
        wealths = {
            key: account.log_wealth + (profile if key[1] else summary)
            for key, account in self._accounts.items()
        }
        return wealths | {(key, -1): a.log_wealth + progress for key, a in self._progress.items()}

    @property
    def p_value(self) -> float:
        total = np.logaddexp.reduce([-np.inf, *self._wealths().values()])
        return float(np.exp(-np.clip(total, 0, 700)))

    def finding(self) -> tuple[str, Picture | None]:
        wealths = self._wealths()
        name, dimension = max(wealths, key=wealths.__getitem__)
        if dimension < 0:
            return self._progress_finding(name)
        account, measure = self._accounts[name, dimension], self._measures[name]
        entry, (seen, fair, deviation) = account.richest_entry, account.means
        what = (
            f"{name} at {measure.axis} {entry} of {dimension}"
            if dimension
            else measure.phrases[entry]
        )
        [(best, where)] = account.best_runs
        scope = ""
        if not dimension and abs(seen[entry] - fair[entry]) < 5 * deviation[entry]:
            # The bias is rare or changes sides, so a mean over the runs hides it.
            seen, fair, scope = best.seen, best.fair, f" in a run on {where}"
        text = f"{what} is {seen[entry]:.3g}{scope}"
        text += f", where an invariant agent has about {fair[entry]:.3g}"
        return text, self.picture(name, dimension)

    def _progress_finding(self, place: str) -> tuple[str, Picture]:
        account, twin = self._progress[place], _TWINS[self.name]
        text = (
            f"progress on {place or 'a problem'} is ahead of that on its {twin} twin in "
            f"{account.means[0][0]:.0%} of {account.runs} pairs of runs, and not in about half"
        )
        place = place or max(self._curves, key=lambda key: self._progress[key].log_wealth)
        evaluations, *curves = np.mean(self._curves[place], axis=0)
        runs = dict(zip(("As it is", twin.capitalize()), curves, strict=True))
        return text, two_runs(f"Mean progress on {place}", "Best value", evaluations, runs)

    def picture(self, name: str, dimension: int = 0) -> Picture | None:
        """A statistic beside its fair band, by default in the dimension that fits it worst."""
        profiles = {n: a for (key, n), a in self._accounts.items() if key == name and n}
        if not profiles:
            return self._picture_of_runs(name) if name in self._measures else None

        def misfit(n: int) -> float:
            seen, fair, deviation = profiles[n].means
            return float(np.mean(((seen - fair) / np.maximum(deviation, 1e-12)) ** 2))

        dimension = dimension or max(profiles, key=misfit)
        seen, fair, deviation = profiles[dimension].means
        table = pd.DataFrame({"x": np.arange(len(seen)), "y": seen, "line": "The agent"})
        band = table[["x"]].assign(low=fair - 3 * deviation, high=fair + 3 * deviation)
        title = f"{name.capitalize()}, in {profiles[dimension].runs} runs at n = {dimension}"
        return Picture(title, self._measures[name].axis.capitalize(), "Mean", table, band)

    def _picture_of_runs(self, name: str) -> Picture:
        seen, fair, variance = np.array(self._accounts[name, 0].history).T
        table = pd.DataFrame({"x": np.arange(1, len(seen) + 1), "y": seen, "line": "The agent"})
        band = table[["x"]].assign(low=fair - 3 * variance**0.5, high=fair + 3 * variance**0.5)
        return Picture(name.capitalize(), "Run", "Value", table, band)


class Symmetries(Check):
    def __init__(
        self, plan: Plan, rng: np.random.Generator, names: list[str], false_alarm_rate: float
    ) -> None:
        super().__init__(plan, rng, names)
        self._rate = false_alarm_rate
        self._cases = {
            kind: plan.cases(rng, kind, plan.places_for(kind)) for kind in (SHORT, MEDIUM)
        }
        usual = plan.places_for(LONG)
        stagnant = plan.stagnant_places()
        self._cases[LONG] = plan.cases(rng, LONG, usual + 2 * stagnant)
        self._longest = cycle(stagnant)
        raced = [place for place in usual if place.name in ("OneMax", "LeadingOnes", "IsingRing")]
        raced = [place for place in raced if place.dimension == usual[0].dimension] or usual
        self._races = plan.cases(rng, SHORT, raced)
        dimensions = len({place.dimension for place in plan.places})
        self._evidence = {name: Evidence(name, dimensions, len(raced)) for name in names}

    @property
    def wants_more(self) -> bool:
        return bool(self._measured) and not self.has_hung

    @property
    def _measured(self) -> list[str]:
        return self.names if self.rounds < _ROUNDS_TO_DRAW else self.open

    def play_round(self) -> None:
        # Where generations make short runs long, fewer of them fill a round.
        spent = 0
        for case in islice(self._cases[SHORT], RUNS_PER_ROUND - 3):
            self._observe(case)
            if (spent := spent + case.budget) > 25 * SHORT[0]:
                break
        for kind in (MEDIUM, MEDIUM, LONG):
            self._observe(next(self._cases[kind]))
        if self.rounds in (1, 2, 7, 12):
            self._observe(self.plan.case(self.rng, LONGEST, next(self._longest)))
        spent = 0
        for case in islice(self._races, 4):
            self._race(case)
            if (spent := spent + case.budget) >= 4 * SHORT[0]:
                break
        for name in self._measured:
            if (p := self._evidence[name].p_value) <= self._rate:
                finding, picture = self._evidence[name].finding()
                self.refuted[name] = Verdict(False, f"{finding} (p = {p:.1g})", p, _picture=picture)

    def upheld(self, name: str) -> Verdict:
        evidence = self._evidence[name]
        text = "no bias in its points or its progress"
        text += f" (p = {evidence.p_value:.2g}, above {self._rate:g})"
        return Verdict(
            True, text, evidence.p_value, _picture=evidence.picture(_USUAL_PICTURE[name])
        )

    def _play(self, case: Case, **transform: np.ndarray) -> Path | None:
        path, error = self.plan.play(case, **transform)
        if error is not None:
            self.note_fault(case, error, transform)
        return path if len(path.values) else None  # the points before an error are evidence too

    def _observe(self, case: Case) -> None:
        n = case.place.dimension
        path = self._play(
            case, xor=self.rng.integers(2, size=n), permutation=self.rng.permutation(n)
        )
        if path is not None:
            self.note_run(case, path.values)
            steps = Steps(path, self.plan.generation(n))
            for name in self._measured:
                self._evidence[name].add_run(case, steps, self.rng)

    def _race(self, case: Case) -> None:
        if not self.open:
            return
        n, plain = case.place.dimension, self._play(case)
        # Reversal is the furthest from the plain order, but it leaves a ring as it is.
        order = np.arange(n)[::-1] if case.place.name == "LeadingOnes" else self.rng.permutation(n)
        for name in self.open:
            other = case._replace(seed=int(self.rng.integers(2**32)))
            twin = self._play(other, **{name: np.ones(n, int) if name == "xor" else order})
            if plain is not None and twin is not None:
                self._evidence[name].add_twins(case, plain.values, twin.values)

"""The statistical check of XOR and permutation invariance.

Each run is under a uniformly random mask and order. An invariant agent's points are then as likely
as the same points under any other mask, or order, which makes the bets of `_statistics` fair. And
its progress on a problem is as likely to be ahead of that on a twin of the problem as behind it.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from itertools import cycle, islice
from typing import Any

import numpy as np

from ioh_env.testing import _betting, _statistics
from ioh_env.testing._betting import Account
from ioh_env.testing._check import Check
from ioh_env.testing._picture import Picture
from ioh_env.testing._plan import LONG, LONGEST, MEDIUM, SHORT, Plan
from ioh_env.testing._statistics import Measure
from ioh_env.testing._steps import Steps
from ioh_env.testing._subject import Case, Subject
from ioh_env.testing._verdict import Verdict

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

    def add_run(self, case: Case, length: int, measures: list[Measure]) -> None:
        # In a plot of flips, long runs count for more, as they are more precise.
        weight = length**0.5 if self.name == "permutation" else 1.0
        for measure in measures:
            self._measures[measure.name] = measure
            self._accounts[measure.name, 0].add(measure.summary, case.where)
            if measure.profile is not None:
                self._accounts[measure.name, case.dimension].add(
                    measure.profile, case.where, weight
                )

    def add_twins(self, case: Case, plain: np.ndarray, twin: np.ndarray) -> None:
        at = np.linspace(0, case.budget - 1, _CURVE_POINTS).astype(np.int64)
        curves = np.array([np.maximum.accumulate(v).take(at, mode="clip") for v in (plain, twin)])
        bet = _betting.on_signs(np.sign([(curves[0] - curves[1]).sum()]) / 2, 0.5)
        for key in ("", case.where):
            self._progress[key].add(bet, case.where)
        self._curves[case.where].append(np.vstack([at + 1, curves]))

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
        _, best, where = account.best_run
        scope = ""
        if not dimension and abs(seen[entry] - fair[entry]) < 5 * deviation[entry]:
            # The bias is rare or changes sides, so a mean over the runs hides it.
            seen, fair, scope = best.seen, best.fair, f" in a run on {where}"
        text = f"{what} is {seen[entry]:.3g}{scope}"
        text += f", where an invariant agent has about {fair[entry]:.3g}"
        return text, self.picture(name, dimension)

    def _progress_finding(self, where: str) -> tuple[str, Picture]:
        account, twin = self._progress[where], _TWINS[self.name]
        text = (
            f"progress on {where or 'a problem'} is ahead of that on its {twin} twin in "
            f"{account.means[0][0]:.0%} of {account.runs} pairs of runs, and not in about half"
        )
        where = where or max(self._curves, key=lambda key: self._progress[key].log_wealth)
        evaluations, *curves = np.mean(self._curves[where], axis=0)
        runs = dict(zip(("As it is", twin.capitalize()), curves, strict=True))
        return text, Picture(
            f"Mean progress on {where}", "Evaluation", "Best value", evaluations, runs
        )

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
        title = f"{name.capitalize()}, in {profiles[dimension].runs} runs at n = {dimension}"
        axis, x = self._measures[name].axis.capitalize(), np.arange(len(seen))
        return Picture(title, axis, "Mean", x, {"The agent": seen}, (fair, deviation))

    def _picture_of_runs(self, name: str) -> Picture:
        seen, fair, variance = np.array(self._accounts[name, 0].history).T
        x, band = np.arange(1, len(seen) + 1), (fair, variance**0.5)
        return Picture(name.capitalize(), "Run", "Value", x, {"The agent": seen}, band)


class Symmetries(Check):
    def __init__(
        self, plan: Plan, rng: np.random.Generator, names: list[str], false_alarm_rate: float
    ) -> None:
        super().__init__(plan, rng, names)
        self._rate = false_alarm_rate
        self._cases = {
            kind: plan.cases(rng, kind, plan.settings_for(kind)) for kind in (SHORT, MEDIUM)
        }
        usual, stagnant = plan.settings_for(LONG), plan.stagnant_settings()
        self._cases[LONG] = plan.cases(rng, LONG, usual + 2 * stagnant)
        self._longest = cycle(stagnant)
        raced = [case for case in usual if case.name in ("OneMax", "LeadingOnes", "IsingRing")]
        raced = [case for case in raced if case.dimension == usual[0].dimension] or usual
        self._races = plan.cases(rng, SHORT, raced)
        dimensions = len(plan.generations)
        self._evidence = {name: Evidence(name, dimensions, len(raced)) for name in names}

    def wants_more(self) -> bool:
        return bool(self._measured)

    @property
    def _measured(self) -> list[str]:
        return self.names if self.rounds < _ROUNDS_TO_DRAW else self.open

    def submit_round(self, number: int) -> None:
        # Where generations make short runs long, fewer of them fill a round.
        spent = 0
        for case in islice(self._cases[SHORT], RUNS_PER_ROUND - 3):
            self._observe(case)
            if (spent := spent + case.budget) > 25 * SHORT[0]:
                break
        for kind in (MEDIUM, MEDIUM, LONG):
            self._observe(next(self._cases[kind]))
        if number in (1, 2, 7, 12):
            self._observe(self.plan.case(self.rng, LONGEST, next(self._longest)))
        spent = 0
        for case in islice(self._races, 4 if self.open else 0):
            self._race(case)
            if (spent := spent + case.budget) >= 4 * SHORT[0]:
                break

    def judge(self) -> None:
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

    def _play(
        self, case: Case, names: list[str], keep: Callable[..., None], **transform: np.ndarray
    ) -> None:
        """`keep` gets the run's values, and its measures for each of the names."""

        def keep_run(result: tuple[np.ndarray, dict[str, list[Measure]], str]) -> None:
            values, measures, error = result
            if error:
                self.plan.note_error(error, case, **transform)
            if len(values):  # the points before an error are evidence too
                keep(values, measures)

        generation, seed = self.plan.generations[case.dimension], int(self.rng.integers(2**63))
        work = partial(_measured_run, case, transform, names, generation, seed)
        self.plan.submit(work, keep_run, case, self.wants_more, **transform)

    def _observe(self, case: Case) -> None:
        def keep(values: np.ndarray, measures: dict[str, list[Measure]]) -> None:
            self.note_run(case, values)
            for name in self._measured:
                self._evidence[name].add_run(case, len(values), measures[name])

        mask, order = (
            self.rng.integers(2, size=case.dimension),
            self.rng.permutation(case.dimension),
        )
        self._play(case, self._measured, keep, xor=mask, permutation=order)

    def _race(self, case: Case) -> None:
        def keep_twin(name: str, values: np.ndarray, _: object) -> None:
            if plain:
                self._evidence[name].add_twins(case, plain[0], values)

        plain: list[np.ndarray] = []
        self._play(case, [], lambda values, _: plain.append(values))
        # Reversal is the furthest from the plain order, but it leaves a ring as it is.
        n = case.dimension
        order = np.arange(n)[::-1] if case.name == "LeadingOnes" else self.rng.permutation(n)
        for name in self.open:
            other = case._replace(seed=int(self.rng.integers(2**32)))
            transform = {name: np.ones(n, int) if name == "xor" else order}
            self._play(other, [], partial(keep_twin, name), **transform)


def _measured_run(
    case: Case, transform: Any, names: list[str], generation: int, seed: int, subject: Subject
) -> tuple[np.ndarray, dict[str, list[Measure]], str]:
    path, error = subject.play(case, **transform)
    if not (names and len(path.values)):
        return path.values, {}, error
    steps, rng = Steps(path, generation), np.random.default_rng(seed)
    return path.values, {name: list(_STATISTICS[name](steps, rng)) for name in names}, error

"""Where a check plays, and for how long."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from agents.core.notices import say_once
from agents.core.validation import whole
from agents.grammar.lists import whole_numbers
from ioh_env.envs.watch import RunHung
from ioh_env.execution.batch import Failed
from ioh_env.problems.catalog import built_in
from ioh_env.problems.definition import Definition
from ioh_env.problems.problem import get_problem
from ioh_env.testing._session import Session, Work
from ioh_env.testing._subject import Case, RunFailed, Subject
from ioh_env.testing._verdict import Skipped, Verdict

# Slopes, plateaus, ties, local optima and fractions, so that an agent takes each of its branches.
_PROBLEMS = (
    *("OneMax", "LeadingOnes", "OneMaxEpistasis", "IsingRing", "LABS", "OneMaxNeutrality"),
    *("Linear", "NKLandscapes"),
)
# Odd and even, under and over a machine word, and more than a byte can count.
_DIMENSIONS = (33, 70, 32, 13, 301)
_LARGEST_DIMENSION = 5000
# The least evaluations and generations of each kind of run.
SHORT, MEDIUM, LONG, LONGEST = (300, 4), (1500, 8), (6000, 20), (20_000, 20)
_PROBES = (64, 512, 4096, 32_768)


def settings_of(problems: dict[str, Definition], dimensions: Any) -> list[Case]:
    """Each problem at each dimension that it has. One with a dimension of its own keeps that."""
    given = _DIMENSIONS if dimensions is None else whole_numbers(dimensions, "dimensions")
    sizes = [whole("dimension", size, 4, _LARGEST_DIMENSION) for size in given]
    if not problems:
        plain = [Case(name, size) for size in sizes for name in _PROBLEMS]
        return plain + [Case("OneMax", size, flat=True) for size in sizes]
    settings = []
    for name, definition in problems.items():
        if (own := definition.dimension) is not None:
            if dimensions is not None and sizes != [own]:
                say_once(f"{name} is checked at its own dimension, {own}")
            chosen = [whole(f"the dimension of {name}", own, 4, _LARGEST_DIMENSION)]
        elif dimensions is None:
            chosen = [_nearest(definition, size) for size in sizes]
        else:
            chosen = [get_problem(definition, size).dimension for size in sizes]
        settings += [Case(name, size) for size in dict.fromkeys(chosen)]
    return settings


def _nearest(definition: Definition, wanted: int) -> int:
    for size in sorted(range(4, 2 * wanted + 50), key=lambda size: abs(size - wanted)):
        with suppress(ValueError):
            return get_problem(definition, size).dimension
    raise ValueError(f"{definition.name} has no dimension near {wanted}; give dimensions")


@dataclass
class Plan:
    """The runs that suit the agent. A setting is a case that has no budget and no seed yet."""

    session: Session
    settings: list[Case]
    budgets: dict[int, int]  # of the longest runs by dimension, if the user has set them
    problems: dict[str, Definition]  # that the user has chosen
    chosen_dimensions: bool
    generations: dict[int, int] = field(default_factory=dict)  # by dimension; 0 if never seen
    fault: Verdict | None = None  # the first error of a run, or what has ended the session

    def submit(
        self,
        work: Work,
        keep: Callable[[Any], None],
        case: Case,
        is_wanted: Callable[[], Any] = lambda: True,
        **transform: np.ndarray,
    ) -> None:
        """A job that plays this case. `keep` is not called if it ends the session."""

        def keep_or_note(result: Any) -> None:
            if isinstance(result, Failed):
                self._set_fault(result.error, case, transform)
            else:
                keep(result)

        self.session.submit(work, keep_or_note, is_wanted)

    def measure_generations(self) -> None:
        """A generation is the evaluations that the agent makes before it acts on their values."""
        for case in self.settings:
            if (n := case.dimension) not in self.generations:
                # An agent that ignores the values in one dimension is not probed at length again.
                budgets = _PROBES[:2] if 0 in self.generations.values() else _PROBES
                self.generations[n] = 1
                keep = partial(self.generations.__setitem__, n)
                longest = case._replace(budget=budgets[-1])
                self.submit(partial(_generation, case, budgets), keep, longest)
                self.session.wait()

    def cases(
        self, rng: np.random.Generator, kind: tuple[int, int], settings: list[Case]
    ) -> Iterator[Case]:
        """An endless stream that visits the settings in turn, in a new order each time round."""
        while True:
            for index in rng.permutation(len(settings)):
                yield self.case(rng, kind, settings[index])

    def case(self, rng: np.random.Generator, kind: tuple[int, int], setting: Case) -> Case:
        length = max(kind[0], kind[1] * self.generations[setting.dimension])
        if budget := self.budgets.get(setting.dimension):
            length = budget if kind == LONGEST else min(length, budget)
        return setting._replace(budget=length, seed=int(rng.integers(2**32)))

    def settings_for(self, kind: tuple[int, int]) -> list[Case]:
        """Of our own dimensions, a long run would exhaust the least, and is slow at the largest."""
        if self.chosen_dimensions:
            return self.settings
        usual = [each for each in self.settings if 25 <= each.dimension <= 100] or self.settings
        return self.settings + 2 * usual if kind == SHORT else usual

    def stagnant_settings(self) -> list[Case]:
        """Among ties and at a peak in turn, since agents count stagnation in either way."""
        usual = self.settings_for(LONG)
        flat = sorted((case for case in usual if case.flat), key=lambda case: -case.dimension)
        return [each for case in flat for each in (case, case._replace(flat=False))] or usual

    def note_error(self, error: str, case: Case, **transform: np.ndarray) -> None:
        """Keep the first one, with the plainest run that shows it."""

        def keep(plain: tuple[str, Case] | None) -> None:
            if plain is not None:
                self._set_fault(*plain, {})

        if self.fault is None:
            self._set_fault(error, case, transform)
            if transform:
                self.submit(partial(_without_transform, error, case), keep, case)

    def _set_fault(self, error: str, case: Case, transform: dict[str, Any]) -> None:
        spelt = "".join(f", {key}={value}" for key, value in case.flattening.items())
        if transform:
            spelt += ", **counterexample['transform']"
        own = self.problems.get(case.problem)
        named = "your_problem" if own and not built_in(own.id, own.name) else repr(case.problem)
        call = (
            f"run(agent, make(get_problem({named}, {case.dimension}{spelt}), "
            f"budget={case.budget}, stop_at_optimum=False), seed={case.seed})"
        )
        example = case._asdict() | {"transform": case.flattening | transform}
        del example["flat"]
        evidence = f"a run on {case.where} fails: {error}. To repeat it: {call}"
        self.fault = Skipped(False, evidence, counterexample=example)


def _without_transform(error: str, case: Case, subject: Subject) -> tuple[str, Case] | None:
    for plain in (case._replace(seed=seed) for seed in range(5)):
        if (again := subject.play(plain)[1]).partition(":")[0] == error.partition(":")[0]:
            return again, plain
    return None


def _generation(setting: Case, budgets: tuple[int, ...], subject: Subject) -> int:
    for budget in budgets:
        case = setting._replace(budget=budget)
        try:
            values = (path := subject.record(case)).values
        except RunFailed:  # the checks meet it again, and report it
            return 1
        try:
            changed = subject.replay(case, path, values.max() + values.min() - values)
        except (RunFailed, RunHung):  # no fault, as the agent need not take these values
            return 1
        if changed is not None or len(values) < budget:
            return max((changed or 2) - 1, path.first_batch)
        if path.first_batch >= budgets[-1]:
            return path.first_batch
    return 0

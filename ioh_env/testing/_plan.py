"""Where a check plays, and for how long."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from agents.core.global_rng import seed_globals
from agents.core.notices import say_once
from agents.core.validation import whole
from agents.grammar.lists import whole_numbers
from ioh_env.problems.catalog import find
from ioh_env.problems.definition import Definition
from ioh_env.problems.problem import Problem, get_problem
from ioh_env.problems.specs import problems_of
from ioh_env.testing._watch import Watch
from ioh_env.testing.playing import Factory, Path, Recording, Replay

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


class Place(NamedTuple):
    definition: Definition
    dimension: int
    flat: bool = False  # every point has the value 1: nothing but ties and stagnation

    @property
    def flattening(self) -> dict[str, Any]:
        """So small a scale is lost in rounding."""
        return {"scale": 1e-30, "offset": 1.0} if self.flat else {}

    def problem(self, **transform: Any) -> Problem:
        return get_problem(self.definition, self.dimension, **transform, **self.flattening)

    @property
    def name(self) -> str:
        return "a flat function" if self.flat else self.definition.name

    def __str__(self) -> str:
        return f"{self.name} at dimension {self.dimension}"


class Case(NamedTuple):
    place: Place
    budget: int
    seed: int

    def __str__(self) -> str:
        return f"{self.place} with seed {self.seed}"


def places_of(problems: Any, dimensions: Any) -> list[Place]:
    """Each problem at each dimension that it has. One with a dimension of its own keeps that."""
    given = _DIMENSIONS if dimensions is None else whole_numbers(dimensions, "dimensions")
    sizes = [whole("dimension", size, 4, _LARGEST_DIMENSION) for size in given]
    if problems is None:
        plain = [Place(find(name), size) for size in sizes for name in _PROBLEMS]
        return plain + [Place(find("OneMax"), size, flat=True) for size in sizes]
    places = []
    for definition in problems_of(problems).values():
        if definition.dimension is not None:
            name = f"the dimension of {definition.name}"
            if dimensions is not None and sizes != [definition.dimension]:
                say_once(
                    f"{definition.name} is checked at its own dimension, {definition.dimension}"
                )
            places.append(
                Place(definition, whole(name, definition.dimension, 4, _LARGEST_DIMENSION))
            )
        elif dimensions is None:
            places += dict.fromkeys(_nearest(definition, size) for size in sizes)
        else:
            places += [Place(definition, get_problem(definition, size).dimension) for size in sizes]
    return list(dict.fromkeys(places))


def _nearest(definition: Definition, wanted: int) -> Place:
    for size in sorted(range(4, 2 * wanted + 50), key=lambda size: abs(size - wanted)):
        with suppress(ValueError):
            return Place(definition, get_problem(definition, size).dimension)
    raise ValueError(f"{definition.name} has no dimension near {wanted}; give dimensions")


@dataclass
class Plan:
    """The agent, and the runs that suit it."""

    factory: Factory
    places: list[Place]
    budget: int | None  # of the longest runs, if the user has set it
    watch: Watch
    chosen_problems: bool
    chosen_dimensions: bool
    generations: dict[int, int] = field(default_factory=dict)  # by dimension; 0 if never seen

    def cases(
        self, rng: np.random.Generator, kind: tuple[int, int], places: list[Place]
    ) -> Iterator[Case]:
        """An endless stream that visits the places in turn, in a new order each time round."""
        while True:
            for index in rng.permutation(len(places)):
                yield self.case(rng, kind, places[index])

    def case(self, rng: np.random.Generator, kind: tuple[int, int], place: Place) -> Case:
        length = max(kind[0], kind[1] * self.generation(place.dimension))
        if self.budget is not None:
            length = self.budget if kind == LONGEST else min(length, self.budget)
        return Case(place, length, int(rng.integers(2**32)))

    def places_for(self, kind: tuple[int, int]) -> list[Place]:
        """Of our own dimensions, a long run would exhaust the least, and is slow at the largest."""
        if self.chosen_dimensions:
            return self.places
        usual = [place for place in self.places if 25 <= place.dimension <= 100] or self.places
        return self.places + 2 * usual if kind == SHORT else usual

    def stagnant_places(self) -> list[Place]:
        """Among ties and at a peak in turn, since agents count stagnation in either way."""
        usual = self.places_for(LONG)
        flat = sorted((place for place in usual if place.flat), key=lambda place: -place.dimension)
        return [each for place in flat for each in (place, place._replace(flat=False))] or usual

    def play(self, case: Case, **transform: np.ndarray) -> tuple[Path, Exception | None]:
        """A run as `ioh_env.run` makes it, as far as it got, and the error that ended it."""
        run = Recording(case.place.problem(**transform), case.budget, stop_at_optimum=False)
        seed_globals(case.seed)
        try:
            with self.watch.over(run):
                run.begin(self.factory(), case.seed).advance()
        except Exception as error:
            return run.path(), error
        return run.path(), None

    def record(self, case: Case, change: Callable[[Any], Any] | None = None) -> Path:
        """A run in Python, as `replay` makes them. The agent gets the values after the change."""
        return self._record(case, change)[0]

    def _record(self, case: Case, change: Callable[[Any], Any] | None) -> tuple[Path, int]:
        """Also the size of the run's first batch."""
        run = Recording(case.place.problem(), case.budget, stop_at_optimum=False)
        seed_globals(case.seed)
        ask, first_batch = run.mapped(change), 1

        def measuring(candidates: Any) -> Any:
            nonlocal first_batch
            if not run.evaluations:
                first_batch = len(np.atleast_2d(candidates))
            return ask(candidates)

        with self.watch.over(run):
            run.play_with(self.factory(), case.seed, measuring)
        if not run.evaluations:
            raise RuntimeError("the agent finished without evaluating a point")
        path = run.path()
        return path if change is None else path._replace(values=change(path.values)), first_batch

    def replay(self, case: Case, path: Path, values: np.ndarray) -> int | None:
        """The first evaluation that changes if the agent is given these values instead."""
        answer = Replay(path.points, values, was_cut=len(values) == case.budget)
        seed_globals(case.seed)
        with self.watch.over(answer), np.errstate(all="ignore"):
            Recording(case.place.problem(), 1).play_with(self.factory(), case.seed, answer)
        return answer.difference

    def generation(self, dimension: int) -> int:
        """The evaluations that the agent makes before it acts on their values."""
        if dimension not in self.generations:
            # An agent that ignores the values in one dimension is not probed at length again.
            probes = _PROBES[:2] if 0 in self.generations.values() else _PROBES
            place = next(place for place in self.places if place.dimension == dimension)
            self.generations[dimension] = self._probe(place, probes)
        return self.generations[dimension]

    def _probe(self, place: Place, budgets: tuple[int, ...]) -> int:
        for budget in budgets:
            case = Case(place, budget, 0)
            try:
                path, first_batch = self._record(case, None)
                changed = self.replay(
                    case, path, path.values.max() + path.values.min() - path.values
                )
            except Exception:  # the checks meet it again, and report it
                return 1
            if changed is not None or len(path.values) < budget:
                return max((changed or 2) - 1, first_batch)
            if first_batch >= budgets[-1]:
                return first_batch
        return 0

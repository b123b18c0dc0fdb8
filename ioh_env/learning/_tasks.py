"""The problems, dimensions and instances on which candidates are played."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from agents.grammar.lists import Listing
from ioh_env.budgets import budget_at
from ioh_env.envs.task import chosen_problem
from ioh_env.problems.problem import MAX_DIMENSION, Problem, fitness_scale
from ioh_env.problems.specs import problems_of, with_dimensions
from ioh_env.problems.stream import MAX_SEED

_MOST_GROUPS = 10_000


class Group(NamedTuple):
    """One problem at one dimension. Its instances share their raw values."""

    problem: Any  # a definition, or a `Problem` that has its own instance
    dimension: int
    budget: int


class Tasks:
    """A pass plays each group once, and successive passes take the instances in turn."""

    def __init__(self, problems: Any, dimensions: Any, instances: Any, budget: Any) -> None:
        several = isinstance(problems, Iterable) and not isinstance(problems, str)
        entries = list(Listing(problems, "problems")) if several else [problems]
        pairs: list[Any] = [(p, p.dimension) for p in entries if isinstance(p, Problem)]
        named = [entry for entry in entries if not isinstance(entry, Problem)]
        if not named and (dimensions is not None or instances is not None):
            raise ValueError(f"{entries[0]!r} has its dimension and instance; leave them out")
        if named:
            sizes = (
                None
                if dimensions is None
                else Listing(dimensions, "dimensions").numbers(MAX_DIMENSION)
            )
            definitions = problems_of(named).values()
            if sizes and len(definitions) * sizes.count() > _MOST_GROUPS:
                raise ValueError(f"problems times dimensions may be at most {_MOST_GROUPS:,}")
            pairs += with_dimensions(definitions, sizes.distinct() if sizes else [])
        self.instances = (
            Listing(1 if instances is None else instances, "instances").numbers(MAX_SEED).distinct()
        )
        self.groups = [Group(problem, n, budget_at(budget, n)) for problem, n in pairs]
        self.dimensions = sorted({group.dimension for group in self.groups})
        self.examples()  # what every run would refuse is refused now

    def __len__(self) -> int:
        return len(self.groups)

    def key(self, case: int) -> tuple[int, int]:
        """The group and the instance of the run with this number."""
        turn, group = divmod(case, len(self.groups))
        # The shift gives the groups of one pass different instances.
        return group, self.instances[(turn + group) % len(self.instances)]

    def problem(self, group: int, instance: int) -> Problem:
        problem, n, _ = self.groups[group]
        return problem if isinstance(problem, Problem) else chosen_problem(problem, n, instance)

    def examples(self) -> list[Problem]:
        """One instance of each group."""
        return [self.problem(group, self.instances[0]) for group in range(len(self))]

    def shared_with(self, other: "Tasks") -> str | None:
        """A problem instance that both hold."""
        instance = next(iter(set(self.instances) & set(other.instances)), None)
        if instance is not None:
            ours, theirs = (
                [repr(t.problem(g, instance)) for g in range(len(t))] for t in (self, other)
            )
            return next((name[1:-1] for name in ours if name in theirs), None)
        return None

    def scales(self) -> set[tuple[float, float]]:
        """Each scale and offset of the fitness. A numbered instance has one on all problems."""
        problems = [*self.examples(), *(self.problem(0, each) for each in self.instances)]
        return set(map(fitness_scale, problems))

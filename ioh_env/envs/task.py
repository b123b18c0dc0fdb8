"""A problem instance, made ready for runs. Building its kernels costs more than a short run."""

import math
from collections.abc import Callable, Hashable
from typing import Any

from agents.grammar.lists import whole_number
from agents.jit import Mirror, Mirrored
from ioh_env.problems.function import noise_of, updater
from ioh_env.problems.problem import Problem, function_of, get_problem, scale_and_offset
from ioh_env.problems.specs import definitions_of

_MOST_KEPT_BITS = 2**19


class ProblemConstants(Mirrored):
    """What a point earns. Its `value` gives the agent's feedback, and the run's progress."""

    def __init__(self, problem: Problem) -> None:
        function = function_of(problem)
        self.kernel: Any = function.kernel()
        self.scale, self.offset = scale_and_offset(problem)
        self.sign, self.goal = 1.0 if problem.maximize else -1.0, math.inf
        if (optimum := function.bound) is not None:
            # A user's sum of floats may fall short of the optimum that they state by rounding.
            self.goal = self.sign * optimum - min(1e-12 * abs(optimum), 1e-9)
        # Evaluations between looks for Ctrl-C: a few hundredths of a second at the most.
        self.signal_interval = max(1, min(256, 2**25 // (function.effort + 1)))

    def feedback(self, value: Any) -> Any:
        """What the agent is told."""
        return self.scale * value + self.offset

    def progress(self, value: float) -> float:
        """What is logged as `value`, and as `best` if it improves on that."""
        return value

    def improves(self, progress: float, best: float) -> bool:
        return not self.sign * progress <= self.sign * best  # the first best is NaN

    def solves(self, progress: float) -> bool:
        return self.sign * progress >= self.goal


class Task:
    """Its kernels keep state, so only one thread may use it."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.dimension = problem, problem.dimension
        self.constants = ProblemConstants(problem)
        self.mirror, self.noise = Mirror(self.constants), noise_of(self.constants.kernel)

    def updater(self) -> Any:
        """The kernel's `after_flips`."""
        return updater(self.constants.kernel)


class TaskCache(dict[Hashable, Task]):
    """The task for each key. Runs meet them in one order or at random, so the first ones stay."""

    def __init__(self, problem_of: Callable[[Any], Problem]) -> None:
        self._problem_of, self._bits = problem_of, 0

    def __missing__(self, key: Hashable) -> Task:
        task = Task(self._problem_of(key))
        self._bits += max(task.dimension, 128)
        if self._bits <= _MOST_KEPT_BITS:
            self[key] = task
        return task


def chosen_problem(
    problem: Any, dimension: int | str | None, instance: int | str | None
) -> Problem:
    """One problem instance, from the arguments of `make`."""
    n = whole_number(dimension, "dimension") if isinstance(dimension, str) else dimension
    number = whole_number(instance, "instance") if isinstance(instance, str) else instance
    if isinstance(problem, Problem):
        if n not in (None, problem.dimension) or number not in (None, problem.instance):
            raise ValueError(f"{problem!r} has its dimension and instance; leave them out")
        return problem
    definition, *others = definitions_of(problem)
    if others:
        raise ValueError(f"{problem!r} is {1 + len(others)} problems; give one")
    return get_problem(definition, n, 1 if number is None else number)

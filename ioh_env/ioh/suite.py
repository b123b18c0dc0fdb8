"""`ioh.suite`: several problems to loop over, with one logger."""

from collections.abc import Iterator, Sequence

import numpy as np

from agents.core.notices import say_once
from ioh_env.ioh._analyzer import Analyzer
from ioh_env.ioh._catalog import ProblemClass, get_problem
from ioh_env.ioh._counted import IntegerSingleObjective
from ioh_env.ioh._refusals import missing_from, refusal

__all__ = ["PBO", "Integer", "IntegerBase", "Submodular"]
__getattr__ = missing_from(
    "ioh.suite", "RealBase Real BBOB SBOX RealStarDiscrepancy IntegerStarDiscrepancy"
)


class IntegerBase:
    """Each problem in each dimension and instance. The instance changes fastest."""

    name: str
    _family: str | None = None  # where the problem class has another name

    def __init__(
        self, problem_ids: Sequence[int], instances: Sequence[int], dimensions: Sequence[int]
    ) -> None:
        self.problem_ids, self.instances, self.dimensions = (
            np.array(numbers, np.int32) for numbers in (problem_ids, instances, dimensions)
        )
        self._logger: Analyzer | None = None
        self._problems = [
            get_problem(number, instance, dimension, self._family or self.name)
            for number in problem_ids
            for dimension in dimensions
            for instance in instances
        ]

    def __len__(self) -> int:
        return len(self._problems)

    def __iter__(self) -> Iterator[IntegerSingleObjective]:
        for problem in self._problems:
            if self._logger is not None:
                problem.attach_logger(self._logger)
            yield problem

    def attach_logger(self, logger: Analyzer, /) -> None:
        if not isinstance(logger, Analyzer):
            raise TypeError(f"attach_logger needs a logger.Analyzer, not {logger!r}")
        logger._recorder.files.suite = self.name
        self._logger = logger._stand_by()

    def detach_logger(self) -> None:
        if self._logger is not None:
            self._logger.reset()
        self._logger = None

    def reset(self) -> None:
        if self._logger is not None:
            self._logger.reset()
        for problem in self._problems:
            problem.reset()


class PBO(IntegerBase):
    """The pseudo-Boolean suite. No ids stand for all 25."""

    name = "PBO"

    def __init__(
        self,
        problem_ids: Sequence[int],
        instances: Sequence[int] = (1,),
        dimensions: Sequence[int] = (16,),
    ) -> None:
        known = ProblemClass.PBO.problems
        if unknown := [int(number) for number in problem_ids if number not in known]:
            say_once(f"PBO has no problems {unknown}; as in ioh, the suite leaves them out")
        ids = [number for number in problem_ids if number in known]
        super().__init__(ids if len(problem_ids) else list(known), instances, dimensions)


class Submodular(IntegerBase):
    """The graph problems. No ids stand for all."""

    name, _family = "Submodular", "GRAPH"

    def __init__(
        self,
        problem_ids: Sequence[int],
        instances: Sequence[int] = (1,),
        dimensions: Sequence[int] = (1,),
    ) -> None:
        ids = problem_ids if len(problem_ids) else list(ProblemClass.GRAPH.problems)
        super().__init__(ids, instances, dimensions)


class Integer(IntegerBase):
    """Built-in and wrapped problems."""

    name = "Integer"

    def __init__(
        self,
        problem_ids: Sequence[int],
        instances: Sequence[int] = (1,),
        dimensions: Sequence[int] = (5,),
    ) -> None:
        if not len(problem_ids):
            raise refusal("the suite of all integer problems")
        super().__init__(problem_ids, instances, dimensions)

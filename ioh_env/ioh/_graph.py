"""The graph problems, as `ioh` presents them."""

from typing import Any, ClassVar

from ioh_env.ioh._built_in import BuiltIn
from ioh_env.ioh._descriptions import MetaData, OptimizationType, no_solution
from ioh_env.ioh._refusals import refusal, refused
from ioh_env.problems.problem import get_problem
from ioh_env.problems.suites import graph


class GraphProblem(BuiltIn):
    """A problem of the graph suite. As in `ioh`, it ignores the instance and the dimension."""

    problems: ClassVar[dict[int, str]] = {each.id: each.name for each in graph.SUITE}

    def __init__(self, *_: Any, **__: Any) -> None:
        raise refusal("graph problems from your own files (use ioh_env.read_problem)")

    @staticmethod
    def create(problem: int | str, /, instance_id: int = 1, dimension: int = 1) -> "GraphProblem":
        name = GraphProblem.problems.get(problem, problem)  # type: ignore[arg-type]
        if name not in GraphProblem.problems.values():
            raise ValueError(f"{problem} is not a graph problem")
        ours = get_problem(name)
        created = object.__new__(FAMILIES[ours.name.removesuffix(str(ours.id))])
        meta_data = MetaData(ours.id, 1, ours.name, ours.dimension, OptimizationType.MAX)
        created._start(ours, meta_data, no_solution(ours.dimension, 1))
        return created

    load_instances = staticmethod(refused("load_instances (use ioh_env.read_problem)"))


FAMILIES: dict[str, type[GraphProblem]] = {
    name: type(name, (GraphProblem,), {"__module__": "ioh_env.ioh.problem"})
    for name in graph.FAMILIES
}

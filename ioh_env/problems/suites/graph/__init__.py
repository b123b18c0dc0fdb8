"""`ioh`'s graph suite, under its ids. The instance files are read from an installed `ioh`."""

from functools import lru_cache

import numpy as np

from ioh_env.problems.definition import Definition
from ioh_env.problems.function import Function, exactly
from ioh_env.problems.quadratic import MaxCut
from ioh_env.problems.suites.graph import _files
from ioh_env.problems.suites.graph.pack_while_travel import PackWhileTravel
from ioh_env.problems.suites.graph.submodular import Budget, MaxCoverage, MaxInfluence

FAMILIES = {
    "MaxCut": range(2000, 2005),
    "MaxCoverage": range(2100, 2140),
    "MaxInfluence": range(2200, 2224),
    "PackWhileTravel": range(2300, 2309),
}


@lru_cache(maxsize=8)
def _function(family: str, number: int) -> Function:
    files = _files.of_instance(family, number - FAMILIES[family].start)
    if family == "PackWhileTravel":
        return PackWhileTravel(*_files.tour(files["edges"]))
    n, edges = _files.edges(files["edges"], is_directed=family == "MaxInfluence")
    if family == "MaxCut":
        return MaxCut(n, edges, np.ones(len(edges)))
    costs, (factor, variances) = _files.numbers(files["costs"]), _files.chance(files["chance"], n)
    budget = Budget(costs[:n], variances, factor, costs[-1])
    if family == "MaxCoverage":
        return MaxCoverage(edges, budget)
    return MaxInfluence(edges, _files.numbers(files["weights"]), budget)


class _Graph(Definition):
    family: str

    def __init__(self, family: str, number: int) -> None:
        vars(self).update(id=number, name=f"{family}{number}", maximize=True, family=family)

    @property
    def dimension(self) -> int:
        return _function(self.family, self.id).dimension

    def _build(self, dimension: int) -> Function:
        exactly(self.dimension, dimension)
        return _function(self.family, self.id)


SUITE = tuple(_Graph(family, number) for family, ids in FAMILIES.items() for number in ids)

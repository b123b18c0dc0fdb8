"""A binary problem of the `ioh` package, as a function that can be pickled and recognised."""

import math
from typing import Any

import numpy as np

from ioh_env.problems.stream import uniform

_PROBES = 16


def is_ioh_problem(value: Any) -> bool:
    return any(base.__module__.startswith("ioh.iohcpp.problem") for base in type(value).__mro__)


class IohFunction:
    def __init__(self, problem: Any) -> None:
        facts, bounds = problem.meta_data, problem.bounds
        lower, upper = np.asarray(bounds.lb), np.asarray(bounds.ub)
        if lower.dtype.kind != "i" or lower.any() or (upper != 1).any():
            raise ValueError(f"{problem!r} is not binary: it needs integer variables from 0 to 1")
        self.problem = problem
        self.dimension, self.maximize = facts.n_variables, facts.optimization_type.name == "MAX"
        self.name = f"ioh-{facts.name}" + (f"-i{facts.instance}" if facts.instance != 1 else "")
        self.address = (facts.name, facts.instance, self.dimension)
        # Its data lies in C++, so values at fixed points stand for it.
        densities = np.linspace(0, 1, _PROBES)[:, np.newaxis]
        points = np.reshape(uniform(1, _PROBES * self.dimension), (_PROBES, -1)) < densities
        self.values = tuple(map(self, points.astype(np.int64)))

    def __call__(self, x: np.ndarray) -> float:
        return self.problem(x.tolist())

    def best(self) -> tuple[float, np.ndarray] | tuple[None, None]:
        """`ioh`'s optimum, if its own point reaches it and nothing that we have seen beats it."""
        stated = self.problem.optimum
        point, sign = np.array(stated.x, np.int64), 1 if self.maximize else -1
        if point.shape != (self.dimension,) or not np.isin(point, (0, 1)).all():
            return None, None
        value = self(point)
        beaten = any(sign * other > sign * value for other in self.values)
        return (value, point) if math.isclose(value, stated.y) and not beaten else (None, None)

    def __reduce__(self) -> tuple[Any, ...]:
        _rebuilt(self.address, self.values)  # so that the sender fails, and not the receiver
        return _rebuilt, (self.address, self.values)


def _rebuilt(address: tuple[str, int, int], values: tuple[float, ...]) -> IohFunction:
    import ioh

    for kind in (ioh.ProblemClass.PBO, ioh.ProblemClass.GRAPH):
        if address[0] in kind.problems.values():
            function = IohFunction(ioh.get_problem(*address, kind))
            if function.values == values:
                return function
    raise TypeError(
        f"ioh cannot pickle {address[0]}, and it is not one of its PBO or GRAPH problems; give "
        "define_problem the plain function instead"
    )

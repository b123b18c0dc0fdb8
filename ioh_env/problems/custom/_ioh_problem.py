"""A binary problem of the `ioh` package, as a function that can be pickled and recognised."""

import math
from importlib import import_module
from typing import Any

import numpy as np

from ioh_env.problems.stream import uniform

_PROBES = 16
_STAND_IN = "ioh_env.ioh"


def is_ioh_problem(value: Any) -> bool:
    return _package_of(value) is not None


def _package_of(problem: Any) -> str | None:
    for base in type(problem).__mro__:
        if base.__module__.startswith("ioh.iohcpp.problem"):
            return "ioh"
        if base.__module__.startswith(f"{_STAND_IN}.") and hasattr(base, "meta_data"):
            return _STAND_IN
    return None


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
        arguments = (self.address, self.values, _package_of(self.problem) or "ioh")
        _rebuilt(*arguments)  # so that the sender fails, and not the receiver
        return _rebuilt, arguments


def _rebuilt(
    address: tuple[str, int, int], values: tuple[float, ...], package: str = "ioh"
) -> IohFunction:
    ioh = import_module(package)
    kinds = [ioh.ProblemClass.PBO]
    if ioh.__name__ != _STAND_IN:
        kinds.append(ioh.ProblemClass.GRAPH)
    for kind in kinds:
        if address[0] in kind.problems.values():
            function = IohFunction(ioh.get_problem(*address, kind))
            if function.values == values:
                return function
    raise TypeError(
        f"ioh cannot pickle {address[0]}, and it is not one of its PBO or GRAPH problems; give "
        "define_problem the plain function instead"
    )

"""A policy as plain data."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from agents.jit import Mirrored
from ioh_env.control.controllable import Controllable
from ioh_env.control.policies import _files
from ioh_env.control.policies.controlled import Policy


class Table(Policy):
    """Parameter values, looked up by observation.

    `observations` gives, for each axis, the rising values at which its cells begin; whatever lies
    below the first belongs to the first cell. Each array in `parameters` has those axes, in order.
    """

    def __init__(
        self,
        parameters: Mapping[str, ArrayLike],
        *,
        observations: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        self._parameters = finite_arrays("a table's parameters", parameters)
        observations = {} if observations is None else observations
        self._observations = finite_arrays("a table's observations", observations)
        if not self._parameters:
            raise ValueError("a table needs at least one parameter")
        for name, starts in self._observations.items():
            if starts.ndim != 1 or not len(starts) or (np.diff(starts) <= 0).any():
                raise ValueError(f"the cells of {name} must be a list of rising numbers")
        shape = tuple(map(len, self._observations.values()))
        for name, values in self._parameters.items():
            if values.shape != shape:
                raise ValueError(
                    f"{name} needs a value for each cell of the observations, which is the shape "
                    f"{shape}, not {values.shape}"
                )

    @property
    def parameters(self) -> dict[str, np.ndarray]:
        return {name: values.copy() for name, values in self._parameters.items()}

    @property
    def observations(self) -> dict[str, np.ndarray]:
        return {name: starts.copy() for name, starts in self._observations.items()}

    def __call__(self, observation: ArrayLike = ()) -> dict[str, float]:
        """The parameter values for one observation."""
        given = np.ravel(np.asarray(observation, np.float64))
        if len(given) != len(self._observations):
            names = list(self._observations)
            raise ValueError(f"expected a number for each of {names}, not {observation!r}")
        values = np.zeros(len(self._parameters))
        _Lookup(self).choose(given, values)
        return dict(zip(self._parameters, values.tolist(), strict=True))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the table as JSON."""
        # A list, because tools that sort an object's keys would swap the axes.
        axes = [{"name": name, "starts": at.tolist()} for name, at in self._observations.items()]
        parameters = {name: values.tolist() for name, values in self._parameters.items()}
        _files.write(path, "table", self, {"observations": axes, "parameters": parameters})

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Table":
        return _files.read(path, {"table": cls._from_json})

    @classmethod
    def _from_json(cls, content: dict[str, Any]) -> "Table":
        axes = {axis["name"]: axis["starts"] for axis in content["observations"]}
        return cls(content["parameters"], observations=axes)

    def __repr__(self) -> str:
        sizes = {name: len(starts) for name, starts in self._observations.items()}
        axes = " × ".join(f"{name} ({size} cell{'s' * (size > 1)})" for name, size in sizes.items())
        return f"<Table of {', '.join(self._parameters)}{f' by {axes}' if axes else ''}>"

    def names(self) -> tuple[Sequence[str], Sequence[str]]:
        return list(self._parameters), list(self._observations)

    def rule(self, controllable: Controllable, dimension: int) -> Any:
        for name, values in self._parameters.items():
            controllable.check(name, values, dimension)
        return _Lookup(self)


class _Lookup(Mirrored):
    def __init__(self, table: Table) -> None:
        axes = list(table._observations.values())
        self.sizes = np.array([len(starts) for starts in axes], np.int64)
        self.starts = np.concatenate([*axes, np.zeros(0)])
        self.cells = np.stack([values.ravel() for values in table._parameters.values()], axis=1)

    def choose(self, observation: np.ndarray, values: np.ndarray) -> None:
        cell = offset = 0
        for axis in range(len(self.sizes)):
            first, size = 0, self.sizes[axis]
            while size > 1:
                half = size >> 1
                if self.starts[offset + first + half] <= observation[axis]:
                    first += half
                size -= half
            cell = cell * self.sizes[axis] + first
            offset += self.sizes[axis]
        for i in range(len(values)):
            values[i] = self.cells[cell, i]


def finite_arrays(what: str, given: Any) -> dict[str, np.ndarray]:
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        raise TypeError(f"{what} must be a dict from names to numbers, not {given!r}")
    arrays = {}
    for name, values in given.items():
        try:
            array = np.asarray(values)
        except ValueError:
            raise ValueError(f"the rows of {name} differ in length") from None
        if array.dtype.kind not in "iuf" or not np.isfinite(array).all():
            raise ValueError(f"{name} may hold only finite numbers")
        arrays[name] = array.astype(np.float64)
    return arrays

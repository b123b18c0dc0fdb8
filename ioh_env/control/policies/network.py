"""A policy as a small linear or neural function of the observations."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from agents.core.network import TICKS, Forward
from agents.core.validation import whole
from agents.jit import Mirrored
from ioh_env.control.actions import Actions, Decoder, Range
from ioh_env.control.controllable import Controllable
from ioh_env.control.policies import _files
from ioh_env.control.policies.controlled import Policy
from ioh_env.control.policies.table import Table, finite_arrays


class Network(Policy):
    """What `ioh_env.learn` finds by direct search. It runs compiled, at any dimension.

    `observations` maps each name to a centre and a scale. The inputs are 1, the observations, and
    a tick that lets the policy mix its actions. `hidden` has a row of weights on the inputs for
    each hidden unit. `weights` has a row for each of `actions`, on the inputs and then those units.
    """

    def __init__(
        self,
        actions: Mapping[str, Any],
        *,
        observations: Mapping[str, ArrayLike],
        weights: ArrayLike,
        hidden: ArrayLike = (),
    ) -> None:
        self._actions = Actions(actions)
        self._observations = finite_arrays("a network's observations", observations)
        for name, pair in self._observations.items():
            if pair.shape != (2,) or pair[1] <= 0:
                raise ValueError(f"{name} needs a centre, and a scale above 0")
        arrays = finite_arrays("", {"weights": weights, "hidden": hidden})
        inputs = len(self._observations) + 2
        self._weights = arrays["weights"]
        self._hidden = arrays["hidden"] if arrays["hidden"].size else np.zeros((0, inputs))
        if self._hidden.shape[1:] != (inputs,):
            raise ValueError(f"hidden needs rows of {inputs} weights")
        if self._weights.shape != (shape := (len(actions), inputs + len(self._hidden))):
            raise ValueError(f"weights needs the shape {shape}, not {self._weights.shape}")

    def __call__(self, observation: ArrayLike = (), *, dimension: int) -> dict[str, float]:
        """The parameter values for one observation, as their mean over the tick."""
        given = np.ravel(np.asarray(observation, np.float64))
        if len(given) != len(self._observations):
            names = list(self._observations)
            raise ValueError(f"expected a number for each of {names}, not {observation!r}")
        rule = self._at(whole("dimension", dimension))
        values = np.zeros((len(TICKS), len(self._weights)))
        for row in values:
            rule.choose(given, row)
        return dict(zip(self._actions.names, values.mean(axis=0).tolist(), strict=True))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the network as JSON."""
        actions = [
            {"name": name} | (asdict(choice) if isinstance(choice, Range) else {"values": choice})
            for name, choice in self._actions.choices.items()
        ]
        observations = [
            {"name": name, "centre": pair[0], "scale": pair[1]}
            for name, pair in self._observations.items()
        ]
        layers = {"hidden": self._hidden.tolist(), "weights": self._weights.tolist()}
        content = {"actions": actions, "observations": observations} | layers
        _files.write(path, "network", self, content)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Network":
        return _files.read(path, {"network": cls._from_json})

    @classmethod
    def _from_json(cls, content: dict[str, Any]) -> "Network":
        def choice(entry: dict[str, Any]) -> Any:
            if "values" in entry:
                return entry["values"]
            return Range(entry["low"], entry["high"], log=entry["log"])

        return cls(
            {entry["name"]: choice(entry) for entry in content["actions"]},
            observations={o["name"]: (o["centre"], o["scale"]) for o in content["observations"]},
            weights=content["weights"],
            hidden=content["hidden"],
        )

    def __repr__(self) -> str:
        choices = self._actions.choices
        if all(isinstance(each, list) and len(each) == 1 for each in choices.values()):
            return f"<constant {', '.join(f'{name}={each[0]}' for name, each in choices.items())}>"  # type: ignore[index]
        inputs = f" from {', '.join(self._observations)}" if self._observations else ""
        size = f"{len(self._hidden)} hidden units" if len(self._hidden) else "linear"
        return f"<Network of {', '.join(self._actions.names)}{inputs}; {size}>"

    def names(self) -> tuple[Sequence[str], Sequence[str]]:
        return self._actions.names, list(self._observations)

    def rule(self, controllable: Controllable, dimension: int) -> Any:
        self._actions.check(controllable, dimension)
        return self._at(dimension)

    def _at(self, dimension: int) -> "_Rule":
        centres, scales = np.reshape([*self._observations.values()], (-1, 2)).T.copy()
        names = list(self._observations)
        forward = Forward(names, centres, scales, self._hidden, self._weights, dimension)
        return _Rule(forward, self._actions.decoder_at(dimension))


def centres_and_scales(network: Network) -> dict[str, np.ndarray]:
    return network._observations


def load_policy(path: str | os.PathLike[str]) -> Table | Network:
    """The table or the network in a file that `save` wrote."""
    return _files.read(path, {"table": Table._from_json, "network": Network._from_json})


class _Rule(Mirrored):
    def __init__(self, forward: Forward, decoder: Decoder) -> None:
        self.forward, self.decoder = forward, decoder

    def choose(self, observation: np.ndarray, values: np.ndarray) -> None:
        self.forward.take(observation)
        for i in range(len(values)):
            values[i] = self.decoder.along(i, self.forward.share(i))

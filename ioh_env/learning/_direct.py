"""Direct search: CMA-ES moves a small network's weights, and whole runs judge them."""

import math
import warnings
from typing import Any

import numpy as np

from agents.core.network import PLAIN, form_of, transformed
from ioh_env.control import Network
from ioh_env.learning._arena import Arena
from ioh_env.learning._player import Candidate

HIDDEN_UNITS = 4
_STEP = 0.3  # the first spread of each weight; an output from -1 to 1 covers a whole range
_MOST_GENERATIONS, _FEWEST_RUNS = 80, 24
# The centre and the scale of each input, after its transform.
_USUAL = {
    "success": (0.0, 1.0),
    "success_rate": (0.2, 0.3),
    "tie_rate": (0.3, 0.4),
    "stagnation": (0.0, 2.0),
    "evaluations": (2.0, 2.0),
    "budget_used": (0.3, 0.3),
}


def population_size(weights: int) -> int:
    return 2 * (4 + int(1.5 * math.log(weights)))


def fewest_passes(arena: Arena) -> int:
    """For each member of a generation."""
    return math.ceil(_FEWEST_RUNS / len(arena.tasks))


class DirectSearch:
    """`best` is the mean of the search so far, also after an interruption."""

    def __init__(
        self, arena: Arena, actions: dict[str, Any], observations: tuple[str, ...], hidden: int
    ) -> None:
        self._arena, self._actions, self._hidden = arena, actions, hidden
        self._inputs = {name: self._centre_and_scale(name) for name in observations}
        self._width = len(observations) + 2
        self.best: Network | None = None
        self.finalists: list[Network] = []

    def _centre_and_scale(self, name: str) -> tuple[float, float]:
        arena, tasks = self._arena, self._arena.tasks
        if name in _USUAL:
            return _USUAL[name]
        if name == "dimension":
            return float(np.log(tasks.dimensions).mean()), 0.5
        if form_of(name) != PLAIN:  # a control
            agent, n = arena.setup.build(Candidate()), tasks.dimensions[0]
            agent.reset(n, np.random.default_rng(0))
            return transformed(form_of(name), getattr(agent, name), n), 1.0
        values = np.concatenate([fitness for _, fitness in arena.visits(name)])
        return float(values.mean()), float(values.std()) or 1.0

    def network(self, vector: np.ndarray) -> Network:
        hidden, weights = np.split(vector.round(6), [self._hidden * self._width])
        return Network(
            self._actions,
            observations=self._inputs,
            hidden=hidden.reshape(self._hidden, self._width),
            weights=weights.reshape(len(self._actions), -1),
        )

    def run(self, share: float, shares: list[float]) -> None:
        """Start from the constant that lies at `shares` of the actions' ranges."""
        with warnings.catch_warnings(action="ignore"):  # it may miss an optional library
            from cmaes import CMA

        arena, start = self._arena, self._arena.spent
        weights = np.zeros((len(self._actions), self._width + self._hidden))
        weights[:, 0] = 2 * np.array(shares) - 1
        hidden = arena.rng.normal(0, self._width**-0.5, self._hidden * self._width)
        mean = np.concatenate([hidden, weights.ravel()])
        size = population_size(len(mean))
        search = CMA(mean, _STEP, seed=int(arena.rng.integers(2**31)), population_size=size)
        means: list[np.ndarray] = []
        while (progress := (arena.spent - start) / share) < 1 and not search.should_stop():
            # Later generations differ less, and need more runs to tell their members apart.
            part = share * (0.4 + 2 * progress) / _MOST_GENERATIONS
            passes = arena.fresh(max(arena.passes_for(part, size), fewest_passes(arena)))
            vectors = [search.ask() for _ in range(size)]
            played = arena.play([Candidate(policy=self.network(v)) for v in vectors], passes)
            losses = [min(arena.aim.estimate(each).loss, 1e30) for each in played]
            search.tell(list(zip(vectors, losses, strict=True)))
            arena.note("network", float(np.median(losses)))
            means.append(search.mean.copy())
            self.best = self.network(means[-1])
        late = means[len(means) // 2 :]
        vectors = [means[-1], np.mean(late[len(late) // 2 :], axis=0), np.mean(late, axis=0)]
        self.finalists = [self.network(vector) for vector in vectors]

"""A policy that tries actions at each fitness, and counts what they cost and what they gain."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from agents.jit import Mirrored
from agents.operators import roulette
from ioh_env.control.controllable import Controllable
from ioh_env.control.policies.controlled import Policy
from ioh_env.envs.evaluator import Evaluator

PAID, GAINED, SQUARES, GENERATIONS = range(4)


@dataclass
class ExplorationPlan:
    """What to try in each cell of the fitness, for one round."""

    controls: Sequence[str]
    observation: str
    values: np.ndarray  # of the controls, for each action
    starts: np.ndarray  # the fitness at which each cell begins
    slopes: np.ndarray  # in each cell, the evaluations that one unit of fitness saves
    hold_evaluations: np.ndarray  # in each cell, the evaluations for which an action is held
    actions: np.ndarray  # by cell and slot
    cumulative: np.ndarray  # the running sums of the slots' weights
    seed: int

    def start(self, piece: int) -> "Explorer":
        return Explorer(self, np.random.default_rng([self.seed, piece]))


class Explorer(Policy):
    def __init__(self, plan: ExplorationPlan, rng: np.random.Generator) -> None:
        self._plan, self._exploring = plan, _ExploringRule(plan, rng)

    def names(self) -> tuple[Sequence[str], Sequence[str]]:
        return self._plan.controls, [self._plan.observation, "evaluations"]

    def rule(self, controllable: Controllable, dimension: int) -> Any:
        self._exploring.cell = -1
        return self._exploring

    def finish(self, evaluator: Evaluator) -> None:
        """No choice follows a run's last generation, so that is counted here."""
        state = evaluator.state
        fitness = evaluator.task.constants.feedback(state.best)
        relative = self._plan.observation == "relative_fitness"
        self._exploring.count(fitness / state.dimension if relative else fitness, state.evaluations)

    def tallies(self) -> np.ndarray:
        """By cell, slot and column."""
        return self._exploring.tallies


class _ExploringRule(Mirrored):
    """Holds an action until the fitness rises or its time ends.

    An action may help only later, as by moving along a plateau. Holding it gives it that credit.
    """

    _kept = ("tallies", "values", "actions", "cumulative")  # the last three never change

    def __init__(self, plan: ExplorationPlan, rng: np.random.Generator) -> None:
        self.values, self.starts, self.slopes = plan.values, plan.starts, plan.slopes
        self.hold_evaluations, self.actions, self.cumulative = (
            plan.hold_evaluations,
            plan.actions,
            plan.cumulative,
        )
        self.savings = np.append(0, np.cumsum(np.diff(plan.starts) * plan.slopes[:-1]))
        self.tallies, self.rng = np.zeros((*plan.actions.shape, 4)), rng
        self.cell, self.slot, self.generations = -1, 0, 0
        self.fitness = self.saved = self.since = 0.0

    def choose(self, observation: np.ndarray, values: np.ndarray) -> None:
        fitness, evaluations = observation[0], observation[1]
        if (
            self.cell < 0
            or fitness != self.fitness
            or evaluations >= self.since + self.hold_evaluations[self.cell]
        ):
            self.cell, self.saved = self.count(fitness, evaluations)
            self.fitness, self.since, self.generations = float(fitness), float(evaluations), 0
            self.slot = roulette(self.rng, self.cumulative[self.cell])
        self.generations += 1
        action = self.actions[self.cell, self.slot]
        for i in range(len(values)):
            values[i] = self.values[action, i]

    def count(self, fitness: float, evaluations: float) -> tuple[int, float]:
        """Count the action that was held. Returns this fitness's cell, and what it has saved."""
        cell = max(self.cell, 0)
        while cell + 1 < len(self.starts) and self.starts[cell + 1] <= fitness:
            cell += 1
        saved = self.savings[cell] + self.slopes[cell] * (fitness - self.starts[cell])
        if self.cell >= 0:
            tally, gain = self.tallies[self.cell, self.slot], saved - self.saved
            tally[PAID] += evaluations - self.since
            tally[GAINED] += gain
            tally[SQUARES] += gain * gain
            tally[GENERATIONS] += self.generations
        return cell, float(saved)

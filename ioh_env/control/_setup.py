"""The checked arguments of a control environment."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from gymnasium import spaces

from agents.core.observations import bounds
from agents.core.validation import flag, real, unknown, whole
from agents.grammar.lists import Listing
from agents.jit import Mirror
from ioh_env.budgets import Budget, budget_at
from ioh_env.control._draws import Draws
from ioh_env.control.actions import Actions
from ioh_env.control.controllable import Controllable, observation_names
from ioh_env.control.policies.controlled import MADE_FOR, Controlled, Policy
from ioh_env.envs.env import FITNESS_BOUND, check_render_mode
from ioh_env.envs.runner import is_built_in
from ioh_env.envs.task import TaskCache, chosen_problem
from ioh_env.problems.problem import Problem, fitness_scale
from ioh_env.problems.specs import definitions_of

# The weights of the evaluations spent and of the fitness gained.
_REWARDS = {"evaluations": (-1.0, 0.0), "improvement": (0.0, 1.0), "both": (-1.0, 1.0)}


@dataclass(frozen=True)
class Options:
    """The arguments of `ControlEnv`."""

    agent: Any
    problem: Any
    dimension: Any
    instance: Any
    actions: Mapping[str, Any]
    observations: Sequence[str]
    reward: str | Callable[[Any], float]
    reward_shift: float
    budget: Budget
    agent_options: Mapping[str, Any] | None
    whole_generations: bool
    log: str | int
    log_points: bool
    render_mode: str | None


class Setup:
    def __init__(self, given: Options) -> None:
        reward, budget = given.reward, given.budget
        check_render_mode(given.render_mode)
        self.actions = Actions(given.actions)
        self.observations = observation_names(given.observations)
        if not callable(reward) and not (isinstance(reward, str) and reward in _REWARDS):
            raise unknown("reward", reward, _REWARDS)
        self.reward_function = reward if callable(reward) else None
        self.reward_weights = (0.0, 0.0) if callable(reward) else _REWARDS[reward]
        self.reward_shift = real("reward_shift", given.reward_shift)
        self.whole_generations = flag("whole_generations", given.whole_generations)
        self.evaluator_options: dict[str, Any] = {"log": given.log, "log_points": given.log_points}
        self.evaluator_options["whole_generations"] = self.whole_generations
        self.budget, self.render_mode = budget, given.render_mode
        problems = [
            problem
            for entry in members("problem", given.problem)
            for problem in (definitions_of(entry) if isinstance(entry, str) else [entry])
        ]
        dimensions = members("dimension", given.dimension)
        instances = members("instance", given.instance)
        self.sets = [problems, dimensions, instances]
        self.varies = any(len(each) > 1 for each in self.sets)
        self.tasks = TaskCache(self._problem_at)
        # Whatever an episode may draw is tried now, and not hours into training.
        if instances != [None]:
            for each in instances:
                whole("instance", each)
        tasks = product(problems, dimensions, instances[:1])
        sizes = {chosen_problem(*task).dimension for task in tasks}
        chosen_problem(problems[0], dimensions[0], max(instances))
        self.budgets = {n: budget_at(budget, n) for n in sorted(sizes)}
        self.controllable = Controllable(
            given.agent, given.agent_options, self.actions.names, self.observations
        )
        probe, rng = self.controllable.copy(), np.random.default_rng(0)
        for n in self.budgets:
            probe.reset(n, rng)
            self.actions.check(probe, n)
        self.decoders = {n: Mirror(self.actions.decoder_at(n)) for n in self.budgets}
        # Then each episode starts from the same state, and a snapshot can stand in for `reset`.
        has_drawn = rng.random() != np.random.default_rng(0).random()
        self.starts_alike = is_built_in(probe.agent) and not has_drawn

    def observation_space(self) -> spaces.Box:
        most = max(self.budgets.values()), max(self.budgets)
        low, high = bounds(self.observations, *most, FITNESS_BOUND).astype(np.float64)
        return spaces.Box(low, high, dtype=np.float64)

    def as_agent(self, policy: Any) -> Controlled:
        options: dict[str, Any] = {"budget": self.budget}
        if not isinstance(policy, Policy):
            options |= {"actions": self.actions.choices, "observations": self.observations}
        agent = Controlled(self.controllable.agent, policy, **options)
        problems, dimensions, instances = self.sets
        # A numbered instance has the same scale and offset on every problem.
        tasks = product(
            problems if instances == [None] else problems[:1], dimensions[:1], instances
        )
        found = (chosen_problem(*task) for task in tasks)
        vars(agent)[MADE_FOR] = set(map(fitness_scale, found))
        return agent

    def draws(self, rng: np.random.Generator) -> Draws:
        return Draws(rng, list(map(len, self.sets)), ahead=self.starts_alike)

    def _problem_at(self, position: int) -> Problem:
        """By its position in the product of the three sets."""
        picks = np.unravel_index(position, list(map(len, self.sets)))
        return chosen_problem(*(each[i] for each, i in zip(self.sets, picks, strict=True)))


def members(name: str, given: Any) -> list[Any]:
    """What an episode draws from. A member that is listed twice is drawn twice as often."""
    if isinstance(given, Iterable) and not isinstance(given, str):
        # A set's order may differ between processes, and with it what a seed draws.
        given = sorted(given, key=str) if isinstance(given, set | frozenset) else list(given)
        if not given:
            raise ValueError(f"the set to draw the {name} from is empty")
    return list(Listing(given, name))

"""The checked arguments of a control environment."""

from collections.abc import Iterable
from itertools import product
from types import SimpleNamespace
from typing import Any

import numpy as np
from gymnasium import spaces

from agents.validation import real, unknown, whole
from ioh_env.control.actions import Actions
from ioh_env.control.controllable import Controllable, observation_names
from ioh_env.control.observations import bounds
from ioh_env.control.policies.controlled import MADE_FOR, Controlled, Policy
from ioh_env.envs.budget import budget_at
from ioh_env.envs.env import FITNESS_BOUND, Env, chosen_problem
from ioh_env.problems.problem import Problem

# The weights of the evaluations spent and of the fitness gained.
_REWARDS = {"evaluations": (-1.0, 0.0), "improvement": (0.0, 1.0), "both": (-1.0, 1.0)}
_DRAWN = ("problem", "dimension", "instance")
Task = tuple[Any, Any, Any]  # one of each


class Setup:
    def __init__(self, given: SimpleNamespace) -> None:
        """`given` holds every argument of `ControlEnv`."""
        reward, budget = given.reward, given.budget
        self.actions = Actions(given.actions)
        self.observations = observation_names(given.observations)
        if not callable(reward) and not (isinstance(reward, str) and reward in _REWARDS):
            raise unknown("reward", reward, _REWARDS)
        self.reward_function = reward if callable(reward) else None
        self.reward_weights = (0.0, 0.0) if callable(reward) else _REWARDS[reward]
        self.reward_shift = real("reward_shift", given.reward_shift)
        self.env_options: dict[str, Any] = {"log": given.log, "log_points": given.log_points}
        self.env_options["render_mode"] = self.render_mode = given.render_mode
        self.budget = budget
        self.sets = [_members(name, vars(given)[name]) for name in _DRAWN]
        problems, dimensions, instances = self.sets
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
        probe = self.controllable.copy()
        for n in self.budgets:
            probe.reset(n, np.random.default_rng(0))
            self.actions.check(probe, n)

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
        vars(agent)[MADE_FOR] = {(abs(problem._scale), problem._offset) for problem in found}
        return agent

    def draw(self, rng: np.random.Generator) -> Task:
        problems, dimensions, instances = self.sets
        if len(problems) == len(dimensions) == len(instances) == 1:
            return problems[0], dimensions[0], instances[0]
        # A child generator, so that the agent's stream is the one that `ioh_env.run` gives it.
        picks = rng.spawn(1)[0].integers([len(members) for members in self.sets])
        return problems[picks[0]], dimensions[picks[1]], instances[picks[2]]

    def env_for(self, task: Task) -> Env:
        problem: Problem = chosen_problem(*task)
        return Env(problem, budget=self.budgets[problem.dimension], **self.env_options)


def _members(name: str, given: Any) -> list[Any]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [given]
    # A set's order may differ between processes, and with it what a seed draws.
    members = sorted(given, key=str) if isinstance(given, set | frozenset) else list(given)
    if not members:
        raise ValueError(f"the set to draw the {name} from is empty")
    return members

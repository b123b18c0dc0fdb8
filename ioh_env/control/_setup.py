"""The checked arguments of a control environment."""

from collections.abc import Iterable
from itertools import product
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces

from agents.core.observations import bounds
from agents.core.validation import flag, real, unknown, whole
from agents.jit import Mirror
from ioh_env.budgets import budget_at
from ioh_env.control._draws import Draws
from ioh_env.control.actions import Actions
from ioh_env.control.controllable import Controllable, observation_names
from ioh_env.control.policies.controlled import MADE_FOR, Controlled, Policy
from ioh_env.envs.counter import Counter
from ioh_env.envs.env import FITNESS_BOUND, Env, chosen_problem
from ioh_env.envs.play import is_built_in
from ioh_env.problems.function import noise_of
from ioh_env.problems.problem import Problem

# The weights of the evaluations spent and of the fitness gained.
_REWARDS = {"evaluations": (-1.0, 0.0), "improvement": (0.0, 1.0), "both": (-1.0, 1.0)}
_DRAWN = ("problem", "dimension", "instance")
_MOST_KEPT_BITS = 2**19  # over all the tasks that are kept for later episodes


class Task(NamedTuple):
    """A problem instance, and a counter from which an episode's own takes it over."""

    problem: Problem
    dimension: int
    counter: Mirror
    noise: np.ndarray | None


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
        self.whole_generations = flag("whole_generations", given.whole_generations)
        self.env_options["stop_at_optimum"] = not self.whole_generations
        self.budget = budget
        self._tasks: dict[int, Task] = {}
        self.sets = [_members(name, vars(given)[name]) for name in _DRAWN]
        self.varies = any(len(members) > 1 for members in self.sets)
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
        vars(agent)[MADE_FOR] = {(abs(problem._scale), problem._offset) for problem in found}
        return agent

    def draws(self, rng: np.random.Generator) -> Draws:
        return Draws(rng, [len(members) for members in self.sets], ahead=self.starts_alike)

    def task(self, position: int) -> Task:
        """By its position in the product of the three sets."""
        if (task := self._tasks.get(position)) is None:
            picks = np.unravel_index(position, [len(members) for members in self.sets])
            problem = chosen_problem(*(each[i] for each, i in zip(self.sets, picks, strict=True)))
            if len(self._tasks) > _MOST_KEPT_BITS // max(*self.budgets, 128):
                self._tasks.clear()
            counter = Counter(problem, 1, True, 1, False)
            task = Task(problem, problem.dimension, Mirror(counter), noise_of(counter.function))
            self._tasks[position] = task
        return task

    def env_for(self, task: Task) -> Env:
        env = Env(task.problem, budget=self.budgets[task.dimension], **self.env_options)
        env._whole_generations = self.whole_generations
        return env


def _members(name: str, given: Any) -> list[Any]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [given]
    # A set's order may differ between processes, and with it what a seed draws.
    members = sorted(given, key=str) if isinstance(given, set | frozenset) else list(given)
    if not members:
        raise ValueError(f"the set to draw the {name} from is empty")
    return members

"""Learns a policy that sets an agent's controls during the run."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np

from agents.core.notices import say, warn
from agents.core.observations import OF_THE_FITNESS
from agents.core.validation import unknown
from agents.grammar.formulas import is_formula
from ioh_env import control
from ioh_env.budgets import budget_at
from ioh_env.control import setup_of
from ioh_env.control.actions import Actions, values_at
from ioh_env.control.controllable import Controllable, observation_names
from ioh_env.control.policies.controlled import MADE_FOR, TRAINING_BUDGET
from ioh_env.learning._arena import Arena
from ioh_env.learning._constants import ConstantSearch, least_passes
from ioh_env.learning._direct import HIDDEN_UNITS, DirectSearch, fewest_passes, population_size
from ioh_env.learning._player import Candidate, SearchSetup
from ioh_env.learning._results import Learned
from ioh_env.learning._spaces import Interval, Space, Values, choices_of
from ioh_env.learning._study import SEARCH_SHARE, Arguments, Study, one_agent
from ioh_env.learning._table import MOST_ACTIONS, TableSearch

_METHODS = {
    "table": "a table by dynamic programming",
    "linear": "a linear policy by CMA-ES",
    "network": f"a network with {HIDDEN_UNITS} hidden units by CMA-ES",
}
_RANKS_AND_COUNTS = ("stagnation", "success_rate", "tie_rate", "evaluations")
_CONSTANT_SHARE, _FINAL_SHARE = 0.15, 0.05  # of the search
_MOST_STEPS, _USUAL_ACTIONS = 24, 4000  # a table takes this many values from a range, and in all


def learn(
    agent: Any,
    actions: Mapping[str, Any] | None = None,
    *,
    observations: Sequence[str] | None = None,
    problems: Any = None,
    dimensions: Any = None,
    instances: Any = None,
    budget: Any = None,
    aim: str | None = None,
    method: str | None = None,
    test_problems: Any = None,
    test_dimensions: Any = None,
    test_instances: Any = None,
    evaluations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    time_limit: float | None = None,
    memory_limit: int | str | None = None,
    mute: bool = False,
) -> Learned:
    """A policy that sets some of an agent's controls before each generation.

    The arguments that are not listed are those of `tune`.

    Args:
        agent: Any agent with `controls`. Or a control environment, which then gives the agent, its
            rules, and each of the next six arguments that is left out.
        actions: For each control, a list of values or a `control.Range`.
        observations: What the policy sees; `ControlEnv` lists the names. On a single problem
            instance with nothing held out, None means "fitness". Elsewhere it means "stagnation",
            "success_rate", "tie_rate" and "evaluations", and "dimension" if there are several.
        method: "table", "linear" or "network". None means a table if the policy sees only the
            fitness, and else a linear policy.
    """
    given, whole_generations = Arguments.among(locals()), False
    if env := setup_of(agent):
        for name, own in zip(("problems", "dimensions", "instances"), env.sets, strict=True):
            if getattr(given, name) is None and own != [None]:
                setattr(given, name, own)
        given.budget = env.budget if budget is None else budget
        actions = env.actions.choices if actions is None else actions
        observations = env.observations if observations is None else observations
        agent, whole_generations = env.controllable.agent, env.whole_generations
    if given.problems is None:
        raise TypeError('give the problems to learn on, such as problems="LeadingOnes"')
    if method is not None and (not isinstance(method, str) or method not in _METHODS):
        raise unknown("method", method, _METHODS)
    study = Study(given)
    with study.here():
        setup = SearchSetup(*one_agent(agent), study.training, study.held_out)
    if study.limits:
        study.require_a_start(setup)
    with study.here():
        learning = _Learning(study, setup, actions, observations, method)
    setup.whole_generations = whole_generations
    setup.policy_budget = given.budget if "budget_used" in learning.observations else None
    findings = study.run(setup, learning)
    result = learning.found()["result"]
    # With the policy, so that its file gives the same agent.
    if OF_THE_FITNESS.intersection(seen := result.policy.names()[1]):
        vars(result.policy)[MADE_FOR] = study.training.scales()
    if "budget_used" in seen and given.budget is not None:
        budgets = {str(n): budget_at(given.budget, n) for n in study.dimensions}
        budget = given.budget if is_formula(given.budget) else budgets[str(study.dimensions[0])]
        vars(result.policy)[TRAINING_BUDGET] = budgets if callable(given.budget) else budget
    with study.here():
        steered = control.Controlled(setup.build(Candidate()), result.policy)
    return Learned(steered, findings, result.policy, learning.method, learning.constant())


class _Learning:
    scored = 3

    def __init__(
        self, study: Study, setup: SearchSetup, actions: Any, observations: Any, method: str | None
    ) -> None:
        self._study, self._actions = study, Actions(actions)
        self.observations = self._chosen_observations(observations)
        names = self._actions.names
        probe = Controllable(setup.build(Candidate()), None, names, self.observations)
        for n in study.dimensions:
            probe.reset(n, np.random.default_rng(0))
            self._actions.check(probe, n)
        self._whole = probe.whole
        self._space: Space = {
            name: choices_of(name, choice, probe.whole[name], study.dimensions)
            for name, choice in self._actions.choices.items()
        }
        self.method = self._chosen_method(method)
        self._constants: Any = None
        self._search: Any = None
        self._ranked: list[Candidate] = []  # the finalists, with the winner first

    def _chosen_observations(self, given: Any) -> tuple[str, ...]:
        study = self._study
        scales = set().union(*(tasks.scales() for tasks in study.sets))
        if given is not None:
            names = tuple(dict.fromkeys(observation_names(given)))
            if OF_THE_FITNESS.intersection(names) and len(scales) > 1:
                warn(
                    "each instance has its own scale and offset, so a policy of the fitness does "
                    "not carry over between them. Leave out `observations` to get ranks and counts"
                )
            return names
        if len(study.training) == len(scales) == len(study.sets) == 1:
            return ("fitness",)
        return _RANKS_AND_COUNTS + ("dimension",) * (len(study.training.dimensions) > 1)

    def _chosen_method(self, given: str | None) -> str:
        obstacle = None
        if len(self.observations) > 1 or self.observations[0] not in OF_THE_FITNESS:
            obstacle = 'it needs the one observation "fitness" or "relative_fitness"'
        elif self._actions.has_formulas and len(self._study.dimensions) > 1:
            obstacle = "it holds numbers, and these actions depend on the dimension"
        elif math.prod(map(len, self._portfolios().values())) > MOST_ACTIONS:
            obstacle = f"it takes at most {MOST_ACTIONS:,} combinations of actions"
        if given == "table" and obstacle:
            raise ValueError(f"a table cannot be learned: {obstacle}")
        return given or ("linear" if obstacle else "table")

    def _portfolios(self) -> dict[str, list[float]]:
        """For a table, which takes evenly spaced values from a range."""
        lists = [len(each.values) for each in self._space.values() if isinstance(each, Values)]
        room = (_USUAL_ACTIONS / math.prod(lists)) ** (1 / max(len(self._space) - len(lists), 1))
        shares = np.linspace(0, 1, min(max(int(room), 4), _MOST_STEPS)).tolist()
        portfolios = {}
        for name, each in self._space.items():
            entries = each.values if isinstance(each, Values) else list(map(each.value, shares))
            values = np.array(values_at(entries, self._study.dimensions[0]), float)
            portfolios[name] = np.unique(
                np.floor(values + 0.5) if self._whole[name] else values
            ).tolist()
        return portfolios

    def least_passes(self, arena: Arena) -> int:
        """Those of the constants, of one round or generation, and of the last race."""
        if self.method == "table":
            return least_passes(self._space) + 3
        inputs, hidden = len(self.observations) + 2, self._hidden_units
        weights = hidden * inputs + len(self._space) * (inputs + hidden)
        return least_passes(self._space) + population_size(weights) * fewest_passes(arena) + 6

    @property
    def _hidden_units(self) -> int:
        return HIDDEN_UNITS if self.method == "network" else 0

    def run(self, arena: Arena) -> None:
        seen = ", ".join(self.observations)
        say(f"learning {_METHODS[self.method]} ({self.method!r}), from {seen}")
        constants = self._constants = ConstantSearch(arena, self._space, _constant)
        constants.run(SEARCH_SHARE * _CONSTANT_SHARE)
        share = max(SEARCH_SHARE * (1 - _FINAL_SHARE) - arena.spent, SEARCH_SHARE / 2)
        if self.method == "table":
            self._search = TableSearch(arena, self._portfolios(), self.observations[0])
            self._search.run(share)
            finalists = [self._search.best] if self._search.best else []
        else:
            space, point = self._space, constants.best or ()
            actions = {
                n: c.range if isinstance(c, Interval) else c.values for n, c in space.items()
            }
            self._search = DirectSearch(arena, actions, self.observations, self._hidden_units)
            self._search.run(
                share, [c.share(p) for c, p in zip(space.values(), point, strict=True)]
            )
            finalists = self._search.finalists
        candidates = [*(Candidate(policy=policy) for policy in finalists), self._best_constant()]

        def lead(index: int) -> None:
            self._ranked = [candidates[index], *candidates]

        arena.race(candidates, SEARCH_SHARE * _FINAL_SHARE, lead)
        if self._ranked[:1] == candidates[-1:]:
            say("the best constant did better than what was learned, so it is the result")

    def _best_constant(self) -> Candidate:
        """With the list of errors that the search for it keeps."""
        errors = self._constants.candidate(self._constants.best).errors
        return replace(_constant(self.constant()), errors=errors)

    def constant(self) -> dict[str, Any]:
        values = self._constants.values(self._constants.best).items()
        return {n: int(v) if self._whole[n] and not isinstance(v, str) else v for n, v in values}

    def found(self) -> dict[str, Candidate]:
        if self._constants is None or self._constants.best is None:
            return {}
        if not self._ranked and (policy := getattr(self._search, "best", None)):
            self._ranked = [Candidate(policy=policy)]
        constant = self._best_constant()
        result = next((each for each in self._ranked if not each.errors), constant)
        return {"best constant": constant, "result": result}


def _constant(values: dict[str, Any]) -> Candidate:
    return Candidate(policy=control.constant(**values), name=f"the constant {values}")

"""What a worker does for a search: play one candidate on some runs, and sum each run up."""

from contextlib import nullcontext
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

import agents
from agents.core.global_rng import globals_restored, seed_globals
from agents.core.rates import with_rates
from ioh_env._usercode.serialization import Surroundings, own_copy, unpack
from ioh_env._usercode.tracebacks import one_line
from ioh_env.control import Controlled
from ioh_env.envs.env import Env
from ioh_env.envs.play import is_built_in
from ioh_env.envs.rerun import Rerun
from ioh_env.learning._tasks import Group, Tasks
from ioh_env.problems.definition import FIRST_USER_ID

# The columns of an outcome. Values are raw, and negated where the problem is minimised.
EVALUATIONS, SOLVED, BEST, AREA = range(4)
_MOST_KEPT_BITS = 2**17  # over all the environments that are kept for later runs
Trace = tuple[np.ndarray, np.ndarray]  # the logged evaluations, and the best value at each


class Candidate(NamedTuple):
    options: dict[str, Any] = {}  # noqa: RUF012 (never changed)
    policy: Any = None
    instead: str | None = None  # the name of another agent altogether


class Piece(NamedTuple):
    """Some runs of one candidate. The run `case` has the seed `first_seed + case`."""

    candidate: Any  # packed, if it has to travel
    held_out: bool
    cases: range
    first_seed: int
    budgets: np.ndarray  # for each group
    floors: np.ndarray | None  # for each group, the value above which the area counts
    with_traces: bool


@dataclass
class Played:
    outcomes: np.ndarray
    traces: list[Any]
    tallies: Any = None  # of a policy that explores
    error: str | None = None


def first_counted(group: Group) -> int:
    """The evaluation from which the area counts."""
    return max(1, min(100, group.dimension, group.budget // 10))


@dataclass
class Player:
    source: Any
    options: dict[str, Any]
    training: Tasks
    held_out: Tasks | None
    policy_budget: Any  # of which "budget_used" is a share
    whole_generations: bool = False
    _envs: dict[Any, Env] = field(default_factory=dict)

    def build(self, candidate: Candidate) -> Any:
        if candidate.instead:
            return agents.make(candidate.instead)
        options = candidate.options
        if options and not isinstance(self.source, str):
            options = with_rates(self.source, options, are_numbers=True)
        agent = agents.as_agent(own_copy(self.source), **own_copy(self.options | options))
        if candidate.policy is None:
            return agent
        return Controlled(agent, candidate.policy, budget=self.policy_budget)

    def play(self, piece: Piece) -> Played:
        candidate: Candidate = unpack(piece.candidate)
        tasks: Any = self.held_out if piece.held_out else self.training
        played = Played(
            np.zeros((len(piece.cases), 4)), [None] * len(piece.cases) * piece.with_traces
        )
        explorer = getattr(candidate.policy, "start", None)
        if explorer:
            candidate = candidate._replace(policy=(explorer := explorer(piece.cases.start)))
        agent, is_ours = None, False
        for (group, instance), cases in groupby(sorted(piece.cases, key=tasks.key), tasks.key):
            env, game = self._env(tasks, group, instance), None
            env._state.budget = int(piece.budgets[group])
            for case in cases:
                try:
                    # As in an experiment, a user's agent is new in each run.
                    if not is_ours:
                        agent, game = self.build(candidate), None
                        is_ours = is_built_in(agent._subject.agent if candidate.policy else agent)
                    if not is_ours or env.problem.id >= FIRST_USER_ID:
                        seed_globals(piece.first_seed + case)
                    game = game or Rerun(agent, env, resets_alike=is_ours)
                    game.play(piece.first_seed + case)
                except (Exception, SystemExit) as error:
                    played.error = f"on {repr(env.problem)[1:-1]}: {one_line(error)}"
                    return played
                row, state = played.outcomes[case - piece.cases.start], env._state
                row[:AREA] = state.evaluations, state.solved, state.sign * state.best
                if explorer:
                    explorer.finish(env)
                if piece.with_traces:
                    played.traces[case - piece.cases.start] = _trace(env)
                if piece.floors is not None:
                    row[AREA] = _area(_trace(env), piece.floors[group], tasks.groups[group])
        played.tallies = explorer and explorer.tallies()
        return played

    def _env(self, tasks: Tasks, group: int, instance: int) -> Env:
        key = (tasks is self.training, group, instance)
        if key not in self._envs:
            if len(self._envs) > _MOST_KEPT_BITS // max(*tasks.dimensions, 128):
                self._envs.clear()
            env = Env(tasks.problem(group, instance), stop_at_optimum=not self.whole_generations)
            env._whole_generations = self.whole_generations
            self._envs[key] = env
        return self._envs[key]


def play_piece(player: Any, surroundings: Surroundings | None, piece: Piece) -> Played:
    with globals_restored(), surroundings.adopted() if surroundings else nullcontext():
        return unpack(player).play(piece)


def _trace(env: Env) -> Trace:
    pieces = env._log.pieces()
    evaluations, best = (
        np.concatenate([p[name] for p in pieces]) for name in ("evaluations", "best")
    )
    return evaluations, env._state.sign * best


def _area(trace: Trace, floor: float, group: Group) -> float:
    """The mean height of the best value above `floor`, over the logarithm of the budget."""
    evaluations, best = trace
    first, last = first_counted(group), group.budget + 1
    shares = np.log(last / np.maximum(evaluations, first)) / np.log(last / first)
    shares[:-1] -= shares[1:]  # of the budgets at which each row is the best
    return float((np.maximum(best - floor, 0) * shares).sum())

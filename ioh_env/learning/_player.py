"""What a worker does for a search: play one candidate on some runs, and sum each run up."""

import threading
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import agents
from agents.core.rates import with_rates
from ioh_env._usercode.serialization import own_copy, unpack
from ioh_env.control import Controlled
from ioh_env.envs.evaluator import Evaluator
from ioh_env.envs.runner import IndependentRunner
from ioh_env.envs.task import TaskCache
from ioh_env.execution.batch import Failed, Player
from ioh_env.learning._tasks import Group, Tasks

# The columns of an outcome. Values are raw, and negated where the problem is minimised.
EVALUATIONS, SOLVED, BEST, AREA = range(4)
Trace = tuple[np.ndarray, np.ndarray]  # the logged evaluations, and the best value at each


@dataclass(frozen=True, eq=False)
class Candidate:
    options: dict[str, Any] = field(default_factory=dict)
    policy: Any = None
    instead: str | None = None  # the name of another agent altogether
    errors: list[str] = field(default_factory=list)  # that its runs have met so far
    name: str = ""  # where the others do not tell

    def __str__(self) -> str:
        return str(self.name or self.options or self.policy or self.instead or "the default agent")


@dataclass(frozen=True, eq=False)
class Piece:
    """A job: some runs of one candidate. The run `case` has the seed `first_seed + case`."""

    agent: int  # the candidate's place among those that are played together
    candidate: Any
    held_out: bool
    cases: range
    first_seed: int
    budgets: np.ndarray  # for each group
    floors: np.ndarray | None  # for each group, the value above which the area counts
    with_traces: bool

    def fails_like(self, other: "Piece", failure: Failed) -> bool:
        return True  # one failed run drops a candidate


@dataclass
class Played:
    outcomes: np.ndarray
    traces: list[Any]
    tallies: Any = None  # of a policy that explores
    timed_out: int = 0  # runs
    unspent: int = 0  # the rest of their budgets


def first_counted(group: Group) -> int:
    """The evaluation from which the area counts."""
    return max(1, min(100, group.dimension, group.budget // 10))


@dataclass
class SearchSetup:
    """The agent whose options or policy are searched, and where it is played."""

    source: Any
    options: dict[str, Any]
    training: Tasks
    held_out: Tasks | None
    policy_budget: Any = None  # of which "budget_used" is a share
    whole_generations: bool = False
    _caches: dict[int, TaskCache] = field(default_factory=dict)  # by thread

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

    def task_cache(self) -> TaskCache:
        """Its keys are a set of tasks, a group and an instance."""
        cache = TaskCache(lambda key: Tasks.problem(*key))
        return self._caches.setdefault(threading.get_ident(), cache)


@dataclass
class PiecePlayer(Player):
    setup: Any

    def play(self, piece: Piece) -> Played:
        setup, candidate = unpack(self.setup), unpack(piece.candidate)
        tasks, cache = setup.held_out if piece.held_out else setup.training, setup.task_cache()
        count, runner = len(piece.cases), None
        played = Played(np.zeros((count, 4)), [None] * count if piece.with_traces else [])
        explorer = getattr(candidate.policy, "start", None)
        if explorer:  # it draws from one stream for the whole piece
            candidate = Candidate(policy=(explorer := explorer(piece.cases.start)))
        for case in sorted(piece.cases, key=tasks.key):
            group, instance = tasks.key(case)
            task, position = cache[tasks, group, instance], case - piece.cases.start
            if runner is None:
                evaluator = Evaluator(task, 1, whole_generations=setup.whole_generations)
                runner = IndependentRunner(lambda: setup.build(candidate), evaluator)
                runner.same_code = True
            self.place = task.problem
            runner.play(task, piece.first_seed + case, int(piece.budgets[group]))
            row, state = played.outcomes[position], evaluator.state
            row[:AREA] = state.evaluations, state.solved, task.constants.sign * state.best
            if runner.was_stopped:
                played.timed_out += 1
                played.unspent += evaluator.budget - state.evaluations
            if explorer:
                explorer.finish(evaluator)
            if piece.with_traces:
                played.traces[position] = _trace(evaluator)
            if piece.floors is not None:
                row[AREA] = _area(_trace(evaluator), piece.floors[group], tasks.groups[group])
        played.tallies = explorer and explorer.tallies()
        return played


def _trace(evaluator: Evaluator) -> Trace:
    evaluations, _, best = np.concatenate([r.numbers[:, :3] for r in evaluator.log.rows()]).T
    return evaluations.astype(np.int64), evaluator.task.constants.sign * best


def _area(trace: Trace, floor: float, group: Group) -> float:
    """The mean height of the best value above `floor`, over the logarithm of the budget."""
    evaluations, best = trace
    first, last = first_counted(group), group.budget + 1
    shares = np.log(last / np.maximum(evaluations, first)) / np.log(last / first)
    shares[:-1] -= shares[1:]  # of the budgets at which each row is the best
    return float((np.maximum(best - floor, 0) * shares).sum())

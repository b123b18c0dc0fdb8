"""The one way to play a run: by ask and tell, or by a function that owns its loop."""

from collections.abc import Callable
from contextlib import nullcontext, suppress
from typing import Any

import numpy as np
from numba import types

from agents.adapters.black_box import say_what_is_hidden
from agents.adapters.forms import WithProblem
from agents.adapters.function import Search, Stop
from agents.adapters.wrapper import Wrapper
from agents.core.base import Finished, is_compiled, is_warm, jit_is_disabled, parts_of
from agents.core.by_flips import is_unpatched, path_to_flips, taking_flips
from agents.core.global_rng import globals_restored, seed_globals
from agents.core.notices import say_once, warn
from agents.jit import Mirror, Snapshot, until_typed
from ioh_env.envs.both_ways import check_both_ways
from ioh_env.envs.compiled_search import EMPTY_LOG, CompiledSearch
from ioh_env.envs.compiling import call_compiled, compiling, require_a_tree
from ioh_env.envs.evaluator import Evaluator
from ioh_env.envs.log import Rows
from ioh_env.envs.loop import FlipLoop, Loop, ends_with_generation
from ioh_env.envs.task import Task
from ioh_env.envs.watch import watched
from ioh_env.problems.definition import FIRST_USER_ID
from ioh_env.problems.function import seed_noise
from ioh_env.problems.problem import Problem, fitness_scale
from ioh_env.problems.status import LOG_FULL

Sink = Callable[[Rows], None]


def is_built_in(agent: Any) -> bool:
    """Whether it runs only our own code. Its `reset` then forgets every earlier run."""
    if isinstance(agent, Wrapper) or not is_unpatched(type(agent)):
        return False
    if hasattr(agent, "holds_users_code"):
        return not agent.holds_users_code()
    return len(parts_of(agent)) == 1


def warn_of_another_instance(agent: Any, problem: Problem) -> None:
    """An agent cannot know its instance, so it only states those that it was made for."""
    for part in parts_of(agent):
        made_for = hasattr(type(part), "expected_scales") and part.expected_scales()
        if made_for and fitness_scale(problem) not in made_for:
            warn(
                'a policy that observes "fitness" is used on an instance that it was not made for, '
                "where the same point has another fitness. Observe ranks or counts instead; or, if "
                "it suits this instance, join it with `as_agent` of an environment on that one",
                RuntimeWarning,
            )


class Runner:
    """Plays the runs of `agent` on an evaluator, compiled where it can be.

    The compiled loop is kept for the next run, also of another agent if that fits into it.

    Attributes:
        source: What the agent's candidates and parameters go to in Python: `ask` and `tell`.
        sink: Takes the log piece by piece. Without one, the evaluator keeps it.
        may_compile: False plays every agent in Python.
        same_code: Whether users' code is known not to change between the runs.
        resets_alike: Whether the agent is the runner's alone, and its `reset` depends only on the
            dimension. A snapshot then takes the place of `reset`.
    """

    advice = "Set `compiled = False` on the agent to run it as plain Python"
    sink: Sink | None = None
    may_compile = True
    same_code = resets_alike = is_trial = False

    def __init__(self, agent: Any, evaluator: Evaluator) -> None:
        self.agent, self.evaluator = agent, evaluator
        self.source: Any = evaluator
        self.loop: Any = None  # the mirror of the last compiled one
        self.snapshot: Snapshot | None = None
        self.is_compiled = False  # whether the loop holds this run
        self.rounds = 0  # that Python has played of it

    @property
    def name(self) -> str:
        return getattr(self.agent, "__name__", type(self.agent).__name__)

    @property
    def evaluations(self) -> int:
        return self.evaluator.state.evaluations

    def start(self, task: Task, rng: np.random.Generator, budget: int) -> bool:
        """Returns whether a snapshot did it, so that this run is played as the last one was."""
        if task.noise is not None:
            seed_noise(task.noise, rng)
        evaluator, snapshot = self.evaluator, self.snapshot
        if snapshot is None or task.dimension != evaluator.task.dimension:
            self.start_by_reset(task, rng, budget)
            return False
        snapshot.restore(rng)
        evaluator.restart(task, budget)
        return True

    def start_by_reset(self, task: Task, rng: np.random.Generator, budget: int) -> None:
        evaluator, self.snapshot = self.evaluator, None
        if task.dimension != evaluator.task.dimension:
            self.loop = None
        self.rng, self.is_compiled, self.rounds = rng, False, 0
        evaluator.restart(task, budget)
        self._wants_compiling = self.reset_agent(task.dimension, rng) and self._may_compile()
        self._is_typed = self._wants_compiling and is_warm(self.agent, 0)
        evaluator.log.track_only(tuple(self.agent.parameters) if self._is_typed else ())

    def reset_agent(self, dimension: int, rng: np.random.Generator) -> bool:
        """Returns whether its `ask` and `tell` are to be compiled."""
        self.agent.reset(dimension, rng)
        return is_compiled(self.agent)

    def advance(self, until: int | None = None) -> None:
        """Play to the end. With `until`, ask and tell in Python up to that many evaluations."""
        if until is not None:
            with suppress(Finished):
                while not self.evaluator.state.done and self.evaluations < until:
                    self.play_round()
            return
        self.drive()
        if not self.evaluations:
            raise RuntimeError(f"{self.name} finished without evaluating a point")
        if self.sink is not None:
            self._empty_log(closing=True)

    def drive(self) -> None:
        """`advance` to the end, for a `source` that may count nothing on the evaluator."""
        with suppress(Finished):
            if isinstance(self.agent, Search):
                self._play_function()
            else:
                self._play_rounds()

    def stop(self) -> None:
        """Make the next evaluation the last. Any thread may call this."""
        self.evaluator.state.budget = 0

    @property
    def was_stopped(self) -> bool:
        """Whether `stop` has ended the run, which would have gone on."""
        state = self.evaluator.state
        is_over = state.solved and (state.stop_at_optimum or state.whole_generations)
        return bool(state.done and not is_over and state.evaluations < self.evaluator.budget)

    def _may_compile(self) -> bool:
        if self.may_compile and self.evaluator.is_ordinal:
            say_once(f"{self.name} runs as Python, as ordinal feedback is no number")
        return self.may_compile and not self.evaluator.is_ordinal

    def _empty_log(self, closing: bool = False) -> None:
        if self.sink is None:
            self.evaluator.log.collect()
        else:
            for rows in self.evaluator.log.take(closing=closing):
                self.sink(rows)

    def check_both_ways(self, agent: Any, mirror: Mirror) -> None:
        if not self.is_trial:
            check_both_ways(agent, mirror, self.evaluator.task.problem, play_trial)

    # The first driver: ask and tell.

    def play_round(self) -> None:
        """One `ask` and `tell` in Python."""
        agent, source, state = self.agent, self.source, self.evaluator.state
        candidates = agent.ask()
        if parameters := getattr(agent, "parameters", None):
            source.tell(**parameters)
        agent.tell(source.ask(candidates))
        self.rounds += 1
        if state.whole_generations:
            ends_with_generation(state, agent)
        if state.logged >= state.row_limit:
            self._empty_log()

    def is_typed(self) -> bool:
        """Whether to compile now. A user's agent starts in Python, until its types are known."""
        if self._wants_compiling and self.rounds and not self._is_typed:
            self._is_typed = is_warm(self.agent, self.rounds)
        return self._is_typed

    def _play_rounds(self) -> None:
        state = self.evaluator.state
        while not (state.done or (self._wants_compiling and self.is_typed())):
            self.play_round()
        if self.is_compiled:  # from a snapshot
            self._play_loop()
        elif not state.done:
            path = path_to_flips(self.agent)
            with nullcontext() if path is None else taking_flips(self.agent, path):
                self.compile(path)
                self._play_loop()

    def compile(self, path: list[str] | None = None) -> None:
        """Hand the run over to a compiled loop. `path` leads to the agent's `Flips`."""
        counter, loop = self.evaluator.counter, self.loop
        if self.rounds:
            self.evaluator.log.track(self.agent.parameters)
        self.loop, mirror = None, loop and loop.part("agent")
        if loop and (self.same_code or mirror.is_unedited()) and mirror.push(self.agent):
            self.loop = loop
        else:
            with compiling(self.advice):
                require_a_tree(self.agent)
                loop = until_typed(lambda: self.new_loop(Mirror(self.agent), counter, path))
            self.check_loop(loop.part("agent"))
            self.loop = loop
        self.is_compiled = True
        if self.resets_alike and not self.rounds:
            self.snapshot = Snapshot(loop.part("agent"), self.rng)

    def new_loop(self, agent: Mirror, counter: Mirror, path: list[str] | None) -> Mirror:
        if path is None:
            loop = Loop(agent, counter)
        else:
            loop = FlipLoop(agent, counter, path, self.evaluator.task)
        mirror = Mirror(loop)
        self._resume = mirror.bind(type(loop).play, types.int64(), nogil=True)
        return mirror

    def check_loop(self, agent: Mirror) -> None:
        self.check_both_ways(self.agent, agent)

    def _play_loop(self) -> None:
        evaluator, loop = self.evaluator, self.loop
        if isinstance(loop.source, FlipLoop) and loop.source.task is not evaluator.task:
            loop.set("update", evaluator.task.updater())
            loop.source.task = evaluator.task
        try:
            mirror = loop.part("agent")
            status = call_compiled(self._resume_to_end, mirror, evaluator, self.name, self.advice)
        finally:
            mirror.pull()
        evaluator.raise_for(status)

    def _resume_to_end(self) -> int:
        while (status := self._resume()) == LOG_FULL:
            self._empty_log()
        return status

    # The second driver: a function that owns its loop.

    def _play_function(self) -> None:
        found = self.agent.to_compile()
        if found and self._may_compile() and not jit_is_disabled():
            self._play_compiled_function(*found)
            return
        ask, state = self.source.ask, self.evaluator.state

        def evaluate(candidates: Any) -> Any:
            fitness = ask(candidates)
            if state.done:
                raise Stop
            if state.logged >= state.row_limit:
                self._empty_log()
            return fitness

        self.agent.drive(evaluate, self.source.tell)

    def _play_compiled_function(self, function: Any, options: dict[str, Any]) -> None:
        search = CompiledSearch(function, self.evaluator, {EMPTY_LOG: self._empty_log})
        if not self.agent.takes_problem:
            self.check_both_ways(self.agent, search.compile(search.objective, self.rng, options))
            search.play()
            return
        box = self.agent.function.box(search.objective, self.evaluator.task.dimension)
        self.check_both_ways(self.agent, caller := search.compile(box, None, options))
        if not self.is_trial:
            say_what_is_hidden(caller.layout.users_functions)
        with globals_restored():
            WithProblem.seed(self.rng)
            search.play()


def play_trial(agent: Any, evaluator: Evaluator, compiled: bool) -> None:
    """One of the two runs that `check_both_ways` compares."""
    runner = Runner(agent, evaluator)
    runner.may_compile, runner.is_trial = compiled, True
    runner.start(evaluator.task, np.random.default_rng(0), evaluator.budget)
    runner.advance()


class IndependentRunner(Runner):
    """Plays runs that depend on their seed alone, and not on which others came before them.

    Each gets a new agent from `build`, and seeded global generators. Only where no user's code
    could tell are both skipped. After an error, it is of no further use.
    """

    checks_instances = False  # whether to warn of a policy that was made for another one

    def __init__(self, build: Callable[[], Any], evaluator: Evaluator) -> None:
        super().__init__(None, evaluator)
        self._build, self._is_built_in = build, False

    def play(self, task: Task, seed: int, budget: int) -> None:
        watched(lambda: self._play(task, seed, budget), self)

    def _play(self, task: Task, seed: int, budget: int) -> None:
        if not self._is_built_in or task.problem.id >= FIRST_USER_ID:
            seed_globals(seed)
        is_second = self._is_built_in and self.snapshot is None  # one run does not repay a snapshot
        if not self._is_built_in:
            self.agent = self._build()
            self._is_built_in = is_built_in(self.agent)
        if self.checks_instances:
            warn_of_another_instance(self.agent, task.problem)
        self.start(task, rng := np.random.default_rng(seed), budget)
        if is_second:
            untouched = np.random.default_rng(seed).bit_generator.state
            self.resets_alike = rng.bit_generator.state == untouched
        self.advance()
        if not self._is_built_in:  # while the clock is going, as a user's `__del__` may block
            self.agent, self.loop = None, self.loop if self.same_code else None

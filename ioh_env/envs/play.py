"""Plays an agent against an environment, compiled where it can be."""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numba import types

import agents
from agents.adapters.black_box import say_what_is_hidden
from agents.adapters.forms import WithProblem
from agents.adapters.function import Search, Stop
from agents.adapters.wrapper import Wrapper
from agents.core.base import is_compiled, is_warm, jit_is_disabled, parts_of
from agents.core.by_flips import is_unpatched, path_to_flips, taking_flips
from agents.core.global_rng import globals_restored, handed_to_numba, noticing_global_draws
from agents.core.notices import say_once
from agents.core.validation import as_seed
from agents.jit import CompileError, Mirror, until_typed
from ioh_env.envs.both_ways import check_both_ways
from ioh_env.envs.compiled_search import EMPTY_LOG, CompiledSearch
from ioh_env.envs.env import Env
from ioh_env.envs.log import Columns, as_frame
from ioh_env.envs.loop import Loop, loop_for
from ioh_env.problems.function import seed_noise
from ioh_env.problems.problem import Problem
from ioh_env.problems.status import LOG_FULL

if TYPE_CHECKING:
    import pandas as pd

Sink = Callable[[Columns], None]
_PATIENCE_WITH_USERS = 16  # evaluations between looks for Ctrl-C, as their `ask` may be slow
_INTERPRET = "Set `compiled = False` on the agent to run it as plain Python"
UNDECORATE = "Remove @agents.compiled to run it as plain Python"


class _OnFirstUse:
    """A field that may be given the pieces of a log. A data frame costs more than a short run."""

    def __get__(self, run: Any, owner: type | None = None) -> "pd.DataFrame":
        if run is None:
            raise AttributeError("trace")
        if isinstance(vars(run)["trace"], list):
            vars(run)["trace"] = as_frame(vars(run)["trace"])
        return vars(run)["trace"]

    def __set__(self, run: Any, trace: Any) -> None:
        vars(run)["trace"] = trace


@dataclass(frozen=True, eq=False)
class Run:
    """The outcome of one run. Values are raw.

    Attributes:
        evaluations: How many the run made.
        best: The best value.
        solved: Whether that is the optimum.
        best_point: The first candidate that had it.
        trace: The log, as `Env.trace` gives it.
    """

    evaluations: int
    best: float
    solved: bool
    best_point: np.ndarray | None = field(repr=False)
    trace: "pd.DataFrame" = field(repr=False)


Run.trace = _OnFirstUse()


def is_built_in(agent: Any) -> bool:
    """Whether this is one of our heuristics alone. Its `reset` then forgets every earlier run."""
    is_alone = len(parts_of(agent)) == 1 and not isinstance(agent, Wrapper)
    return is_alone and is_unpatched(type(agent))


def run(agent: Any, env: Any, *, seed: int | None = None) -> Run:
    """Reset the agent with `np.random.default_rng(seed)`, reset `env`, and play to the end.

    `agent` is anything that `agents.as_agent` takes. The loop is compiled if the agent allows
    it, with the same result. After Ctrl-C, `env.trace` holds the log so far.
    """
    env = getattr(env, "unwrapped", env)
    if not isinstance(env, Env):
        raise TypeError(f"run needs an environment from `ioh_env.make`, not {env!r}")
    agent, seed = agents.as_agent(agent), None if seed is None else as_seed(seed)
    # Reading the generators twice costs more than a built-in agent's shortest run.
    with nullcontext() if seed is None or is_built_in(agent) else noticing_global_draws():
        play(agent, env, seed)
    return Run(env.evaluations, env.best, env.solved, env.best_point, cast(Any, env._log.pieces()))


def play(agent: Any, env: Env, seed: int | None, sink: Sink | None = None) -> None:
    """What `run` does. With a sink, the log goes there piece by piece, and not to `env.trace`."""
    _warn_of_another_instance(agent, env.problem)
    Game(agent, env, sink).play(seed)


def play_trial(agent: Any, env: Env, compiled: bool) -> None:
    """One of the two runs that `check_both_ways` compares."""
    Game(agent, env, None, compiled=compiled, is_trial=True).play(0)


def play_round(agent: Any, env: Env) -> None:
    candidates = agent.ask()
    if parameters := getattr(agent, "parameters", None):
        env.tell(**parameters)
    agent.tell(env.ask(candidates))
    if env._whole_generations and env.solved and not getattr(agent, "mid_generation", False):
        env._state.done = True


@contextmanager
def compiling(advice: str = _INTERPRET) -> Iterator[None]:
    try:
        yield
    except CompileError as error:
        raise CompileError(f"{error}\n{advice}.") from None


@contextmanager
def running_compiled(mirror: Mirror, env: Env, name: str, advice: str) -> Iterator[None]:
    state, layout = env._state, mirror.layout
    patience = state.patience
    if has_users_code := bool(layout.users_functions):
        state.patience = min(patience, _PATIENCE_WITH_USERS)
    env._playing = True
    try:
        with handed_to_numba() if has_users_code and layout.draws_globally else nullcontext():
            yield
    except Exception as error:
        error.add_note(f"Raised in compiled {name}. {advice} and debug it.")
        raise
    finally:
        env._playing, state.patience = False, patience


@dataclass
class Game:
    """One run, in whichever way the agent can be played."""

    agent: Any
    env: Env
    sink: Sink | None
    compiled: bool = True
    is_trial: bool = False
    same_code: bool = False  # as in the environment's last run

    @property
    def name(self) -> str:
        return getattr(self.agent, "__name__", type(self.agent).__name__)

    def play(self, seed: int | None) -> None:
        agent, env = self.agent, self.env
        env._require_idle()
        if type(env).reset is not Env.reset:  # a subclass may have state of its own
            env.reset()
        self.rng = np.random.default_rng(seed)
        seed_noise(env._noise, self.rng)
        agent.reset(env.dimension, self.rng)
        compiles = is_compiled(agent) and self.may_compile()
        at_once = compiles and is_warm(agent, 0)
        env._start(tuple(agent.parameters) if at_once else ())
        # Only the main thread gets signals, and looking for one takes the GIL.
        env._state.interruptible = threading.current_thread() is threading.main_thread()
        with suppress(agents.Finished):
            if at_once:
                self.play_compiled_rounds()
            elif not isinstance(agent, Search):
                self.play_rounds(compiles)
            elif (found := agent.to_compile()) and self.may_compile() and not jit_is_disabled():
                self.play_compiled_function(*found)
            else:
                self.play_function()
        if not env.evaluations:
            raise RuntimeError(f"{self.name} finished without evaluating a point")
        self.empty_log(closing=True)

    def may_compile(self) -> bool:
        if self.compiled and self.env._ordinal:
            say_once(f"{self.name} runs as Python, as ordinal feedback is no number")
        return self.compiled and not self.env._ordinal

    def empty_log(self, closing: bool = False) -> None:
        if self.sink is None:
            self.env._log.collect()
            return
        for piece in self.env._log.take(closing=closing):
            self.sink(piece)

    def check(self, mirror: Mirror) -> None:
        if not self.is_trial:
            check_both_ways(self.agent, mirror, self.env.problem, play_trial)

    def play_function(self) -> None:
        ask, state, row_limit = self.env.ask, self.env._state, self.env._state.row_limit

        def evaluate(candidates: Any) -> Any:
            fitness = ask(candidates)
            if state.done:
                raise Stop
            if state.logged >= row_limit:
                self.empty_log()
            return fitness

        self.agent.drive(evaluate, self.env.tell)

    def play_compiled_function(self, function: Any, options: dict[str, Any]) -> None:
        search = CompiledSearch(function, self.env, {EMPTY_LOG: self.empty_log})
        first, rng = search.objective, self.agent._rng
        takes_problem = self.agent.takes_problem
        with compiling(UNDECORATE):
            if takes_problem:
                box = self.agent.function.box(first, self.env.dimension)
                caller = search.compile(box, None, (), options)
            else:
                caller = search.compile(first, rng, (), options)
        self.check(caller)
        with globals_restored() if takes_problem else nullcontext():
            if takes_problem:
                WithProblem.seed(rng)
                if not self.is_trial:
                    say_what_is_hidden(caller.layout.users_functions)
            with running_compiled(caller, self.env, self.name, UNDECORATE):
                search.play()

    def play_rounds(self, compiles: bool) -> None:
        agent, env, state = self.agent, self.env, self.env._state
        if compiles:
            # A user's agent starts in Python, so that what `reset` leaves open gets a type.
            rounds = 0
            while not (state.done or is_warm(agent, rounds)):
                play_round(agent, env)
                rounds += 1
            if not state.done:
                env._track(agent.parameters)
                self.play_compiled_rounds()
        while not state.done:
            play_round(agent, env)
            if state.logged >= state.row_limit:
                self.empty_log()

    def last_loop(self) -> tuple[Mirror, Callable[[], int]] | None:
        """That of the environment's last run, if this run's agent fits into it."""
        kept, self.env._loop = self.env._loop, None
        if kept is None:
            return None
        loop, mirror = kept[0], kept[0].source.agent
        if not ((self.same_code or mirror.is_unedited()) and mirror.push(self.agent)):
            return None
        if (told := self.env._counter.array("told")) is not loop.source.told:
            loop.set("told", told)
        return kept

    def new_loop(self) -> tuple[Mirror, Callable[[], int]]:
        env = self.env

        def build() -> tuple[Mirror, Callable[[], int]]:
            loop = loop_for(Mirror(self.agent), env._counter, self.path, env._whole_generations)
            mirror = Mirror(loop)
            return mirror, mirror.bind(type(loop).play, types.int64(), nogil=True)

        with compiling():
            require_a_tree(self.agent)
            loop, resume = until_typed(build)
        self.check(cast(Loop, loop.source).agent)
        return loop, resume

    def play_compiled_rounds(self) -> None:
        self.path = path_to_flips(self.agent)
        with taking_flips(self.agent, self.path):
            self.env._loop = self.last_loop() or self.new_loop()
            self.play_loop(*self.env._loop)

    def play_loop(self, loop: Mirror, resume: Callable[[], int]) -> None:
        env, mirror = self.env, loop.part("agent")
        try:
            with running_compiled(mirror, env, self.name, _INTERPRET):
                while (status := resume()) == LOG_FULL:
                    self.empty_log()
        finally:
            loop.pull()
        env._check(status)


def require_a_tree(agent: Any) -> None:
    """Compiled code would give each mention of one inner agent a state of its own."""
    seen = {id(agent)}
    for holder in parts_of(agent):
        for name, held in vars(holder).items():
            for part in held if isinstance(held, list) else (held,):
                if not isinstance(part, agents.Compiled):
                    break
                if id(part) in seen:
                    raise CompileError(
                        f"{type(holder).__name__}.{name} holds an agent that is also held "
                        "elsewhere, and compiled code needs each in one place only."
                    )
                seen.add(id(part))


def _warn_of_another_instance(agent: Any, problem: Problem) -> None:
    """An agent cannot know its instance, so it only states those that it was made for."""
    for part in parts_of(agent):
        made_for = getattr(type(part), "_made_for", None) and part._made_for()
        if made_for and (abs(problem._scale), problem._offset) not in made_for:
            warnings.warn(
                'a policy that observes "fitness" is used on an instance that it was not made for, '
                "where the same point has another fitness. Observe ranks or counts instead; or, if "
                "it suits this instance, join it with `as_agent` of an environment on that one",
                RuntimeWarning,
                stacklevel=2,
            )

"""A function under `@agents.compiled` that a script calls with one of the stand-in's problems."""

import inspect
from typing import Any

import numpy as np

from agents.adapters.black_box import RAW_VALUES, BlackBox, Ended, evaluate, forget_best, own_state
from agents.adapters.forms import WithProblem
from agents.adapters.function import Search
from agents.core.base import jit_is_disabled
from agents.core.notices import say_once
from agents.jit import Mirrored, users_functions
from agents.jit.bytecode import names_used
from ioh_env.envs.both_ways import check_both_ways
from ioh_env.envs.compiled_search import EMPTY_LOG, RESET, CompiledSearch
from ioh_env.envs.runner import play_trial

_ONLY_IN_PYTHON = {*RAW_VALUES, "attach_logger", "detach_logger"}


class _Facts(Mirrored):
    def __init__(self, meta_data: Any, names: set[str]) -> None:
        self.n_variables, self.final_target = meta_data.n_variables, meta_data.final_target
        self.problem_id, self.instance = meta_data.problem_id, meta_data.instance
        if "name" in names:  # text is compiled in, so each name compiles anew
            self.name = meta_data.name


class _OpenBox(BlackBox):
    """It hides nothing, and `reset` starts the next run."""

    meta_data: Any

    def __init__(self, objective: Any, problem: Any, names: set[str]) -> None:
        super().__init__(objective, problem.meta_data.n_variables)
        self.meta_data, self.best_value = _Facts(problem.meta_data, names), problem.optimum.y
        if {"optimum", "x"} <= names:
            self.best_bits[:] = problem.optimum.x
        ours, theirs = self.state, problem.state
        for name in ("evaluations", "has_improved", "optimum_found", "final_target_found"):
            setattr(ours, name, getattr(theirs, name))
        if theirs.evaluations:
            ours.last_bits[:], ours.last_value = theirs.current.x, theirs.current.y
            ours.best_bits[:], ours.best_value = theirs.current_best.x, theirs.current_best.y

    def __call__(self, x: Any) -> Any:
        values = evaluate(self, x)
        state = self.state
        if self._objective.has_ended:
            raise Ended
        state.optimum_found = state.best_value >= self.best_value
        gap = abs(state.best_value - self.best_value)
        state.final_target_found = gap < self.meta_data.final_target
        return values

    def end_run(self) -> None:
        self._objective.restart()
        state = own_state(self)
        state.evaluations, state.best_value = 0, -np.inf
        forget_best(state)
        state.has_improved = state.optimum_found = state.final_target_found = False


def run_compiled(problem: Any, marked: Any, given: tuple[Any, ...], options: dict[str, Any]) -> Any:
    function, evaluator = marked.compiled_as, problem._evaluator
    names = {name for each in users_functions(function) for name in names_used(each)}
    if lacking := sorted(names & _ONLY_IN_PYTHON):
        say_once(f"{function.__name__} runs as Python, as it uses the problem's {lacking[0]}")
    if lacking or jit_is_disabled():
        return function(problem, *given, **options)
    problem._catch_up()
    search = CompiledSearch(
        function, evaluator, {EMPTY_LOG: problem._catch_up, RESET: problem.reset}
    )
    box = _OpenBox(search.objective, problem, names)
    caller = search.compile(box, None, options, given, returns=True)
    named = dict(
        list(inspect.signature(function).bind(None, *given, **options).arguments.items())[1:]
    )
    with_facts = WithProblem(marked, lambda objective, _: _OpenBox(objective, problem, names))
    agent = Search(with_facts, function.__name__, named)
    check_both_ways(agent, caller, evaluator.task.problem, play_trial)
    try:
        return search.play()
    finally:
        problem._catch_up()

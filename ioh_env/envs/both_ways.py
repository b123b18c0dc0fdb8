"""When a user's agent is first compiled, plays a short run both ways and compares them.

No list of the ways in which Numba differs from Python is ever whole. This finds the others.
"""

import io
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from copy import deepcopy
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from agents.core.global_rng import globals_restored, seed_globals
from agents.core.notices import say_once, warn
from agents.jit import CompileError, Mirror, cache
from agents.jit.tracing import first_difference
from ioh_env._usercode.tracebacks import one_line
from ioh_env.envs.evaluator import Evaluator
from ioh_env.envs.log import as_frame
from ioh_env.envs.task import Task
from ioh_env.envs.watch import aside
from ioh_env.problems.definition import FIRST_USER_ID
from ioh_env.problems.problem import Problem, get_problem

Play = Callable[[Any, Evaluator, bool], None]  # an agent, with a seed of its own; compiled or not
_FEWEST, _MOST, _SECONDS = 100, 3000, 1.0  # evaluations, and the time for which Python plays
_MOST_BITS = 2**22
_HANG_SECONDS = 6.0  # where runs have limits
_checked: set[str] = set()


class _Trial(NamedTuple):
    points: list[str]
    parameters: dict[str, np.ndarray]
    error: Exception | None


def check_both_ways(agent: Any, mirror: Mirror, problem: Problem, play: Play) -> None:
    """Warn if the runs differ. The outcome is cached with the code that `mirror` stands for."""
    key = mirror.layout.type.name
    if key in _checked or not mirror.layout.users_functions:
        return
    if (outcome := cache.read("both ways", key)) is None:
        name = getattr(agent, "__name__", type(agent).__name__)
        try:
            with globals_restored(), redirect_stdout(io.StringIO()):
                compare = partial(_compare, deepcopy(agent), name, mirror, problem, play)
                outcome = aside(compare, _HANG_SECONDS).encode()
        except Exception as error:
            say_once(f"compiled {name} was not compared with its Python: {one_line(error)}")
            outcome = b""
        else:
            cache.write(outcome, "both ways", key)
    if outcome:
        warn(outcome.decode(), RuntimeWarning)
    _checked.add(key)


def _compare(agent: Any, name: str, mirror: Mirror, problem: Problem, play: Play) -> str:
    if problem.id >= FIRST_USER_ID:  # a user's function may be costly, or count its calls
        problem = get_problem("OneMax", problem.dimension, 2)

    def trial(budget: int, compiled: bool) -> _Trial:
        evaluator = Evaluator(
            Task(problem), budget, stop_at_optimum=False, log="all", log_points=True
        )
        seed_globals(0)
        error = None
        try:
            play(deepcopy(agent), evaluator, compiled)
        except CompileError:
            raise
        except Exception as raised:
            error = raised
        trace = as_frame(evaluator.log.rows())
        tracked = trace.columns.difference(["evaluations", "value", "best", "x"])
        return _Trial(trace["x"].tolist(), {n: trace[n].to_numpy() for n in tracked}, error)

    budget = max(2, min(_FEWEST, _MOST_BITS // problem.dimension))
    trial(2, False)  # the first call may compile the environment
    start = time.process_time()
    trial(budget, False)
    affordable = int(budget * _SECONDS / max(time.process_time() - start, 1e-6))
    budget = max(budget, min(affordable, _MOST, _MOST_BITS // problem.dimension))
    if (found := _difference(trial(budget, False), trial(budget, True))) is None:
        return ""
    evaluation, what = found
    functions = mirror.layout.users_functions
    cause = first_difference(functions, lambda compiled: trial(evaluation, compiled))
    return (
        f"compiled {name} does not do what its Python does. In a trial on {problem.name} at "
        f"dimension {problem.dimension}, {what} at evaluation {evaluation}. {cause} Rewrite that, "
        "or run the agent as plain Python."
    )


def _difference(python: _Trial, compiled: _Trial) -> tuple[int, str] | None:
    """The first evaluation at which two trials differ, and how."""
    common = min(len(python.points), len(compiled.points))
    found = [
        (i + 1, "the points first differ")
        for i in range(common)
        if python.points[i] != compiled.points[i]
    ][:1]
    for name in sorted(python.parameters.keys() & compiled.parameters.keys()):
        pair = (each.parameters[name][:common] for each in (python, compiled))
        apart = np.flatnonzero(~np.isclose(*pair, rtol=1e-6, atol=1e-12, equal_nan=True))  # type: ignore[call-overload]
        found += [(int(i) + 1, f"the parameter {name} first differs") for i in apart[:1]]
    if python.error is not None and (compiled.error is None or len(compiled.points) > common):
        found.append((common + 1, f"only Python raises {one_line(python.error)}"))
    elif compiled.error is None and len(python.points) != len(compiled.points):
        found.append((common + 1, "only one of them goes on"))
    return min(found, default=None)  # an error that compiled code raises speaks for itself

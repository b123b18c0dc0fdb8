"""Finds the best fixed options of an agent."""

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np
import pandas as pd

from agents.core.notices import say
from agents.core.rates import kinds_of, parameters_of
from agents.core.registry import BUILT_IN, source_of
from agents.grammar.formulas import is_formula, value_of
from ioh_env.control import Range
from ioh_env.control.actions import read_values
from ioh_env.learning._arena import Arena
from ioh_env.learning._constants import ConstantSearch, least_passes
from ioh_env.learning._player import Candidate, SearchSetup
from ioh_env.learning._results import Tuned
from ioh_env.learning._spaces import Space, choices_of
from ioh_env.learning._study import SEARCH_SHARE, Arguments, Study, one_agent


def tune(
    agent: Any,
    options: Mapping[str, Any],
    *,
    problems: Any,
    dimensions: Any = None,
    instances: Any = None,
    budget: Any = None,
    aim: str | None = None,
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
) -> Tuned:
    """The best fixed values for some of an agent's options.

    Ctrl-C keeps the best so far, and scores it on fewer runs. A second Ctrl-C skips the scores.

    Args:
        agent: A name, a class or a function. A name may carry options, as "ea(offspring_count=5)".
        options: For each option, a list of values or a `control.Range`, or either as text, such
            as "1,2,4" or "0.1..0.9". Both may hold formulas such as "2/n", which stay formulas in
            the result. A range holds only whole numbers if the option is annotated `int`, or if
            its ends are whole and the default is no float.
        problems: Where to train, as for an `Experiment`.
        dimensions: The dimensions to train at.
        instances: The instances to train on. None means instance 1.
        budget: The evaluations of each run. None means the paper's, which is large: if runs spend
            all of it, a smaller one buys many more runs.
        aim: "time", "value" or "area". None means "time" if the default agent solves at least half
            its runs on each problem, and else "area".
        test_problems: What to score on besides, and never to train on. None means as in training.
        test_dimensions: Dimensions to score at besides.
        test_instances: Instances to score on besides.
        evaluations: About how many to spend in all. The default takes a few minutes, if one costs
            0.1 µs in compiled code and 10 µs in Python. Lower it if your code is much slower.
            Where runs are too long for that effort, it says beforehand what it will spend.
        seed: The same seed gives the same result, on any number of workers.
        workers: Processes. None means one for each core, and 1 means this process.
        executor: As for `Experiment.run`.
        scheduler: The address of a Dask scheduler.
        progress: Whether to show it. None means in a terminal or a notebook.
        time_limit: For each run, as for an `Experiment`. A run that it ends counts as it stands,
            so the result then depends on the machine. A candidate that hangs is dropped.
        memory_limit: For each run, as for an `Experiment`.
        mute: Whether to discard what the agent prints.
    """
    study = Study(Arguments.among(locals()))
    if not isinstance(options, Mapping) or not options:
        raise TypeError(f"options must be a dict such as {{'flips': [1, 2, 4]}}, not {options!r}")
    options = {n: read_values(n, v) if isinstance(v, str) else v for n, v in options.items()}
    with study.here():
        source, fixed = (agent, {}) if callable(agent) else one_agent(agent)
    known = {
        p.name: p for p in parameters_of(source_of(source) if isinstance(source, str) else source)
    }
    space = {
        name: choices_of(name, given, _is_whole(name, given, known.get(name)), study.dimensions)
        for name, given in options.items()
    }
    middle = {name: choices.value(choices.middle) for name, choices in space.items()}  # type: ignore[arg-type]
    for name in space:
        if name in known and known[name].default is known[name].empty and name not in fixed:
            say(f"{name} has no default, so the default agent gets {middle[name]!r}")
            fixed = fixed | {name: middle[name]}
    setup = SearchSetup(source, fixed, study.training, study.held_out)
    # Under limits, a user's code may hang, so only workers run it.
    if not study.limits or (isinstance(source, str) and source_of(source) in BUILT_IN.values()):
        with study.here():
            _check_ends(setup, space, study.dimensions)
    findings = study.run(setup, tuning := _Tuning(space))
    best = tuning.found()["result"]
    with study.here():
        tuned = setup.build(best)
    return Tuned(tuned, findings, best.options, _tried(tuning.constants, findings.arena))


class _Tuning:
    scored = 2

    def __init__(self, space: Space) -> None:
        self._space = space
        self.constants: Any = None

    def least_passes(self, arena: Arena) -> int:
        return least_passes(self._space)

    def run(self, arena: Arena) -> None:
        say(f"tuning {', '.join(self._space)} with Optuna, on the same seeds for every candidate")
        self.constants = ConstantSearch(arena, self._space, Candidate)
        self.constants.run(SEARCH_SHARE)

    def found(self) -> dict[str, Candidate]:
        if self.constants is None or (best := self.constants.best) is None:
            return {}
        return dict.fromkeys(["best constant", "result"], self.constants.candidate(best))


def _is_whole(name: str, given: Any, parameter: Any) -> bool:
    """Whether a range holds only whole numbers."""
    if not isinstance(given, Range):
        return False
    kinds, default = kinds_of(parameter) & {"int", "float"}, getattr(parameter, "default", None)
    if kinds:
        return kinds == {"int"}
    ends = [end for end in (given.low, given.high) if not isinstance(end, str)]
    if isinstance(default, float) or not ends or not all(isinstance(end, int) for end in ends):
        return False
    if ends == [0, 1]:
        say(f"{name} is taken to be real; for just 0 and 1, give the list [0, 1]")
        return False
    say(f"{name} is taken to be whole, as its range is; for real values, write an end as a float")
    return True


def _check_ends(setup: SearchSetup, space: Space, dimensions: list[int]) -> None:
    """An agent that refuses an end of a range says so now, and not minutes into the search."""
    for name, choices in space.items():
        for end in choices.ends:
            agent = setup.build(Candidate({name: choices.value(end)}))  # type: ignore[arg-type]
            for n in (dimensions[0], dimensions[-1]):
                agent.reset(n, np.random.default_rng(0))


def _tried(search: ConstantSearch, arena: Arena) -> pd.DataFrame:
    n, best, rows = arena.tasks.dimensions[len(arena.tasks.dimensions) // 2], search.best, []
    for point, loss in search.losses.items():
        for name, value in (
            search.values(point).items() if not search.candidate(point).errors else ()
        ):
            number = value_of(value, n, name) if is_formula(value) else value
            is_number = isinstance(number, int | float) and not isinstance(number, bool)
            text = str(getattr(value, "__name__", value))
            score, chosen = arena.aim.score(loss), point == best
            rows.append(
                (name, text, number if is_number else np.nan, score, chosen, is_formula(value))
            )
    table = pd.DataFrame(rows, columns=["option", "text", "number", "score", "chosen", "varies"])
    varies = table.groupby("option")["varies"].transform("any")
    return table.assign(option=table["option"].mask(varies, table["option"] + f" at n = {n}"))

"""Which transforms of a problem leave an agent's behaviour as it is (section 3.2)."""

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from agents.core.global_rng import globals_restored
from agents.core.validation import as_seed, positive, unknown, whole
from agents.grammar.lists import entries
from ioh_env.testing import _fitness_maps
from ioh_env.testing._check import Check
from ioh_env.testing._plan import Plan, places_of
from ioh_env.testing._symmetry import RUNS_PER_ROUND, Symmetries
from ioh_env.testing._verdict import Verdicts
from ioh_env.testing._watch import OutOfTime, Stalled, Watch, seconds
from ioh_env.testing.playing import factory_of

_SYMMETRIES = ("xor", "permutation")
_ALL = (*_SYMMETRIES, *_fitness_maps.NAMES)
_RUNS, _TIME_LIMIT = 400, 40.0


def invariance(
    agent: Any,
    *,
    checks: str | Iterable[str] = ("xor", "permutation", "affine", "monotone"),
    problems: Any = None,
    dimensions: Any = None,
    dimension: int | None = None,
    budget: int | None = None,
    runs: int | None = None,
    time_limit: float | None = None,
    false_alarm_rate: float = 0.001,
    seed: int = 0,
) -> Verdicts:
    """Find out which transforms of a problem an agent is invariant to.

    | Check | The agent behaves alike on f(x) and on | Judged |
    |---|---|---|
    | `xor` | f(x ⊕ z), for any mask z | statistically |
    | `permutation` | f(σ(x)), for any order σ of the bits | statistically |
    | `affine` | a·f(x) + b, for any a > 0 and b | exactly |
    | `monotone` | g(f(x)), for any strictly increasing g | exactly |
    | `bijection` | g(f(x)), for any g that keeps different values apart | exactly |

    A verdict is skipped, and false, if a run fails or too little was covered.

    Args:
        agent: A function that returns one, or anything else that `agents.as_agent` takes.
        checks: The verdicts to give.
        problems: Built-in or your own, as an `Experiment` takes them. None means eight of the suite
            and a flat function.
        dimensions: None means 13, 32, 33, 70 and 301, each moved to the nearest that a problem has.
        dimension: The same, for a single one.
        budget: The evaluations of the longest runs. None means 20,000, or 20 generations if that
            is more.
        runs: About how many runs the statistical checks make. None means 400.
        time_limit: In seconds, compiling aside. None means 40, or no limit if `budget` or `runs`
            is given.
        false_alarm_rate: The most probability with which a statistical check accuses an invariant
            agent.
        seed: The same seed gives the same verdicts, unless the time limit ends the check.
    """
    names = _names(checks)
    false_alarm_rate = positive("false_alarm_rate", false_alarm_rate, high=0.5)
    unset = _TIME_LIMIT if budget is None and runs is None else math.inf
    time_limit = seconds(unset if time_limit is None else time_limit)
    budget = None if budget is None else whole("budget", budget, 2, 10**7)
    runs = whole("runs", _RUNS if runs is None else runs, _fewest_runs(false_alarm_rate))
    if dimension is not None:
        if dimensions is not None:
            raise ValueError("give dimension or dimensions, not both")
        dimensions = [whole("dimension", dimension, 4)]
    streams = np.random.default_rng(as_seed(seed)).spawn(2)
    places, rounds = places_of(problems, dimensions), math.ceil(runs / RUNS_PER_ROUND)
    with globals_restored(), Watch(time_limit) as watch:
        chosen = problems is not None, dimensions is not None
        plan = Plan(factory_of(agent), places, budget, watch, *chosen)
        statistical = [name for name in names if name in _SYMMETRIES]
        checkers = [
            Symmetries(plan, streams[0], statistical, false_alarm_rate),
            _fitness_maps.FitnessMaps(plan, streams[1], [n for n in names if n not in statistical]),
        ]
        _play(checkers, rounds, watch)
        advice = f"raise time_limit, which is {time_limit:g} s, or set a budget such as 1000"
        verdicts = {
            name: each.verdict(name, rounds, advice) for each in checkers for name in each.names
        }
    return Verdicts({name: verdicts[name] for name in names})


def _names(checks: str | Iterable[str]) -> list[str]:
    names = [str(name).strip().lower() for name in entries(checks, "checks")]
    for name in names:
        if name not in _ALL:
            raise unknown("invariance", name, _ALL)
    return [name for name in _ALL if name in names]


def _play(checks: list[Check], rounds: int, watch: Watch) -> None:
    """In turns, so that each check has its share of the time."""
    with suppress(OutOfTime):
        for finished in range(rounds):
            watch.done = finished / rounds
            for check in checks:
                if check.wants_more:
                    with suppress(Stalled):
                        check.play_round()
                        check.rounds += 1


def _fewest_runs(false_alarm_rate: float) -> int:
    """With fewer, even a plain bias in one position could pass."""
    return int(4 * np.log(250 / false_alarm_rate)) + 1

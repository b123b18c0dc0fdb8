"""Which transforms of a problem leave an agent's behaviour as it is (section 3.2)."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from agents.core.validation import as_seed, positive, whole
from ioh_env.budgets import Budget, budget_at
from ioh_env.envs.limits import seconds_of
from ioh_env.problems.specs import problems_of
from ioh_env.testing._check import Check
from ioh_env.testing._fitness_maps import FitnessMaps
from ioh_env.testing._plan import Plan, settings_of
from ioh_env.testing._session import Session, session_for
from ioh_env.testing._subject import Subject
from ioh_env.testing._symmetry import RUNS_PER_ROUND, Symmetries
from ioh_env.testing._verdict import Verdicts
from ioh_env.testing.names import SYMMETRIES, USUAL, invariance_names
from ioh_env.testing.playing import factory_of

_RUNS, _TIME_LIMIT = 800, 80.0
_MOST_ROUNDS_AT_ONCE = 16


def invariance(
    agent: Any,
    *,
    checks: str | Iterable[str] = USUAL,
    problems: Any = None,
    dimensions: Any = None,
    dimension: int | None = None,
    budget: Budget = None,
    runs: int | None = None,
    time_limit: float | None = None,
    false_alarm_rate: float = 0.001,
    seed: int = 0,
    workers: int | None = None,
    mute: bool = False,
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
        budget: The evaluations of the longest runs: a number, a formula in n, or a function of n.
            None means 20,000, or 20 generations if that is more.
        runs: About how many runs the statistical checks make. None means 800.
        time_limit: In seconds of all workers together, without compiling and waiting for a core.
            None means 80, or no limit if `budget` or `runs` is given.
        false_alarm_rate: The most probability with which a statistical check accuses an invariant
            agent.
        seed: The same seed gives the same verdicts, unless the time limit ends the check.
        workers: How many processes. None means up to one for each core. 1 means this process,
            which suits a debugger and starts at once, but stops no hang in compiled code.
        mute: Discard what the agent prints.
    """
    names = invariance_names(checks)
    false_alarm_rate = positive("false_alarm_rate", false_alarm_rate, high=0.5)
    unset = _TIME_LIMIT if budget is None and runs is None else math.inf
    time_limit = seconds_of(unset if time_limit is None else time_limit)
    runs = whole("runs", _RUNS if runs is None else runs, _fewest_runs(false_alarm_rate))
    if dimension is not None and dimensions is not None:
        raise ValueError("give dimension or dimensions, not both")
    dimensions = dimensions if dimension is None else dimension
    streams = np.random.default_rng(as_seed(seed)).spawn(2)
    chosen = {} if problems is None else {p.name: p for p in problems_of(problems).values()}
    settings, rounds = settings_of(chosen, dimensions), math.ceil(runs / RUNS_PER_ROUND)
    sizes = set() if budget is None else {setting.dimension for setting in settings}
    budgets = {n: whole("budget", budget_at(budget, n), 2, 10**7) for n in sizes}
    subject = Subject(factory_of(agent, mute=mute), chosen, time_limit)
    with session_for(subject, workers, mute, most=rounds) as session:
        plan = Plan(session, settings, budgets, chosen, dimensions is not None)
        plan.measure_generations()
        statistical = [name for name in names if name in SYMMETRIES]
        checkers = [
            Symmetries(plan, streams[0], statistical, false_alarm_rate),
            FitnessMaps(plan, streams[1], [n for n in names if n not in statistical]),
        ]
        _play(checkers, rounds, session)
    advice = f"raise time_limit, which is {time_limit:g} s, or set a budget such as 1000"
    verdicts = {name: c.verdict(name, rounds, advice) for c in checkers for name in c.names}
    return Verdicts({name: verdicts[name] for name in names})


def _play(checks: list[Check], rounds: int, session: Session) -> None:
    """The checks take turns, so that each has its share of the time.

    Rounds are planned several at once to keep the workers busy, but few at first, as early
    evidence can spare work. Their number never depends on the workers.
    """
    first = 0
    while first < rounds and not session.has_ended and any(c.wants_more() for c in checks):
        last = min(first + min(first or 1, _MOST_ROUNDS_AT_ONCE), rounds)
        for number in range(first, last):
            for check in checks:
                if check.wants_more():
                    check.submit_round(number)
                    session.submit(None, check.end_round, check.wants_more)
            session.reach((number + 1) / rounds)
        session.wait()
        first = last


def _fewest_runs(false_alarm_rate: float) -> int:
    """With fewer, even a plain bias in one position could pass."""
    return int(4 * np.log(250 / false_alarm_rate)) + 1

"""What `run`, experiments and replay rely on in an agent."""

import math
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

import agents
from agents.core.global_rng import comparable_states, seed_globals
from agents.core.validation import as_seed, whole
from agents.grammar.lists import whole_numbers
from ioh_env.budgets import Budget, budget_at
from ioh_env.envs.limits import seconds_of
from ioh_env.execution.batch import Failed
from ioh_env.problems.problem import MAX_DIMENSION, get_problem
from ioh_env.testing._session import Session, session_for
from ioh_env.testing._subject import RunFailed, Subject
from ioh_env.testing._verdict import Skipped, Verdict, Verdicts
from ioh_env.testing.playing import Recording, difference, factory_of

# Plain values; negative ones with many ties; and fractions, under a permutation.
_INSTANCES = (("OneMax", 1), ("LeadingOnes", 2), ("LABS", 51))


class _Case(NamedTuple):
    problem: str
    dimension: int
    instance: int
    budget: int
    seed: int

    def begin(self, subject: Subject, agent: Any) -> Recording:
        run = Recording(get_problem(self.problem, self.dimension, self.instance), self.budget)
        subject.run = run
        return run.begin(agent, self.seed)

    def by_hand(self, subject: Subject, agent: Any) -> np.ndarray:
        (run := self.begin(subject, agent)).advance(until=self.budget)
        return run.path().points

    def __str__(self) -> str:
        where = f"{self.problem} at dimension {self.dimension}"
        return f"{where}, instance {self.instance}, with seed {self.seed}"


# A clause gets a case and its run by a new agent. It returns what is wrong, if anything.
_Clause = Callable[[Subject, _Case, np.ndarray], str | None]


def contract(
    agent: Any,
    *,
    seed: int = 0,
    dimensions: Any = (5, 16, 100),
    budget: Budget = 500,
    time_limit: float | None = math.inf,
    workers: int | None = None,
    mute: bool = False,
) -> Verdicts:
    """Check that an agent keeps the rules that experiments rely on.

    | Verdict | Holds if |
    |---|---|
    | `candidates` | The environment accepts every candidate and parameter, and nothing raises. |
    | `seed` | Two new agents with the same seed ask for the same points. |
    | `global_randomness` | Only an `algorithm(problem)` uses `random` or `np.random`. |
    | `reset` | An earlier run changes nothing, even if it was dropped or had another dimension. |
    | `pickle` | A copy made by cloudpickle, before a run or during it, goes on alike. |
    | `run` | `ioh_env.run` gives the same run as a loop in Python. A `Compiled` agent compiles. |

    Args:
        agent: A function that returns one, or anything else that `agents.as_agent` takes. An error
            that it raises in a run, or a hang, becomes a verdict's evidence.
        seed: The runs' seeds come from this one.
        dimensions: Three problems are played at each.
        budget: The evaluations of each run: a number, a formula in n, or a function of n.
        time_limit: In seconds, counted as for `invariance`. What is not judged by then is skipped.
            The command allows 24.
        workers: As for `invariance`.
        mute: Discard what the agent prints.
    """
    given = whole_numbers(dimensions, "dimensions")
    sizes = [whole("a dimension", size, 2, MAX_DIMENSION) for size in given]
    budgets = {n: whole("budget", budget_at(budget, n), 2) for n in sizes}
    grid = [(problem, n, instance, budgets[n]) for n in sizes for problem, instance in _INSTANCES]
    cases = [_Case(*where, as_seed(seed) + i) for i, where in enumerate(grid)]
    subject = Subject(factory_of(agent, mute=mute), {}, seconds := seconds_of(time_limit))
    with session_for(subject, workers, mute, most=len(cases)) as session:
        (judge := _Judge(session)).judge(cases)
    late = Skipped(False, f"not reached in {seconds:g} s; raise time_limit, or lower budget")
    rest = _unjudged("a run fails") if judge.has_failed else late
    return Verdicts({name: judge.verdicts.get(name, rest) for name in ("candidates", *_CLAUSES)})


class _Judge:
    """A job is one clause on one case. The first fault in their order is the clause's verdict."""

    def __init__(self, session: Session) -> None:
        self._session, self.has_failed = session, False
        self.verdicts: dict[str, Verdict] = {}
        self._lengths: dict[_Case, int] = {}  # of the runs that do not fail

    def judge(self, cases: list[_Case]) -> None:
        for case in cases:
            self._session.submit(partial(_length, case), partial(self._keep, "candidates", case))
        self._session.wait()
        if not self._session.has_ended:
            total = f"{sum(self._lengths.values()):,} valid candidates in {len(cases)} runs"
            self.verdicts.setdefault("candidates", Verdict(True, total))
        for number, name in enumerate(_CLAUSES if self._lengths else (), start=2):
            self._submit(name)
            self._session.reach(number / (len(_CLAUSES) + 1))
        self._session.wait()

    def _submit(self, name: str) -> None:
        def is_open() -> bool:
            return name not in self.verdicts

        def uphold(_: None) -> None:
            scope = (
                f", in the {len(self._lengths)} runs that do not fail" if self.has_failed else ""
            )
            self.verdicts[name] = Verdict(True, _CLAUSES[name][1] + scope)

        for case in self._lengths:
            work, keep = partial(_fault, name, case), partial(self._keep, name, case)
            self._session.submit(work, keep, is_open)
        self._session.submit(None, uphold, is_open)

    def _keep(self, name: str, case: _Case, result: int | Verdict | Failed | None) -> None:
        if isinstance(result, int):
            self._lengths[case] = result
        elif result is not None:
            # This clause alone plays at further dimensions, where the same error may come back.
            if name == "reset" and self.has_failed:
                result = _unjudged("a run fails")
            self.has_failed |= name == "candidates" or isinstance(result, Failed)
            verdict = _broken(case, result.error) if isinstance(result, Failed) else result
            self.verdicts.setdefault(name, verdict)


def _length(case: _Case, subject: Subject) -> int | Verdict:
    try:
        points = subject.watched(lambda: _play(subject, case))
    except RunFailed as error:
        return _broken(case, str(error))
    return len(points) or _broken(case, "the agent finished without evaluating a point")


def _fault(name: str, case: _Case, subject: Subject) -> Verdict | None:
    """All runs that it compares are made in one process."""

    def fault_by(clause: _Clause) -> str | None:
        try:
            return subject.watched(lambda: clause(subject, case, _play(subject, case)))
        except RunFailed as error:
            return str(error)

    fault = fault_by(clause := _CLAUSES[name][0])
    if fault and clause not in (_same_for_seed, _spares_globals) and fault_by(_repeats):
        return _unjudged("runs with the same seed differ")
    return _broken(case, fault) if fault else None


def _broken(case: _Case, fault: str) -> Verdict:
    return Verdict(False, f"on {case}: {fault}", counterexample=case._asdict())


def _unjudged(reason: str) -> Verdict:
    return Skipped(False, f"cannot be judged while {reason}")


def _play(subject: Subject, case: _Case, global_seed: int = 0) -> np.ndarray:
    return case.by_hand(subject, _new(subject, global_seed))


def _new(subject: Subject, global_seed: int = 0) -> Any:
    seed_globals(global_seed)
    return subject.factory()


def _differs(expected: np.ndarray, points: np.ndarray, what: str) -> str | None:
    evaluation = difference(expected, points)
    return None if evaluation is None else f"{what} differs from evaluation {evaluation} on"


def _repeats(subject: Subject, case: _Case, expected: np.ndarray) -> str | None:
    return _differs(expected, _play(subject, case), "a second run")


def _same_for_seed(subject: Subject, case: _Case, expected: np.ndarray) -> str | None:
    fault = _differs(expected, _play(subject, case, global_seed=1), "a second agent's run")
    return fault and (
        f"{fault}; draw only from the generator that the agent is given, or in an "
        "algorithm(problem) from np.random and random"
    )


def _spares_globals(subject: Subject, case: _Case, _: np.ndarray) -> str | None:
    seed_globals(0x5EED_5EED)  # no state that an agent which seeds them itself would leave
    before = comparable_states()
    case.by_hand(subject, subject.factory())
    used = [name for name, state in comparable_states().items() if state != before[name]]
    return f"the agent uses the global generator of {' and '.join(used)}" if used else None


def _forgets(subject: Subject, case: _Case, expected: np.ndarray) -> str | None:
    """Earlier runs of another size and of the same, finished or dropped after an `ask`."""
    other = case._replace(dimension=2 * case.dimension, seed=case.seed + 1)
    if other.dimension > 256:
        other = other._replace(dimension=case.dimension // 2)
    alike = case._replace(problem="Linear", instance=1, seed=case.seed + 1)
    for earlier, dropped in ((alike, False), (alike, True), (other, False)):
        run = earlier.begin(subject, agent := _new(subject))
        run.advance(until=case.budget // 2 if dropped else case.budget)
        if dropped and not run.evaluator.state.done:
            with suppress(agents.Finished):
                agent.ask()
        _new(subject)  # leaves the global generators as they were for the expected run
        what = f"after {'half a' if dropped else 'a'} run at dimension {earlier.dimension}, the run"
        if fault := _differs(expected, case.by_hand(subject, agent), what):
            return fault
    return None


def _survives_pickling(subject: Subject, case: _Case, expected: np.ndarray) -> str | None:
    """By cloudpickle, as for workers."""
    run = case.begin(subject, pickle.loads(cloudpickle.dumps(_new(subject))))
    for pause in (0, 1, len(expected) // 2):
        run.advance(until=pause)
        run.agent = pickle.loads(cloudpickle.dumps(run.agent))
    run.advance(until=case.budget)
    return _differs(expected, run.path().points, "the run of a pickled copy")


def _same_in_runner(subject: Subject, case: _Case, expected: np.ndarray) -> str | None:
    (run := case.begin(subject, _new(subject))).advance()
    points = run.path().points
    return _differs(expected, points, "against a loop in Python, the run by `ioh_env.run`")


_CLAUSES: dict[str, tuple[_Clause, str]] = {
    "seed": (_same_for_seed, "the same seed gives the same run"),
    "global_randomness": (_spares_globals, "a run leaves random and numpy.random as they were"),
    "reset": (_forgets, "an earlier run, finished or not, changes nothing"),
    "pickle": (_survives_pickling, "a copy pickled before or during a run goes on alike"),
    "run": (_same_in_runner, "ioh_env.run gives the same run as a loop in Python"),
}

"""What `run`, experiments and replay rely on in an agent."""

import math
import pickle
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

import agents
from agents.core.global_rng import comparable_states, globals_restored, seed_globals
from agents.core.validation import as_seed, whole
from ioh_env._usercode.tracebacks import one_line
from ioh_env.problems.problem import MAX_DIMENSION, get_problem
from ioh_env.testing._verdict import Skipped, Verdict, Verdicts
from ioh_env.testing._watch import OutOfTime, Watch, seconds
from ioh_env.testing.playing import Factory, Recording, difference, factory_of

# Plain values; negative ones with many ties; and fractions, under a permutation.
_INSTANCES = (("OneMax", 1), ("LeadingOnes", 2), ("LABS", 51))


class _Case(NamedTuple):
    problem: str
    dimension: int
    instance: int
    budget: int
    seed: int
    watch: Watch

    def begin(self, agent: Any) -> Recording:
        run = Recording(get_problem(self.problem, self.dimension, self.instance), self.budget)
        self.watch.follow(run)
        return run.begin(agent, self.seed)

    def by_hand(self, agent: Any) -> np.ndarray:
        (run := self.begin(agent)).advance(until=self.budget)
        return run.path().points

    def __str__(self) -> str:
        where = f"{self.problem} at dimension {self.dimension}"
        return f"{where}, instance {self.instance}, with seed {self.seed}"


# A clause gets a case and its run by a new agent. It returns what is wrong, if anything.
_Clause = Callable[[Factory, _Case, np.ndarray], str | None]


def contract(
    agent: Any,
    *,
    seed: int = 0,
    dimensions: Iterable[int] = (5, 16, 100),
    budget: int = 500,
    time_limit: float = math.inf,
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
            that it raises in a run becomes a verdict's evidence.
        seed: The runs' seeds come from this one.
        dimensions: Three problems are played at each.
        budget: The evaluations of each run.
        time_limit: In seconds. What is not judged by then is skipped. The command allows 12.
    """
    seed, budget = as_seed(seed), whole("budget", budget, 2)
    given = dimensions if isinstance(dimensions, Iterable) else [dimensions]
    sizes = [whole("a dimension", dimension, 2, MAX_DIMENSION) for dimension in given]
    if not sizes:
        raise ValueError("dimensions is empty; give at least one, such as [16]")
    grid = [(problem, size, instance) for size in sizes for problem, instance in _INSTANCES]
    with globals_restored(), Watch(seconds(time_limit), patience=math.inf) as watch:
        cases = [_Case(*where, budget, seed + i, watch) for i, where in enumerate(grid)]
        verdicts: dict[str, Verdict] = {}
        with suppress(OutOfTime):
            for name, verdict in _judged(factory_of(agent), cases):
                verdicts[name] = verdict
                watch.done = len(verdicts) / (len(_CLAUSES) + 1)
    late = Skipped(False, f"not reached in {time_limit:g} s; raise time_limit, or lower budget")
    return Verdicts({name: verdicts.get(name, late) for name in ("candidates", *_CLAUSES)})


def _judged(factory: Factory, cases: list[_Case]) -> Iterator[tuple[str, Verdict]]:
    """The other clauses are judged on the runs that do not fail."""
    runs: dict[_Case, np.ndarray] = {}
    broken = []
    for case in cases:
        try:
            with case.watch.over():
                points = _play(factory, case)
            if not len(points):
                raise RuntimeError("the agent finished without evaluating a point")
            runs[case] = points
        except Exception as error:
            broken.append(_broken(case, one_line(error)))
    total = f"{sum(map(len, runs.values())):,} valid candidates in {len(runs)} runs"
    yield "candidates", broken[0] if broken else Verdict(True, total)
    scope = f", in the {len(runs)} runs that do not fail" * bool(broken)
    repeatable = _check(_repeats, "", factory, runs)
    for name, (clause, promise) in _CLAUSES.items():
        if not runs:
            yield name, _unjudged("a run fails")
        elif repeatable or clause in (_same_for_seed, _spares_globals):
            verdict = _check(clause, promise + scope, factory, runs)
            # This clause alone plays at further dimensions, where the same error may come back.
            unsure = broken and clause is _forgets and not verdict
            yield name, _unjudged("a run fails") if unsure else verdict
        else:
            yield name, _unjudged("runs with the same seed differ")


def _check(
    clause: _Clause, promise: str, factory: Factory, runs: dict[_Case, np.ndarray]
) -> Verdict:
    for case, expected in runs.items():
        try:
            with case.watch.over():
                fault = clause(factory, case, expected)
        except Exception as error:
            fault = one_line(error)
        if fault:
            return _broken(case, fault)
    return Verdict(True, promise)


def _broken(case: _Case, fault: str) -> Verdict:
    example = {name: value for name, value in case._asdict().items() if name != "watch"}
    return Verdict(False, f"on {case}: {fault}", counterexample=example)


def _unjudged(reason: str) -> Verdict:
    return Skipped(False, f"cannot be judged while {reason}")


def _play(factory: Factory, case: _Case, global_seed: int = 0) -> np.ndarray:
    return case.by_hand(_new(factory, global_seed))


def _new(factory: Factory, global_seed: int = 0) -> Any:
    seed_globals(global_seed)
    return factory()


def _differs(expected: np.ndarray, points: np.ndarray, what: str) -> str | None:
    evaluation = difference(expected, points)
    return None if evaluation is None else f"{what} differs from evaluation {evaluation} on"


def _repeats(factory: Factory, case: _Case, expected: np.ndarray) -> str | None:
    return _differs(expected, _play(factory, case), "a second run")


def _same_for_seed(factory: Factory, case: _Case, expected: np.ndarray) -> str | None:
    fault = _differs(expected, _play(factory, case, global_seed=1), "a second agent's run")
    return fault and (
        f"{fault}; draw only from the generator that the agent is given, or in an "
        "algorithm(problem) from np.random and random"
    )


def _spares_globals(factory: Factory, case: _Case, _: np.ndarray) -> str | None:
    seed_globals(0x5EED_5EED)  # no state that an agent which seeds them itself would leave
    before = comparable_states()
    case.by_hand(factory())
    used = [name for name, state in comparable_states().items() if state != before[name]]
    return f"the agent uses the global generator of {' and '.join(used)}" if used else None


def _forgets(factory: Factory, case: _Case, expected: np.ndarray) -> str | None:
    """Earlier runs of another size and of the same, finished or dropped after an `ask`."""
    other = case._replace(dimension=2 * case.dimension, seed=case.seed + 1)
    if other.dimension > 256:
        other = other._replace(dimension=case.dimension // 2)
    alike = case._replace(problem="Linear", instance=1, seed=case.seed + 1)
    for earlier, dropped in ((alike, False), (alike, True), (other, False)):
        run = earlier.begin(agent := _new(factory))
        run.advance(until=case.budget // (1 + dropped))
        if dropped and not run.evaluator.state.done:
            with suppress(agents.Finished):
                agent.ask()
        _new(factory)  # leaves the global generators as they were for the expected run
        what = f"after {'half a' if dropped else 'a'} run at dimension {earlier.dimension}, the run"
        if fault := _differs(expected, case.by_hand(agent), what):
            return fault
    return None


def _survives_pickling(factory: Factory, case: _Case, expected: np.ndarray) -> str | None:
    """By cloudpickle, as for workers."""
    run = case.begin(pickle.loads(cloudpickle.dumps(_new(factory))))
    for pause in (0, 1, len(expected) // 2):
        run.advance(until=pause)
        run.agent = pickle.loads(cloudpickle.dumps(run.agent))
    run.advance(until=case.budget)
    return _differs(expected, run.path().points, "the run of a pickled copy")


def _same_in_runner(factory: Factory, case: _Case, expected: np.ndarray) -> str | None:
    (run := case.begin(_new(factory))).advance()
    points = run.path().points
    return _differs(expected, points, "against a loop in Python, the run by `ioh_env.run`")


_CLAUSES: dict[str, tuple[_Clause, str]] = {
    "seed": (_same_for_seed, "the same seed gives the same run"),
    "global_randomness": (_spares_globals, "a run leaves random and numpy.random as they were"),
    "reset": (_forgets, "an earlier run, finished or not, changes nothing"),
    "pickle": (_survives_pickling, "a copy pickled before or during a run goes on alike"),
    "run": (_same_in_runner, "ioh_env.run gives the same run as a loop in Python"),
}

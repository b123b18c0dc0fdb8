"""The exact test of affine and monotone invariance: equal seeds must give equal runs."""

from random import Random
from typing import NamedTuple

import numpy as np
from hypothesis import HealthCheck, Phase, Verbosity, find, settings
from hypothesis import strategies as st
from hypothesis.errors import NoSuchExample

from agents.global_rng import seed_globals
from ioh_env._usercode.tracebacks import one_line
from ioh_env.problems.problem import get_problem
from ioh_env.testing._strategies import IncreasingMap, affine_maps, increasing_maps
from ioh_env.testing._verdict import Skipped, Verdict
from ioh_env.testing.playing import Factory, by_hand, difference, recording_env

# Only whole values, which the maps leave unrounded: rounding can then accuse no agent.
_PROBLEMS = ("OneMax", "LeadingOnes", "Linear", "OneMaxRuggedness3", "IsingRing", "MIS")
_SMALLEST_DIMENSION = 4
_SHRINKS_PER_EXAMPLE = 2  # bounds the work: shrinking may try so many cases for each example


class _Case(NamedTuple):
    problem: str
    dimension: int
    seed: int
    map: IncreasingMap


class _Trials:
    """Plays each case with and without its map, once."""

    def __init__(self, factory: Factory, budget: int, limit: int) -> None:
        self.factory, self.budget, self.limit = factory, budget, limit
        self.outcomes: dict[_Case, Verdict | None] = {}
        self.compared = 0
        self.error = ""

    def refutes(self, case: _Case) -> bool:
        if case not in self.outcomes:
            self.outcomes[case] = self.compare(case) if len(self.outcomes) < self.limit else None
        return self.outcomes[case] is not None

    def play(self, case: _Case, feedback: IncreasingMap | None = None) -> np.ndarray:
        env = recording_env(get_problem(case.problem, case.dimension), self.budget)
        seed_globals(case.seed)
        return by_hand(self.factory(), env, case.seed, feedback)

    def compare(self, case: _Case) -> Verdict | None:
        where = f"{case.problem} at dimension {case.dimension} with seed {case.seed}"
        try:
            plain = self.play(case)
        except Exception as error:  # not the map's doing; the contract check reports it
            self.error = f"the agent fails on {where}: {one_line(error)}"
            return None
        self.compared += 1
        try:
            evaluation = difference(plain, self.play(case, case.map))
            if evaluation is None:
                return None
            effect = f"changes evaluation {evaluation}"
        except Exception as error:
            evaluation, effect = None, f"raises {one_line(error)}"
        if difference(plain, self.play(case)) is not None:
            return Skipped(False, f"cannot be judged: two runs on {where} differ without any map")
        evidence = f"on {where}, feedback of {case.map}{',' * (len(case.map.slopes) > 1)} {effect}"
        return Verdict(False, evidence, counterexample=case._asdict() | {"evaluation": evaluation})


def judge_fitness_maps(
    factory: Factory, rng: np.random.Generator, *, dimension: int, budget: int, examples: int
) -> dict[str, Verdict]:
    verdicts = {}
    for name, maps in (("affine", affine_maps()), ("monotone", increasing_maps())):
        cases = st.builds(
            _Case,
            st.sampled_from(_PROBLEMS),
            st.integers(_SMALLEST_DIMENSION, dimension),
            st.integers(0, 2**16),
            maps,
        )
        trials = _Trials(factory, budget, examples * (1 + _SHRINKS_PER_EXAMPLE))
        verdicts[name] = _search(cases, trials, examples, Random(int(rng.integers(2**63))))
    if verdicts["monotone"] and not verdicts["affine"]:  # an affine map is a monotone one
        verdicts["monotone"] = verdicts["affine"]
    return verdicts


def _search(
    cases: st.SearchStrategy[_Case], trials: _Trials, examples: int, random: Random
) -> Verdict:
    # Every setting is given, so that the user's own Hypothesis profile changes no verdict.
    chosen = settings(
        max_examples=examples,
        database=None,
        deadline=None,
        derandomize=False,
        phases=(Phase.generate, Phase.shrink),
        suppress_health_check=list(HealthCheck),
        verbosity=Verbosity.quiet,
        backend="hypothesis",
    )
    try:
        refutation = trials.outcomes[find(cases, trials.refutes, settings=chosen, random=random)]
    except NoSuchExample:
        refutation = None
    if refutation is not None:
        return refutation
    if not trials.compared:
        raise RuntimeError(trials.error)
    return Verdict(True, f"the same run with and without the map in {trials.compared} cases")

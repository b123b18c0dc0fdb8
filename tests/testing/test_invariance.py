import itertools
import math
import random
import runpy
import sys

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import agents
import ioh_env
from ioh_env import testing
from ioh_env.testing._statistics import parents_of
from ioh_env.testing._symmetry import _strongest

QUICK = {"runs": 100, "budget": 150}
SMALLEST = {"runs": 50, "budget": 40, "dimension": 8}
FAILURES = {"ghc": {"permutation"}, "vga": {"permutation", "affine", "monotone"}}
# Many verdicts, each on a stream that may change: keep a chance accusation out of the suite.
STRICT = {"false_alarm_rate": 1e-5}


@pytest.mark.parametrize("name", [*agents.PAPER, "random", "p3"])
def test_the_table(name):
    size = {"runs": 200, "budget": 300} if name == "vga" else QUICK
    verdicts = testing.invariance(lambda: agents.make(name), **size, **STRICT)
    assert list(verdicts) == ["xor", "permutation", "affine", "monotone"]
    assert verdicts.failed == FAILURES.get(name, set()), verdicts
    assert bool(verdicts) == (name not in FAILURES)


@pytest.mark.parametrize(("name", "failed"), [("ghc", set()), ("vga", {"affine", "monotone"})])
def test_the_wrapper_removes_the_bias(name, failed):
    assert testing.invariance(agents.Unbiased(name), **QUICK, **STRICT).failed == failed


@pytest.mark.parametrize(
    ("name", "failed", "evidence"),
    [
        ("LocalSearch", set(), "no bias"),
        ("LikesOnes", {"xor"}, "share of ones in the first point"),
        ("LikesLowPositions", {"permutation"}, "mean position of the flips"),
        ("Annealing", {"affine", "monotone"}, "changes evaluation"),
    ],
)
def test_planted_flaws_fail_just_what_they_should(flawed, name, failed, evidence):
    verdicts = testing.invariance(getattr(flawed, name), runs=200, budget=200, **STRICT)
    assert verdicts.failed == failed, verdicts
    assert evidence in str(verdicts)


def never_flips_the_last_bit(self):
    return self.rng.integers(self.dimension - 1)


def goes_round_from_anywhere(self):
    self.last = getattr(self, "last", None) or self.rng.integers(1, self.dimension + 1)
    self.last += 1
    return self.last % self.dimension


def starts_at_either_corner(self):
    return np.full(self.dimension, self.rng.integers(2), np.uint8)


def prefers_to_set_bits(self):
    first, second = self.rng.integers(self.dimension, size=2)
    return second if self.parent[first] and self.rng.random() < 0.3 else first


def compares_with_zero(self, fitness):
    return fitness >= self.parent_fitness or fitness < 0


@pytest.mark.parametrize(
    ("method", "flaw", "failed"),
    [
        ("position", never_flips_the_last_bit, {"permutation"}),
        ("position", goes_round_from_anywhere, {"permutation"}),
        ("first_point", starts_at_either_corner, {"xor"}),
        ("position", prefers_to_set_bits, {"xor"}),
        ("accepts", compares_with_zero, {"affine", "monotone"}),
    ],
)
def test_other_kinds_of_flaw(flawed, method, flaw, failed):
    agent = type("Flawed", (flawed.LocalSearch,), {method: flaw})
    assert testing.invariance(agent, runs=160, budget=150, **STRICT).failed == failed


def test_normalised_values_hold_affine_but_not_monotone():
    def search(objective, dimension, rng):
        while True:
            points = rng.integers(2, size=(6, dimension))
            fitness = objective(points)
            objective(points[fitness >= fitness.mean()])

    assert testing.invariance(search, **SMALLEST).failed == {"monotone"}


def test_a_counterexample_is_small_and_can_be_replayed():
    verdict = testing.invariance("vga", **QUICK)["affine"]
    case = verdict.counterexample
    assert (case["problem"], len(case["map"].slopes)) == ("OneMax", 1)
    assert case["dimension"] <= 8
    runs = []
    for change in (np.asarray, case["map"]):
        env = ioh_env.make("OneMax", case["dimension"], budget=150, log="all", log_points=True)
        agent = agents.make("vga")
        agent.reset(env.dimension, np.random.default_rng(case["seed"]))
        while not env.done:
            agent.tell(change(env.ask(agent.ask())))
        runs.append(env.trace["x"].tolist())
    at = case["evaluation"] - 1
    assert runs[0][:at] == runs[1][:at]
    assert runs[0][at] != runs[1][at]


def test_an_error_under_a_map_is_a_counterexample(flawed):
    class NeedsPositiveValues(flawed.LocalSearch):
        def accepts(self, fitness):
            return math.sqrt(fitness) >= math.sqrt(max(self.parent_fitness, 0))

    verdicts = testing.invariance(NeedsPositiveValues, **SMALLEST)
    assert "raises ValueError" in verdicts["affine"].evidence
    assert "test_invariance.py, line" in verdicts["affine"].evidence


def test_a_fair_agent_is_seldom_accused():
    """At a rate of a half, so that a dozen seeds can tell; benchmarks/invariance.py does 100."""
    checks = [
        testing.invariance("ea", seed=seed, runs=30, budget=40, false_alarm_rate=0.5)
        for seed in range(12)
    ]
    p_values = [each[name].p_value for each in checks for name in ("xor", "permutation")]
    assert sum(p <= 0.5 for p in p_values) <= 12
    assert min(p_values) > 1e-4
    assert all(each["affine"] and each["monotone"] for each in checks)


@pytest.mark.parametrize("sizes", [np.ones(12), 1.5 ** np.arange(12), np.arange(12.0)])
def test_the_bound_is_never_below_the_exact_p_value(sizes):
    differences = np.array(list(itertools.product((-1, 1), repeat=len(sizes)))) * sizes
    totals = abs(differences.sum(axis=1))
    for row in np.argsort(totals)[::-37]:
        log_bound, _ = _strongest("", np.stack([differences[row], 0 * sizes], axis=1))
        assert math.exp(log_bound) >= np.mean(totals >= totals[row])


@pytest.mark.parametrize("dimension", [5, 64, 130])
def test_parents_are_the_nearest_other_points(dimension):
    points = np.random.default_rng(0).integers(2, size=(100, dimension), dtype=np.uint8)
    for child, parent in enumerate(parents_of(points), start=1):
        distances = (points[:child] != points[child]).sum(axis=1)
        assert distances[parent] == min(distances[distances > 0], default=0)


def test_is_seeded_and_leaves_the_global_generators_alone(flawed):
    class Global(flawed.LocalSearch):
        def position(self):
            return (np.random.randint(self.dimension) + random.randrange(9)) % self.dimension

    before = random.getstate(), np.random.get_state()[1].tolist()
    first = testing.invariance(Global, **SMALLEST)
    assert first
    assert first == testing.invariance(Global, **SMALLEST)
    assert first != testing.invariance(Global, seed=1, **SMALLEST)
    assert (random.getstate(), np.random.get_state()[1].tolist()) == before


def test_an_unseeded_agent_is_not_blamed_on_the_map(flawed):
    class Unseeded(flawed.LocalSearch):
        seeds = itertools.count()

        def reset(self, dimension, rng):
            super().reset(dimension, np.random.default_rng(next(self.seeds)))

    assert "cannot be judged" in testing.invariance(Unseeded, **SMALLEST)["affine"].evidence


def test_a_run_of_one_point_is_judged():
    def search(objective, dimension, rng):
        objective(np.zeros(dimension))

    assert testing.invariance(search, **SMALLEST).failed == {"xor"}


@settings(max_examples=2, suppress_health_check=[HealthCheck.nested_given])
@given(st.integers(1, 2))
def test_works_inside_a_hypothesis_test(flips):
    assert testing.invariance(agents.make("rls", flips=flips), **SMALLEST)


def test_a_crash_is_raised_with_its_line(flawed):
    class Broken(flawed.LocalSearch):
        def position(self):
            return self.dimension

    with pytest.raises(RuntimeError, match=r"OneMax.*IndexError.*flawed_agents.py, line"):
        testing.invariance(Broken)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"runs": 10}, "runs must be at least 50"),
        ({"dimension": 1}, "dimension must be at least 4"),
        ({"false_alarm_rate": 0}, "false_alarm_rate must be above 0"),
        ({"seed": -1}, "seed must be at least 0"),
    ],
)
def test_bad_settings(options, message):
    with pytest.raises(ValueError, match=message):
        testing.invariance("rls", **options)


def test_the_benchmark_runs(root, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["invariance.py", "--quick", "--only", "flaws,alarms"])
    runpy.run_path(str(root / "benchmarks" / "invariance.py"), run_name="__main__")
    assert "| `LikesOnes(share=0.7)` | 1 | 0 | 0 | 0 |" in capsys.readouterr().out

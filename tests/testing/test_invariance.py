import copy
import functools
import itertools
import math
import random
import re
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agents
import ioh_env
from ioh_env import testing
from ioh_env.testing import _betting, _statistics, _symmetry
from ioh_env.testing._steps import Steps, parents_of
from ioh_env.testing.playing import Path

# Workers are tested in test_workers.py. Here they would only cost their start.
invariance = functools.partial(testing.invariance, workers=1)
QUICK = {"runs": 100, "budget": 150}
SMALLEST = {"runs": 50, "budget": 40, "dimension": 8}
FAILURES = {"ghc": {"permutation"}, "vga": {"permutation", "affine", "monotone"}}
# Many verdicts, each on a stream that may change: keep a chance accusation out of the suite.
STRICT = {"false_alarm_rate": 1e-5}


@pytest.mark.parametrize("name", [*agents.PAPER, "random", "p3"])
@pytest.mark.slow_but("ghc", "ea", "vga")
def test_the_table(name):
    verdicts = invariance(lambda: agents.make(name), **QUICK, **STRICT)
    assert list(verdicts) == ["xor", "permutation", "affine", "monotone"]
    assert verdicts.failed == FAILURES.get(name, set()), verdicts
    assert bool(verdicts) == (name not in FAILURES)


@pytest.mark.parametrize(("name", "failed"), [("ghc", set()), ("vga", {"affine", "monotone"})])
@pytest.mark.slow
def test_the_wrapper_removes_the_bias(name, failed):
    assert invariance(agents.Unbiased(name), **QUICK, **STRICT).failed == failed


@pytest.mark.parametrize(
    ("name", "failed", "evidence"),
    [
        ("LocalSearch", set(), "no bias"),
        ("LikesOnes", {"xor"}, "share of ones in the first point"),
        ("LikesLowPositions", {"permutation"}, "mean position of"),
        ("Annealing", {"affine", "monotone"}, "changes evaluation"),
    ],
)
def test_planted_flaws_fail_just_what_they_should(flawed, name, failed, evidence):
    verdicts = invariance(getattr(flawed, name), runs=200, budget=200, **STRICT)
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
@pytest.mark.slow
def test_other_kinds_of_flaw(flawed, method, flaw, failed):
    agent = type("Flawed", (flawed.LocalSearch,), {method: flaw})
    assert invariance(agent, runs=160, budget=150, **STRICT).failed == failed


def test_normalised_values_hold_affine_but_not_monotone():
    def search(objective, dimension, rng):
        while True:
            points = rng.integers(2, size=(6, dimension))
            fitness = objective(points)
            objective(points[fitness >= fitness.mean()])

    assert invariance(search, **SMALLEST).failed == {"monotone"}


def test_a_counterexample_is_small_and_can_be_replayed():
    verdict = invariance("vga", checks="affine", **QUICK)["affine"]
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

    verdicts = invariance(NeedsPositiveValues, checks="affine", **SMALLEST)
    assert "raises ValueError" in verdicts["affine"].evidence
    assert "test_invariance.py, line" in verdicts["affine"].evidence


@pytest.mark.slow
def test_a_fair_agent_is_seldom_accused():
    """At a rate of a half, so that a dozen seeds can tell; benchmarks/invariance.py does 200."""
    checks = [
        invariance("ea", seed=seed, runs=30, budget=40, false_alarm_rate=0.5) for seed in range(12)
    ]
    p_values = [each[name].p_value for each in checks for name in ("xor", "permutation")]
    assert sum(p <= 0.5 for p in p_values) <= 12
    assert min(p_values) > 1e-4
    assert all(each["affine"] and each["monotone"] for each in checks)


def test_every_bet_is_fair_over_all_outcomes():
    """By listing the masks and the orders that an invariant agent is as likely to have."""
    values = np.array([0.0, 0.1, 0.1, 3.0, -7.0])
    signs = np.array(list(itertools.product((-1, 1), repeat=5)))
    orders = [values[list(order)] for order in itertools.permutations(range(5))]
    points = np.array([[1, 1, 1, 1, 1], [1, 1, 1, 1, 1], [0, 1, 1, 0, 1]])
    groups = np.array([[1, 1, 1, 1, 1], [0, 1, 0, 1, 0], [0, 0, 0, 0, 0.0]])
    for outcomes in (
        [_betting.on_signs(values * sign) for sign in signs],
        [_betting.together(_betting.on_signs(values * sign), groups) for sign in signs],
        [_betting.on_positions(order) for order in orders],
        [_betting.on_twins(order[:, None]) for order in orders],
        [_betting.on_any((points ^ (sign > 0)).sum(axis=1), 5) for sign in signs],
    ):
        accounts = [_betting.Account() for _ in outcomes]
        for account, bet in zip(accounts, outcomes, strict=True):
            account.add(bet, "")
        assert np.allclose(np.mean([np.exp(each.wealth) for each in accounts], axis=0), 1)


@pytest.mark.parametrize("measures", [_statistics.of_bit_values, _statistics.of_positions])
def test_the_stake_covers_every_statistic(measures):
    rng = np.random.default_rng(0)
    flips = rng.random((400, 64)) < rng.choice([0.02, 0.1, 0.5], (400, 1))
    path = Path(np.bitwise_xor.accumulate(flips).astype(np.uint8), np.zeros(400))
    assert 20 <= len(list(measures(Steps(path, 1), rng))) <= _statistics.MOST_STATISTICS


def test_the_bet_on_linked_flips_is_fair_over_all_orders():
    flips = np.random.default_rng(0).random((70, 4)) < 0.4
    flips[:, 3] = flips[:, 1]
    orders = np.array(list(itertools.permutations(range(4))))
    bets = [_statistics._linkage(flips[:, order], orders).summary for order in orders]
    assert np.allclose(np.mean([np.exp(bet.gain) for bet in bets], axis=0), 1)
    assert bets[0].seen[1] == pytest.approx(1, abs=0.01)  # of the positions 1 and 3


def test_budgets_and_lists_are_read_as_in_an_experiment():
    given = {"checks": "XOR, affine", "dimensions": "8-9", "budget": "5*n", "runs": 50}
    verdicts = invariance("random", **given)
    assert list(verdicts) == ["xor", "affine"]
    coverage = verdicts["xor"].coverage
    assert (coverage["dimensions"], coverage["longest_run"]) == ([8, 9], 45)
    assert 40 * coverage["runs"] < coverage["evaluations"] < 45 * coverage["runs"]


@pytest.mark.parametrize("dimension", [5, 64, 130])
def test_parents_are_the_nearest_other_points(dimension):
    points = np.random.default_rng(0).integers(2, size=(100, dimension), dtype=np.uint8)
    for child, parent in enumerate(
        parents_of(Path(points, np.zeros(100)), np.arange(1, 100), 128), start=1
    ):
        distances = (points[:child] != points[child]).sum(axis=1)
        assert distances[parent] == min(distances[distances > 0], default=0)


def test_is_seeded_and_leaves_the_global_generators_alone(flawed):
    class Global(flawed.LocalSearch):
        def position(self):
            return (np.random.randint(self.dimension) + random.randrange(9)) % self.dimension

    before = random.getstate(), np.random.get_state()[1].tolist()
    first = invariance(Global, **SMALLEST)
    assert first
    assert first == invariance(Global, **SMALLEST)
    assert first != invariance(Global, seed=1, **SMALLEST)
    assert (random.getstate(), np.random.get_state()[1].tolist()) == before


def test_an_unseeded_agent_is_not_blamed_on_the_map(flawed):
    class Unseeded(flawed.LocalSearch):
        seeds = itertools.count()

        def reset(self, dimension, rng):
            super().reset(dimension, np.random.default_rng(next(self.seeds)))

    assert "cannot be judged" in str(invariance(Unseeded, checks="affine", **SMALLEST))


def test_a_run_of_one_point_is_judged():
    def search(objective, dimension, rng):
        objective(np.zeros(dimension))

    assert invariance(search, **SMALLEST).failed == {"xor"}


@settings(max_examples=2, deadline=None)
@given(st.integers(1, 2))
def test_works_inside_a_hypothesis_test(flips):
    assert invariance(agents.make("rls", flips=flips), **SMALLEST)


def test_a_crash_has_its_line_and_a_run_that_repeats_it(flawed):
    class Broken(flawed.LocalSearch):
        def position(self):
            return self.dimension if self.rng.random() < 0.01 else super().position()

    for verdict in invariance(Broken, **SMALLEST).values():
        assert re.match(r"skipped: .*IndexError.*flawed_agents.py, line", repr(verdict))
        case = verdict.counterexample
        problem = ioh_env.get_problem(case["problem"], case["dimension"], **case["transform"])
        env = ioh_env.make(problem, budget=case["budget"], stop_at_optimum=False)
        with pytest.raises(IndexError):
            ioh_env.run(Broken, env, seed=case["seed"])


def test_an_error_in_some_runs_hides_no_failure(flawed):
    class Fragile(flawed.LikesOnes):
        def position(self):
            assert self.dimension % 2 == 0
            return super().position()

    verdicts = invariance(Fragile, runs=100, budget=50, dimensions=[15, 16])
    assert repr(verdicts) == "<FAILS: xor; skipped: permutation, affine, monotone>"
    assert verdicts.skipped == verdicts.failed - {"xor"} == {"permutation", "affine", "monotone"}


@pytest.mark.slow
def test_a_hang_is_found_with_its_line():
    def no_repeats(objective, dimension, rng):
        seen = set()
        while True:
            if (point := tuple(rng.integers(2, size=dimension))) not in seen:
                seen.add(point)
                objective(point)

    verdict = invariance(no_repeats, checks="xor", dimension=4, time_limit=18)["xor"]
    assert re.search(r"no point in 5 s, after 16 evaluation\S* \(test_invariance.py", repr(verdict))


def test_a_slow_agent_is_stopped_and_not_passed(flawed):
    class Slow(flawed.LocalSearch):
        def position(self):
            time.sleep(0.01)
            return super().position()

    for verdicts in (
        invariance(Slow, time_limit=0.3),
        testing.contract(Slow, time_limit=0.3, workers=1),
    ):
        assert all(re.match("skipped: .*raise time_limit", repr(v)) for v in verdicts.values())


def test_a_budget_within_the_first_generations_is_not_passed():
    def one_at_a_time(objective, dimension, rng):
        points = rng.integers(2, size=(90, dimension))
        while True:
            best = points[np.argmax([objective(point) for point in points])]
            points = best ^ (rng.random(points.shape) < 0.1)

    for verdict in invariance(one_at_a_time, **SMALLEST).values():
        assert re.match("skipped: the agent makes 90 eval.*raise budget to 1,800", repr(verdict))


def test_a_verdict_says_what_it_covered_and_draws_it(tmp_path):
    mine = ioh_env.define_problem(lambda x: float(x[:3].sum()), name="Mine", maximize=False)
    verdicts = invariance("ghc", problems=["LABS", mine], dimensions=[9, 20], **QUICK)
    assert verdicts.failed == {"permutation"}
    assert verdicts["xor"].coverage["problems"] == ["LABS", "Mine"]
    assert "on 2 problems at n = 9, 20; up to 150 evaluations" in verdicts["affine"].evidence
    for verdict in verdicts.values():
        verdict.plot().save(tmp_path / "plot.svg")
        assert "role-mark" in (tmp_path / "plot.svg").read_text("utf-8")


@pytest.mark.parametrize(("name", "holds"), [("fea", True), ("ea", False)])
def test_any_bijection(name, holds):
    verdicts = invariance(name, checks=["monotone", "bijection"], **QUICK)
    assert [bool(verdict) for verdict in verdicts.values()] == [True, holds]


def test_progress_alone_shows_a_bias(flawed, monkeypatch):
    monkeypatch.setitem(_symmetry._STATISTICS, "xor", lambda *_: [])
    verdict = invariance(flawed.LikesOnes, checks="xor", budget=30)["xor"]
    assert "is ahead of that on its complemented twin" in verdict.evidence
    assert not verdict


def test_rounding_accuses_only_an_agent_that_need_not_round():
    def averages_ten_copies(objective, dimension, rng):
        x = rng.integers(2, size=dimension)
        best = objective(x)
        while True:
            y = x ^ (np.arange(dimension) == rng.integers(dimension))
            if np.full(10, value := objective(y)).cumsum()[-1] / 10 >= best:
                x, best = y, value

    verdicts = invariance(averages_ten_copies, checks="affine", runs=200, budget=200)
    assert not verdicts


@pytest.mark.parametrize("name", ["sa", "vga"])
def test_fractional_values_excuse_no_real_dependence(name):
    verdicts = invariance(name, checks="affine", problems="LABS", runs=60, budget=200)
    assert repr(verdicts["affine"]).startswith("FAILS")


@pytest.mark.parametrize("problems", [None, "LABS"])
def test_standardised_values_hold_affine(problems):
    def strategy(objective, dimension, rng):
        logits = np.zeros(dimension)
        while True:
            shares = 1 / (1 + np.exp(-logits))
            points = rng.random((20, dimension)) < shares
            if np.ptp(values := objective(points)):
                step = (values - values.mean()) / values.std() @ (points - shares)
                logits = np.clip(logits + step / 2, -3, 3)

    assert invariance(strategy, checks="affine", problems=problems, seed=1, runs=200)


def test_what_never_acted_on_a_difference_is_not_passed():
    def crowd(objective, dimension, rng):
        while True:
            objective(rng.integers(2, size=(40_000, dimension)))

    level = ioh_env.define_problem(lambda x: 1.0, name="Level")
    assert "raise budget" in repr(invariance(crowd, checks="xor", **SMALLEST)["xor"])
    assert "had one value" in str(invariance("sa", checks="affine", problems=[level], **SMALLEST))


def test_an_error_in_a_problem_has_the_problems_line():
    def search(objective, dimension, rng):
        objective(np.zeros(dimension))

    def broken(x):
        return 1 // 0

    problem = ioh_env.define_problem(broken)
    verdict = invariance(search, checks="affine", problems=[problem], **SMALLEST)["affine"]
    assert f"line {broken.__code__.co_firstlineno + 1})" in verdict.evidence


@pytest.mark.slow
def test_the_tutorial_ga_of_deap_fails_permutation():
    tools = pytest.importorskip("deap.tools", reason="deap is not installed")

    class Individual(list):
        fitness = None

    def tutorial(objective, dimension, rng):
        people = [Individual(random.choices((0, 1), k=dimension)) for _ in range(300)]
        while True:
            for each in people:
                each.fitness = objective(each) if each.fitness is None else each.fitness
            people = list(map(copy.copy, tools.selTournament(people, 300, tournsize=3)))
            for pair in zip(people[::2], people[1::2], strict=True):
                for child in tools.cxTwoPoint(*pair) if random.random() < 0.5 else ():
                    child.fitness = None
            for each in people:
                if random.random() < 0.2:
                    tools.mutFlipBit(each, indpb=0.05)[0].fitness = None

    verdict = invariance(tutorial, checks="permutation", time_limit=math.inf)["permutation"]
    assert repr(verdict).startswith("FAILS")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"runs": 10}, "runs must be at least 50"),
        ({"dimension": 1}, "dimension must be at least 4"),
        ({"false_alarm_rate": 0}, "false_alarm_rate must be above 0"),
        ({"checks": "bijective"}, "did you mean 'bijection'"),
        ({"time_limit": 0}, "time_limit, in seconds, must be above 0"),
        ({"problems": "NQueens", "dimensions": 10}, "square"),
        ({"seed": -1}, "seed must be at least 0"),
    ],
)
def test_bad_settings(options, message):
    with pytest.raises(ValueError, match=message):
        invariance("rls", **options)

"""Crashes, optima, penalties and settings must reach the statistics."""

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import ioh_env
from ioh_env import Experiment, Results, analysis
from ioh_env.results.caveats import with_caveats
from ioh_env.results.tables import Failure

pytestmark = pytest.mark.filterwarnings("ignore:there are too few runs", "ignore:the optimum of")
STATISTICS = sorted(set(analysis.__all__) - {"ComparisonWarning", "select", "versus"})


def crashing(results, *crashes):
    failures = [Failure(agent, p, f"P{p}", 4, 1, "Bug", i) for i, (agent, p) in enumerate(crashes)]
    return with_caveats(Results(results.runs, results.trace), failures=failures)


@pytest.mark.parametrize("name", STATISTICS)
def test_every_statistic_speaks_of_crashes(build, random_runs, name):
    results = analysis.select(crashing(build(*random_runs), ("a", 1), ("z", 2)), agents=["a", "b"])
    with pytest.warns(analysis.ComparisonWarning, match="a failed in 1 of 21 runs"):
        assert getattr(analysis, name)(results) is not None


@pytest.mark.filterwarnings("ignore:.* failed in")
@pytest.mark.parametrize("name", ["ert", "ecdf", "ecdf_area", "ranking", "performance_profile"])
def test_a_crash_is_a_miss_and_its_problem_stays(timed, name):
    crashed = crashing(timed(a=[[5], []], b=[[3, 4], [2]]), ("a", 1), ("a", 2))
    missed = timed(a=[[5, 0], [0]], b=[[3, 4], [2]])
    assert_frame_equal(*(getattr(analysis, name)(each, 1) for each in (crashed, missed)))


@pytest.mark.filterwarnings("ignore:.* failed in")
def test_a_crash_is_worse_than_any_value(build):
    there = {"problem": "P1"}
    steady = [("steady", {1: 0, 2: value}, there) for value in (1, 9)]
    results = crashing(build(*steady, ("shy", {1: 0, 2: 9}, there)), ("shy", 1), ("dead", 1))
    places = analysis.hitting_numbers(results, 10).set_index("agent")["rank"]
    assert places.to_dict() == {"steady": 1, "shy": 2, "dead": 3}
    assert analysis.leaders(results)["agent"].tolist() == ["steady", "shy", "dead"] * 2


@pytest.mark.parametrize("compare", [analysis.leaders, lambda r: analysis.pairwise(r, budgets=20)])
def test_a_longer_budget_that_gave_a_better_value_is_stated(build, compare):
    with pytest.warns(analysis.ComparisonWarning, match="budgets differ"):
        compare(build(("a", {1: 0, 15: 2}), ("b", {1: 0, 3: 1}, {"budget": 10})))


def test_scaling_is_for_the_optimum_of_an_own_problem(tmp_path):
    def needle(x):
        return float(x.all())

    problem = ioh_env.define_problem(needle, name="Haystack", optimum=1)
    grid = {"dimensions": [2, 3, 40], "budget": 100, "repetitions": 3}
    Experiment(agents="random", problems=[problem], **grid).run(tmp_path / "runs", workers=1)
    stored = ioh_env.load(tmp_path / "runs")
    exports = [ioh_env.export(stored, tmp_path / kind, format=kind) for kind in ("ioh", "csv")]
    for results in (stored, *map(ioh_env.load, exports)):
        with pytest.warns(analysis.ComparisonWarning, match=r"no run reached.*\(n = 40\)"):
            table = analysis.scaling(results)
        assert table["target"].tolist() == [1, 1, 1]
        assert np.isinf(table["ert"]).tolist() == [False, False, True]


@pytest.mark.parametrize(
    ("number", "name", "optimum"), [(2, "LeadingOnes", 8), (None, "Jump(k=3)", 11)]
)
def test_scaling_looks_up_a_built_in_optimum(build, number, name, optimum):
    number = number or ioh_env.get_problem(name, 8).id
    name = ioh_env.get_problem(number, 8).name
    results = build(("a", {1: 5}, {"problem_id": number, "problem": name, "dimension": 8}))
    with pytest.warns(analysis.ComparisonWarning, match="no run reached the optimum"):
        assert analysis.scaling(results)["target"].item() == optimum


def test_scaling_says_where_it_has_no_optimum(timed):
    with pytest.warns(analysis.ComparisonWarning, match="is unknown, so ERT against dimension"):
        assert analysis.scaling(timed(a=[[5]]))["ert"].item() == 5


@pytest.mark.parametrize("problem", ["MIS", "NQueens"])
def test_default_targets_are_feasible(problem):
    results = Experiment(agents="ea", problems=problem, dimensions=64, budget=3000).run(workers=1)
    targets = analysis.spaced_targets(results)["target"]
    assert results.trace["best"].min() < -100
    assert (targets.min() >= 0, targets.max()) == (True, results.runs["best"].max())


@pytest.mark.parametrize("sign", [1, -1])
def test_penalties_of_another_problem_are_left_out_with_a_warning(build, sign):
    costs = [3090, 2070, 1080, 90, 80, 60, 30, 20, 9]
    run = {count: -sign * cost for count, cost in enumerate(costs, 1)}
    with pytest.warns(analysis.ComparisonWarning, match=f"penalties.*start at {-sign * 90}"):
        table = analysis.spaced_targets(build(("a", run, {"maximize": sign > 0})))
    assert (-sign * table["target"]).tolist() == list(range(90, 0, -9))


@pytest.mark.filterwarnings("ignore:.* failed in")
def test_crashes_follow_a_renamed_agent(timed):
    results = crashing(timed(a=[[5]], b=[[9]]), ("a", 1))
    results.runs["agent"] = results.runs["agent"].replace({"a": "mine"})
    assert analysis.ranking(results)[["agent", "runs"]].to_numpy().tolist() == [
        ["b", 1],
        ["mine", 2],
    ]


@pytest.mark.filterwarnings("ignore:.* failed in")
def test_a_problem_on_which_all_runs_crashed_is_named(timed):
    with pytest.warns(analysis.ComparisonWarning, match="every run crashed on F2 P2"):
        assert analysis.ranking(crashing(timed(a=[[5]]), ("a", 2)))["problems"].item() == 1


def test_a_smaller_budget_that_lowers_the_ert_is_stated(build):
    runs = [
        (name, values, {"budget": b})
        for name, b in [("a", 9), ("b", 99)]
        for values in ({1: 0}, {2: 1})
    ]
    with pytest.warns(analysis.ComparisonWarning, match="a smaller one gives a lower ERT"):
        analysis.ranking(build(*runs))

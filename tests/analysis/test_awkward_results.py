"""What must hold of every statistic: direction, shared ids, missing cells and bad input."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from ioh_env import Results, analysis

pytestmark = pytest.mark.filterwarnings("ignore:there are too few runs", "ignore:the optimum of")
STATISTICS = sorted(set(analysis.__all__) - {"ComparisonWarning", "select", "versus"})
AGGREGATES = [
    *("ecdf", "ecdf_area", "friedman", "group_agents", "group_problems"),
    *("performance_profile", "ranking", "win_probability", "leaders", "critical_difference"),
]
VALUE_COLUMNS = {
    "fixed_budget": ["mean", "q50"],
    "compare_instances": ["mean", "plain_mean"],
}


@pytest.mark.parametrize("name", STATISTICS)
def test_minimising_the_negative_changes_only_signs(build, random_runs, name):
    mirrored = [
        (agent, {count: -value for count, value in values.items()}, more | {"maximize": False})
        for agent, values, more in random_runs
    ]
    statistic = getattr(analysis, name)
    up, down = statistic(build(*random_runs)), statistic(build(*mirrored))
    if name == "fixed_budget":
        assert np.allclose(up["q10"], -down["q90"])
        up, down = (table.filter(regex=r"^(?!q)|q50") for table in (up, down))
    for column in {"target", "best", "mean_best", *VALUE_COLUMNS.get(name, [])} & set(down):
        down[column] = -down[column]
    assert_frame_equal(up, down)


@pytest.mark.parametrize("name", STATISTICS)
def test_two_problems_with_one_id_stay_apart(build, random_runs, name):
    clashing = [(agent, values, more | {"problem_id": 1}) for agent, values, more in random_runs]
    statistic = getattr(analysis, name)
    apart, clash = statistic(build(*random_runs)), statistic(build(*clashing))
    columns = apart.columns.drop("problem_id", errors="ignore")
    assert_frame_equal(apart[columns], clash[columns])


def test_one_id_in_both_directions(build):
    falling = {"problem": "Cost", "maximize": False}
    results = build(("a", {1: 3, 4: 5}), ("a", {1: 3, 7: 1}, falling))
    table = analysis.ert(results)[["problem", "target", "ert"]]
    assert table.to_numpy().tolist() == [["Cost", 1, 7], ["OneMax", 5, 4]]
    assert analysis.hitting_numbers(results, [2, 4])["target"].tolist() == [2, 4]
    assert analysis.select(results, problems="cost").runs["problem"].item() == "Cost"


@pytest.mark.parametrize("name", STATISTICS)
def test_the_order_and_ids_of_runs_do_not_matter(build, random_runs, name):
    results = build(*random_runs)
    runs = results.runs.sample(frac=1, random_state=0)
    renumbered = (
        table.assign(run_id=table["run_id"] * 10**15 - 7) for table in (runs, results.trace)
    )
    statistic = getattr(analysis, name)
    assert_frame_equal(statistic(results), statistic(Results(*renumbered)))


@pytest.mark.parametrize("name", AGGREGATES)
def test_an_aggregate_says_what_it_leaves_out(timed, name):
    statistic = getattr(analysis, name)
    with pytest.warns(
        analysis.ComparisonWarning, match=r"left out F2 P2 \(n = 4\).* of b"
    ) as caught:
        partial = statistic(timed(a=[[5], [2]], b=[[3], []]))
    assert caught[0].filename == __file__
    assert_frame_equal(partial, statistic(timed(a=[[5]], b=[[3]])))
    with pytest.raises(ValueError, match="no problem and dimension has runs of every agent"):
        statistic(timed(a=[[5], []], b=[[], [3]]))


def test_a_missing_cell_has_no_row(timed):
    results = timed(a=[[5], [2]], b=[[3], []])
    assert analysis.ert(results)["ert"].tolist() == [5, 3, 2]
    assert analysis.pairwise(results)["problem_id"].tolist() == [1]
    assert analysis.kruskal_wallis(results)["p"].isna().tolist() == [False, True]


@pytest.mark.parametrize(
    "name", ["ranking", "leaders", "pairwise", "performance_profile", "win_probability"]
)
def test_unequal_budgets_warn_where_they_matter(build, name):
    statistic = getattr(analysis, name)
    unfair = build(("a", {1: 0, 15: 1}), ("b", {1: 0}, {"budget": 10}))
    with pytest.warns(analysis.ComparisonWarning, match="budgets differ.*such as 10"):
        statistic(unfair)
    statistic(analysis.select(unfair, budget=10))
    statistic(build(("a", {1: 0, 10: 1}), ("b", {1: 0}, {"budget": 10})))


@pytest.mark.parametrize("name", sorted(set(STATISTICS) - {"compare_instances"}))
def test_a_single_run_that_never_improved(build, name):
    table = getattr(analysis, name)(build(("a", {1: 3}, {"problem": "Mine"})))
    assert table.empty == (name in ("pairwise", "parameters", "win_probability"))
    for column in {"ert", "fraction", "area", "hit_rate", "rank"} & set(table):
        assert (table[column] == 1).all()


def test_infinite_values(build):
    results = build(("a", {1: -np.inf, 2: 0, 4: 9}), ("a", {1: 0}), ("b", {1: -np.inf}))
    assert analysis.spaced_targets(results)["target"].tolist() == list(range(10))
    assert analysis.ranking(results)["agent"].tolist() == ["a", "b"]
    assert analysis.fixed_budget(results, 1)["mean"].tolist() == [-np.inf, -np.inf]


def test_select_cuts_runs_at_a_budget(build):
    results = build(("a", {1: 0, 3: 1, 9: 4}, {"solved": True}), ("b", {2: 4}, {"solved": True}))
    cut = analysis.select(results, budget=5)
    assert cut.runs[["budget", "evaluations", "best", "solved"]].to_numpy().tolist() == [
        [5, 5, 1, False],
        [5, 2, 4, True],
    ]
    assert len(results.trace) == len(cut.trace) + 1


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda r: analysis.ert("results"), TypeError, "ioh_env.load"),
        (lambda r: analysis.ert(r, "high"), TypeError, "must be numbers"),
        (lambda r: analysis.ert(r, []), ValueError, "one or more"),
        (lambda r: analysis.ert(r, np.nan), ValueError, "one or more numbers"),
        (lambda r: analysis.ert(r, {"OneMux": 1}), ValueError, "did you mean OneMax"),
        (lambda r: analysis.ert(r, {(1, 5): 1}), ValueError, "no dimension 5; they have 4"),
        (lambda r: analysis.ert(r, pd.DataFrame({"x": [1]})), ValueError, "column 'target'"),
        (lambda r: analysis.ert(Results(r.runs, r.trace[::-1])), ValueError, "sorted"),
        (lambda r: analysis.ert(Results(r.runs[:0], r.trace)), ValueError, "no runs"),
        (lambda r: analysis.ert(Results(r.runs, r.trace[:0])), ValueError, "no logged value"),
        (lambda r: analysis.fixed_budget(r, 0), ValueError, "at least 1"),
        (lambda r: analysis.ecdf(r, 1, [2.5]), ValueError, "whole number"),
        (lambda r: analysis.fixed_target(r, penalty=0), ValueError, "penalty"),
        (lambda r: analysis.pairwise(r, test="t"), ValueError, "'ks'"),
        (lambda r: analysis.pairwise(r, 1, budgets=1), ValueError, "not both"),
        (lambda r: analysis.parameters(r, against="time"), ValueError, "'best'"),
        (lambda r: analysis.select(r, agents="z"), ValueError, "no agent 'z'"),
        (lambda r: analysis.ert(r, confidence=95), ValueError, "such as 0.95"),
        (lambda r: analysis.versus(r, "z"), ValueError, "no agent 'z'"),
        (analysis.compare_instances, ValueError, "transformed instance"),
        (
            lambda r: analysis.ert(Results(r.runs.assign(maximize=[True, True, False]), r.trace)),
            ValueError,
            "maximised in some runs and minimised in others",
        ),
    ],
)
def test_bad_input(three, call, error, message):
    with pytest.raises(error, match=message):
        call(three)

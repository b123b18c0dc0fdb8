"""Each expected figure is worked out from the runs in the test or its fixture."""

from math import inf, log, nan, sqrt

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from ioh_env import Results, analysis


def test_ert_is_the_papers_formula(three):
    table = analysis.ert(three, targets=[2, 4, 5])
    assert list(table) == ["agent", "problem_id", "dimension", "target", "successes", "ert"]
    assert table["successes"].tolist() == [3, 1, 0]
    assert table["ert"].tolist() == [(3 + 5 + 10) / 3, (3 - 1) / 1 * 20 + 6, inf]


def test_a_failed_run_costs_its_own_budget(build):
    results = build(("a", {1: 0, 4: 1}), ("a", {1: 0}, {"budget": 7}), ("a", {1: 0}, {"budget": 9}))
    assert analysis.ert(results, 1)["ert"].item() == 4 + 7 + 9


def test_a_hit_counts_up_to_the_budget_and_not_past_it(build):
    results = build(("a", {1: 0, 20: 1}), ("a", {1: 0, 21: 2}))
    assert analysis.ert(results, [1, 2])["ert"].tolist() == [20 + 20, inf]
    assert analysis.best_values(results)["target"].item() == 1


def test_fixed_target_statistics(three):
    easy, hard, never = analysis.fixed_target(three, [2, 4, 5]).to_dict("records")
    assert (easy["mean"], easy["q50"], easy["par"]) == (6, 5, 6)
    assert easy["std"] == pytest.approx(sqrt((9 + 1 + 16) / 2))
    assert [easy["q2"], easy["q25"], easy["q98"]] == pytest.approx([3.08, 4, 9.8])
    assert (hard["success_rate"], hard["par"], hard["mean"]) == (1 / 3, (6 + 200 + 200) / 3, 6)
    assert np.isnan([hard["std"], never["mean"], never["q50"]]).all()
    assert never["par"] == 200
    assert analysis.fixed_target(three, 4, penalty=1)["par"].item() == 46 / 3


def test_fixed_budget_carries_the_last_value_forward(three):
    table = analysis.fixed_budget(three, [1, 5, 1000])
    assert_allclose(table["mean"], [2 / 3, 5 / 3, 3])
    assert table.iloc[2][["std", "q50", "q75", "runs"]].tolist() == [1, 3, 3.5, 3]
    assert analysis.fixed_budget(three)["evaluations"].item() == 20


def test_a_run_counts_for_a_budget_only_from_its_first_row(build):
    table = analysis.fixed_budget(build(("a", {16: 5}), ("a", {2: 1}), ("a", {})), [1, 2, 16])
    assert table["runs"].tolist() == [0, 1, 2]
    assert_allclose(table["mean"], [nan, 1, 3])


def test_statistics_match_brute_force(build, random_runs):
    results = build(*random_runs)

    def values_of(row):
        return np.array(
            [
                list(values.values())
                for agent, values, more in random_runs
                if (agent, more["problem_id"], more["dimension"])
                == (row.agent, row.problem_id, row.dimension)
            ]
        )

    for row in analysis.fixed_target(results, [10, 27, 29]).itertuples():
        times = [
            (run >= row.target).argmax() + 1 for run in values_of(row) if max(run) >= row.target
        ]
        assert row.ert == pytest.approx((5 - len(times)) / len(times) * 25 + np.mean(times))
        assert_allclose([row.q15, row.q90], np.percentile(times, [15, 90]))
    for row in analysis.fixed_budget(results, [1, 7]).itertuples():
        best = values_of(row)[:, : row.evaluations].max(axis=1)
        assert_allclose(
            [row.mean, row.std, row.q5], [best.mean(), best.std(ddof=1), np.percentile(best, 5)]
        )


def test_ert_matches_iohinspector(build, random_runs):
    metrics = pytest.importorskip("iohinspector.metrics", reason="iohinspector is not installed")
    import polars as pl

    results = analysis.select(build(*random_runs), problems=1, dimensions=4)
    rows = results.trace.drop_duplicates(["run_id", "best"]).merge(
        results.runs[["run_id", "agent"]]
    )
    names = {"run_id": "data_id", "agent": "algorithm_name", "best": "raw_y"}
    theirs = metrics.aggregate_running_time(
        pl.from_pandas(rows.drop(columns="value").rename(columns=names)),
        scale_f_log=False,
        eval_max=25,
        maximization=True,
    ).sort_values(["raw_y", "algorithm_name"])
    ours = analysis.fixed_target(results, theirs["raw_y"].unique())
    assert len(ours) == 150
    assert ours["successes"].nunique() > 3
    assert_allclose(ours["ert"], theirs["ERT"])
    assert_allclose(ours["par"], theirs["PAR-10"])


def test_default_targets(three, build):
    assert analysis.best_values(three).to_numpy().tolist() == [[1, "OneMax", 4, 4]]
    assert analysis.spaced_targets(three, count=5)["target"].tolist() == [0, 1, 2, 3, 4]
    # np.linspace gives 0.30000000000000004 here, which a run at 0.3 would miss.
    assert analysis.spaced_targets(build(("a", {1: 0, 2: 0.9})))["target"][3] == 0.3


def test_ecdf_counts_pairs_of_run_and_target(three):
    table = analysis.ecdf(three, targets=[2, 4], budgets=[6, 2, 5, 1000])
    assert list(table) == ["agent", "evaluations", "fraction"]
    assert_allclose(table["fraction"], [3 / 6, 0, 2 / 6, 4 / 6])


def test_ecdf_weighs_targets_and_not_repetitions(timed):
    results = timed(a=[[2], [0, 0, 0]])
    assert analysis.ecdf(results, 1, 5)["fraction"].item() == 1 / 2
    assert analysis.ecdf(results, {1: [0, 1], "P2": 1}, 5)["fraction"].item() == 2 / 3


def test_area_under_the_ecdf(three):
    assert analysis.ecdf_area(three, 2)["area"].item() == pytest.approx((18 + 16 + 11) / 60)
    assert analysis.ecdf_area(three, 2, budget=5)["area"].item() == pytest.approx((3 + 1) / 15)
    expected = log(21 / 6) / log(21) / 3
    assert analysis.ecdf_area(three, 4, log=True)["area"].item() == pytest.approx(expected)


def test_attainment(three):
    table = analysis.attainment(three, [2, 3], [5, 10])
    assert table[["target", "evaluations"]].to_numpy().tolist() == [
        [2, 5],
        [2, 10],
        [3, 5],
        [3, 10],
    ]
    assert_allclose(table["fraction"], [2 / 3, 1, 0, 2 / 3])


def test_scaling_finds_the_exponent(build):
    runs = [("a", {1: 0, 3 * n * n: n}, {"dimension": n, "budget": 999}) for n in (2, 4, 8)]
    runs += [("b", {1: 0, 5: 2}, {"dimension": n, "budget": 999}) for n in (2, 4)]
    table = analysis.scaling(build(*runs)).set_index("agent")
    assert_allclose(table.loc["a", "exponent"], 2)
    assert table.loc["b", "ert"].tolist() == [5, inf]
    assert table.loc["b", "exponent"].isna().all()


def test_parameters(build):
    plain = build(("a", {1: 0, 2: 0, 3: 1, 4: 2}), ("a", {1: 0, 2: 1}), ("b", {1: 0}))
    results = Results(plain.runs, plain.trace.assign(rate=[1, 2, 4, 8, 1, 5, nan], x="0101"))
    by_value = analysis.parameters(results, against="best")
    # From value 0, the first run used 2 and 4 and the second used 5.
    assert by_value[["agent", "parameter", "best", "runs", "mean"]].to_numpy().tolist() == [
        ["a", "rate", 0, 2, (3 + 5) / 2],
        ["a", "rate", 1, 1, 8],
    ]
    assert by_value["std"][0] == pytest.approx(sqrt(2))
    assert analysis.parameters(results, against="best", points=1)["mean"].item() == (14 / 3 + 5) / 2
    assert analysis.parameters(results)["mean"].tolist() == [1, 3.5, 4, 8]
    assert analysis.parameters(plain).empty


def test_targets_by_problem_and_dimension(build, random_runs):
    results = analysis.select(build(*random_runs), agents="a")
    expected = [[1, 4, 5], [1, 8, 7], [1, 8, 9]]
    table = pd.DataFrame(expected, columns=["problem_id", "dimension", "target"])
    for targets in ({("p1", 8): [7, 9], "F1": 5}, table):
        assert analysis.ert(results, targets)[list(table)].to_numpy().tolist() == expected

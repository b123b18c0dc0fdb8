"""In `timed`, a time of 0 is a run that fails."""

from math import exp, inf, log10

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from ioh_env import analysis

pytestmark = pytest.mark.filterwarnings("ignore:there are too few runs")


def test_hitting_numbers_rank_by_ert_and_then_by_value(build):
    results = build(
        ("a", {1: 0, 9: 5}), ("b", {1: 0, 4: 5}), ("c", {1: 1}), ("d", {1: 3}), ("e", {1: 1})
    )
    table = analysis.hitting_numbers(results)
    assert table["hits"].tolist() == [1, 1, 0, 0, 0]
    assert table["rank"].tolist() == [2, 1, 4.5, 3, 4.5]
    assert analysis.hitting_numbers(results, [3, 1])["hits"].tolist() == [1, 1, 0, 1, 0]


def test_ranking_is_by_hits_and_then_by_speed(timed):
    table = analysis.ranking(timed(a=[[2, 2], [0, 0]], b=[[9, 9], [8, 0]], c=[[5, 5], [7, 0]]))
    assert table[
        ["agent", "hits", "hit_rate", "mean_rank", "wins", "rank"]
    ].to_numpy().tolist() == [
        ["c", 3, 0.75, 1.5, 1, 1],
        ["b", 3, 0.75, 2.5, 0, 2],
        ["a", 2, 0.5, 2, 1, 3],
    ]


def test_more_repetitions_earn_no_rank(timed):
    table = analysis.ranking(timed(a=[[2, 2, 0]], b=[[9]], c=[[9]]))
    assert table[["agent", "rank"]].to_numpy().tolist() == [["b", 1], ["c", 1], ["a", 3]]


def test_each_dimension_ranks_the_agents_that_it_has(build):
    results = build(("a", {1: 1}), ("b", {1: 2}), ("a", {1: 1}, {"dimension": 9}))
    table = analysis.ranking(results)[["dimension", "agent", "rank"]]
    assert table.to_numpy().tolist() == [[4, "b", 1], [4, "a", 2], [9, "a", 1]]


def test_performance_profile(timed):
    table = analysis.performance_profile(timed(a=[[10], [80], [5]], b=[[20], [20], [0]]))
    assert table["agent"].tolist() == ["a", "a", "b", "b", "b"]
    expected = [[1, 2 / 3], [4, 1], [1, 1 / 3], [2, 2 / 3], [4, 2 / 3]]
    assert_allclose(table[["ratio", "fraction"]], expected)


@pytest.mark.parametrize(("test", "statistic"), [("mann-whitney", 0), ("ks", 1)])
def test_pairwise_with_holm(timed, test, statistic):
    results = timed(a=[[2, 3, 4, 5]], b=[[6, 7, 8, 9]], c=[[10, 11, 0]])
    table = analysis.pairwise(results, test=test)
    assert table[["agent", "other"]].to_numpy().tolist() == [["a", "b"], ["a", "c"], ["b", "c"]]
    # Samples that do not overlap: 2 of the C(8, 4) = 70 or C(7, 3) = 35 orders are as extreme.
    assert_allclose(table["p"], [2 / 70, 2 / 35, 2 / 35])
    assert_allclose(table["p_holm"], [3 * 2 / 70, 2 * 2 / 35, 2 * 2 / 35])
    assert table["statistic"].tolist() == [statistic] * 3
    assert table["superiority"].tolist() == [1, 1, 1]


def test_a_failure_is_worse_than_a_success_at_the_last_evaluation(timed):
    assert analysis.pairwise(timed(a=[[1000, 0]], b=[[0, 0]]))["superiority"].item() == 0.75


@pytest.mark.parametrize("test", ["mann-whitney", "ks"])
def test_runs_that_all_fail_do_not_differ(timed, test):
    results = timed(a=[[0, 0]], b=[[0, 0]], c=[[0, 0]])
    assert analysis.pairwise(results, 1, test=test)["p_holm"].tolist() == [1, 1, 1]
    assert analysis.kruskal_wallis(results, 1)["p"].item() == 1
    assert analysis.friedman(results, 1)["p"].item() == 1


@pytest.mark.filterwarnings("ignore:ks_2samp")  # SciPy's own, where p rounds to just over 1
@pytest.mark.parametrize(
    ("test", "peer"), [("mann-whitney", stats.mannwhitneyu), ("ks", stats.ks_2samp)]
)
def test_batched_tests_match_one_scipy_call_each(build, random_runs, test, peer):
    results = build(*random_runs)
    second = results.trace.query("evaluations == 2")["best"].to_numpy()
    values = results.runs.assign(best=second).groupby(["agent", "problem_id", "dimension"])["best"]
    for row in analysis.pairwise(results, budgets=2, test=test).itertuples():
        pair = (values.get_group((who, row.problem_id, row.dimension)) for who in row[1:3])
        assert row.p == pytest.approx(max(peer(*pair).pvalue, 2 / 252))


def test_kruskal_wallis(timed):
    row = analysis.kruskal_wallis(timed(a=[[2, 3]], b=[[4, 5]], c=[[6, 0]])).iloc[0]
    h = 12 / (6 * 7) * (3**2 + 7**2 + 11**2) / 2 - 3 * 7
    assert [row["statistic"], row["p"]] == pytest.approx([h, exp(-h / 2)])


def test_friedman(timed):
    row = analysis.friedman(timed(a=[[2], [2], [3]], b=[[3], [3], [2]], c=[[0], [4], [4]])).iloc[0]
    q = 12 / (3 * 3 * 4) * (4**2 + 5**2 + 9**2) - 3 * 3 * 4
    assert [row["statistic"], row["p"]] == pytest.approx([q, exp(-q / 2)])
    two = analysis.friedman(timed(a=[[2], [2], [2], [5], [7]], b=[[3], [3], [3], [4], [7]]))
    assert two["statistic"].item() == (3 - 1) ** 2 / (3 + 1)


def test_win_probability(timed):
    ahead, behind = analysis.win_probability(
        timed(a=[[2, 3], [0]], b=[[4, 5, 0], [0]]), 1
    ).itertuples()
    assert (ahead.wins, ahead.ties, ahead.losses) == (2, 1, 0)
    # Beta(3, 1) has the distribution function x³.
    assert [ahead.probability, behind.probability] == pytest.approx([7 / 8, 1 / 8])
    assert [ahead.mean, ahead.low] == pytest.approx([3 / 4, 0.025 ** (1 / 3)])


def test_more_targets_are_not_more_evidence(timed):
    table = analysis.win_probability(timed(a=[[2]], b=[[3]]), [0.5, 0.75, 1])
    assert table["probability"][0] == pytest.approx(3 / 4)


def test_groups(timed):
    fast, slow = [[2], [3], [200]], [[100], [150], [0]]
    results = timed(a=slow, b=fast, c=[[3], [3], [210]], d=slow)
    agents = analysis.group_agents(results, k=2).set_index("agent")
    assert agents["group"].to_dict() == {"b": 1, "c": 1, "a": 2, "d": 2}
    assert agents["log_ert"]["a"] == pytest.approx(log10(100 * 150 * 2000) / 3)
    problems = analysis.group_problems(results, k=2)
    assert problems[["problem_id", "group"]].to_numpy().tolist() == [[1, 1], [2, 1], [3, 2]]
    assert analysis.group_agents(results, k=9)["group"].max() == 3  # a and d cannot be split


def test_instance_1_against_the_transformed(build):
    runs = [("a", {1: 0, time: 4}) for time in (2, 3, 4)]
    runs += [("a", {1: 0, 5 + i: 4}, {"instance": 2 + i}) for i in range(3)]
    runs += [("a", {1: value}, {"instance": 51}) for value in (1, 2)]
    permuted, flipped = analysis.compare_instances(build(*runs)).itertuples()
    assert (permuted.transform, permuted.mean, permuted.plain_mean) == ("permutation", 1.5, 4)
    assert (flipped.transform, flipped.mean, flipped.superiority) == ("xor", 4, 0)
    assert [permuted.p, flipped.p, flipped.p_holm] == pytest.approx([2 / 10, 2 / 20, 2 * 2 / 20])


def test_instances_name_their_transform(build):
    results = build(*(("a", {1: 0, 3: 1, 9: 0}, {"instance": i}) for i in (0, 1, 50, 51, 100, 101)))
    table = analysis.final_values(results)
    assert " ".join(table["transform"]) == "custom none xor permutation permutation affine"
    assert set(table["found_at"]) == {3}


def test_no_success_at_all(timed):
    results = timed(a=[[0]], b=[[0]])
    assert analysis.ert(results, 1)["ert"].tolist() == [inf, inf]
    assert analysis.ranking(results, 1)[["wins", "rank"]].to_numpy().tolist() == [[0, 1], [0, 1]]
    assert not np.any(analysis.performance_profile(results, 1)["fraction"])
    assert analysis.win_probability(results, 1)["probability"].tolist() == [0.5, 0.5]

"""Intervals and leaders, against closed forms and against runs whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ioh_env import Results, analysis

BUDGET = 1000


def drawn(rng, means, problems, runs):
    """Hitting times of value 1 are geometric. An agent's mean doubles over the problems."""
    scale = np.linspace(1, 2, problems)
    keys = pd.MultiIndex.from_product([means, range(problems), range(runs)])
    table = keys.to_frame(index=False, name=["agent", "problem_id", "repetition"])
    time = 1 + rng.geometric(1 / (table["agent"].map(means) * scale[table["problem_id"]]))
    table = table.assign(run_id=table.index, problem="P", dimension=4, instance=1, budget=BUDGET)
    trace = pd.DataFrame(
        {
            "run_id": table.index.repeat(2),
            "evaluations": np.c_[np.ones_like(time), time].ravel(),
            "best": np.tile([0.0, 1.0], len(time)),
        }
    )
    return Results(table.assign(maximize=True, solved=False), trace)


@pytest.mark.parametrize(("agents", "problems", "runs"), [(2, 1, 10), (2, 12, 1), (3, 8, 3)])
@pytest.mark.slow
def test_identical_agents_rarely_have_a_winner(agents, problems, runs):
    rng, crowned, covered = np.random.default_rng(0), 0, []
    for _ in range(100):
        results = drawn(rng, dict.fromkeys("abc"[:agents], 500), problems, runs)
        table = analysis.leaders(results, pooled=True)
        crowned += (table.groupby("question")["leading"].sum() == 1).any()
        covered += list((table["rank_low"] == 1) & (table["rank_high"] == agents))
    assert crowned <= 5
    assert np.mean(covered) >= 0.9


def test_a_better_agent_is_named_and_its_equal_stays_beside_it():
    rng = np.random.default_rng(0)
    table = analysis.leaders(drawn(rng, {"a": 500, "b": 150, "c": 500}, 8, 11), pooled=True)
    assert table.query("leading")["agent"].tolist() == ["b", "b"]
    assert table.query("question == 'fastest'")[["rank_low", "rank_high"]].to_numpy().tolist() == [
        [1, 1],
        [2, 3],
        [2, 3],
    ]
    table = analysis.leaders(drawn(rng, {"a": 150, "b": 150, "c": 900}, 8, 11))
    assert sorted(table.query("leading")["agent"]) == list("aabb")


@pytest.mark.parametrize(("problems", "runs"), [(1, 3), (1, 11), (10, 1), (10, 2), (10, 5)])
def test_intervals_cover_the_truth_and_are_not_trivial(problems, runs):
    rng, means = np.random.default_rng(0), 400 * np.linspace(1, 2, problems)
    reached = stats.geom.cdf(np.arange(BUDGET)[:, None], 1 / means)  # by evaluation 1, 2, ...
    spent = (1 - reached[:-1]).sum(axis=0) + 1
    results = drawn(rng, {f"a{i}": 400 for i in range(300)}, problems, runs)
    tables = {
        "hit": (analysis.ranking(results, 1, confidence=0.95), reached[-1].mean()),
        "area": (analysis.ecdf_area(results, 1, confidence=0.95), reached.mean()),
        "ert": (analysis.ert(results, 1, confidence=0.95), (spent / reached[-1]).repeat(300)),
    }
    for name, (table, truth) in tables.items():
        low, high = table[f"{name}_low"], table[f"{name}_high"]
        assert ((low <= truth) & (truth <= high)).mean() >= 0.92, name
        if name != "ert" and problems * runs > 10:
            estimate = table["hit_rate" if name == "hit" else "area"]
            assert (high - low).mean() < 1.6 * 2 * 1.96 * estimate.std(), name


@pytest.mark.parametrize("hits", [0, 3, 10])
def test_a_hit_rate_on_one_problem_has_the_exact_interval(timed, hits):
    row = analysis.ranking(timed(a=[[5] * hits + [0] * (10 - hits)]), 1, confidence=0.95).iloc[0]
    exact = stats.binomtest(hits, 10).proportion_ci()
    assert [row["hit_low"], row["hit_high"]] == pytest.approx([exact.low, exact.high], abs=0.03)


def test_ert_without_spread_or_without_hits(timed):
    table = analysis.ert(timed(a=[[7] * 5], b=[[0] * 5]), 1, confidence=0.95)
    # Five runs allow the other outcome in 52% of all runs, which is about one miss for each hit.
    assert table.loc[0, ["ert_low", "ert_high"]].tolist() == pytest.approx([7, 1100], rel=0.2)
    assert table.loc[1, ["ert_low", "ert_high"]].tolist() == [pytest.approx(920, rel=0.2), np.inf]


def test_scores_are_shares_of_all_pairs_of_runs(build, random_runs):
    results = build(*random_runs[1:])
    runs, expected = results.runs, {}
    for agent, own in runs.groupby("agent"):
        pairs = own.merge(runs[runs["agent"] != agent], on=["problem_id", "dimension"])
        won = (np.sign(pairs["best_x"] - pairs["best_y"]) + 1) / 2
        keys = [pairs[key] for key in ("problem_id", "dimension", "agent_y")]
        expected[agent] = won.groupby(keys).mean().mean()
    table = analysis.leaders(results, pooled=True).query("question == 'furthest'")
    assert dict(zip(table["agent"], table["score"], strict=True)) == pytest.approx(expected)


def test_on_one_problem_the_test_is_welchs_on_ranks(timed):
    a, b = [2, 3, 5, 8, 9, 12, 30], [4, 10, 20, 21, 22, 40, 41, 42]
    ranks = stats.rankdata(a + b)
    row = analysis.leaders(timed(a=[a], b=[b[:7]]), 1).query("question == 'fastest'").iloc[1]
    assert row["p"] == pytest.approx(
        stats.ttest_ind(ranks[:7], ranks[7:14], equal_var=False).pvalue
    )


def test_one_lucky_run_does_not_decide_who_is_fastest(build):
    quick = [("quick", {1: 0, 2 + run % 2: 5}) for run in range(8)]
    lucky = [("lucky", {1: 0, 10 + run: 5 + (run == 0)}) for run in range(8)]
    results = build(*quick, *lucky)
    assert analysis.ranking(results)["agent"][0] == "lucky"
    assert analysis.leaders(results).query("leading")["agent"].tolist() == [
        "lucky",
        "quick",
        "quick",
    ]


def test_misses_are_ordered_by_their_final_values(build):
    results = build(*[("high", {1: 99})] * 6, *[("low", {1: 0})] * 6)
    row = analysis.pairwise(results, 100).iloc[0]
    assert (row["superiority"], row["p"]) == (1, pytest.approx(2 / 924))
    assert analysis.kruskal_wallis(results, 100)["p"].item() < 0.01
    assert analysis.win_probability(results, 100)["wins"][0] == 6


def test_too_few_runs_are_stated_with_the_number_that_would_do(timed):
    def separated(runs):
        return timed(**{f"a{i}": [list(range(2 + 20 * i, 2 + 20 * i + runs))] for i in range(12)})

    # 66 pairs need p < 0.05/66. Six runs give 2/924 at best, and seven 2/3432.
    with pytest.warns(analysis.ComparisonWarning, match="with 6 of each.*66 pairs. It takes 7"):
        assert analysis.pairwise(separated(6))["p_holm"].min() > 0.05
    assert analysis.pairwise(separated(7))["p_holm"].max() < 0.05
    with pytest.warns(analysis.ComparisonWarning, match="too few runs to name.*at least 9"):
        assert analysis.leaders(separated(8), 1)["leading"].all()
    assert analysis.leaders(separated(9), 1).query("question == 'fastest'")["leading"].sum() == 1


def test_versus(timed):
    times = np.arange(2, 9)
    results = timed(me=[2 * times + 20], fast=[times], slow=[[0] * 7], same=[2 * times + 20])
    table = analysis.versus(results, "me").set_index("other")
    assert table["outcome"].to_dict() == {"fast": "loss", "same": "undecided", "slow": "win"}
    assert table["speed_up"].tolist() == [5 / 30, 1, np.inf]
    assert table["lead"].tolist() == [0, 0, 1]
    assert table["p_holm"]["fast"] == pytest.approx(3 * 2 / 3432)


def test_the_critical_difference_of_two_agents_is_that_of_the_sign_test(timed):
    table = analysis.critical_difference(timed(a=[[3]] * 9, b=[[2]] * 9))
    assert table[["agent", "mean_rank"]].to_numpy().tolist() == [["b", 1], ["a", 2]]
    assert table["critical_difference"][0] == pytest.approx(1.95996 / 3, rel=1e-4)


def test_few_runs_beside_many_are_not_named_for_having_no_miss(timed):
    table = analysis.leaders(timed(few=[[5] * 5] * 2, many=[[5] * 42 + [0] * 8] * 2))
    assert table["leading"].all()
    assert (table["rank_low"] == 1).all()


def test_the_interval_of_an_ert_allows_for_rare_misses(timed):
    rng = np.random.default_rng(0)
    results = timed(a=(rng.integers(10, 31, (200, 11)) * (rng.random((200, 11)) > 0.08)).tolist())
    table, truth = analysis.ert(results, 1, confidence=0.95), 20 + 1000 * 0.08 / 0.92
    assert ((table["ert_low"] <= truth) & (truth <= table["ert_high"])).mean() >= 0.95


def test_versus_leaves_open_what_the_ert_contradicts(timed):
    row = analysis.versus(timed(me=[[20] * 20], other=[[10] * 17 + [0] * 3]), "me").iloc[0]
    assert (row["p"] < 0.01, row["speed_up"] > 9, row["outcome"]) == (True, True, "undecided")


def test_the_furthest_of_two_need_not_be_the_fastest(build):
    results = build(*[("a", {1: 0, 3: 5})] * 8, *[("b", {1: 0, 9: 5, 19: 9})] * 8)
    assert analysis.leaders(results).query("leading")["agent"].tolist() == ["b", "a"]

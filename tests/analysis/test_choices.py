"""Budgets, lists and agents mean in the statistics what they mean in an experiment."""

import pickle
import subprocess
import sys

import pytest
from pandas.testing import assert_frame_equal

from ioh_env import analysis, report

pytestmark = pytest.mark.filterwarnings("ignore:there are too few runs")
NAMES = {"a": "ea(mutation_rate=2/n)", "b": "rls", "c": "(1,10) EA, tuned"}
SAME_BUDGET = ["2*n", "n^1+n", lambda n: 2 * n + 0.5]


@pytest.fixture
def results(build, random_runs):
    return build(*((NAMES[agent], *rest) for agent, *rest in random_runs))


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ({"instances": "1-3,51"}, {}),
        ({"instances": ["2-3", 51]}, {"instances": [2, 3, 51]}),
        ({"dimensions": "8e0"}, {"dimensions": 8}),
        ({"problems": "F1-F2"}, {}),
        ({"problems": "2,p2"}, {"problems": 2}),
        ({"agents": "EA( mutation_rate = 2 / n )"}, {"agents": NAMES["a"]}),
        ({"agents": "RLS,ea(mutation_rate={2/n})"}, {"agents": [NAMES["a"], "rls"]}),
        ({"agents": "paper"}, {"agents": "rls"}),
        ({"agents": ["all", NAMES["c"]]}, {}),
        ({"budget": "1e1"}, {"budget": 10}),
        *(({"budget": budget}, {"budget": lambda n: 2 * n}) for budget in SAME_BUDGET),
    ],
)
def test_select(results, written, plain):
    ours, expected = analysis.select(results, **written), analysis.select(results, **plain)
    assert_frame_equal(ours.runs, expected.runs)
    assert_frame_equal(ours.trace, expected.trace)


@pytest.mark.parametrize("budget", SAME_BUDGET)
def test_each_dimension_gets_its_own_budget(results, budget):
    plain = {(problem, n): 2 * n for problem in (1, 2) for n in (4, 8)}
    for statistic in (analysis.fixed_budget, analysis.pairwise, analysis.win_probability):
        assert_frame_equal(statistic(results, budgets=budget), statistic(results, budgets=plain))
    table = analysis.attainment(results, budgets=budget)
    assert (table["evaluations"] == 2 * table["dimension"]).all()
    assert_frame_equal(
        analysis.ecdf(results, budgets=budget), analysis.ecdf(results, budgets=[8, 16])
    )
    parts = {2 * n: analysis.select(results, dimensions=n) for n in (4, 8)}
    areas = sum(analysis.ecdf_area(part, 25, budget=most)["area"] for most, part in parts.items())
    assert analysis.ecdf_area(results, 25, budget=budget)["area"].tolist() == pytest.approx(
        list(areas / 2)
    )


def test_lists_of_budgets_and_targets(results):
    table = analysis.fixed_budget(results, {("1-2", "4"): "1-2,1e1,max(n, 5)"})
    assert table["evaluations"].unique().tolist() == [1, 2, 10, 5]
    assert_frame_equal(analysis.ert(results, {"1,2": "5,9"}), analysis.ert(results, [5, 9]))


def test_tables_and_figures(results):
    written = {"agents": "RLS,EA(mutation_rate=2 / n)", "dimension": "8", "budget": "2*n"}
    plain = {"agents": ["rls", NAMES["a"]], "dimension": 8, "budget": 16}
    assert report.table(results, focus="RLS", **written) == report.table(
        results, focus="rls", **plain
    )
    ours, expected = (report.plot_pairwise(results, problem=1, **each) for each in (written, plain))
    assert ours.data == expected.data


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"instances": "1-4"}, "no instance 4"),
        ({"dimensions": "8-4"}, "runs backwards"),
        ({"problems": "1-3"}, "no problem 3"),
        ({"agents": "ea(mutation_rate={2/n,3/n})"}, r"no agent 'ea\(mutation_rate=3/n\)'"),
        ({"agents": ""}, "no agent ''"),
        ({"budget": "10,000"}, "can be read in two ways"),
        ({"budget": "n-6"}, "at n = 4 must be at least 1"),
    ],
)
def test_mistakes(results, choice, message):
    with pytest.raises(ValueError, match=message):
        analysis.select(results, **choice)


def test_choosing_needs_no_numba(results):
    choices = f"agents='rls,{NAMES['a']}', problems='1,P2', instances='1-3', budget='2*n'"
    code = (
        "import pickle, sys; from ioh_env import analysis\n"
        f"part = analysis.select(pickle.load(sys.stdin.buffer), {choices})\n"
        "analysis.fixed_budget(part, '1,n'); print('numba' in sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], input=pickle.dumps(results), capture_output=True
    )
    assert done.stdout.strip() == b"False", done.stderr

"""The page in a real browser. The expected figures follow from the `results` fixture."""

import re
from math import inf
from xml.etree import ElementTree

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from ioh_env import Results, analysis, report
from ioh_env.results.caveats import with_caveats
from ioh_env.results.tables import Failure

pytestmark = pytest.mark.filterwarnings("ignore:there are too few runs")
CHARTS = [
    *("ert", "ecdf", "profile", "win_probability", "fixed_target", "fixed_budget"),
    *("pairwise", "final_values", "scaling", "parameters", "difference"),
]


@pytest.fixture(scope="module")
def path(results, awkward, tmp_path_factory):
    return report.write(results, tmp_path_factory.mktemp("page") / "report.html", title=awkward)


@pytest.fixture
def page(open_page, path):
    return open_page(path)


@pytest.fixture(scope="module")
def shared_page(open_shared_page, path):
    """Opening takes seconds, so tests share this one if they change nothing that another reads."""
    return open_shared_page(path)


def settle(page):
    page.wait_for_selector("body[aria-busy=false]")


def choose(page, menu, value):
    page.select_option(f"#{menu}", str(value))
    settle(page)


def download(page, card):
    with page.expect_download() as started:
        page.click(f"#{card} .download")
    return pd.read_csv(started.value.path())


def test_it_opens_on_the_answer_and_names_stay_text(shared_page, awkward):
    page = shared_page
    # "ea" solves every problem too, only later.
    assert page.locator("h1 span").all_inner_texts() == [
        f"{awkward} and ea get furthest, and cannot be told apart",
        f"{awkward} is fastest",
    ]
    assert page.title() == awkward
    assert "before another agent's in 100% of cases" in page.inner_text("#verdict")
    assert page.locator("#ranking td.name").all_inner_texts() == [awkward, "ea", "slow"]
    assert page.locator("#standings th button").all_inner_texts() == ["F1 Cost", "F1 OneMax", "F2"]
    for chart in CHARTS:
        assert page.locator(f"#{chart} .role-mark path").count(), chart
    page.locator("#ert .role-mark path").first.hover()
    assert awkward in page.inner_text("#vg-tooltip-element")
    assert page.locator("img").count() == 0
    assert page.evaluate("() => window.ran") is None


def test_choices_reach_the_downloaded_tables(page, awkward):
    choose(page, "problem", "F1 OneMax")
    table = download(page, "target_table")
    assert table["agent"].tolist() == [f"'{awkward}", "ea", "slow"]
    assert table["ert"].tolist() == [8 * 2 + 2, 8 * 5 + 2, float("inf")]
    choose(page, "target", 3)
    assert download(page, "target_table")["ert"].tolist() == [8, 17, 62]

    choose(page, "dimension", 4)
    page.click("#standings th[title='F1 Cost']")
    settle(page)
    assert page.inner_text("#detail") == "F1 Cost, n = 4"
    assert page.inner_text("#detail-facts").startswith("Minimised")
    table = download(page, "target_table")
    assert table[["problem", "target", "ert"]].iloc[2].tolist() == ["Cost", 0, 82]
    choose(page, "budget", 10)
    assert_allclose(download(page, "budget_table")["mean"], [1 / 3, 3, 4], rtol=1e-7)

    choose(page, "against", "evaluations")
    assert set(download(page, "parameters")["agent"]) == {"ea"}
    choose(page, "test", "ks")
    assert_allclose(download(page, "pairwise")["p"], 2 / 20)
    choose(page, "measure", "value")
    assert set(download(page, "pairwise")["p"]) == {1}  # every run ends at 0


def test_an_agent_keeps_its_look_when_others_are_hidden(page):
    def looks(chart):
        lines = page.locator(f"#{chart} .mark-line.role-mark path").all()
        return {(p.get_attribute("stroke"), p.get_attribute("stroke-dasharray")) for p in lines}

    everyone = looks("ecdf")
    assert len(everyone) == 3
    assert looks("fixed_target") == looks("fixed_budget") == looks("profile") == everyone
    page.click("#agents >> text=none")
    settle(page)
    assert not looks("ecdf")
    page.click("#agents button[title=ea]")
    settle(page)
    (own,) = looks("ecdf")
    assert own in everyone
    assert looks("parameters") == {own}


def test_the_ecdf_of_a_chosen_group_is_that_of_the_library(shared_page, results):
    page = shared_page
    page.click("#group button[title='F1 OneMax']")
    settle(page)
    shown = download(page, "ecdf").query("agent == 'ea'")
    part = analysis.select(results, problems=["Cost", 2], dimensions=8)
    expected = analysis.ecdf(part, budgets=shown["evaluations"]).query("agent == 'ea'")
    assert_allclose(shown["fraction"], expected["fraction"], rtol=1e-7)


def test_zoom(shared_page):
    page = shared_page
    axis = page.locator("#fixed_budget .role-axis-label").first
    before = axis.inner_html()
    page.locator("#fixed_budget svg.marks").hover()
    page.keyboard.down("Control")
    page.mouse.wheel(0, -600)
    page.keyboard.up("Control")
    page.wait_for_function(
        "([axis, before]) => axis.innerHTML !== before", arg=[axis.element_handle(), before]
    )
    assert axis.inner_html() != before


@pytest.mark.slow
def test_own_targets_and_budgets(open_page, results, tmp_path):
    options = {"targets": {"Cost": [6, 7.5]}, "budgets": [37]}
    page = open_page(report.write(results, tmp_path / "own.html", **options))
    assert (page.input_value("#target"), page.input_value("#budget")) == ("6", "37")
    assert download(page, "target_table")["ert"].tolist() == [6, 12, 42]
    choose(page, "problem", "F1 OneMax")
    assert page.input_value("#target") == "8"


@pytest.mark.parametrize(
    ("kept", "note", "headline"),
    [
        ("agent != 'ea' or problem_id == 1", "left out F2", "is fastest"),
        ("(agent == 'ea') == (problem_id == 1)", "no problem and dimension", "No overall ranking"),
    ],
)
@pytest.mark.slow
def test_missing_runs_are_noted(open_page, results, tmp_path, kept, note, headline):
    with pytest.warns(analysis.ComparisonWarning, match=note):
        path = report.write(Results(results.runs.query(kept), results.trace), tmp_path / "a.html")
    page = open_page(path)
    assert note in page.text_content("#notes")
    assert headline in page.inner_text("h1")
    assert page.locator("#fixed_target .mark-line.role-mark path").count()


def test_a_single_run_that_never_improved(open_page, results, tmp_path):
    single = Results(results.runs[:1].assign(agent="only"), results.trace[:1])
    page = open_page(report.write(single, tmp_path / "one.html"))
    assert page.inner_text("h1") == "only is the only agent"
    assert download(page, "target_table")["ert"].item() == 1


@pytest.mark.slow
def test_failed_runs_and_uneven_terms_are_shown(open_page, results, awkward, tmp_path):
    lost = (results.runs["agent"] == awkward) & (results.runs["instance"] > 1)
    gone = results.runs.loc[lost, list(Failure._fields[:5])].itertuples(index=False)
    failures = [Failure(*run, "Bug: <img>") for run in gone]
    survivors = with_caveats(Results(results.runs[~lost], results.trace), failures=failures)
    with pytest.warns(analysis.ComparisonWarning, match="failed in"):
        page = open_page(report.write(survivors, tmp_path / "failed.html"))
    assert "ea gets furthest" in page.inner_text("h1")
    assert download(page, "ranking")["hit_rate"].tolist() == pytest.approx([1, 1 / 2, 1 / 3])
    assert f"{awkward} failed in 12 of 18 runs" in page.inner_text("header #failures")
    assert page.locator("img").count() == 0

    uneven = Results(results.runs[~lost], results.trace)
    with pytest.warns(analysis.ComparisonWarning, match="unequal numbers|different instances"):
        page = open_page(report.write(uneven, tmp_path / "a.html"))
    assert f"ea has 3 and {awkward} 1" in page.text_content("#notes")
    assert f"{awkward} lacks instance 2" in page.text_content("#notes")


def saved(page, button):
    page.wait_for_timeout(150)  # Chromium drops downloads beyond ten a second
    with page.expect_download() as started:
        page.click(button)
    return started.value.path().read_text("utf-8")


@pytest.mark.slow
def test_each_figure_saves_as_svg_with_the_legend_of_its_agents(page):
    page.click("#agents button[title=slow]")
    settle(page)
    for chart in [*CHARTS, "diagram"]:
        drawing = ElementTree.fromstring(saved(page, f"#{chart} .save"))
        texts = ["".join(node.itertext()) for node in drawing.iterfind(".//{*}text")]
        assert any(re.search(r"\bea\b", text) for text in texts), chart
        assert "slow" not in texts, chart
        assert not list(drawing.iterfind(".//{*}img"))


def test_tables_for_a_paper_are_those_of_the_library(shared_page, results):
    shown = saved(shared_page, "#texts >> text=ERT, LaTeX")
    assert shown == report.table(results, format="latex", dimension=8)


def test_too_few_runs_and_a_missed_optimum_are_stated(open_page, results, tmp_path):
    cut = analysis.select(results, problems=2, budget=12)
    page = open_page(report.write(cut, tmp_path / "cut.html"))
    assert "with 3 of each agent, no difference can be significant" in page.inner_text("#few-runs")
    assert "optimum, 8; the best value found is 5" in page.inner_text("#detail-facts")
    assert page.locator("#standings th button").all_inner_texts() == ["F2*"]
    assert download(page, "scaling").query("dimension == 8")["ert"].tolist() == [inf] * 3


def test_a_focus_shows_wins_losses_and_margins(open_page, results, tmp_path):
    runs = pd.concat([results.runs, results.runs.eval("run_id = run_id + 1000")])
    trace = pd.concat([results.trace, results.trace.eval("run_id = run_id + 1000")])
    page = open_page(report.write(Results(runs, trace), tmp_path / "a.html", focus="ea"))
    assert "beats every rival on 0, and loses to some rival on 3" in page.inner_text("#focus")
    cells = page.locator("#focus tbody tr").first.locator("td").all_inner_texts()
    assert [*cells[1:4], cells[5]] == ["1", "·", "1", f"{42 / 18:.2f}× slower"]


@pytest.mark.slow
def test_a_large_study_ranks_all_and_draws_a_few(open_page, results, tmp_path):
    part = analysis.select(results, agents="ea", problems=2)
    runs, trace = [], []
    for slowness in range(1, 41):
        ids = f"run_id = run_id + {1000 * slowness}"
        runs.append(part.runs.eval(ids).assign(agent=f"a{slowness}", budget=10_000))
        trace.append(part.trace.eval(ids).eval(f"evaluations = evaluations * {slowness}"))
    many = Results(pd.concat(runs), pd.concat(trace))
    with pytest.warns(analysis.ComparisonWarning, match="40 agents are ranked, but only 13"):
        page = open_page(report.write(many, tmp_path / "many.html", focus="a40"))
    assert download(page, "fastest")["agent"].tolist() == [f"a{i}" for i in range(1, 41)]
    assert {"a1", "a2", "a40"} < set(download(page, "fixed_target")["agent"])
    assert len(download(page, "pairwise")) == 13 * 12

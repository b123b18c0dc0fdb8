"""The page in a real browser. The expected figures follow from the `results` fixture."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from ioh_env import Results, analysis, report
from ioh_env.results.failures import with_failures
from ioh_env.results.tables import Failure

CHARTS = [
    *("ert", "ecdf", "profile", "win_probability", "fixed_target", "fixed_budget"),
    *("pairwise", "final_values", "scaling", "parameters"),
]


@pytest.fixture(scope="module")
def path(results, awkward, tmp_path_factory):
    return report.write(results, tmp_path_factory.mktemp("page") / "report.html", title=awkward)


@pytest.fixture
def page(open_page, path):
    return open_page(path)


def settle(page):
    page.wait_for_selector("body[aria-busy=false]")


def choose(page, menu, value):
    page.select_option(f"#{menu}", str(value))
    settle(page)


def download(page, card):
    with page.expect_download() as started:
        page.click(f"#{card} .download")
    return pd.read_csv(started.value.path())


def test_it_opens_on_the_answer_and_names_stay_text(page, awkward):
    assert page.inner_text("h1") == f"{awkward} ranks first"
    assert page.title() == awkward
    assert "100.0% of runs over 6 problem-dimension pairs" in page.inner_text("#verdict")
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


def test_the_ecdf_of_a_chosen_group_is_that_of_the_library(page, results):
    page.click("#group button[title='F1 OneMax']")
    settle(page)
    shown = download(page, "ecdf").query("agent == 'ea'")
    part = analysis.select(results, problems=["Cost", 2], dimensions=8)
    expected = analysis.ecdf(part, budgets=shown["evaluations"]).query("agent == 'ea'")
    assert_allclose(shown["fraction"], expected["fraction"], rtol=1e-7)


def test_zoom(page):
    axis = page.locator("#fixed_budget .role-axis-label").first
    before = axis.inner_html()
    page.locator("#fixed_budget svg.marks").hover()
    page.keyboard.down("Control")
    page.mouse.wheel(0, -600)
    page.wait_for_function(
        "([axis, before]) => axis.innerHTML !== before", arg=[axis.element_handle(), before]
    )
    assert axis.inner_html() != before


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
        ("agent != 'ea' or problem_id == 1", "left out F2", "ranks first"),
        ("(agent == 'ea') == (problem_id == 1)", "no problem and dimension", "No overall ranking"),
    ],
)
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


def test_failed_runs_and_uneven_terms_are_shown(open_page, results, awkward, tmp_path):
    lost = (results.runs["agent"] == awkward) & (results.runs["instance"] > 1)
    gone = results.runs.loc[lost, list(Failure._fields[:-1])].itertuples(index=False)
    survivors = with_failures(
        Results(results.runs[~lost], results.trace), (Failure(*run, "Bug: <img>") for run in gone)
    )
    with pytest.warns(analysis.ComparisonWarning, match="unequal numbers|different instances"):
        page = open_page(report.write(survivors, tmp_path / "failed.html"))
    assert page.inner_text("h1") == f"{awkward} ranks first, but failed runs are left out"
    assert f"{awkward} failed in 12 of 18 runs" in page.inner_text("header #failures")
    assert f"ea has 3 and {awkward} 1" in page.text_content("#notes")
    assert f"{awkward} lacks instance 2" in page.text_content("#notes")
    assert page.locator("img").count() == 0

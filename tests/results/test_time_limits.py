"""Runs that a time limit ended keep their mark, and whatever shows them says so once."""

import json
import re
import warnings

import numpy as np
import pytest

import ioh_env
from agents.core.notices import TimeLimitWarning
from ioh_env import Results, analysis, report
from ioh_env.cli import main
from ioh_env.results.store.trace_files import TraceFiles
from ioh_env.results.store.writer import Writer

pytestmark = pytest.mark.filterwarnings("ignore:there are too few runs", "ignore:the optimum of")
SAID = "a time limit ended 2 of 2 runs of slow, so these results depend on the machine"
SECTIONS = {"settings": {}, "agents": {}, "problems": {}, "budgets": {}, "grid": {}}


def store(folder, limited=True, **lengths):
    """Each agent gains 1 in each evaluation, on two instances. The optimum and budget are 9."""
    with Writer(folder, SECTIONS, False) as writer:
        for agent, length in lengths.items():
            (scratch := writer.scratch / agent).mkdir()
            traces, rows, counts = TraceFiles(scratch), [], np.arange(1, length + 1)
            for instance in (1, 2):
                run_id = int.from_bytes(agent.encode()) + instance
                columns = {"evaluations": counts, "value": counts, "best": counts, "rate": counts}
                traces.add(run_id, columns)
                row = {"run_id": run_id, "agent": agent, "problem_id": 900, "problem": "Ramp"}
                row |= {"dimension": 4, "instance": instance, "repetition": 0, "seed": instance}
                row |= {"budget": 9, "evaluations": length, "best": length, "best_at": length}
                row |= {"solved": length == 9, "maximize": True, "trace_rows": traces.keep_run()}
                rows.append(row | ({"timed_out": length < 9} if limited else {}))
            traces.flush()
            writer.add(rows, scratch, [])
    return folder


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return store(tmp_path_factory.mktemp("limited"), quick=9, slow=4)


@pytest.fixture
def results(folder):
    return ioh_env.load(folder)


def marks(results):
    assert results.runs["timed_out"].dtype == bool
    return results.runs.groupby("agent")["timed_out"].sum().to_dict()


def said(call):
    with warnings.catch_warnings(record=True, action="always") as caught:
        call()
    return [str(each.message)[: len(SAID)] for each in caught if each.category is TimeLimitWarning]


@pytest.mark.parametrize("format", ["ioh", "csv"])
def test_the_mark_survives(folder, results, tmp_path, format):
    free = store(tmp_path / "free", limited=False, free=9)
    assert "timed_out" not in ioh_env.load(free).runs
    assert marks(ioh_env.load(store(tmp_path / "unused", quick=9))) == {"quick": 0}
    out = ioh_env.export(results, tmp_path / "out", format=format)
    for source in (folder, out):
        assert marks(ioh_env.load(source)) == {"quick": 0, "slow": 2}
        assert marks(ioh_env.load(free, source)) == {"free": 0, "quick": 0, "slow": 2}


def test_a_cut_that_the_run_reached_clears_the_mark(results):
    assert marks(analysis.select(results, instances=1, budget=5)) == {"quick": 0, "slow": 1}
    assert not said(lambda: analysis.ert(analysis.select(results, budget=4)))


@pytest.mark.parametrize("longer", [6, 9])
@pytest.mark.parametrize("exported", [(), (0,), (1,), (0, 1)])
def test_of_two_copies_the_longer_is_kept(folder, tmp_path, longer, exported):
    paths = [folder, store(tmp_path / "more", limited=longer < 9, slow=longer)]
    for place in exported:
        paths[place] = ioh_env.export(ioh_env.load(paths[place]), tmp_path / f"{place}.zip")
    for order in (paths, paths[::-1]):
        with pytest.warns(UserWarning, match=r"2 run\(s\) that a time limit ended.*longer copy"):
            slow = analysis.select(ioh_env.load(*order), agents="slow")
        assert slow.runs["evaluations"].tolist() == [longer] * 2
        assert slow.trace["best"].tolist() == [*range(1, longer + 1)] * 2
        assert said(lambda slow=slow: analysis.ert(slow)) == ([SAID] if longer < 9 else [])


@pytest.mark.parametrize("name", sorted(set(analysis.__all__) - {"ComparisonWarning", "select"}))
def test_every_statistic_says_so_once(results, name):
    more = ["slow"] if name == "versus" else []
    assert said(lambda: getattr(analysis, name)(results, *more)) == [SAID]


@pytest.mark.parametrize("name", sorted(set(report.__all__) - {"write"}))
def test_every_figure_and_table_says_so_once(results, name):
    more = ["slow", "quick"] if name == "plot_attainment_difference" else []
    assert said(lambda: getattr(report, name)(results, *more)) == [SAID]


@pytest.mark.filterwarnings("always:a time limit")
def test_the_page_says_so_once(folder, tmp_path, capsys):
    assert main(["report", str(folder), "--out", str(tmp_path / "page.html")]) == 0
    assert capsys.readouterr().err.count(SAID) == 1
    text = (tmp_path / "page.html").read_text("utf-8")
    data = json.loads(re.search(r'id="data">(.*?)</script>', text)[1])
    assert " ".join(data["notes"] + data["dimensions"][0]["notes"]).count(SAID) == 1


@pytest.mark.filterwarnings("ignore:a time limit")
def test_such_a_run_keeps_its_value_and_costs_its_budget(results):
    assert analysis.ert(results, [3, 9])["ert"].tolist() == [3, 3, 9, np.inf]
    assert analysis.fixed_budget(results, 9)["mean"].tolist() == [9, 4]
    assert analysis.ecdf(results, [3, 9], 9)["fraction"].tolist() == [1, 0.5]
    assert analysis.ranking(results)["agent"].tolist() == ["quick", "slow"]
    pooled = Results(results.runs.assign(agent="both"), results.trace)
    assert analysis.ert(pooled, 9)["ert"].item() == (9 + 9 + 9 + 9) / 2
    assert SAID in report.table(results)


@pytest.mark.filterwarnings("ignore:a time limit")
def test_a_run_that_made_no_evaluation(tmp_path):
    folder = store(tmp_path, quick=9, slow=0)
    table = analysis.ranking(ioh_env.load(folder), pooled=True, confidence=0.95)
    assert table["hit_rate"].tolist() == [1, 0]

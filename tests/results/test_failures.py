"""Crashed runs count in every copy of some results, or a warning says that they do not."""

import copy
import dataclasses
import json
import pickle

import pandas as pd
import pytest

import ioh_env
from ioh_env import Results, analysis
from ioh_env.results.tables import RUN_COLUMNS, Failure, failure_table

pytestmark = pytest.mark.filterwarnings("ignore:.* failed in")
CRASH = Failure("shaky", 1, "OneMax", 4, 1, "Bug", 77, 9, repetition=1, seed=5)


def solved(*failures, first_id=0, agents=("shaky", "steady")):
    """Each agent solves OneMax once in each of the dimensions 4 and 8."""
    rows = [
        (agent, 1, "OneMax", n, 1, 0, 0, 9, 3, n, True, True) for agent in agents for n in (4, 8)
    ]
    runs = pd.DataFrame(
        [(i, *row) for i, row in enumerate(rows, first_id)], columns=list(RUN_COLUMNS)
    )
    trace = runs[["run_id", "evaluations", "best"]].assign(value=runs["best"])
    return Results(runs.astype(RUN_COLUMNS), trace, failures=failure_table(failures))


def rates(results):
    table = analysis.fixed_target(results, 4).query("dimension == 4")
    return dict(zip(table["agent"], table["success_rate"], strict=True))


def test_the_table_has_the_same_columns_when_it_is_empty():
    clean, crashed = solved(), solved(CRASH)
    assert clean.failures.empty
    assert list(clean.runs) == list(RUN_COLUMNS)
    assert clean.failures.dtypes.equals(crashed.failures.dtypes)
    assert crashed.failures.to_dict("records") == [CRASH._asdict()]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "rebuild",
    [
        dataclasses.replace,
        copy.copy,
        copy.deepcopy,
        lambda r: pickle.loads(pickle.dumps(r)),
        lambda r: Results(r.runs, r.trace, failures=r.failures),
        lambda r: analysis.select(r, dimensions=4, budget=5),
    ],
)
def test_copies_count_crashes(rebuild):
    with pytest.warns(analysis.ComparisonWarning, match="shaky failed in 1 of") as caught:
        assert rates(rebuild(solved(CRASH))) == {"shaky": 0.5, "steady": 1}
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("crash", "name"),
    [
        (CRASH, "shaky"),
        (CRASH._replace(dimension=5), "shaky"),
        (CRASH._replace(agent="x"), "another agent"),
    ],
)
def test_tables_without_their_failures_warn(tmp_path, crash, name):
    crashed, clean = solved(crash), solved(first_id=10, agents=["third"])
    joined = Results(pd.concat([clean.runs, crashed.runs]), pd.concat([clean.trace, crashed.trace]))
    filtered = Results(crashed.runs.query("dimension == 4"), crashed.trace)
    lost = f"some runs of {name} crashed, but are not counted"
    for results in (joined, filtered, analysis.select(joined, dimensions=4)):
        with pytest.warns(analysis.ComparisonWarning, match=lost):
            assert rates(results)["shaky"] == 1
    with pytest.warns(UserWarning, match=lost):
        ioh_env.export(joined, tmp_path / "out")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rows", ["agent == 'steady'", "dimension == 8"])
def test_rows_that_no_crash_concerns_do_not_warn(rows):
    crashed = solved(CRASH)
    table = analysis.fixed_target(Results(crashed.runs.query(rows), crashed.trace))
    assert table["success_rate"].tolist() == [1, 1]


def test_crashes_follow_a_renamed_agent():
    results, swap = solved(CRASH), {"shaky": "steady", "steady": "shaky"}
    replaced = dataclasses.replace(
        results, runs=results.runs.assign(agent=results.runs["agent"].map(swap))
    )
    results.runs["agent"] = results.runs["agent"].map(swap)
    for each in (replaced, results, analysis.select(results, dimensions=4)):
        assert rates(each) == {"shaky": 1, "steady": 0.5}


def test_a_pickle_of_the_first_release():
    clean, old = solved(), object.__new__(Results)
    old.__setstate__({"runs": clean.runs, "trace": clean.trace, "_failures": (CRASH,)})
    assert rates(old)["shaky"] == 0.5


@pytest.mark.parametrize("format", ["ioh", "csv"])
def test_an_export_keeps_the_table_and_an_older_one_loads(tmp_path, format):
    out = ioh_env.export(solved(CRASH), tmp_path / "out", format=format)
    assert ioh_env.load(out).failures.equals(solved(CRASH).failures)
    older = dict(list(CRASH._asdict().items())[:-2])
    (out / "ioh-env-caveats.json").write_text(json.dumps({"failures": [older], "notes": []}))
    loaded = ioh_env.load(out)
    assert loaded.failures[["repetition", "seed"]].isna().all(axis=None)
    assert rates(loaded)["shaky"] == 0.5


def test_failures_must_be_a_full_table():
    clean = solved()
    with pytest.raises(TypeError, match="must be a DataFrame, not list"):
        Results(clean.runs, clean.trace, failures=[CRASH])
    with pytest.raises(ValueError, match=r"lacks the columns \['error'\]"):
        Results(clean.runs, clean.trace, failures=clean.failures.drop(columns="error"))

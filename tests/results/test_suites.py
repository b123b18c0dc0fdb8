"""The suite of a problem, from its definition or its file to the export."""

import json
import pickle

import pytest

import ioh_env
from ioh_env import Results, define_problem, export, load, wmodel


def ones(x):
    return x.sum()


def run(folder, *problems):
    experiment = ioh_env.Experiment(agents="rls", problems=problems, dimensions=4, budget=9)
    return experiment.run(folder, workers=1)


def stated(results, folder):
    documents = (json.loads(path.read_text()) for path in export(results, folder).rglob("*.json"))
    return {document["function_name"]: document["suite"] for document in documents}


def test_from_the_definition_to_the_export(tmp_path):
    mine = pickle.loads(pickle.dumps(define_problem(suite="2027")(ones)))
    layered = wmodel.stack(mine, wmodel.Neutrality(2), name="layered")
    returned = run(tmp_path / "store", mine, layered, define_problem(ones, name="bare"), 1)
    loaded = load(tmp_path / "store")
    suites = {"ones": "2027", "layered": "2027", "bare": "unknown_suite", "OneMax": "PBO"}
    assert stated(returned, tmp_path / "a") == suites
    assert stated(Results(loaded.runs[::-1], loaded.trace), tmp_path / "b") == suites
    assert stated(load(tmp_path / "a"), tmp_path / "c") == suites
    assert stated(load(export(loaded, tmp_path / "d", format="csv")), tmp_path / "e") == suites


def test_a_suite_is_no_part_of_the_identity(tmp_path):
    bare, named = define_problem(ones), define_problem(ones, suite="Course")
    assert bare.identity == named.identity
    before = run(tmp_path / "old", bare).runs
    assert "suite" not in before
    run(tmp_path / "new", named)
    with pytest.warns(UserWarning, match="counted once"):
        assert load(tmp_path / "old", tmp_path / "new").runs["suite"].tolist() == ["Course"]
    assert run(tmp_path / "old", named).runs.drop(columns="suite").equals(before)


def test_the_suite_of_a_legacy_file_survives(tmp_path):
    info = "suite = 'BBOB', funcId = 1, DIM = 4, algId = 'x'\n%\na.dat, 1:9|4"
    (tmp_path / "a.info").write_text(info)
    (tmp_path / "a.dat").write_text('"function evaluation" "best-so-far f(x)"\n1 8\n9 4\n')
    assert stated(load(tmp_path), tmp_path / "out") == {"F1": "BBOB"}


@pytest.mark.parametrize(("suite", "error"), [(3, TypeError), (" ", ValueError)])
def test_a_suite_is_text(suite, error):
    with pytest.raises(error, match="suite must be text"):
        define_problem(ones, suite=suite)

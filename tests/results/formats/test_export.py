import csv
import errno
import json
import re

import numpy as np
import pandas as pd
import pytest

from ioh_env import export, load
from ioh_env.cli import main
from ioh_env.results import Results

NAMES = [
    *("../../up", "/root", "C:\\x", "..", "", " padded ", "EA", "ea", "CON", "__MACOSX", ".hidden"),
    *("=1+1", "+a", "-a", "@a", "\t=a", "'quoted", 'a,"b";c', "two\nlines", "λ", "NA", "007"),
    "long" * 100,
]
FORMATS = pytest.mark.parametrize("format", ["ioh", "csv"])


@FORMATS
@pytest.mark.parametrize("name", ["out", "deep/er/out.zip"])
def test_round_trip(build, assert_same, tmp_path, format, name):
    results = build(
        {},
        {"instance": 51},
        {"dimension": 1},
        {"agent": "other", "seed": None},
        {"problem_id": 1001, "problem": "Cost", "maximize": False},
        parameters=["rate", "step size"],
        points=True,
    )
    results.trace.loc[results.trace["run_id"] == 1, "x"] = np.nan
    results.trace.loc[results.trace["run_id"] == 3, "rate"] = np.nan
    assert_same(load(export(results, tmp_path / name, format=format)), results)


@FORMATS
def test_infinite_values_and_real_points(build, assert_same, tmp_path, format):
    results = build({"dimension": 2}, {"dimension": 2}, points=True)
    results.trace["x"] = "-1.25 3e-07"
    results.trace.loc[0, ["value", "best"]] = -np.inf
    results.trace.loc[15, ["value", "best"]] = results.runs.loc[1, "best"] = np.inf
    results.trace["best"] = results.trace.groupby("run_id")["value"].cummax()
    results.runs["best"] = results.trace.groupby("run_id")["best"].last()
    assert_same(load(export(results, tmp_path / "out", format=format)), results)


@FORMATS
def test_any_name_stays_inside_and_comes_back(build, assert_same, tmp_path, format):
    overrides = [
        {"agent": name, "problem": name, "problem_id": 2000 + i} for i, name in enumerate(NAMES)
    ]
    parameters = ["../a", "a", "A", "=b", "x0", "_X1", "raw_y", "y", "seed", "λ", "μ", "12", "a,b"]
    results = build(*overrides, parameters=parameters)
    out = export(results, tmp_path / "a/b/out", format=format)
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert all(re.fullmatch(r"[\w+./-]+", path.relative_to(out).as_posix()) for path in files)
    assert len({path.name.lower() for path in out.iterdir()}) == len(list(out.iterdir()))
    assert_same(load(out), results)


def test_no_csv_cell_is_a_formula(build, tmp_path):
    results = build(*({"agent": name} for name in NAMES), parameters=["=b"])
    for path in export(results, tmp_path / "out", format="csv").iterdir():
        with path.open(newline="", encoding="utf-8") as file:
            cells = [cell for row in csv.reader(file) for cell in row]
        risky = [cell for cell in cells if cell.lstrip().startswith(("=", "+", "-", "@"))]
        assert all(re.fullmatch(r"-[\d.]+(e[-+]\d+)?", cell) for cell in risky)


def test_pandas_reads_the_tables(build, tmp_path):
    results = build({}, {}, parameters=["rate"])
    out = export(results, tmp_path / "out", format="csv")
    for name in ("runs", "trace"):
        table = pd.read_csv(out / f"{name}.csv")
        pd.testing.assert_frame_equal(table, getattr(results, name), check_dtype=False)


def test_tables_saved_again_by_a_european_spreadsheet(build, assert_same, tmp_path):
    results = build({"agent": "=λ"}, {}, parameters=["rate"])
    for path in export(results, tmp_path / "out", format="csv").iterdir():
        text = path.read_text("utf-8").replace(",", ";").replace(".", ",").replace('"', "")
        path.write_text(text.replace("true", "TRUE"), "utf-16", newline="\r\n")
    assert_same(load(tmp_path / "out"), results)


@pytest.mark.parametrize(
    ("table", "old", "new", "cause"),
    [
        ("runs", '"ea"', "", "'agent' is '' in row 1"),
        ("runs", "\n1,", "\n0,", "each id once"),
        ("trace", "\n1,", "\n7,", "an id from runs.csv"),
    ],
)
def test_tables_edited_out_of_shape(build, tmp_path, table, old, new, cause):
    path = export(build({}, {}), tmp_path / "out", format="csv") / f"{table}.csv"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(ValueError, match=f"{table}.csv: .*{cause}"):
        load(tmp_path / "out")


def test_what_iohanalyzer_needs(build, tmp_path):
    results = build({}, {}, parameters=["step size"])
    results.runs["evaluations"] = 500
    out = export(results, tmp_path / "out")
    assert {path.suffix for path in out.rglob("*.*")} == {".json", ".dat"}
    document = json.loads((out / "ea/IOHprofiler_f1000_Toy.json").read_text())
    assert (document["version"], document["maximization"]) == ("0.4.2", True)
    (scenario,) = document["scenarios"]
    assert all(list(run["best"]) == ["evals", "y", "x"] for run in scenario["runs"])
    text = (out / "ea" / scenario["path"]).read_text()
    _, *blocks = text.split(" ".join(document["attributes"]) + "\n")
    assert len(blocks) == 2
    for block in blocks:
        table = np.array([line.split(" ") for line in block.splitlines()], dtype=float)
        assert table.shape == (9, 3)
        assert table[[0, -1], 0].tolist() == [1, 500]
        assert np.all(np.diff(table[:, 0]) > 0)


@FORMATS
def test_filtered_runs_and_shuffled_trace(build, assert_same, tmp_path, format):
    whole = build({}, {}, {})
    chosen = whole.runs[whole.runs["run_id"] != 1]
    out = export(
        Results(chosen, whole.trace.sample(frac=1, random_state=0)), tmp_path / "o", format=format
    )
    assert_same(load(out), Results(chosen, whole.trace[whole.trace["run_id"] != 1]))


@pytest.mark.parametrize("name", ["folder", "file", "file.zip", "broken link"])
def test_never_overwrites(build, tmp_path, name):
    (tmp_path / "folder").mkdir()
    kept = [tmp_path / "folder/.notes", tmp_path / "file", tmp_path / "file.zip"]
    for path in kept:
        path.write_text("mine")
    (tmp_path / "broken link").symlink_to(tmp_path / "nowhere")
    before = set(tmp_path.rglob("*"))
    with pytest.raises(FileExistsError, match=r"never overwrites; .*-1"):
        export(build({}), tmp_path / name)
    assert set(tmp_path.rglob("*")) == before
    assert all(path.read_text() == "mine" for path in kept)


def test_fills_an_empty_working_folder(build, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    export(build({}), ".", format="csv")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["runs.csv", "trace.csv"]


@pytest.mark.parametrize("name", ["out", "out.zip"])
def test_full_disk_leaves_nothing(build, tmp_path, monkeypatch, name):
    def fill(table, file):
        file.write(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("pyarrow.csv.write_csv", fill)
    with pytest.raises(OSError, match=r"cannot export to .*out.*No space left"):
        export(build({}), tmp_path / name, format="csv")
    assert not list(tmp_path.iterdir())


def test_mistaken_arguments(build, tmp_path):
    results = build({})
    with pytest.raises(ValueError, match="expected 'ioh' or 'csv'"):
        export(results, tmp_path / "out", format="json")
    with pytest.raises(ValueError, match="name a folder or a zip"):
        export(results, tmp_path / "out.csv", format="csv")
    with pytest.raises(TypeError, match="expected Results"):
        export(results.runs, tmp_path / "out")
    with pytest.raises(ValueError, match="no runs"):
        export(Results(results.runs[:0], results.trace), tmp_path / "out")
    with pytest.raises(ValueError, match=r"lacks the columns \['best'\]"):
        export(Results(results.runs, results.trace.drop(columns="best")), tmp_path / "out")
    assert not list(tmp_path.iterdir())


def test_command(write_set, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_set(tmp_path / "a")
    (tmp_path / "b.csv").write_text("evaluations,value\n1,9\n2,3\n")
    words = ["export", "a", "b.csv", "--minimize", "--format", "csv", "--out", "both.zip"]
    assert main(words) == 0
    assert capsys.readouterr() == ("Wrote 3 runs to both.zip\n", "")
    assert load("both.zip").runs["maximize"].tolist() == [True, True, False]
    assert main(words) == 2
    assert "'both-1.zip'" in capsys.readouterr().err

"""Files that `coco-experiment` writes, and the oddities of older ones."""

import io
import json
import tarfile

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ioh_env
from ioh_env import analysis

WRITE = """
import cocoex, numpy as np
rng = np.random.default_rng(0)
suite = cocoex.Suite("bbob", "instances: 1-5", "function_indices: 1,3,8 dimensions: 2,5")
observer = cocoex.Observer("bbob", "result_folder: es algorithm_name: es")
for problem in suite:
    problem.observe_with(observer)
    x, step = problem.initial_solution, 1.0
    best = problem(x)
    for _ in range(rng.integers(300, 600)):
        y = x + step * rng.standard_normal(len(x))
        if (value := problem(y)) < best:
            x, best, step = y, value, step * 2
        step *= 0.87
        if problem.final_target_hit:
            break
    problem.free()
"""
# On import cocopp would fetch the lists of its archives, so it gets no sockets.
READ = """
import json, socket, sys
def refuse(*_, **__): raise OSError("no network in a test")
socket.create_connection = socket.getaddrinfo = refuse
from cocopp import pproc
targets = json.loads(sys.argv[1])
rows = [[d.funcId, d.dim, list(d.detERT(targets))] for d in pproc.DataSetList("exdata/es")]
open("ert.json", "w").write(json.dumps(rows))
"""
INFO = (
    "funcId = 2, DIM = 3, Precision = 1.000e-008, algId = 'old, 2009'\r\n% a comment\r\n"
    "data_f2\\exp_f2_DIM3.dat, 1:90|-2.0e-009, 41:500|3.1e+000, 42"
)
HEADER = "% function evaluation | noise-free fitness - Fopt (7.9e+001) | best noise-free\n"
DAT = (
    f"{HEADER}1 +5.0e+002 +5.0e+002 +5.8e+002 +5.8e+002 +1 +1 +1\n90 -1e-009 -1e-009 7.9 7.9\n"
    f"{HEADER}1 +9.0e+000 +9.0e+000 88 88\n20 +4.0e+000 +4.0e+000 83 83\n"
    f"{HEADER}1 +7.0e+000 +7.0e+000 86 86\n8 +6.0e+000 +6.0"
)
TDAT = f"{HEADER}1 500 500 1 1\n{HEADER}1 9 9 1 1\n100 8 3.1 1 1\n{HEADER}1 7 7 1 1\n5 9 7 1 1\n"
OLD = {
    "top/F2.info": INFO,
    "top/data_f2/exp_f2_DIM3.dat": DAT,
    "top/data_f2/exp_f2_DIM3.tdat": TDAT,
}


def tar(path, files, mode="w:gz"):
    with tarfile.open(path, mode) as archive:
        for name, text in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(text.encode())
            archive.addfile(member, io.BytesIO(text.encode()))
    return path


def test_ert_is_that_of_cocopp(tmp_path, python, monkeypatch):
    pytest.importorskip("cocoex", reason="coco-experiment is not installed")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    assert python("-c", WRITE).returncode == 0
    results = ioh_env.load(tmp_path / "exdata")
    assert len(results.runs) == 3 * 2 * 5
    assert set(results.runs["problem"]) == {"Sphere", "Rastrigin", "Rosenbrock"}
    assert 0 < results.runs["solved"].sum() < 30
    targets = analysis.spaced_targets(results)["target"][:51].tolist()
    # cocopp works out these targets itself, and one bit less would mean its next one.
    done = python("-c", READ, json.dumps([target * (1 + 1e-12) for target in targets]))
    assert done.returncode == 0, done.stderr
    ours = analysis.ert(results, targets).groupby(["problem_id", "dimension"])["ert"]
    theirs = json.loads((tmp_path / "ert.json").read_text())
    assert len(theirs) == 6
    for function, dimension, ert in theirs:
        assert_allclose(ours.get_group((function, dimension)), ert)


@pytest.mark.parametrize(
    ("name", "mode"), [("a.tgz", "w:gz"), ("a.tar", "w"), ("a.tar.xz", "w:xz")]
)
def test_an_old_set_in_an_archive(tmp_path, name, mode):
    with pytest.warns(UserWarning, match=r"(?s)left out line 9.*run 3 in dimension 3 was cut off"):
        results = ioh_env.load(tar(tmp_path / name, OLD, mode))
    columns = ["agent", "problem", "instance", "budget", "best", "solved", "maximize"]
    assert results.runs[columns].to_numpy().tolist() == [
        ["old, 2009", "Ellipsoid", 1, 90, -1e-9, True, False],
        ["old, 2009", "Ellipsoid", 41, 500, 3.1, False, False],
        ["old, 2009", "Ellipsoid", 42, 5, 7, False, False],
    ]
    table = analysis.ert(results, [4, 1e-8])
    assert table["ert"].tolist() == [(90 + 20 + 5) / 2, 90 + 500 + 5]
    assert analysis.best_values(results)["target"].item() == 1e-8


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a.info": "suite = 'bbob-biobj', indicator = 'hyp', coco_version = '2'"}, "bi-objective"),
        ({"top/F2.info": INFO}, "is missing"),
        ({"../F2.info": INFO}, "leads outside the archive"),
    ],
)
def test_refusals(tmp_path, files, message):
    with pytest.raises(ValueError, match=message):
        ioh_env.load(tar(tmp_path / "a.tgz", files))


def test_a_damaged_or_huge_archive(tmp_path, monkeypatch):
    whole = tar(tmp_path / "a.tgz", OLD)
    (tmp_path / "cut.tgz").write_bytes(whole.read_bytes()[:-40])
    with pytest.raises(ValueError, match="damaged or not a tar"):
        ioh_env.load(tmp_path / "cut.tgz")
    monkeypatch.setattr("ioh_env.results.formats.containers.UNPACK_LIMIT", 1000)
    with pytest.raises(ValueError, match="more than the limit"):
        ioh_env.load(whole)


@pytest.mark.filterwarnings("ignore:not everything loaded")
def test_changed_bytes_never_give_a_traceback(tmp_path):
    rng, loaded = np.random.default_rng(0), 0
    for _ in range(200):
        name = rng.choice(list(OLD))
        letters = list(OLD[name])
        for place in rng.integers(len(letters), size=3):
            letters[place] = rng.choice(["", "%", "\n", ",", "nan", "-", "1e999", " ", ":"])
        try:
            loaded += (
                len(ioh_env.load(tar(tmp_path / "a.tgz", OLD | {name: "".join(letters)})).runs) > 0
            )
        except ValueError as error:
            assert "found no runs" in str(error)  # noqa: PT017
    assert loaded > 100

"""Large, dense and damaged files: the work and the memory that they take."""

import csv
import gzip
import json
import shutil
import subprocess
import sys
import tracemalloc
import warnings
import zipfile

import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest

import ioh_env
from ioh_env import export, load
from ioh_env.results.formats import containers, memory

INDEX = {
    "function_id": 1000,
    "maximization": True,
    "algorithm": {"name": "a"},
    "scenarios": [{"dimension": 2, "path": "a.dat", "runs": [{"instance": 1}]}],
}
JSON = {"a.json": json.dumps(INDEX)}
NAMES = [f"p{i}" for i in range(500)]
DENSE = {
    "tiny rows of a .dat": JSON | {"a.dat": "evaluations raw_y\n" + "1 1\n" * 200_000},
    "tiny runs of a .dat": JSON | {"a.dat": "evaluations raw_y\n" + "20 1.0\n10 1.0\n" * 9000},
    "a huge header": JSON | {"a.dat": "evaluations raw_y" + " a" * 50_000 + "\n1 1\n"},
    "tiny rows of a CSV": {"a.csv": "evaluations,value\n" + "1,1\n" * 200_000},
    "tiny runs of a CSV": {"a.csv": "evaluations,value\n" + "1,1.0000000000\n" * 9000},
    "many run numbers": {"a.csv": "run,evals,y\n" + "".join(f"{i},1,1\n" for i in range(9000))},
    "short rows, wide header": {"a.csv": ",".join(["evals,y", *NAMES[:99]]) + "\n1,1" * 9000},
    "tiny objects": {"a.json": '{"scenarios": [' + "{}," * 50_000 + "{}]}"},
    "tiny entries": {"a.info": "funcId = 1, DIM = 4, algId = 'x'\n%\na.dat" + ",1:1|1" * 50_000},
    "a wide table and a long one": {
        "a.csv": ",".join(["evals,y", *NAMES[:99]]) + "\n1,1" + ",1" * 99,
        "b.csv": "evals,y\n" + "".join(f"{i},{i}.000000\n" for i in range(1, 9000)),
    },
}
PEAK = """
import sys, warnings, ioh_env.problems, ioh_env.results._load
def peak():
    return int(next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1])
warnings.simplefilter("ignore")
before = peak()
print(len(ioh_env.load(sys.argv[1]).trace), 1024 * (peak() - before))
"""


def pack(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return path


@pytest.mark.parametrize("kind", DENSE)
def test_what_would_outgrow_its_size_is_refused(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(memory, "SPARE_IF_PACKED", 2**20)
    with pytest.raises(ValueError, match=r"a\.zip.a\.\w+: .* limit of 8 times the unpacked size"):
        load(pack(tmp_path / "a.zip", DENSE[kind]))


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
@pytest.mark.parametrize(
    ("name", "header", "row"),
    [("a.dat", "evaluations raw_y", "{} 1"), ("a.csv", "run,evaluations,value", "1,{},10.25")],
)
@pytest.mark.slow
def test_memory_stays_within_eight_times_the_size(tmp_path, name, header, row):
    text = "\n".join([header, *map(row.format, range(1, 3_000_001)), "3"])
    path = pack(tmp_path / "a.zip", JSON | {name: text})
    rows, peak = map(int, subprocess.check_output([sys.executable, "-c", PEAK, path]).split())
    assert rows == 3_000_000
    assert peak < 8 * len(text)


def test_a_gz_past_the_limit_is_never_held(tmp_path, monkeypatch):
    monkeypatch.setattr(containers, "UNPACK_LIMIT", 30 * 2**20)
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(bytes(2**20)) * 31)
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=r"a\.csv\.gz: it unpacks to more"):
            load(tmp_path)
        assert tracemalloc.get_traced_memory()[1] < 10 * 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("place", [1, 250_000, 500_000])
def test_damage_in_a_dat_slows_only_its_piece(tmp_path, monkeypatch, place):
    lines = ["evaluations raw_y", *(f"{i} {i}.5000000000" for i in range(1, 500_001))]
    lines[place] = "x"
    (tmp_path / "a.json").write_text(JSON["a.json"])
    size = (tmp_path / "a.dat").write_text("\n".join(lines))
    by_line, split = [], pc.split_pattern
    monkeypatch.setattr(
        pc, "split_pattern", lambda text, end: by_line.append(text.nbytes) or split(text, end)
    )
    with pytest.warns(UserWarning, match=f"left out line {place + 1}:"):
        trace = load(tmp_path).trace
    assert trace["evaluations"].tolist() == [i for i in range(1, 500_001) if i != place]
    assert 0 < sum(by_line) < size / 5


def test_damage_in_a_csv_slows_only_its_piece(tmp_path, monkeypatch):
    lines = ["agent,evaluations,value", *(f'"two\nlines",{i},{i}' for i in range(1, 300_001))]
    lines[150_000] = "Killed"
    (tmp_path / "a.csv").write_text("\n".join(lines))
    readers, reader = [], csv.reader
    monkeypatch.setattr(
        csv, "reader", lambda *a, **k: readers.append(reader(*a, **k)) or readers[-1]
    )
    with pytest.warns(UserWarning, match="left out row 150000"):
        results = load(tmp_path)
    assert (len(results.runs), len(results.trace)) == (1, 299_999)
    assert sum(reader.line_num for reader in readers) < 600_000 / 5


@pytest.mark.parametrize("every", [1, 2, 3])
def test_pieces_of_a_dat_leave_no_seams(assert_same, write_set, tmp_path, every):
    dat = "evaluations raw_y x0 x1\n1 2 0 1\n4 3 1 1\nevaluations raw_y\n5 1\n"
    dat += "evaluations raw_y a x0 x1\n6 2 7 1 0\n8 2 7 0.5 1\n"
    _, data = write_set(tmp_path, dat=dat, runs=[{"instance": i} for i in (1, 2, 3)])
    whole = load(tmp_path)
    assert whole.trace["x"].fillna("").tolist() == ["0 1", "1 1", "", "1 0", "0.5 1"]
    remark = "#" * 2**21 + "\n"  # as long as a piece
    lines = dat.splitlines(keepends=True)
    data.write_text("".join(line + remark * (i % every == 0) for i, line in enumerate(lines)))
    assert_same(load(tmp_path), whole)


def test_a_number_that_a_killed_job_cut_is_left_out(write_set, tmp_path):
    dat = "evaluations raw_y\n1 99.0000000000\n2 96.0000000000\n3 9"
    write_set(tmp_path, dat=dat, runs=[{"instance": 1}], maximization=False)
    with pytest.warns(UserWarning, match="left out line 4"):
        assert load(tmp_path).runs["best"].tolist() == [96]


@pytest.mark.parametrize("header", ["evaluations", "evaluations ra", "evaluations raw_y ste"])
def test_a_cut_header_spoils_no_run(write_set, rows, sound_rows, tmp_path, header):
    _, data = write_set(tmp_path)
    data.write_text(data.read_text() + header)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "(?s).*left out line 8")
        results = load(tmp_path)
    assert (rows(results), results.trace.shape[1]) == (sound_rows, 4)


def test_rows_that_all_lack_a_cell(write_set, tmp_path):
    write_set(tmp_path, dat="evaluations raw_y a\n1 2\n2 3\n", runs=[{"instance": 1}])
    with pytest.warns(UserWarning, match="3 names and its rows 2 cells"):
        assert load(tmp_path).runs["best"].tolist() == [3]


def test_an_absurd_dimension_builds_nothing_of_its_size(tmp_path):
    (tmp_path / "a.csv").write_text(f"problem,dim,evaluations,value,x\nOneMax,{10**15},1,2,1 0\n")
    out = export(load(tmp_path / "a.csv"), tmp_path / "out", format="csv")
    with pytest.warns(UserWarning, match="cannot read a dimension"):
        out = export(load(out), tmp_path / "ioh")
    assert load(out).runs[["dimension", "solved"]].values.tolist() == [[10**15, False]]


@pytest.fixture
def store(tmp_path):
    ioh_env.Experiment(agents="rls", problems=1, dimensions=4).run(tmp_path / "store", workers=1)
    return tmp_path / "store"


@pytest.mark.parametrize("claimed", [10**15, -1, None])
def test_a_store_that_claims_absurd_rows(store, claimed):
    (path,) = store.glob("parts/*/runs.parquet")
    table = pq.read_table(path)
    pq.write_table(table.drop(["trace_rows"]).append_column("trace_rows", [[claimed]]), path)
    with pytest.raises(ValueError, match=r"store.parts.* is damaged"):
        load(store)


def test_the_tables_of_a_zipped_store_count_towards_the_limit(store, monkeypatch):
    (path,) = store.glob("parts/*/trace-*.parquet")
    pq.write_table(pq.read_table(path).take([0] * 100_000), path)
    monkeypatch.setattr(containers, "UNPACK_LIMIT", 10**6)
    with pytest.raises(ValueError, match="unpacks to more than the limit"):
        load(shutil.make_archive(str(store), "zip", store))


def test_damage_in_a_zipped_store_names_the_zip(store):
    (store / "ioh-env.json").write_text("{")
    zipped = shutil.make_archive(str(store), "zip", store)
    with pytest.raises(ValueError, match="not valid JSON") as caught:
        load(zipped)
    assert zipped in str(caught.value)

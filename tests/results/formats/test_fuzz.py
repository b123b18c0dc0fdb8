"""Damaged at random, a file gives sound results or an error that names it.

For a longer search: python tests/results/formats/test_fuzz.py tables|json|packed SECONDS
"""

import gzip
import io
import itertools
import json
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import pytest

import ioh_env
from ioh_env.results.tables import RUN_COLUMNS

TOKENS = [
    *(b"", b"0", b"-1", b"1", b"2", b"1.5", b"1e400", b"-inf", b"nan", b"None", b"null", b"true"),
    *(b"9223372036854775807", b"-9223372036854775808", b"9" * 30, b"9" * 5000, b"1.234", b"1,234"),
    *(b"[]", b"{}", b'"', b"'", b'""', b'"x"', b",", b";", b" ", b"\t", b"\n", b"\r", b"\0", b"#"),
    *(
        b"\xff",
        b"\xef\xbb\xbf",
        "²٣😀".encode(),
        b'"\\ud800"',
        b"mean",
        b"Total",
        b"../",
        b"[" * 3000,
    ),
    *(b"evaluations", b"best", b"value", b"run", b"n", b"x", b"x0", b"seed", b"budget", b"suite"),
    *(
        b"OneMax",
        b"PBO",
        b"raw_y_best",
        b"\nevaluations raw_y\n",
        b"solved",
        b"maximize",
        b"run_id",
    ),
]
TABLES = [
    b"agent,problem,dimension,run,evaluations,value,rate,x\nea,OneMax,4,1,1,2,0.5,0110\n"
    b"ea,OneMax,4,1,9,4,0.25,1111\nea,OneMax,4,2,1,1,0.5,0100\nrls,Toy,4,1,1,-2.5,,0000\n",
    b"algo;fid;n;kind;rep;seed;budget;FEs;best\nea;1;4;a;0;7;50;1;2,5\nea;1;4;a;0;7;50;20;3\n"
    b"ea;1;4;b;0;7;50;1;1\nea;1;4;b;0;7;50;30;4\nTotal;;;;;;;50;7\n",
    b"evaluations,value,best,maximize,solved\n1,5,5,no,no\n2,7,5,no,no\n1,3,3,no,yes\n",
    b"y\n1\n3\n2\n",
]
PAIR = {
    "runs.csv": b"run_id,agent,problem_id,problem,dimension,instance,repetition,seed,budget,"
    b"evaluations,best,solved,maximize,best_x,suite\n0,ea,1,OneMax,2,1,0,5,9,4,2,true,true,11,A\n"
    b"1,ea,1,OneMax,2,1,1,6,9,9,1,false,true,10,A\n",
    "trace.csv": b"run_id,evaluations,value,best,rate,x\n"
    b"0,1,1,1,0.5,01\n0,4,2,2,,11\n1,1,1,1,1,10\n",
}
ENTRY = {"instance": 1, "evals": 4, "best": {"evals": 4, "y": 2, "x": [1, 1]}, "seed": 3}
INDEX = {
    "suite": "Course",
    "function_id": 1,
    "function_name": "OneMax",
    "maximization": True,
    "algorithm": {"name": "ea", "info": ""},
    "experiment_attributes": [{"budget": "9"}],
    "ioh_env": {"problem_id": 1, "problem": "OneMax", "parameters": {"rate": "a rate"}},
    "scenarios": [{"dimension": 2, "path": "d/a.dat", "runs": [ENTRY, ENTRY | {"repetition": 1}]}],
}
JSON_SET = {
    "IOHprofiler_f1.json": json.dumps(INDEX).encode(),
    "d/a.dat": b"evaluations raw_y rate x0 x1\n1 1.0000000000 0.5 0.000000 1.000000\n"
    b"4 2.0000000000 None 1.000000 1.000000\n" * 2,
}
LEGACY_SET = {
    "IOHprofiler_f1.info": b"suite = 'PBO', funcId = 19, DIM = 4, algId = 'ea', budget = 9\n%\n"
    b"d/b.dat, 1:9|4, 2:9|4\n",
    "d/b.dat": b'"function evaluation" "current f(x)" "best-so-far f(x)"  "No parameters"\r\n'
    b"1 +2.00000e+000 +2.00000e+000 \r\n9 +4.00000e+000 +4.00000e+000 \r\n" * 2,
}


def mutate(data, rng):
    for _ in range(rng.choice([1, 1, 2, 3, 6])):
        words = list(re.finditer(rb'"[^"\n]*"|[\w.+-]+', data))
        lines = data.splitlines(keepends=True)
        place, kind = rng.randrange(len(data) + 1), rng.randrange(10)
        if kind < 4 and words:
            word, new = rng.choice(words), rng.choice([rng.choice(words)[0], rng.choice(TOKENS)])
            if kind == 0:
                data = data.replace(word[0], new[:40])
            else:
                data = data[: word.start()] + new + data[word.end() :]
        elif kind < 6 and lines:
            lines.insert(rng.randrange(len(lines) + 1), rng.choice(lines))
            data = b"".join(line for line in lines if kind == 4 or rng.random() < 0.8)
        else:
            new = rng.choice([rng.randbytes(1), rng.choice(TOKENS), b""])
            skipped = rng.choice([0, 1, len(new), len(new), 8, len(data)])
            data = data[:place] + new + data[place + skipped :]
    return data


def damaged(files, rng):
    name = rng.choice(sorted(files))
    return files | {name: mutate(files[name], rng)}


def zipped(files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def tables(_scratch):
    book = pytest.importorskip("openpyxl", reason="needs the xlsx extra").Workbook()
    for line in TABLES[0].decode().splitlines():
        book.active.append([int(cell) if cell.isdigit() else cell for cell in line.split(",")])
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as archive:
        parts = {name: archive.read(name) for name in archive.namelist() if "docProps" not in name}
    sheet = {name: data for name, data in parts.items() if "sheet1" in name}
    return [
        *[lambda rng: {"a.csv": mutate(rng.choice(TABLES), rng)}] * 6,
        *[lambda rng: damaged(PAIR, rng)] * 2,
        lambda rng: {"a.csv.gz": mutate(gzip.compress(TABLES[0], mtime=0), rng)},
        lambda rng: {"a.xlsx": zipped(parts | damaged(rng.choice([parts, sheet]), rng))},
        lambda rng: {"a.xlsx": mutate(zipped(parts), rng)},
    ]


def json_sets(_scratch):
    return [lambda rng: damaged(JSON_SET, rng)]


def packed(scratch):
    folder = scratch / "store"
    ioh_env.Experiment(agents="rls", problems=1, dimensions=4, repetitions=2).run(folder, workers=1)
    paths = [*folder.glob("*.json"), *folder.glob("parts/*/*")]
    store = {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
    return [
        *[lambda rng: damaged(LEGACY_SET, rng)] * 3,
        *[lambda rng: damaged(store, rng)] * 2,
        lambda rng: {"a.zip": zipped(damaged(store, rng))},
        lambda rng: {"a.zip": mutate(zipped(LEGACY_SET | JSON_SET), rng)},
        lambda rng: {"a.zip": zipped({"b.zip": mutate(zipped(JSON_SET), rng)})},
    ]


READERS = {"tables": tables, "json": json_sets, "packed": packed}


def outcome(makers, seed):
    rng = random.Random(seed)
    files = rng.choice(makers)(rng)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", UserWarning)
        for name, data in files.items():
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_bytes(data)
        only = Path(folder, *files) if len(files) == 1 else folder
        try:
            results = ioh_env.load(only)
        except ValueError as error:
            if folder not in str(error):
                raise
            return "refused"
    runs, by_run = results.runs, results.trace.groupby("run_id")
    assert runs[list(RUN_COLUMNS)].dtypes.equals(runs.astype(RUN_COLUMNS)[list(RUN_COLUMNS)].dtypes)
    assert by_run["best"].last().tolist() == runs["best"].tolist()
    assert (by_run["evaluations"].diff().dropna() > 0).all()
    assert (runs["evaluations"] <= runs["budget"]).all()
    return "loaded"


@pytest.mark.parametrize("reader", READERS)
def test_a_result_or_an_error_that_names_the_file(reader, tmp_path):
    makers = READERS[reader](tmp_path)
    assert {outcome(makers, seed) for seed in range(150)} == {"loaded", "refused"}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        chosen, seen = READERS[sys.argv[1]](Path(scratch)), Counter()
        end = time.monotonic() + float(sys.argv[2])
        for number in itertools.takewhile(lambda _: time.monotonic() < end, itertools.count()):
            try:
                seen[outcome(chosen, number)] += 1
            except Exception as fault:
                kind = f"{type(fault).__name__} at {traceback.extract_tb(fault.__traceback__)[-1]}"
                if kind not in seen:
                    print(f"seed {number}: {traceback.format_exc()}", flush=True)
                seen[kind] += 1
    print(dict(seen))
    sys.exit(bool(set(seen) - {"loaded", "refused"}))

import json

import numpy as np
import pandas as pd
import pytest

from ioh_env.results import Results
from ioh_env.results.tables import RUN_COLUMNS

DAT = "evaluations raw_y\n1 2\n4 3\n10 1\nevaluations raw_y\n1 0.5\n6 4\n"
ENTRIES = [
    {"instance": 1, "evals": 10, "best": {"evals": 4, "y": 3, "x": []}},
    {"instance": 2, "evals": 6, "best": {"evals": 6, "y": 4, "x": []}},
]


@pytest.fixture
def write_set():
    """Write one function's files in the JSON format, and return the paths of the JSON and .dat."""

    def write(folder, *, dat=DAT, runs=ENTRIES, path="data_f1/IOHprofiler_f1_DIM4.dat", **keys):
        document = {
            "version": "0.4.2",
            "suite": "unknown_suite",
            "function_id": 1,
            "function_name": "Toy",
            "maximization": True,
            "algorithm": {"name": "ea", "info": ""},
            "attributes": ["evaluations", "raw_y"],
            "scenarios": [{"dimension": 4, "path": path, "runs": runs}],
        } | keys
        index, data = folder / "IOHprofiler_f1.json", folder / "data_f1/IOHprofiler_f1_DIM4.dat"
        data.parent.mkdir(parents=True)
        index.write_text(json.dumps(document, indent=1))
        data.write_bytes(dat.encode())
        return index, data

    return write


@pytest.fixture
def rows():
    """The four standard columns of a trace, as lists."""
    return lambda results: results.trace[["run_id", "evaluations", "value", "best"]].values.tolist()


@pytest.fixture
def sound_rows():
    """What `rows` gives for the default files of `write_set`."""
    return [[0, 1, 2, 2], [0, 4, 3, 3], [0, 10, 1, 3], [1, 1, 0.5, 0.5], [1, 6, 4, 4]]


@pytest.fixture
def build():
    """Random Results with a run for each dictionary, which overrides that run's columns."""

    def make(*overrides, parameters=(), points=False):
        rng = np.random.default_rng(0)
        runs, traces = [], []
        for run_id, override in enumerate(overrides):
            run = {"run_id": run_id, "agent": "ea", "problem_id": 1000, "problem": "Toy"}
            run |= {"dimension": 5, "instance": 1, "repetition": run_id, "seed": 2**62 + run_id}
            run |= {"budget": 500, "solved": run_id % 2 == 1, "maximize": True} | override
            counts = np.cumsum([1, *rng.integers(1, 9, size=7)])
            values = rng.normal(size=8) * 10.0 ** rng.integers(-13, 13)
            best = (np.maximum if run["maximize"] else np.minimum).accumulate(values)
            trace = {"run_id": run_id, "evaluations": counts, "value": values, "best": best}
            trace |= {name: [np.nan, *rng.random(7)] for name in parameters}
            if points:
                bits = rng.integers(0, 2, (8, run["dimension"])).astype(str)
                trace["x"] = ["".join(row) for row in bits]
            traces.append(pd.DataFrame(trace))
            runs.append(run | {"evaluations": counts[-1], "best": best[-1]})
        table = pd.DataFrame(runs)[list(RUN_COLUMNS)].astype(RUN_COLUMNS)
        return Results(table, pd.concat(traces, ignore_index=True))

    return make


@pytest.fixture
def assert_same():
    """Equal to the last bit, apart from the order of the runs."""

    def ordered(results):
        key = ["agent", "problem_id", "problem", "dimension", "instance", "repetition"]
        runs = results.runs.sort_values(key, ignore_index=True)
        ids = pd.Index(runs["run_id"]).get_indexer(results.trace["run_id"])
        trace = results.trace.assign(run_id=ids)
        return runs.drop(columns="run_id"), trace.sort_values(
            ["run_id", "evaluations"], ignore_index=True
        )

    def check(found, expected):
        for left, right in zip(ordered(found), ordered(expected), strict=True):
            pd.testing.assert_frame_equal(left, right, check_exact=True, check_like=True)

    return check

"""IOHprofiler's current format, written within what both IOHanalyzer and iohinspector accept."""

import itertools
import json
import math
import re
from collections.abc import Iterable
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ioh_env.results.formats import problem_names
from ioh_env.results.formats.destination import Create
from ioh_env.results.formats.ioh._layout import STANDARD_COLUMNS
from ioh_env.results.formats.ioh.read_json import EXTENSION
from ioh_env.results.formats.parsed import SETTINGS, Record, settings_of
from ioh_env.results.formats.text import Warn
from ioh_env.results.tables import POINT_COLUMN, RUN_COLUMNS, TRACE_COLUMNS, Results
from ioh_env.version import __version__

# IOHanalyzer chooses its parser by this number, so it is the format's and not ours.
_FORMAT_VERSION = "0.4.2"
_LARGEST_ID = 65535  # iohinspector keeps ids, dimensions and instances in 16 bits
_CHUNK_ROWS = 2**16
_WINDOWS_DEVICES = {"con", "prn", "aux", "nul"} | {
    f"{p}{i}" for p in ("com", "lpt") for i in range(10)
}
# iohinspector adds columns of these names to the rows of a .dat.
_READERS_COLUMNS = {"run_id", "data_id", "algorithm_name", "algorithm_info", "suite", "instance"}
_READERS_COLUMNS |= {"function_name", "function_id", "dimension", "evals", "best_y"}
_NUMBERS = re.compile(r"(?:[-+]?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?(?: (?!$)|\Z))+", re.ASCII)

Problem = tuple[int, str, bool]


def write_ioh(results: Results, create: Create, warn: Warn) -> None:
    log = _Log(results.trace, warn)
    optional = ["best_x", "recipe", "suite", "optimum", "timed_out"]
    known = results.runs.filter([*RUN_COLUMNS, *optional])
    runs = pa.Table.from_pandas(known, preserve_index=False).to_pylist()
    files: dict[tuple[str, Problem], dict[int, list[Record]]] = {}
    for run in runs:
        if run["run_id"] in log.spans:
            problem = (run["problem_id"], run["problem"], run["maximize"])
            files.setdefault((run["agent"], problem), {}).setdefault(run["dimension"], []).append(
                run
            )
    if not files:
        raise ValueError("none of the runs has a row in results.trace")
    if unlogged := sum(run["run_id"] not in log.spans for run in runs):
        warn(f"{unlogged} runs have no row in the trace, and are left out")
    if any(max(run["dimension"], run["instance"]) > _LARGEST_ID for run in runs):
        warn(f"iohinspector cannot read a dimension or an instance over {_LARGEST_ID}")

    folders = _safe_names((agent for agent, _ in files), "agent", _WINDOWS_DEVICES)
    functions = _distinct_functions(list(dict.fromkeys(problem for _, problem in files)), warn)
    for (agent, problem), dimensions in files.items():
        number, name = functions[problem]
        stem = f"f{number}_{_safe_names([name], 'problem', set())[name]}"
        # IOHanalyzer wants every listed attribute in each .dat, so the dimensions share theirs.
        tracked = log.tracked([run for group in dimensions.values() for run in group])
        attributes = ["evaluations", "raw_y", *tracked]
        scenarios = []
        for dimension, group in dimensions.items():
            path = f"data_{stem}/IOHprofiler_f{number}_DIM{dimension}.dat"
            with create(f"{folders[agent]}/{path}") as file:
                entries = log.write(file, group, attributes)
            scenarios.append({"dimension": dimension, "path": path, "runs": entries})
        document = {
            "version": _FORMAT_VERSION,
            "suite": _suite(dimensions, warn) or problem_names.usual_suite(number, name),
            "function_id": number,
            "function_name": name,
            "maximization": problem[2],
            "algorithm": {"name": agent, "info": f"exported by ioh-env {__version__}"},
            "attributes": attributes,
            EXTENSION: {
                "version": __version__,
                "problem_id": problem[0],
                "problem": problem[1],
                SETTINGS: settings_of(group[0].get("recipe")),
                "parameters": {column: log.original_names[column] for column in tracked},
            },
            "scenarios": scenarios,
        }
        with create(f"{folders[agent]}/IOHprofiler_{stem}.json") as file:
            file.write(json.dumps(document, allow_nan=False).encode() + b"\n")


def _suite(dimensions: dict[int, list[Record]], warn: Warn) -> str | None:
    runs = [run for group in dimensions.values() for run in group]
    suites = [suite for suite in dict.fromkeys(run.get("suite") for run in runs) if suite]
    if len(suites) > 1:
        warn(f"{runs[0]['problem']!r} is in the suites {suites}, and is written with the first")
    return str(suites[0]) if suites else None


def _safe_names(names: Iterable[str], fallback: str, reserved: set[str]) -> dict[str, str]:
    """For each name a plain word, distinct from the others even where letter case is ignored."""
    taken, safe = set(reserved), {}
    for name in dict.fromkeys(names):
        stem = re.sub(r"[^A-Za-z0-9_+-]+", "_", name)[:60].strip("_+-") or fallback
        word, copy = stem, 1
        while word.lower() in taken:
            copy += 1
            word = f"{stem}_{copy}"
        taken.add(word.lower())
        safe[name] = word
    return safe


def _distinct_functions(problems: list[Problem], warn: Warn) -> dict[Problem, tuple[int, str]]:
    """The readers pool runs by a function's id or by its name, so neither may be shared."""
    wanted = {problem[0] for problem in problems}
    spare = (number for number in range(1000, _LARGEST_ID + 1) if number not in wanted)
    numbers, names, functions = set(), set(), {}
    built_in_first = sorted(
        problems, key=lambda p: (problem_names.by_name(p[1]) != p[:2], not p[2], p)
    )
    for problem in built_in_first:
        number, name, _ = problem
        if number in numbers or not 0 <= number <= _LARGEST_ID:
            number = next(spare)
        while name in names:
            name = f"{name}_f{number}"
        if (number, name) != problem[:2]:
            warn(
                f"problem {problem[0]} {problem[1]!r} is written as {number} {name!r}, "
                "so that other tools can tell it from the rest"
            )
        numbers.add(number)
        names.add(name)
        functions[problem] = number, name
    return functions


class _Log:
    """The trace as arrays, with the rows of each run at hand."""

    def __init__(self, trace: pd.DataFrame, warn: Warn) -> None:
        ids, counts = trace["run_id"].to_numpy(), trace["evaluations"].to_numpy()
        if np.any((ids[1:] < ids[:-1]) | ((ids[1:] == ids[:-1]) & (counts[1:] <= counts[:-1]))):
            key = ["run_id", "evaluations"]
            trace = trace.sort_values(key, kind="stable").drop_duplicates(key, keep="last")
            ids, counts = trace["run_id"].to_numpy(), trace["evaluations"].to_numpy()
        edges = [0, *(np.flatnonzero(ids[1:] != ids[:-1]) + 1).tolist(), len(ids)]
        self.spans = {int(ids[a]): slice(a, b) for a, b in itertools.pairwise(edges) if a < b}
        self._counts = counts.astype(np.int64, copy=False)
        self._value, self._best = (_floats(trace[name]) for name in ("value", "best"))
        self._points = None
        if POINT_COLUMN in trace:
            self._points = pa.array(trace[POINT_COLUMN].astype("string"), pa.large_string())

        numeric = {}
        for name in trace.columns.difference([*TRACE_COLUMNS, POINT_COLUMN], sort=False):
            if pd.api.types.is_numeric_dtype(trace[name]):
                numeric[str(name)] = _floats(trace[name])
            else:
                warn(f"the column {name!r} is not numeric, and is left out")
        reserved = set(re.findall(r"x\d+", " ".join(numeric).lower()))  # they would be positions
        columns = _safe_names(
            numeric, "parameter", {*STANDARD_COLUMNS, *_READERS_COLUMNS, *reserved}
        )
        self.original_names = {column: name for name, column in columns.items()}
        self._parameters = {columns[name]: values for name, values in numeric.items()}

    def tracked(self, runs: list[Record]) -> list[str]:
        spans = [self.spans[run["run_id"]] for run in runs]
        return [
            column
            for column, values in self._parameters.items()
            if not all(np.isnan(values[span]).all() for span in spans)
        ]

    def write(self, file: IO[bytes], runs: list[Record], attributes: list[str]) -> list[Record]:
        """Write the runs of one .dat, and return their entries for the JSON."""
        points = self._points
        spans = [self.spans[run["run_id"]] for run in runs]
        # No point that is shorter than the dimension fills a row, however large a file says it is.
        if points is not None and all(_longest(points[s]) < runs[0]["dimension"] for s in spans):
            points = None
        dimension = runs[0]["dimension"] if points is not None else 0
        header = " ".join([*attributes, *(f"x{i}" for i in range(dimension))]) + "\n"
        unknown = " nan" * (len(attributes) - 2 + dimension) + "\n"
        entries = []
        for run, span in zip(runs, spans, strict=True):
            counts, best = self._counts[span], self._best[span]
            # The readers take a running best of raw_y, which must show each improvement.
            improves = np.concatenate([[True], best[1:] != best[:-1]])
            values = np.where(improves, best, self._value[span])
            # iohinspector knows a new run only by its evaluation 1.
            file.write((header + ("1 nan" + unknown if counts[0] > 1 else "")).encode())
            columns = [counts, values, *(self._parameters[name][span] for name in attributes[2:])]
            for start in range(0, len(counts), _CHUNK_ROWS):
                chunk = slice(start, start + _CHUNK_ROWS)
                cells = [pa.array(column[chunk]).cast(pa.string()) for column in columns]
                if points is not None and dimension:
                    texts = points[span][chunk].to_pylist()
                    cells.append(pa.array([_spaced(text, dimension) for text in texts]))
                file.write("\n".join(pc.binary_join_element_wise(*cells, " ").to_pylist()).encode())
                file.write(b"\n")
            # IOHanalyzer takes a run's length from its last row.
            final, length = float(best[-1]), max(run["evaluations"], int(counts[-1]))
            if length > counts[-1]:
                file.write(f"{length} {final!r}{unknown}".encode())
            found = int(np.flatnonzero(improves)[-1])
            point = None if points is None else points[span.start + found].as_py()
            entries.append(_entry(run, length, int(counts[found]), final, point))
        return entries


def _longest(points: pa.Array) -> int:
    return pc.max(pc.binary_length(points)).as_py() or -1


def _floats(column: pd.Series) -> np.ndarray:
    return column.to_numpy(dtype=np.float64, na_value=np.nan)


def _spaced(point: str | None, dimension: int) -> str:
    """A point as the cells of a row."""
    if point is not None:
        if len(point) == dimension and not point.strip("01"):
            return " ".join(point)
        if point.count(" ") == dimension - 1 and _NUMBERS.fullmatch(point):
            return point
    return " ".join(["nan"] * dimension)


def _entry(run: Record, length: int, found: int, best: float, point: str | None) -> Record:
    point = point or run.get("best_x")
    fits = isinstance(point, str) and len(point) >= run["dimension"]
    coordinates = [float(cell) for cell in _spaced(point, run["dimension"]).split()] if fits else []
    if not all(map(math.isfinite, coordinates)):
        coordinates = []
    entry = {
        "instance": run["instance"],
        "evals": length,
        "best": {
            "evals": found,
            "y": best if math.isfinite(best) else None,
            "x": [int(number) if number.is_integer() else number for number in coordinates],
        },
    }
    own = ["repetition", "seed", "budget", "solved", "timed_out"]
    if isinstance(optimum := run.get("optimum"), float) and math.isfinite(optimum):
        own.append("optimum")
    return entry | {name: run[name] for name in own if run.get(name) is not None}

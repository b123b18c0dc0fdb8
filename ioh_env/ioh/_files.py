"""A logger's folder: the .dat and JSON files, byte for byte as `ioh` writes them."""

import itertools
import json
import math
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from agents.core.notices import say_once
from ioh_env.ioh._descriptions import MetaData, shortest
from ioh_env.ioh._properties import AbstractProperty, Column
from ioh_env.ioh._rows import EVALUATIONS, RAW_Y, Rows
from ioh_env.problems.words import unpacked

_FORMAT_VERSION = "0.4.2"


def new_folder(wanted: str) -> str:
    """Make `wanted`, or else the first of wanted-1, wanted-2, ... that is free."""
    os.makedirs(os.path.dirname(wanted.rstrip("/")) or ".", exist_ok=True)
    folder = wanted
    for number in itertools.count(1):
        with suppress(FileExistsError):
            os.mkdir(folder)
            break
        folder = f"{wanted}-{number}"
    return folder


class Files:
    def __init__(
        self,
        folder: str,
        algorithm: dict[str, str],
        columns: list[AbstractProperty],
        positions: bool,
    ) -> None:
        self.given_folder = new_folder(folder)
        self._folder = Path(self.given_folder).absolute()  # the script may change directory
        self._algorithm, self.columns, self._positions = algorithm, columns, positions
        self.suite, self.full_precision = "unknown_suite", False
        self.experiment: dict[str, str] = {}
        # For each JSON file: its opening lines, and each dimension's .dat file and runs.
        self._documents: dict[str, tuple[str, dict[int, tuple[str, list[str]]]]] = {}

    def remove_unused_folder(self) -> None:
        with suppress(OSError):  # the script has put files there, or has removed it
            self._folder.rmdir()

    def begin_run(self, problem: MetaData, run_attributes: list[str]) -> None:
        number, n = problem.problem_id, problem.n_variables
        stem = f"f{number}_{_file_name(problem.name)}"
        data = f"data_{stem}/IOHprofiler_f{number}_DIM{n}.dat"
        self._problem, self._needs_header = problem, True
        self._json, self._data = f"IOHprofiler_{stem}.json", self._folder / data
        if self._json not in self._documents:
            self._documents[self._json] = self._opening(problem, run_attributes), {}
        scenarios = self._documents[self._json][1]
        if n not in scenarios:
            self._append(b"")
        scenarios[n] = scenarios.pop(n, (data, []))  # the latest goes last

    def _opening(self, problem: MetaData, run_attributes: list[str]) -> str:
        facts = {
            "version": _FORMAT_VERSION,
            "suite": self.suite,
            "function_id": problem.problem_id,
            "function_name": problem.name,
            "maximization": problem._sign > 0,
        }
        if self.full_precision:
            facts["precision"] = "%.17g"
        lists = {
            "algorithm": self._algorithm,
            "experiment_attributes": [dict([item]) for item in sorted(self.experiment.items())],
            "run_attributes": run_attributes,
            "attributes": [column.name for column in self.columns],
        }
        lines = [f'\t"{key}": {_json(value)}, \n' for key, value in facts.items()]
        lines += [f'\t"{key}": {_json(value)},\n' for key, value in lists.items() if value]
        return "".join(lines)

    def write_rows(self, rows: Rows) -> None:
        if not (count := len(rows.numbers)):
            return
        header = b""
        if self._needs_header:
            names = [column.name for column in self.columns]
            names += [f"x{i}" for i in range(rows.dimension * self._positions)]
            header, self._needs_header = " ".join(names).encode() + b"\n", False
        cells = np.empty((count, len(self.columns) + 1), object)
        watched, line = iter(rows.watched.T), []
        for i, column in enumerate(self.columns):
            if not isinstance(column, Column):
                values = next(watched)
                cells[:, i] = self._cells(values.astype(float))
                cells[np.equal(values, None), i] = b"None"  # type: ignore[call-overload]
            elif column._position == EVALUATIONS:
                cells[:, i] = rows.numbers[:, EVALUATIONS].astype(np.int64)
            elif column._position is None:
                cells[:, i] = self._cells(np.zeros(count))
            else:
                cells[:, i] = self._cells(rows.numbers[:, column._position])
                if column._position == RAW_Y:
                    cells[np.isinf(rows.numbers[:, RAW_Y]), i] = b"None"
            line.append(b"%d" if isinstance(cells[0, i], int) else b"%b")
        cells[:, -1] = self._position_cells(rows) if self._positions else b""
        self._append(header + (b" ".join(line) + b"%b\n") * count % tuple(cells.ravel().tolist()))

    def _cells(self, values: np.ndarray) -> np.ndarray:
        """Values repeat a lot, so each is formatted once. Their bits tell 0 from -0."""
        distinct, where = np.unique(values.view(np.int64), return_inverse=True)
        form = b"%.17g" if self.full_precision else b"%.10f"
        texts = [
            b"-nan" if value != value and math.copysign(1, value) < 0 else form % value
            for value in distinct.view(float).tolist()
        ]
        return np.array(texts, object)[where]

    def _position_cells(self, rows: Rows) -> list[bytes]:
        zero = b" 0" if self.full_precision else b" 0.000000"
        text = np.tile(np.frombuffer(zero * rows.dimension, np.uint8), (len(rows.points), 1))
        text[:, 1 :: len(zero)] = unpacked(rows.points, rows.dimension) + ord("0")
        return text.view(f"V{text.shape[1]}").ravel().tolist()

    def _append(self, text: bytes) -> None:
        if self._exists():
            self._data.parent.mkdir(exist_ok=True)
            with self._data.open("ab") as file:
                file.write(text)

    def _exists(self) -> bool:
        """Scripts zip their folder and remove it while the logger is still open."""
        if not (found := self._folder.is_dir()):
            say_once(f"the folder {self.given_folder} is gone, so its logger writes no more")
        return found

    def write_run(self, evaluations: int, best: Rows, attributes: dict[str, float]) -> None:
        found, y = int(best.numbers[0, EVALUATIONS]), _number(best.numbers[0, RAW_Y])
        x = unpacked(best.points[0], best.dimension).tolist()
        entry = f'"instance": {self._problem.instance}, "evals": {evaluations}, '
        entry += f'"best": {{"evals": {found}, "y": {y}, "x": {x}}}'
        entry += "".join(f", {_json(name)}: {_number(value)}" for name, value in attributes.items())
        opening, scenarios = self._documents[self._json]
        scenarios[self._problem.n_variables][1].append(entry)
        parts = ",\n".join(_scenario(n, *scenario) for n, scenario in scenarios.items())
        if self._exists():
            text = f'{{\n{opening}\t"scenarios": [\n{parts}\n\t]\n}}\n'
            (self._folder / self._json).write_bytes(text.encode())


def _scenario(dimension: int, path: str, runs: list[str]) -> str:
    entries = "},\n\t\t\t{".join(runs)
    opening = f'\t\t{{"dimension": {dimension},\n\t\t"path": {_json(path)},\n'
    return f'{opening}\t\t"runs": [\n\t\t\t{{{entries}}}\n\t\t]}}'


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def _number(value: float) -> str:
    if math.isfinite(value):
        return shortest(value)
    say_once(f"JSON has no {value}, so the log has null in its place")
    return "null"


def _file_name(name: str) -> str:
    safe = re.sub(r"[/\\\0]", "_", name)
    if safe != name:
        say_once(f"the problem {name!r} is {safe!r} in the names of files")
    return safe

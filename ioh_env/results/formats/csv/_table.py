"""The cells of a table as the numbers of its rows and the records of its runs."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ioh_env.results.formats import problem_names
from ioh_env.results.formats.csv._cells import Cells, is_unnamed
from ioh_env.results.formats.csv._roles import NUMBERING, Roles
from ioh_env.results.formats.parsed import ParsedRuns, Record, Rows, parsed_runs
from ioh_env.results.formats.text import truth, whole

Columns = dict[str, np.ndarray]


class Table(Cells):
    """Cells whose columns have a meaning. The reader sets `roles`, as they depend on the format."""

    roles: Roles

    @property
    def is_numbered(self) -> bool:
        return any(role in self.roles for role in NUMBERING)

    def require_filled(self) -> None:
        for role in ("agent", "problem", "problem_id", "run_id", "maximize"):
            if name := self.roles.get(role):
                self.refuse(name, self.is_empty(name), "expected it on every row")

    def read_counts(self) -> np.ndarray:
        counts = self.counts(self.roles["evaluations"])
        if not counts.min():
            self.source.warn("it counts evaluations from 0, so 1 is added to each; count from 1")
            counts += 1
        return counts

    def read_values(self) -> np.ndarray:
        name = self.roles.get("value") or self.roles["best"]
        values = self.numbers(name)
        unknown = pc.utf8_trim_whitespace(self.columns[name].filter(np.isnan(values)))
        if blanks := pc.sum(pc.not_equal(pc.ascii_lower(unknown), "nan")).as_py():
            self.source.warn(f"{blanks} of its rows have no value")
        return values

    def other_columns(self) -> tuple[Columns, dict[str, str]]:
        """The numeric ones, and for each of the rest a cell that is no number."""
        numeric, texts = {}, {}
        for name in self.columns:
            if name not in self.roles.values() and not is_unnamed(name):
                try:
                    numeric[name] = self.numbers(name)
                except ValueError as error:
                    texts[name] = str(error)
        return numeric, texts

    def read_records(self, lasts: np.ndarray) -> list[Record]:
        columns: dict[str, list] = {}
        for role in ("agent", "problem", "seed", "solved", "maximize", "problem_id"):
            if role in self.roles:
                columns[role] = self.text(self.roles[role], lasts).to_pylist()
        for role in ("dimension", "instance", "repetition", "budget"):
            if role in self.roles:
                columns[role] = self.counts(self.roles[role])[lasts].tolist()
        records = []
        for row in range(len(lasts)):
            run: Record = {"agent": "", "dimension": 0, "instance": 1}
            run |= {role: cells[row] for role, cells in columns.items() if cells[row] is not None}
            for role in ("solved", "maximize"):
                if role in run:
                    run[role] = truth(run[role], repr(self.roles[role]))
            run["seed"] = whole(run.get("seed"))
            label = str(run.get("problem", run.get("problem_id", "unknown")))
            number = whole(run.get("problem_id"))
            if (number is None or "problem" not in run) and (number := whole(label)) is not None:
                label = f"F{number}"
            run["problem_id"], run["problem"] = problem_names.identify(number, label)
            records.append(run)
        return records

    def finished_runs(self, runs: list[Record], rows: Rows) -> ParsedRuns:
        if rows.points is not None:
            dimensions = np.repeat([run["dimension"] for run in runs], rows.lengths)
            numeric = pc.match_substring_regex(rows.points, r"^([01]+|\d[.,]?\d*[eE]\+?\d+)$")
            wrong_length = pc.not_equal(pc.utf8_length(rows.points), pa.array(dimensions))
            if pc.any(pc.and_(pc.and_(numeric, wrong_length), pa.array(dimensions > 1))).as_py():
                self.source.warn(
                    "left out the column 'x': a spreadsheet has turned its bit strings into numbers"
                )
                rows.points = None
        return parsed_runs(list(runs), rows, self.source)

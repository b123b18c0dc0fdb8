"""The cells of a table as the numbers of its rows and the records of its runs."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ioh_env.results.formats import problem_names
from ioh_env.results.formats.csv import _roles
from ioh_env.results.formats.csv._cells import Cells, is_unnamed
from ioh_env.results.formats.csv._grouping import Columns, Runs
from ioh_env.results.formats.csv._roles import Roles
from ioh_env.results.formats.parsed import ParsedRuns, Record, Rows, parsed_runs
from ioh_env.results.formats.source import Source
from ioh_env.results.formats.text import truth, whole


def read_cells(source: Source, text: bytes) -> Cells:
    cells = Cells(text, source, _roles.is_header, _roles.EXPECTED_HEADER)
    if not len(cells):
        raise ValueError("it has a header but no rows")
    return cells


def require_filled(cells: Cells, roles: Roles) -> None:
    for role in ("agent", "problem", "problem_id", "run_id", "maximize"):
        if role in roles:
            cells.refuse(roles[role], cells.is_empty(roles[role]), "expected it on every row")


def read_counts(cells: Cells, roles: Roles) -> np.ndarray:
    counts = cells.counts(roles["evaluations"])
    if not counts.min():
        cells.source.warn("it counts evaluations from 0, so 1 is added to each; count from 1")
        counts += 1
    return counts


def read_values(cells: Cells, roles: Roles) -> np.ndarray:
    name = roles.get("value") or roles["best"]
    values = cells.numbers(name)
    unknown = pc.utf8_trim_whitespace(cells.columns[name].filter(np.isnan(values)))
    if blanks := pc.sum(pc.not_equal(pc.ascii_lower(unknown), "nan")).as_py():
        cells.source.warn(f"{blanks} of its rows have no value")
    return values


def other_columns(cells: Cells, roles: Roles) -> tuple[Columns, dict[str, str]]:
    """The numeric ones, and for each of the rest a cell that is no number."""
    numeric, texts = {}, {}
    for name in cells.columns:
        if name not in roles.values() and not is_unnamed(name):
            try:
                numeric[name] = cells.numbers(name)
            except ValueError as error:
                texts[name] = str(error)
    return numeric, texts


def read_rows(
    cells: Cells,
    roles: Roles,
    runs: Runs,
    counts: np.ndarray,
    values: np.ndarray,
    parameters: Columns,
) -> Rows:
    for name, column in parameters.items():
        parameters[name] = column[runs.order]
    return Rows(
        lengths=runs.lengths,
        evaluations=counts[runs.order],
        value=values[runs.order],
        best=cells.numbers(roles["best"])[runs.order] if "best" in roles else None,
        parameters=parameters,
        points=cells.text(roles["x"], runs.order) if "x" in roles else None,
    )


def read_records(cells: Cells, roles: Roles, lasts: np.ndarray) -> list[Record]:
    columns: dict[str, list] = {}
    for role in ("agent", "problem", "seed", "solved", "maximize", "problem_id"):
        if role in roles:
            columns[role] = cells.text(roles[role], lasts).to_pylist()
    for role in ("dimension", "instance", "repetition", "budget"):
        if role in roles:
            columns[role] = cells.counts(roles[role])[lasts].tolist()
    records = []
    for row in range(len(lasts)):
        run: Record = {"agent": "", "dimension": 0, "instance": 1}
        run |= {role: column[row] for role, column in columns.items() if column[row] is not None}
        for role in ("solved", "maximize"):
            if role in run:
                run[role] = truth(run[role], repr(roles[role]))
        run["seed"] = whole(run.get("seed"))
        label = str(run.get("problem", run.get("problem_id", "unknown")))
        number = whole(run.get("problem_id"))
        if (number is None or "problem" not in run) and (number := whole(label)) is not None:
            label = f"F{number}"
        run["problem_id"], run["problem"] = problem_names.identify(number, label)
        records.append(run)
    return records


def finished_runs(runs: list[Record], rows: Rows, source: Source) -> ParsedRuns:
    if rows.points is not None:
        dimensions = np.repeat([run["dimension"] for run in runs], rows.lengths)
        numeric = pc.match_substring_regex(rows.points, r"^([01]+|\d[.,]?\d*[eE]\+?\d+)$")
        wrong_length = pc.not_equal(pc.utf8_length(rows.points), pa.array(dimensions))
        if pc.any(pc.and_(pc.and_(numeric, wrong_length), pa.array(dimensions > 1))).as_py():
            source.warn(
                "left out the column 'x': a spreadsheet has turned its bit strings into numbers"
            )
            rows.points = None
    return parsed_runs(list(runs), rows, source)

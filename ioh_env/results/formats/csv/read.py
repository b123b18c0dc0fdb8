"""A plain CSV of evaluations, and the pair runs.csv and trace.csv that `export` writes."""

import gzip
import io
import re
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ioh_env.results.formats import containers, problem_names
from ioh_env.results.formats.csv._cells import Cells
from ioh_env.results.formats.parsed import FURTHER, ParsedRuns, Record, Rows, parsed_runs
from ioh_env.results.formats.source import Source
from ioh_env.results.formats.text import Warn, to_utf8, truth, whole
from ioh_env.results.store.reader import STORED_COLUMNS
from ioh_env.results.tables import RUN_COLUMNS, TRACE_COLUMNS

RUNS_FILE, TRACE_FILE = "runs.csv", "trace.csv"
# Each role's spellings, the preferred first, without letter case, spaces or punctuation.
_SPELLINGS = {
    "value": "value rawy y fx fitness functionvalue objective objectivevalue currentfx",
    "best": "best bestsofar rawybest besty bestfx bestsofarfx bestvalue bestfitness",
    "evaluations": "evaluations evaluation evals eval evaluationcount evaluationcounter "
    "functionevaluation functionevaluations fevals nfev",
    "run_id": "runid run runnumber trial",
    "agent": "agent algorithm algorithmname algorithmid algid alg optimizer",
    "problem_id": "problemid functionid funcid fid",
    "problem": "problem problemname function functionname funcname",
    "dimension": "dimension dim problemdimension",
    "instance": "instance instanceid iid",
    "repetition": "repetition rep",
    "seed": "seed",
    "budget": "budget",
    "solved": "solved",
    "maximize": "maximize maximise maximization maximisation",
    "x": "x",
}
_IDENTITY = ("agent", "problem_id", "problem", "dimension", "instance", "repetition", "seed")
_TRACE_HEADER = "a column of values named 'value' (or 'raw_y', 'y', 'fitness', 'best')"


def read_csv(source: Source, maximize: bool | None, *, asked_for: bool) -> Iterator[ParsedRuns]:
    """A table that was only come across in a folder must count evaluations to be taken."""
    partner = {RUNS_FILE: TRACE_FILE, TRACE_FILE: RUNS_FILE}.get(source.filename.lower())
    if partner and (other := source.beside(partner)):
        other.claim()
        runs, trace = (source, other) if partner == TRACE_FILE else (other, source)
        yield from _read_pair(runs, trace)
        return
    cells = _cells(source)
    roles = _roles(list(cells.columns))
    if not asked_for and "evaluations" not in roles:
        raise ValueError("it has no column 'evaluations'; pass the file itself to load it anyway")
    if {"solved", "best", "budget"} <= set(roles) and "value" not in roles:
        raise ValueError(f"it is a table of runs; expected it as {RUNS_FILE} beside {TRACE_FILE}")
    keys = [roles[role] for role in (*_IDENTITY, "run_id") if role in roles]
    _require_filled(cells, roles)
    for role in ("agent", "problem"):
        if role in roles:
            _warn_of_look_alikes(cells.text(roles[role]).unique().to_pylist(), source.warn)
    groups = np.zeros(len(cells.rows), dtype=np.int64)
    for name in keys:
        codes = cells.text(name).fill_null("").dictionary_encode()
        groups = pd.factorize(groups * len(codes.dictionary) + np.asarray(codes.indices))[0]
    numbered = bool({"run_id", "repetition", "seed"} & set(roles))
    rows, lasts = _rows(cells, roles, groups, numbered, source.warn)
    defaults = {"agent": re.sub(r"(?i)(\.\w+)?(\.gz)?$", "", source.filename, count=1)}
    runs_found = _records(cells, roles, lasts, defaults)
    _set_directions(runs_found, rows, maximize, source.warn)
    yield _parsed(runs_found, rows, source.warn)


def _read_pair(runs: Source, trace: Source) -> Iterator[ParsedRuns]:
    with runs.noting_errors():
        table = _cells(runs)
        roles = _roles(list(table.columns), tuple(RUN_COLUMNS))
        _require(roles, "run_id", "agent", "maximize")
        _require_filled(table, roles)
        ids = pd.Index(_counts(table, roles["run_id"]))
        table.refuse(roles["run_id"], ids.duplicated(), "expected each id once")
        records = _records(table, roles, np.arange(len(ids)), {})
        if "evaluations" in roles:
            for record, count in zip(records, _counts(table, roles["evaluations"]), strict=True):
                record["evaluations"] = int(count)
        for name in table.columns:
            if name not in roles.values():
                for record, cell in zip(records, _further_column(table, name), strict=True):
                    record.setdefault(FURTHER, {})[name] = cell
        with trace.noting_errors():
            cells = _cells(trace)
            # Here a column called seed or budget is a tracked parameter.
            roles = _roles(list(cells.columns), (*TRACE_COLUMNS, "x"))
            _require(roles, "run_id", "evaluations")
            groups = ids.get_indexer(_counts(cells, roles["run_id"]))
            cells.refuse(roles["run_id"], groups < 0, f"expected an id from {RUNS_FILE}")
            rows, lasts = _rows(cells, roles, groups, True, trace.warn)
            if len(lasts) < len(records):
                runs.warn(f"{len(records) - len(lasts)} of its runs have no rows in {TRACE_FILE}")
            yield _parsed([records[group] for group in groups[lasts]], rows, trace.warn)


def _further_column(table: Cells, name: str) -> list:
    if name not in STORED_COLUMNS:
        with suppress(ValueError):
            return table.numbers(name).tolist()
    return table.text(name).to_pylist()


def _cells(source: Source) -> Cells:
    data = source.read()
    if data.startswith(b"\x1f\x8b"):
        allowance = getattr(
            source.container, "allowance", containers.Allowance(containers.UNPACK_LIMIT)
        )
        pieces = []
        try:
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
                while piece := file.read(2**24):
                    allowance.spend(len(piece))
                    pieces.append(piece)
        except (EOFError, zlib.error) as error:
            raise ValueError(f"it is damaged ({error})") from None
        data = b"".join(pieces)
    cells = Cells(
        to_utf8(data, source.warn), lambda n: bool(_roles(n, ("value", "best"))), _TRACE_HEADER
    )
    if not len(cells.rows):
        raise ValueError("it has a header but no rows")
    return cells


def _roles(names: list[str], wanted: tuple[str, ...] = tuple(_SPELLINGS)) -> dict[str, str]:
    """The column that plays each role."""
    plain = {re.sub(r"[\W_]", "", name).lower(): name for name in reversed(names)}
    roles = {}
    for role in wanted:
        found = [plain[word] for word in _SPELLINGS[role].split() if word in plain]
        if found:
            roles[role] = role if role in names else found[0]
    return roles


def _require(roles: dict[str, str], *needed: str) -> None:
    for role in needed:
        if role not in roles:
            raise ValueError(f"it has no column {role!r}")


def _require_filled(cells: Cells, roles: dict[str, str]) -> None:
    for role in ("agent", "problem", "problem_id", "run_id", "maximize"):
        if role in roles:
            cells.refuse(roles[role], cells.is_empty(roles[role]), "expected it on every row")


def _warn_of_look_alikes(names: list[str], warn: Warn) -> None:
    """A slip of the hand in one cell would quietly split a run in two."""
    seen: dict[str, str] = {}
    for name in names:
        folded = re.sub(r"[\s\0]|\.$", "", unicodedata.normalize("NFKC", name).casefold())
        if (other := seen.setdefault(folded, name)) != name:
            warn(f"{other!a} and {name!a} look alike, but are kept apart")


def _counts(cells: Cells, name: str) -> np.ndarray:
    numbers = cells.numbers(name, counts=True)
    sound = (numbers >= 0) & (numbers < 2**53) & (numbers == np.floor(numbers))
    cells.refuse(name, ~sound, "expected a whole number")
    return numbers.astype(np.int64)


def _rows(
    cells: Cells, roles: dict[str, str], groups: np.ndarray, numbered: bool, warn: Warn
) -> tuple[Rows, np.ndarray]:
    """The rows sorted into runs, and the last row of each run."""
    value = cells.numbers(roles.get("value") or roles["best"])
    if "evaluations" in roles:
        counts = _counts(cells, roles["evaluations"])
    else:
        warn("it has no column 'evaluations', so each row counts as one evaluation")
        counts = pd.Series(groups).groupby(groups).cumcount().to_numpy() + 1
    order = np.lexsort((counts, groups)) if numbered else np.argsort(groups, kind="stable")
    starts = np.diff(groups[order], prepend=-1) != 0
    if "evaluations" in roles:
        stalls = ~starts & (np.diff(counts[order], prepend=0) <= 0)
        if numbered:
            sorted_values = np.nan_to_num(value[order])
            wrong = stalls & (sorted_values != np.roll(sorted_values, 1))
        else:
            # With nothing to name the runs, a new one begins where the count starts over.
            wrong = stalls & (counts[order] != counts.min())
            starts |= stalls
        advice = "expected each count once in a run, rising; tell runs apart by a column 'run'"
        cells.refuse(
            roles["evaluations"], wrong[np.argsort(order)] if wrong.any() else wrong, advice
        )
        if not counts.min():
            warn("it counts evaluations from 0, so 1 is added to each count")
            counts = counts + 1
    unknown = cells.columns[roles.get("value") or roles["best"]].filter(np.isnan(value))
    if blanks := sum(cell.strip().lower() != "nan" for cell in unknown.to_pylist()):
        warn(f"{blanks} of its rows have no value")

    parameters = {}
    for name in cells.columns:
        if name not in roles.values() and not re.fullmatch(r"Unnamed: \d+", name):
            try:
                parameters[name] = cells.numbers(name)[order]
            except ValueError as error:
                warn(f"left out a column that is not numeric: {error}")
    rows = Rows(
        lengths=np.diff(np.flatnonzero(starts), append=len(order)),
        evaluations=counts[order],
        value=value[order],
        best=cells.numbers(roles["best"])[order] if "best" in roles else None,
        parameters=parameters,
        points=cells.text(roles["x"]).take(order) if "x" in roles else None,
    )
    return rows, order[np.cumsum(rows.lengths) - 1]


def _records(
    cells: Cells, roles: dict[str, str], lasts: np.ndarray, defaults: Record
) -> list[Record]:
    columns: dict[str, list] = {}
    for role in set(roles) & {"agent", "problem", "seed", "solved", "maximize", "problem_id"}:
        columns[role] = cells.text(roles[role]).take(lasts).to_pylist()
    for role in set(roles) & {"dimension", "instance", "repetition", "budget"}:
        columns[role] = _counts(cells, roles[role])[lasts].tolist()
    records = []
    for row in range(len(lasts)):
        run = defaults | {"dimension": 0, "instance": 1}
        run |= {role: column[row] for role, column in columns.items() if column[row] is not None}
        for role in set(run) & {"solved", "maximize"}:
            run[role] = truth(run[role], repr(roles[role]))
        run["seed"] = whole(run.get("seed"))
        label = str(run.get("problem", run.get("problem_id", "unknown")))
        number = whole(run.get("problem_id"))
        if number is None or "problem" not in run:
            known = problem_names.by_name(label)
            number = whole(label)
            number, label = known or (number, label if number is None else f"F{number}")
        records.append(run | {"problem_id": number, "problem": label})
    return records


def _set_directions(runs: list[Record], rows: Rows, maximize: bool | None, warn: Warn) -> None:
    """A direction that the file does not state is the caller's, or that of its best values."""
    problems: dict[tuple[int | None, str], list[int]] = {}
    for block, run in enumerate(runs):
        if "maximize" not in run:
            problems.setdefault((run["problem_id"], run["problem"]), []).append(block)
    starts = rows.starts
    ends = starts + rows.lengths - 1
    shown = rows.value if rows.best is None else rows.best
    for (number, name), blocks in problems.items():
        first, last = shown[starts[blocks]], shown[ends[blocks]]
        falls = np.sum(last < first) > np.sum(last > first)
        direction = maximize if maximize is not None else not (falls and rows.best is not None)
        if (
            falls
            and direction
            and maximize is None
            and problem_names.by_name(name) != (number, name)
        ):
            warn(
                f"the values of problem {name!r} fall, yet it is taken as maximised; if it is "
                "minimised, add a column 'maximize' of false, or load it with maximize=False"
            )
        for block in blocks:
            runs[block]["maximize"] = direction


def _parsed(runs: list[Record], rows: Rows, warn: Warn) -> ParsedRuns:
    if rows.points is not None:
        dimensions = np.repeat([run["dimension"] for run in runs], rows.lengths)
        numeric = pc.match_substring_regex(rows.points, r"^([01]+|\d[.,]?\d*[eE]\+?\d+)$")
        wrong_length = pc.not_equal(pc.utf8_length(rows.points), pa.array(dimensions))
        if pc.any(pc.and_(pc.and_(numeric, wrong_length), pa.array(dimensions > 1))).as_py():
            warn("left out the column 'x': a spreadsheet has turned its bit strings into numbers")
            rows.points = None
    return parsed_runs(list(runs), rows, warn)

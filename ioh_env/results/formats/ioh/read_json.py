"""IOHprofiler's current format: a JSON file for each function, which lists the runs of its .dat."""

import json
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ioh_env.results.formats.ioh._dat import read_dat
from ioh_env.results.formats.parsed import ParsedRuns, Record, Rows, parsed_runs
from ioh_env.results.formats.source import Source
from ioh_env.results.formats.text import Warn, truth, whole

# Our exports keep under this key what the format has no place for.
EXTENSION = "ioh_env"
_UNESCAPED = re.compile(
    r'("(?:function_name|suite|path)": ")(.*)(",\s*$)'
    r'|("algorithm": \{"name": ")(.*)", "info": ".*("\},\s*$)',
    re.M,
)
_STRING_OR_SLIP = re.compile(r'"(?:[^"\\]|\\.)*"|-?\b(?:nan(?:\(ind\))?|inf\b)|,(?=\s*[\]}])')


def read_json(source: Source) -> Iterator[ParsedRuns]:
    text = source.text()
    if not re.search(r"scenarios", text, re.I):
        if source.filename.lower().startswith("iohprofiler"):
            raise ValueError("it has no 'scenarios'" if text.strip() else "it is empty")
        return
    document = _parse(text)
    if not isinstance(document, dict) or not {"function_id", "algorithm"} & set(document):
        if source.filename.lower().startswith("iohprofiler"):
            raise ValueError("expected an object with 'function_id', 'algorithm' and 'scenarios'")
        return
    shared = _shared_fields(document)
    scenarios = _field(document, "scenarios", list)
    if not scenarios:
        raise ValueError("it lists no runs")
    paths = [_field(scenario, "path", str) for scenario in scenarios]
    for scenario, path, name in zip(scenarios, paths, _names(paths, shared), strict=True):
        with source.noting_errors():
            fields = shared | {"problem": name, "dimension": _count(scenario, "dimension")}
            entries = _field(scenario, "runs", list)
            data = source.beside(path)
            if data is None:
                raise ValueError(f"its data file {path!r} is missing")
            if not data.claim():
                raise ValueError(f"its data file {path!r} is already listed elsewhere")
            with data.noting_errors():
                rows = read_dat(data.read(), data.warn)
                if name != shared["problem"]:
                    fields["maximize"] = _direction(entries, rows)
                yield _parsed(document, fields, entries, rows, source.warn)


def _parse(text: str) -> Any:
    try:
        try:
            document = json.loads(text)
        except ValueError:
            document = json.loads(_repair(text), strict=False)
        if isinstance(document, dict) and "scenarios" not in document:
            document = json.loads(
                json.dumps(document), object_hook=lambda d: {k.lower(): v for k, v in d.items()}
            )
    except (ValueError, RecursionError) as error:
        raise ValueError(f"it is not valid JSON ({error})") from None
    return document


def _repair(text: str) -> str:
    """`ioh` escapes no string, and writes nan and inf as C does."""

    def escape(match: re.Match[str]) -> str:
        before, content, after = (group for group in match.groups() if group is not None)
        return before + json.dumps(content)[1:-1] + after

    def respell(match: re.Match[str]) -> str:
        if match[0].startswith('"'):
            return match[0]
        return {",": "", "inf": "Infinity", "-inf": "-Infinity"}.get(match[0], "NaN")

    return _STRING_OR_SLIP.sub(respell, _UNESCAPED.sub(escape, text))


def _field(holder: Any, key: str, kind: Any = object) -> Any:
    if not isinstance(holder, dict) or holder.get(key) is None:
        raise ValueError(f"the key {key!r} is missing")
    if not isinstance(holder[key], kind):
        raise ValueError(f"{key!r} is {holder[key]!r:.40}; expected a {kind.__name__}")
    return holder[key]


def _count(holder: Any, key: str) -> int:
    number = whole(_field(holder, key))
    if number is None or number < 0:
        raise ValueError(f"{key!r} is {holder[key]!r:.40}; expected a whole number")
    return number


def _ours(document: Record) -> Record:
    extension = document.get(EXTENSION)
    return extension if isinstance(extension, dict) else {}


def _shared_fields(document: Record) -> Record:
    ours = _ours(document)
    function = ours.get("problem_id", _field(document, "function_id"))
    name = ours.get("problem", document.get("function_name"))
    if name is None:
        name = function if whole(function) is None else f"F{function}"
    attributes = document.get("experiment_attributes")
    budgets = [
        whole(value)
        for attribute in (attributes if isinstance(attributes, list) else [attributes])
        if isinstance(attribute, dict)
        for key, value in attribute.items()
        if key.lower() == "budget"
    ]
    return {
        "agent": str(_field(_field(document, "algorithm", dict), "name")),
        "problem_id": whole(function),
        "problem": str(name),
        "maximize": truth(_field(document, "maximization"), "'maximization'"),
        "budget": budgets[0] if budgets else None,
    }


def _names(paths: list[str], shared: Record) -> list[str]:
    """`ioh` files a function under the one before it if their ids agree; only the path tells."""
    folder = re.compile(rf"data_f{shared['problem_id']}_([^/\\]+)[/\\]")
    names = [match[1] if (match := folder.match(path)) else shared["problem"] for path in paths]
    return names if names[0] == shared["problem"] else [shared["problem"]] * len(paths)


def _direction(entries: list[Any], rows: Rows) -> bool:
    """The direction of such a function, from which end of each run the JSON calls its best."""
    stated = [_stated_best(entry) for entry in entries]
    highest, lowest = (
        sum(map(_agrees, stated, rows.extremes(maximize).tolist())) for maximize in (True, False)
    )
    if highest == lowest:
        raise ValueError("it is filed under another function, and its direction cannot be told")
    return highest > lowest


def _stated_best(entry: Any) -> float | None:
    try:
        return float(entry["best"]["y"])
    except (TypeError, KeyError, ValueError, OverflowError):
        return None


def _agrees(stated: float | None, logged: float) -> bool:
    # The .dat has ten decimals, and `ioh` ignores improvements below 1e-10.
    return stated is None or math.isclose(stated, logged, rel_tol=1e-9, abs_tol=2e-10)


def _pair(entries: list[Any], bests: list[float], lasts: list[int]) -> list[Any]:
    """The entry of each block: by position, unless `ioh` left a run in the middle unlisted."""
    if len(entries) < len(bests):
        paired, waiting = [], entries[::-1]
        for best, last in zip(bests, lasts, strict=True):
            entry = waiting[-1] if waiting and isinstance(waiting[-1], dict) else {}
            fits = entry.get("evals") == last and _agrees(_stated_best(entry), best)
            paired.append(waiting.pop() if fits else None)
        if not waiting:
            return paired
    return (entries + [None] * len(bests))[: len(bests)]


def _parsed(
    document: Record, fields: Record, entries: list[Any], rows: Rows, warn: Warn
) -> ParsedRuns:
    where = f"in dimension {fields['dimension']}"
    bests, lasts = rows.extremes(fields["maximize"]).tolist(), rows.last_evaluations.tolist()
    if len(entries) != len(bests):
        warn(
            f"lists {len(entries)} runs {where} but the .dat holds {len(bests)}; kept those in both"
        )
    ours = _ours(document)
    runs: list[Record | None] = []
    exact, blank, disputed = list(bests), 0, []
    for block, entry in enumerate(_pair(entries, bests, lasts)):
        instance = whole(entry.get("instance")) if isinstance(entry, dict) else None
        if instance is None:
            blank += entry is not None
            runs.append(None)
            continue
        stated, length = _stated_best(entry), whole(entry.get("evals"))
        same_best = _agrees(stated, bests[block])
        if not same_best or length not in (None, lasts[block]):
            disputed.append(block + 1)
        if stated is not None and abs(stated - bests[block]) <= 5.01e-11:
            exact[block] = stated
        run = fields | {"instance": instance, "evaluations": length if same_best else None}
        for key in ("seed", "budget", "repetition") if ours else ("seed", "budget"):
            if key in entry:
                run[key] = whole(entry[key])
        if ours and "solved" in entry:
            run["solved"] = truth(entry["solved"], "'solved'")
        runs.append(run)
    if blank:
        warn(f"{blank} of its runs {where} have no instance, and are left out")
    if disputed:
        more = f" and {len(disputed) - 1} more" if len(disputed) > 1 else ""
        warn(f"the .dat has another best value or length for run {disputed[0]}{more} {where}")

    # The JSON has every digit of a run's best value, where the .dat turns 1e-12 into 0.
    if exact != bests:
        rounded, restored = np.repeat(bests, rows.lengths), np.repeat(exact, rows.lengths)
        for column in (rows.value, rows.best):
            if column is not None:
                np.copyto(column, restored, where=column == rounded)
    if isinstance(renamed := ours.get("parameters"), dict):
        rows.parameters = {str(renamed.get(n, n)): column for n, column in rows.parameters.items()}
    return parsed_runs(runs, rows, warn)

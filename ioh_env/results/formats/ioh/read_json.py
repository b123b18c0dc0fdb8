"""IOHprofiler's current format: a JSON file for each function, which lists the runs of its .dat."""

import json
import math
import re
import sys
from collections.abc import Iterator
from typing import Any

from agents.core.notices import and_more
from ioh_env.results.formats import problem_names
from ioh_env.results.formats.ioh._dat import read_dat
from ioh_env.results.formats.parsed import FURTHER, SETTINGS, ParsedRuns, Record, Rows, parsed_runs
from ioh_env.results.formats.source import Source
from ioh_env.results.formats.text import truth, whole

# Our exports keep under this key what the format has no place for.
EXTENSION = "ioh_env"
_UNESCAPED = re.compile(
    r'("(?:function_name|suite|path)": ")(.*)(",\s*$)'
    r'|("algorithm": \{"name": ")(.*)", "info": ".*("\},\s*$)',
    re.M,
)
_STRING_OR_SLIP = re.compile(r'"(?:[^"\\]++|\\.)*+"?|-?\b(?:nan(?:\(ind\))?|inf\b)|,(?=\s*[\]}])')
# The bytes of memory that Python's objects take, for each of these characters in a JSON text.
_OBJECT_BYTES = {"{": 150, "[": 70, ",": 42, ":": 10, '"': 10}
_OBJECT_BYTES |= dict.fromkeys([" 0,", " 1,", ",0,", ",1,"], -32)  # bits are shared objects
_FOREIGN = "skipped, as it is not in IOHprofiler's format; if it holds runs, save them as CSV"


def read_json(source: Source) -> Iterator[ParsedRuns]:
    document = _document(source)
    shared = _shared_fields(document)
    scenarios = _field(document, "scenarios", list)
    if not scenarios:
        raise ValueError("it lists no runs")
    paths = [_field(scenario, "path", str) for scenario in scenarios]
    for scenario, path, name in zip(scenarios, paths, _names(paths, shared), strict=True):
        with source.noting_errors():
            number, label = problem_names.identify(shared["problem_id"], name)
            fields: Record = shared | {"problem_id": number, "problem": label}
            fields["dimension"] = _count(scenario, "dimension")
            if name == shared["problem"]:
                fields |= problem_names.own_suite(document.get("suite"), number, label)
            entries = _field(scenario, "runs", list)
            if fields[SETTINGS] and not _ours(document):
                fields[SETTINGS] = fields[SETTINGS] | _constant_attributes(entries)
            (data,) = source.data_files(path, ("",)).values()
            with data.noting_errors():
                rows = read_dat(data)
                if name != shared["problem"]:
                    fields["maximize"] = problem_names.is_built_in(number, label) or _direction(
                        entries, rows
                    )
                yield _parsed(document, fields, entries, rows, source)


def _document(source: Source) -> Record:
    text, expected = source.text(), source.filename.lower().startswith("iohprofiler")
    if not re.search(r"scenarios", text, re.I):
        cause = "it has no 'scenarios'" if expected else _FOREIGN
        raise ValueError(cause if text.strip() else "it is empty")
    objects = sum(text.count(mark) * size for mark, size in _OBJECT_BYTES.items())
    source.afford(2 * sys.getsizeof(text) + objects, "its lists and objects")
    document = _parse(text)
    if not isinstance(document, dict) or not {"function_id", "algorithm"} & set(document):
        keys = "expected an object with 'function_id', 'algorithm' and 'scenarios'"
        raise ValueError(keys if expected else _FOREIGN)
    return document


def _parse(text: str) -> Any:
    hook = None if '"scenarios"' in text else lambda d: {k.lower(): v for k, v in d.items()}
    try:
        try:
            return json.loads(text, object_hook=hook)
        except ValueError:
            return json.loads(_repair(text), strict=False, object_hook=hook)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"it is not valid JSON ({error})") from None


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
    listed = document.get("experiment_attributes")
    attributes = {
        str(key): value
        for attribute in reversed(listed if isinstance(listed, list) else [listed])
        if isinstance(attribute, dict)
        for key, value in attribute.items()
    }
    budgets = [whole(value) for key, value in attributes.items() if key.lower() == "budget"]
    algorithm = _field(document, "algorithm", dict)
    settings = ours.get(SETTINGS) if ours else {"info": algorithm.get("info", ""), **attributes}
    return {
        "agent": str(_field(algorithm, "name")),
        SETTINGS: settings if isinstance(settings, dict) else None,
        "problem_id": whole(function),
        "problem": str(name),
        "maximize": truth(_field(document, "maximization"), "'maximization'"),
        "budget": budgets[0] if budgets else None,
    }


def _constant_attributes(entries: list[Any]) -> Record:
    """A run attribute that several runs share is a setting, and no measurement."""
    if len(entries) < 2 or not all(isinstance(entry, dict) for entry in entries):
        return {}
    first = {key: value for key, value in entries[0].items() if key not in ("evals", "best")}
    return {key: value for key, value in first.items() if all(e.get(key) == value for e in entries)}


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
    document: Record, fields: Record, entries: list[Any], rows: Rows, source: Source
) -> ParsedRuns:
    warn = source.warn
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
        run: Record = fields | {"instance": instance, "evaluations": length if same_best else None}
        for key in ("seed", "budget", "repetition") if ours else ("seed", "budget"):
            if key in entry:
                run[key] = whole(entry[key])
        if ours and "solved" in entry:
            run["solved"] = truth(entry["solved"], "'solved'")
        for key, kind in {"optimum": float, "timed_out": bool}.items():
            if ours and type(entry.get(key)) is kind:
                run[FURTHER] = run.get(FURTHER, {}) | {key: entry[key]}
        runs.append(run)
    if blank:
        warn(f"{blank} of its runs {where} have no instance, and are left out")
    if disputed:
        which = f"{disputed[0]}{and_more(len(disputed))}"
        warn(f"the .dat has another best value or length for run {which} {where}")

    # The JSON has every digit of a run's best value, where the .dat turns 1e-12 into 0.
    if exact != bests:
        for start, length, rounded, restored in zip(
            rows.starts, rows.lengths, bests, exact, strict=True
        ):
            for column in (rows.value, rows.best) if rounded != restored else ():
                if column is not None:
                    logged = column[start : start + length]
                    logged[logged == rounded] = restored
    if isinstance(renamed := ours.get("parameters"), dict):
        rows.parameters = {str(renamed.get(n, n)): column for n, column in rows.parameters.items()}
    return parsed_runs(runs, rows, source)

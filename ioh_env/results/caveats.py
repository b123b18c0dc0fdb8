"""What the two tables cannot hold: runs that crashed, and notes on an agent's settings."""

import json
import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

import pandas as pd

from ioh_env.results.tables import CELL, Failure, Note, Results

FAILURES = "failures.json"  # in a store
CAVEATS = "ioh-env-caveats.json"  # in an export
UNREADABLE = (ValueError, TypeError, KeyError, OverflowError, RecursionError)
_LONGEST_ERROR = 200


def failure_of(entry: dict[str, Any]) -> Failure:
    return Failure(*(kind(entry[name]) for name, kind in Failure.__annotations__.items()))


def with_caveats(
    results: Results,
    like: Results | None = None,
    *,
    failures: Iterable[Failure] | None = None,
    notes: Iterable[Note] | None = None,
    guessed_budgets: Iterable[tuple] | None = None,
) -> Results:
    """Give new `results` their caveats: those named here, and the others of `like`."""
    like = like or results
    failures = tuple(like._failures if failures is None else failures)
    runs = results.runs
    own = runs[runs["agent"].isin({each.agent for each in failures})] if failures else runs[:0]
    vars(results).update(
        _failures=failures,
        _witnesses=dict(zip(own["agent"], own["run_id"], strict=True)),
        _notes=tuple(dict.fromkeys(like._notes if notes is None else notes)),
        _guessed_budgets=frozenset(
            like._guessed_budgets if guessed_budgets is None else guessed_budgets
        ),
    )
    return results


def with_crashes(results: Results) -> pd.DataFrame:
    """The runs, and a row for each crash. It has the largest budget of the runs beside it."""
    runs = results.runs.assign(crashed=False)
    if not (failures := results._failures):
        return runs
    crashes = pd.DataFrame(failures).drop(columns="error")
    beside = crashes.join(runs.groupby(CELL)["budget"].max().rename("most"), on=CELL)["most"]
    directions = runs.groupby(CELL[:2])["maximize"].first()
    crashes = crashes.assign(
        budget=beside.fillna(crashes["budget"]).astype("int64"),
        maximize=crashes.join(directions, on=CELL[:2])["maximize"].ne(False),
        evaluations=0,
        solved=False,
        crashed=True,
    )
    return pd.concat([runs, crashes], ignore_index=True)


def printable(text: str) -> str:
    """Text from a file must not be able to send commands to a terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", text)


def failure_notes(results: Results) -> dict[str, str]:
    """A sentence for each agent that has failed runs."""
    if not results._failures:
        return {}
    finished = Counter(results.runs["agent"])
    examples = {failure.agent: failure.error for failure in reversed(results._failures)}
    notes = {}
    for agent, count in Counter(failure.agent for failure in results._failures).most_common():
        error = examples[agent].partition("\n")[0][:_LONGEST_ERROR]
        notes[agent] = printable(
            f"{agent} failed in {count:,} of {count + finished[agent]:,} runs, which count as "
            f"misses and have no value ({error})"
        )
    return notes


def caveats_text(results: Results) -> str:
    failures, notes = results._failures, results._notes
    lists = {"failures": [each._asdict() for each in failures], "notes": list(map(list, notes))}
    return json.dumps(lists, indent=1) + "\n"


def parse_caveats(text: str) -> tuple[list[Failure], list[Note]]:
    try:
        lists = json.loads(text)
        notes = [Note(str(agent), printable(str(note))) for agent, note in lists["notes"]]
        return list(map(failure_of, lists["failures"])), notes
    except UNREADABLE:
        raise ValueError("it is damaged, so crashed runs that it lists are not counted") from None


def kept_apart(agent: str, settings: list[dict[str, Any]]) -> tuple[list[str], list[Note]]:
    """A name for each of an agent's settings, made from what differs, and the notes that say so."""
    keys = list(dict.fromkeys(key for each in settings for key in each))
    differing = [key for key in keys if len({repr(each.get(key)) for each in settings}) > 1]
    names = [
        f"{agent} ({', '.join(f'{key}={each.get(key)}' for key in differing)})" for each in settings
    ]
    distinct = list(dict.fromkeys(names))
    text = printable(
        f"the name {agent} stands for {len(distinct)} different settings, which are kept apart as "
        f"{', '.join(distinct[:3])}{' and others' * (len(distinct) > 3)}"
    )
    return names, [Note(name, text) for name in distinct]

"""What limits the results: crashes, time limits, and notes on an agent's settings."""

import json
import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from agents.core.notices import ComparisonWarning, CrashWarning, TimeLimitWarning, and_more
from ioh_env.results.tables import (
    ANOTHER_AGENT,
    CELL,
    FAILED_COLUMN,
    IDENTITY,
    Failure,
    Note,
    Results,
    failure_table,
    renamed_failures,
    timed_out,
    without_listed_marks,
)

FAILURES = "failures.json"  # in a store
CAVEATS = "ioh-env-caveats.json"  # in an export
UNREADABLE = (ValueError, TypeError, KeyError, OverflowError, RecursionError)
_LONGEST_ERROR = 200
_AGENTS_NAMED = 12


def failure_of(entry: dict[str, Any]) -> Failure:
    """From an entry in a store's or an export's list."""
    texts = {name: str(entry[name]) for name in ("agent", "problem", "error")}
    names = ["problem_id", "dimension", "instance", "run_id", "budget"]
    names += [name for name in ("repetition", "seed") if entry.get(name) is not None]
    numbers = {name: int(np.int64(int(entry[name]))) for name in names}  # OverflowError if damaged
    return Failure(**texts, **numbers)  # type: ignore[arg-type]


def with_caveats(results: Results, *, failures: Iterable[Failure]) -> Results:
    """Give new `results` their failures, without reading a trace that is still on the disk."""
    results._set_failures(failure_table(failures))
    return results


def failures_of(results: Results) -> pd.DataFrame:
    """Use this for `results.failures`, as a user may have renamed agents in `runs` since."""
    return renamed_failures(results.runs, results.failures)


def with_crashes(results: Results) -> pd.DataFrame:
    """The runs, and a row for each crash. It has the largest budget of the runs beside it."""
    runs = results.runs.assign(crashed=False)
    if results.failures.empty:
        return runs
    crashes = failures_of(results)[["run_id", "agent", *CELL, "instance", "budget"]]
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


def caveats_of(results: Results) -> list[ComparisonWarning]:
    """Their crashes, and the notes on their agents' settings."""
    notes = dict.fromkeys(note.text for note in results.notes)
    return [*map(CrashWarning, _failure_notes(results)), *map(ComparisonWarning, notes)]


def _failure_notes(results: Results) -> list[str]:
    """A sentence for each agent that has failed runs, and one if `failures` lacks some."""
    notes = []
    if len(failures := failures_of(results)):
        finished = Counter(results.runs["agent"])
        errors = failures.groupby("agent")["error"].first()
        for agent, count in Counter(failures["agent"]).most_common():
            error = errors[agent].partition("\n")[0][:_LONGEST_ERROR]
            notes.append(
                f"{agent} failed in {count:,} of {count + finished[agent]:,} runs, which count as "
                f"misses and have no value ({error})"
            )
    runs = without_listed_marks(results.runs, results.failures)
    if FAILED_COLUMN in runs:
        lost = runs[runs[FAILED_COLUMN] != ""]
        names = (
            lost["agent"].astype(str).mask(lost[FAILED_COLUMN] == ANOTHER_AGENT, "another agent")
        )
        notes.append(
            f"some runs of {', '.join(names.unique())} crashed, but are not counted, as these "
            "Results were built without their failures; pass failures=results.failures too, or "
            f"use analysis.select. To ignore them, drop the column {FAILED_COLUMN!r} of runs"
        )
    return list(map(printable, notes))


def time_limit_caveats(runs: pd.DataFrame) -> list[TimeLimitWarning]:
    """One warning for all agents, if a time limit ended any of these runs."""
    ended = Counter(runs["agent"][timed_out(runs)])
    if not ended:
        return []
    made = Counter(runs["agent"])
    shares = (
        f"{n:,} of {made[agent]:,} runs of {agent}" for agent, n in ended.most_common(_AGENTS_NAMED)
    )
    who = printable(", ".join(shares)) + and_more(len(ended), _AGENTS_NAMED)
    text = (
        f"a time limit ended {who}, so these results depend on the machine; such a run keeps "
        "its last value, and costs its whole budget at targets that it missed"
    )
    return [TimeLimitWarning(text)]


def shorter_copies(runs: pd.DataFrame) -> np.ndarray:
    """Which runs a time limit ended sooner than another copy of the same run."""
    longest = runs.groupby([*IDENTITY, "seed", "budget"])["evaluations"].transform("max")
    return (timed_out(runs) & (runs["evaluations"] < longest)).to_numpy(bool)


def shorter_copies_note(count: int) -> str:
    return (
        f"{count:,} run(s) that a time limit ended are also there in a longer copy, which is kept"
    )


def caveats_text(results: Results) -> str:
    failures = pa.Table.from_pandas(
        failures_of(results)[list(Failure._fields)], preserve_index=False
    )
    lists = {"failures": failures.to_pylist(), "notes": list(map(list, results.notes))}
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
        f"{', '.join(distinct[:3])}{' and others' if len(distinct) > 3 else ''}"
    )
    return names, [Note(name, text) for name in distinct]

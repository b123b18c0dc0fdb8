"""Warnings about runs that statistics will pool, though they may not be repetitions."""

import zlib

import numpy as np
import pandas as pd

from ioh_env.results.formats.parsed import ParsedRuns
from ioh_env.results.formats.source import Source

_REPEATED = ("agent", "problem_id", "problem", "dimension", "instance")


def warn_of_pooled_problems(files: list[ParsedRuns]) -> None:
    sources: dict[str, list[Source]] = {}
    for parsed in files:
        if "problem" in parsed.lacks:
            for agent in dict.fromkeys(run["agent"] for run in parsed.runs):
                sources.setdefault(agent, []).append(parsed.source)
    for some in sources.values():
        for source in some if len(some) > 1 else []:
            source.warn(
                "an agent's runs in these tables are taken to be on one problem; "
                "add a column 'problem' to say so, or to keep them apart"
            )


def warn_of_pooled_settings(files: list[ParsedRuns]) -> None:
    """A column that never changes within a run, but does between runs, looks like a setting."""
    numbers: dict[tuple, int] = {}
    found: dict[str, list[tuple[np.ndarray, ...]]] = {}
    for place, parsed in enumerate(files):
        if parsed.unknown_columns:
            keys = (tuple(run[name] for name in _REPEATED) for run in parsed.runs)
            cells = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
            starts, places = np.cumsum(parsed.lengths) - parsed.lengths, np.full(len(cells), place)
            for name in parsed.unknown_columns:
                low, high = (end.reduceat(parsed.trace[name], starts) for end in (np.fmin, np.fmax))
                found.setdefault(name, []).append((places, cells, low, high))
    names: dict[int, list[str]] = {}
    for name, parts in found.items():
        places, cells, low, high = map(np.concatenate, zip(*parts, strict=True))
        steady = ~np.isin(cells, cells[low < high]) & ~np.isnan(low)
        if np.count_nonzero(steady) > 1:
            pooled = pd.Series(low[steady]).groupby(cells[steady]).transform("nunique") > 1
            for place in np.unique(places[steady][pooled]).tolist():
                names.setdefault(place, []).append(name)
    for place, some in names.items():
        files[place].source.warn(
            f"runs of one agent differ in {', '.join(map(repr, some[:5]))}, yet are pooled as its "
            "repetitions; if that is a setting, put it in the column 'agent', or else delete it"
        )


def warn_of_copies(files: list[ParsedRuns]) -> None:
    """A copied file doubles its runs, and with them the confidence of every test."""
    alike: dict[int, list[ParsedRuns]] = {}
    for parsed in files:
        if len(parsed.trace["value"]) > 2:  # shorter logs agree by chance
            facts = (*_REPEATED, "evaluations", "best", "seed", "repetition")
            key = hash(tuple(hash(tuple(map(run.get, facts))) for run in parsed.runs))
            alike.setdefault(key, []).append(parsed)
    for some in alike.values():
        originals: dict[tuple[int, ...], ParsedRuns] = {}
        for parsed in some if len(some) > 1 else []:
            digests = tuple(zlib.crc32(column.data) for column in parsed.trace.values())
            if (original := originals.setdefault(digests, parsed)) is not parsed:
                parsed.source.warn(
                    f"its runs are the same as those of {original.source.label}, and count again; "
                    "if it is a copy, remove it"
                )

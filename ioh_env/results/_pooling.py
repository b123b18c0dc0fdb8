"""Runs that statistics would pool, though they may not be repetitions."""

import re
import zlib
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ioh_env.results.caveats import kept_apart, printable
from ioh_env.results.formats.parsed import SETTINGS, ParsedRuns, Record
from ioh_env.results.formats.source import Source
from ioh_env.results.tables import Note

_REPEATED = ("agent", "problem_id", "problem", "dimension", "instance")
# These words describe a run, not the agent that made it.
_WORD = (
    r"(?:budget|seed|date|time(?:stamp)?|host(?:name)?|run|rep(?:etition)?|trial|instance|iid|job"
    r"|pid|worker|batch|task|shard|part|chunk)s?"
)
_FILLER = r"(?:(?:random|rng|start|end|slurm|array|id|no|nr|number|index|name)[\W_]*)*"
_NAME_OF_A_RUN = rf"{_FILLER}{_WORD}[\W_]*?{_FILLER}"
_OF_A_RUN = re.compile(
    rf"(?<![a-z_]){_NAME_OF_A_RUN}[\s:=#]*[\w.-]*\d[\w.-]*|\d{{4}}-\d\d-\d\d|\d\d:[\d:.]+", re.I
)


def keep_settings_apart(records: list[Record]) -> list[Note]:
    """Rename the runs of an agent whose files state different settings for one problem."""
    cells: dict[str, dict[tuple, dict[int, Record]]] = {}
    for run in records:
        if settings := run.get(SETTINGS):
            cell = cells.setdefault(run["agent"], {}).setdefault(_cell(run), {})
            cell[id(settings)] = settings
    renamed: dict[tuple[str, int], str] = {}
    notes: list[Note] = []
    for agent, by_cell in cells.items():
        keys = sorted({key for cell in by_cell.values() for key in _differing(list(cell.values()))})
        if keys:
            files = {key: each for cell in by_cell.values() for key, each in cell.items()}
            names, said = kept_apart(agent, [{k: f.get(k) for k in keys} for f in files.values()])
            renamed |= {(agent, file): name for file, name in zip(files, names, strict=True)}
            notes += said
    for run in records if renamed else []:
        run["agent"] = renamed.get((run["agent"], id(run.get(SETTINGS))), run["agent"])
    return notes


def _cell(run: Record) -> tuple:
    return run["problem_id"], run["problem"], run["dimension"]


def _differing(files: list[Record]) -> Iterator[str]:
    for key in set().union(*files):
        # Free text may hold both, as in "mu=5, seed=3".
        values = {_OF_A_RUN.sub("", str(file[key])[:1000]) for file in files if key in file}
        if len(values) > 1 and not re.fullmatch(_NAME_OF_A_RUN, key[:100], re.I):
            yield key


def shared_names(stored: list[Record], records: list[Record]) -> list[Note]:
    """Several sources may mean different agents by one name, and not say so."""
    in_store = {(run["agent"], _cell(run)) for run in stored}
    seen = {_place(run): run.get(SETTINGS) for run in stored}
    agents: dict[str, None] = {}
    for run in records:
        settings = run.get(SETTINGS)
        if run.get("repetition") is None:
            is_unsure = (run["agent"], _cell(run)) in in_store
        else:
            is_unsure = _place(run) in seen and not (settings and seen[_place(run)] == settings)
            seen.setdefault(_place(run), settings)
        if is_unsure and (run.get("seed") is not None or run.get("repetition") is None):
            agents[run["agent"]] = None
    text = "{} has runs in several sources; they are pooled, though its settings may differ"
    return [Note(agent, printable(text.format(agent))) for agent in agents]


def _place(run: Record) -> tuple:
    return *(run[name] for name in _REPEATED), run["repetition"]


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


def warn_of_pooled_settings(files: list[ParsedRuns]) -> list[Note]:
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
    agents, notes = [key[0] for key in numbers], []
    for name, parts in found.items():
        places, cells, low, high = map(np.concatenate, zip(*parts, strict=True))
        steady = ~np.isin(cells, cells[low < high]) & ~np.isnan(low)
        if np.count_nonzero(steady) > 1:
            pooled = pd.Series(low[steady]).groupby(cells[steady]).transform("nunique") > 1
            for place in np.unique(places[steady][pooled]).tolist():
                names.setdefault(place, []).append(name)
            for agent in dict.fromkeys(agents[cell] for cell in cells[steady][pooled]):
                text = f"runs of {agent} differ in {name!r}, which may be a setting, and are pooled"
                notes.append(Note(agent, printable(text)))
    for place, some in names.items():
        files[place].source.warn(
            f"runs of one agent differ in {', '.join(map(repr, some[:5]))}, yet are pooled as its "
            "repetitions; if that is a setting, put it in the column 'agent', or else delete it"
        )
    return notes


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

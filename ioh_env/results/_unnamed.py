"""Names for the agents of tables that state none. Only all files together show a clash."""

import re
from collections import Counter
from pathlib import PurePath

from ioh_env.results.formats.parsed import ParsedRuns
from ioh_env.results.formats.source import Source


def name_agents(files: list[ParsedRuns]) -> None:
    """Name the agent after its file, with as much of the path as tells it from other files."""
    unnamed = [parsed for parsed in files if "agent" in parsed.lacks]
    tables = Counter(_path(parsed.source) for parsed in unnamed)
    choices = [_names(parsed.source, tables[_path(parsed.source)] > 1) for parsed in unnamed]
    uses = Counter(name for names in choices for name in set(names))
    for parsed, names in zip(unnamed, choices, strict=True):
        name = next((name for name in names if uses[name] == 1), names[-1])
        if name != names[0]:
            parsed.source.warn(
                "files of one name are taken as different agents, named after their paths; "
                "add a column 'agent' to name or join them"
            )
        elif tables[_path(parsed.source)] > 1:
            parsed.source.warn(
                "each sheet is taken as an agent of its name; add a column 'agent' to name them"
            )
        for run in parsed.runs:
            run["agent"] = name + run["agent"]  # which so far holds only its settings


def _path(source: Source) -> str:
    return source.container.identity(source.name)


def _names(source: Source, by_sheet: bool) -> list[str]:
    """The shortest first."""
    *folders, filename = PurePath(_path(source)).parts[1:][-100:]
    parts = [*folders, re.sub(r"(?i)(\.\w+)?(\.gz)?$", "", filename, count=1)]
    sheet = [source.sheet] if by_sheet and source.sheet else []
    names = ["/".join([*parts, *sheet][start:]) for start in range(len(parts + sheet))][::-1]
    # The ending comes last, as only ea.csv beside ea.tsv needs it.
    return [*names, "/".join([filename, *sheet]), "/".join([*folders, filename, *sheet])]

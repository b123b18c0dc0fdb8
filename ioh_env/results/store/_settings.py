"""Tell apart agents that share a name in several stores, but not their options or code."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from ioh_env._usercode.digest import is_digest
from ioh_env.results.caveats import kept_apart, printable
from ioh_env.results.tables import Note

Names = dict[tuple[Path, str], str]
_PLACE = ["problem_id", "problem", "dimension", "instance", "repetition"]


def distinct_names(
    manifests: dict[Path, dict[str, Any]], index: pd.DataFrame
) -> tuple[Names, list[Note]]:
    """The new name of each (folder, agent) that needs one. `index` has a column `folder`."""
    entries: dict[str, dict[Path, dict[str, Any]]] = {}
    for folder, manifest in manifests.items():
        for agent, entry in manifest["agents"].items():
            entries.setdefault(agent, {})[folder] = entry
    names: Names = {}
    notes: list[Note] = []
    for agent, by_folder in entries.items():
        if len({json.dumps(entry, sort_keys=True) for entry in by_folder.values()}) == 1:
            continue
        runs = index[index["agent"] == agent]
        settings, code = _described(by_folder)
        if _compete(runs, settings, code):
            first = {digest: folder for folder, digest in reversed(code.items())}
            labels = _folder_labels(list(by_folder))
            settings = {f: each | {"code": labels[first[code[f]]]} for f, each in settings.items()}
        if len(set(map(repr, settings.values()))) > 1:
            new, said = kept_apart(agent, list(settings.values()))
            names |= {(folder, agent): name for folder, name in zip(settings, new, strict=True)}
            notes += said
        elif len(set(code.values())) > 1:
            text = (
                f"{agent} has different code in {' and '.join(map(str, list(code)[:3]))}; its runs "
                "are pooled, since they do not contradict each other"
            )
            notes.append(Note(agent, printable(text)))
    return names, notes


def _described(
    entries: dict[Path, dict[str, Any]],
) -> tuple[dict[Path, dict[str, Any]], dict[Path, str]]:
    """Each store's plain options, and its digests. Only some releases may have had an option."""
    options = {
        folder: given if isinstance(given := entry.get("options"), dict) else {}
        for folder, entry in entries.items()
    }
    shared = sorted(set.intersection(*map(set, options.values())))
    hashed = [key for key in shared if any(is_digest(each[key]) for each in options.values())]
    settings, code = {}, {}
    for folder, entry in entries.items():
        plain = {key: options[folder][key] for key in shared if key not in hashed}
        settings[folder] = {"agent": entry.get("name"), **plain}
        code[folder] = repr([entry.get("code"), *(options[folder][key] for key in hashed)])
    return settings, code


def _compete(runs: pd.DataFrame, settings: dict[Path, Any], code: dict[Path, str]) -> bool:
    """Whether two versions of the code have different runs in one place.

    A digest also changes with Python's version, so shards and equal runs prove no difference.
    """
    runs = runs.drop_duplicates(["run_id", "evaluations", "best", "best_x"])
    kinds = runs["folder"].map({folder: repr(each) for folder, each in settings.items()})
    versions = runs["folder"].map(code).groupby([kinds, *(runs[key] for key in _PLACE)])
    return bool((versions.nunique() > 1).any())


def _folder_labels(folders: list[Path]) -> dict[Path, str]:
    short = {folder: folder.resolve().name for folder in folders}
    return short if len(set(short.values())) == len(folders) else {f: str(f) for f in folders}

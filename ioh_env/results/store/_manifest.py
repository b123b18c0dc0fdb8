"""Join an experiment's definition to the manifest of a store, or name what conflicts."""

import platform
import shlex
from collections.abc import Iterator
from copy import deepcopy
from importlib.metadata import version
from typing import Any

from ioh_env._usercode.digest import is_digest
from ioh_env.results.store.reader import FORMAT_VERSION, without_suite
from ioh_env.version import __version__

Manifest = dict[str, Any]
Used = dict[str, set[str]]  # for each section, the entries that stored runs rest on
SECTIONS = ("agents", "problems", "budgets")
_ACCEPT = "; if the stored runs still hold, pass --accept-code-changes (accept_code_changes=True)"
_LIBRARIES = ("numpy", "numba", "pyarrow")


def new_manifest(definition: Manifest) -> Manifest:
    versions = {"ioh-env": __version__, "python": platform.python_version()}
    versions |= {name: version(name) for name in _LIBRARIES}
    sections = {key: value for key, value in definition.items() if key != "grid"}
    grids = [definition["grid"]]
    return {"format_version": FORMAT_VERSION, **sections, "grids": grids, "versions": [versions]}


def conflicts(stored: Manifest, ours: Manifest, used: Used, any_code: bool) -> list[str]:
    """Every difference that would mix unlike runs. An entry that no run rests on may change."""

    def shared(section: str) -> Iterator[tuple[str, Any, Any]]:
        for key, entry in ours[section].items():
            if key in used[section] and stored[section].get(key, entry) != entry:
                yield key, stored[section][key], entry

    found = list(_changes(stored["settings"], ours["settings"])) if used["agents"] else []
    for dimension, before, now in shared("budgets"):
        found.append(f"the budget at dimension {dimension} was {before}, and is now {now}")
    for label, before, now in shared("agents"):
        if changes := "; ".join(_agent_changes(before, now, any_code)):
            found.append(
                f"agent {label!r}: {changes}. To replace its stored runs, pass "
                f"--redo {shlex.quote(label)} (redo={label!r})"
            )
    for name, before, now in shared("problems"):
        if without_suite(before) == without_suite(now):
            continue
        is_code = before.get("maximize") == now["maximize"]
        if not (is_code and any_code):
            found.append(
                f"problem {name!r} has a different definition now{_ACCEPT if is_code else ''}"
            )
    owners = {entry.get("id"): name for name, entry in stored["problems"].items()}
    for name, entry in ours["problems"].items():
        owner = owners.get(entry["id"], name)
        if owner != name and owner in used["problems"]:
            found.append(f"problem {name!r} has the id {entry['id']}, which {owner!r} has here")
    return found


def _agent_changes(before: Manifest, now: Manifest, any_code: bool) -> Iterator[str]:
    if before.get("name") != now["name"]:
        yield f"it was {before.get('name')}, and is now {now['name']}"
        return
    options = before.get("options", {})
    if any_code:  # an option that is an object may hold code, or addresses that never repeat
        options = options | {key: new for key, new in now["options"].items() if is_digest(new)}
    yield from _changes(options, now["options"])
    if before.get("code") != now["code"] and not any_code:
        yield f"its code, a variable that the code uses, or Python's version has changed{_ACCEPT}"


def _changes(before: Manifest, now: Manifest) -> Iterator[str]:
    for key in before | now:
        old, new = (repr(side[key]) if key in side else "not set" for side in (before, now))
        if before.get(key, ...) != now.get(key, ...):
            yield f"{key} was {old}, and is now {new}"


def merged(stored: Manifest, ours: Manifest) -> Manifest:
    result = deepcopy(stored) | {"settings": ours["settings"]}
    for section in SECTIONS:
        result[section] |= ours[section]
    for history in ("grids", "versions"):
        known = result.setdefault(history, [])
        known += [entry for entry in ours[history] if entry not in known]
    return result

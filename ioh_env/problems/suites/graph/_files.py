"""The instance files in `ioh`'s package. They have no licence of their own, so we ship none."""

from pathlib import Path

import numpy as np

_LISTS = {"PackWhileTravel": "pwt"}
_FIELDS = ("edges", "weights", "vertex weights", "costs", "chance")
_INSTALL = 'run pip install ".[graphs]" in a clone, or pip install ioh==0.4.2'


def _path(name: str) -> Path:
    # Not by importing it: under `ioh-env exec`, that name is our stand-in.
    from importlib.metadata import PackageNotFoundError, distribution

    try:
        path = Path(str(distribution("ioh").locate_file(f"ioh/static/{name}")))
    except PackageNotFoundError:
        raise ImportError(f"the graph problems read their files from ioh: {_INSTALL}") from None
    if not path.is_file():
        raise ImportError(f"the installed ioh lacks {name}: {_INSTALL}")
    return path


def of_instance(family: str, place: int) -> dict[str, str]:
    """A line of the family's list. "NULL" stands for no file."""
    listing = _path(f"example_list_{_LISTS.get(family, family.lower())}")
    lines = [line.strip() for line in listing.read_text().splitlines() if line.strip()]
    given = lines[place].split("|") if place < len(lines) else []
    files = dict(zip(_FIELDS, given + ["NULL"] * len(_FIELDS), strict=False))
    has_weights = files["weights"] != "NULL"
    if not given or files["vertex weights"] != "NULL" or has_weights != (family == "MaxInfluence"):
        raise ImportError(f"{listing} differs from that of ioh 0.4.2: {_INSTALL}")
    return files


def numbers(name: str) -> np.ndarray:
    return np.array(_path(name).read_text().split(), float)


def edges(name: str, *, is_directed: bool) -> tuple[int, np.ndarray]:
    """The number of vertices, and the ends of each edge, counted from 0."""
    entries = numbers(name).astype(np.int64)
    if entries[0] != is_directed:
        raise ImportError(f"the graph {name} differs from that of ioh 0.4.2: {_INSTALL}")
    return int(entries[1:].max()), entries[1:].reshape(-1, 2) - 1


def chance(text: str, dimension: int) -> tuple[float, np.ndarray]:
    """The factor before the root of the variances, and those."""
    try:
        return 0.0 if text == "NULL" else float(text), np.ones(dimension)
    except ValueError:
        return 1.0, numbers(text)[:dimension]


def tour(name: str) -> tuple[np.ndarray, np.ndarray, float, tuple[float, float], float]:
    """A .ttp file's cities, items, capacity, least and greatest speed, and renting ratio."""
    lines = _path(name).read_text().splitlines()
    cities, _, capacity, slowest, fastest, rent = (float(line.split(":")[1]) for line in lines[2:8])
    places, items = lines[10 : 10 + int(cities)], lines[11 + int(cities) :]
    tables = np.loadtxt(places)[:, 1:], np.loadtxt(items, np.int64)[:, 1:]
    return *tables, capacity, (slowest, fastest), rent

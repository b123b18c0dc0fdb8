"""The report: one HTML file that holds its data, its scripts and its styles."""

import html
import json
import os
import re
import uuid
from contextlib import suppress
from functools import cache
from importlib.resources import files
from pathlib import Path

import altair as alt
import pandas as pd
import vl_convert

from agents.jit.cache import cache_folder
from ioh_env.analysis.targets import Budgets, Targets
from ioh_env.report._contents import contents
from ioh_env.results.moving import move
from ioh_env.results.tables import Results
from ioh_env.version import __version__


def write(
    results: Results,
    path: str | os.PathLike[str] = "report.html",
    *,
    targets: Targets = None,
    budgets: Budgets = None,
    title: str = "Benchmark report",
    focus: str | None = None,
) -> Path:
    """Write the page, which needs no network, and return its path.

    `targets` replace the ten of the ECDF, and the hardest of them decides the ranking; problems
    that they do not name keep the defaults. `budgets` join the fixed-budget table, which opens
    on the largest. `focus` names an agent, and the page then shows where it wins and loses.
    """
    publish(results, Path(path), targets, budgets, title, focus)
    return Path(path)


def publish(
    results: Results, path: Path, targets: Targets, budgets: Budgets, title: str, focus: str | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Write the page, and return its overall tables of `leaders` and of `ranking`."""
    check_destination(path)
    data, ranked = contents(results, targets, budgets, focus)
    assets = files(__package__) / "_assets"
    scripts = ("tables.js", "summary.js", "focus.js", "figures.js", "page.js")
    parts = {
        "title": html.escape(title),
        "version": __version__,
        "style": (assets / "page.css").read_text("utf-8"),
        # With no "<" in it, no name can end the element that holds the data.
        "data": json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        "vega": _vega(),
        "script": "\n".join((assets / name).read_text("utf-8") for name in scripts),
    }
    template = (assets / "page.html").read_text("utf-8")
    page = re.sub(r"\{\{(\w+)\}\}", lambda slot: parts[slot[1]], template)
    _write_whole(path, page)
    return ranked["leaders"], ranked["ranking"]


def _write_whole(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        draft.write_text(text, "utf-8")
        move(draft, path)
    finally:
        draft.unlink(missing_ok=True)


@cache
def _vega() -> str:
    """The drawing libraries, from inside vl-convert, in the version that Altair writes for.

    Bundling them takes longer than the rest of a small report, so the bundle is kept on disk.
    """
    version = alt.SCHEMA_VERSION.rpartition(".")[0]
    kept = cache_folder() / "report" / f"vega-{version}-{vl_convert.__version__}.js"  # type: ignore[attr-defined]
    with suppress(OSError, UnicodeError):
        if bundle := kept.read_text("utf-8"):
            return bundle
    bundle = vl_convert.javascript_bundle(vl_version=version)  # type: ignore[call-arg]
    with suppress(OSError):
        _write_whole(kept, bundle)
    return bundle


def check_destination(path: Path) -> None:
    """Refuse a path that is a folder, or that could be one of the user's data files."""
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder; name a file, such as {path / 'report.html'}")
    if path.suffix.lower() not in (".html", ".htm"):
        raise ValueError(
            f"the report's name must end in .html, such as {path.with_suffix('.html')}"
        )

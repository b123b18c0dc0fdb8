"""Policies as JSON files."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
_VERSION = 1
_KINDS = ("table", "network")


def write(path: str | os.PathLike[str], kind: str, content: dict[str, Any]) -> None:
    content = {"format": f"ioh-env policy {kind}", "version": _VERSION} | content
    Path(path).write_text(json.dumps(content) + "\n", encoding="utf-8")


def read(path: str | os.PathLike[str], kind: str, build: Callable[[dict[str, Any]], T]) -> T:
    try:
        content = json.loads(Path(path).read_bytes())
        stated = content.get("format") if isinstance(content, dict) else None
        for other in set(_KINDS) - {kind}:
            if stated == f"ioh-env policy {other}":
                raise ValueError(f"it holds a {other}; use control.{other.title()}.load")
        if stated != f"ioh-env policy {kind}":
            raise ValueError(f'it lacks "format": "ioh-env policy {kind}"')
        if content["version"] != _VERSION:
            raise ValueError(f"this release reads version {_VERSION}, not {content['version']!r}")
        return build(content)
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"cannot read {path} as a policy {kind}: {reason}") from None

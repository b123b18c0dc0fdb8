"""Policies as JSON files."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ioh_env.control.policies.controlled import MADE_FOR, TRAINING_BUDGET

_VERSION = 1
_KINDS = ("table", "network")


def write(path: str | os.PathLike[str], kind: str, policy: Any, content: dict[str, Any]) -> None:
    content = {"format": f"ioh-env policy {kind}", "version": _VERSION} | content
    if MADE_FOR in vars(policy):
        content["scales_and_offsets"] = sorted(vars(policy)[MADE_FOR])
    if TRAINING_BUDGET in vars(policy):
        content["budget"] = vars(policy)[TRAINING_BUDGET]
    Path(path).write_text(json.dumps(content) + "\n", encoding="utf-8")


def read(path: str | os.PathLike[str], builders: dict[str, Callable[[dict[str, Any]], Any]]) -> Any:
    """`builders` has a function for each kind of policy that is welcome."""
    wanted = " or ".join(builders)
    try:
        content = json.loads(Path(path).read_bytes())
        stated = content.get("format") if isinstance(content, dict) else None
        kind = next((kind for kind in _KINDS if stated == f"ioh-env policy {kind}"), None)
        if kind is None:
            raise ValueError(f'it lacks "format": "ioh-env policy {next(iter(builders))}"')
        if kind not in builders:
            raise ValueError(f"it holds a {kind}; control.load_policy reads either")
        if content["version"] != _VERSION:
            raise ValueError(f"this release reads version {_VERSION}, not {content['version']!r}")
        policy = builders[kind](content)
        if "scales_and_offsets" in content:
            vars(policy)[MADE_FOR] = {
                (float(a), float(b)) for a, b in content["scales_and_offsets"]
            }
        if "budget" in content:
            if not isinstance(content["budget"], int | float | str | dict):
                raise ValueError("its budget is no number or formula")
            vars(policy)[TRAINING_BUDGET] = content["budget"]
        return policy
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"cannot read {path} as a policy {wanted}: {reason}") from None

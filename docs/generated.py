"""A MkDocs hook. It replaces each `<!-- generated: NAME -->` with text made from the code."""

import contextlib
import io
import os
import re
from typing import Any
from unittest.mock import patch

import numpy as np

import agents
from agents.core.registry import BUILT_IN
from ioh_env.cli import main


def help_of(*command: str) -> str:
    printed = io.StringIO()
    plain = patch.dict(os.environ, COLUMNS="88", NO_COLOR="1")
    with plain, contextlib.redirect_stdout(printed), contextlib.suppress(SystemExit):
        main([*command, "--help"])
    return printed.getvalue()


def commands() -> str:
    names = re.findall(r"^    (\w+)  ", help_of(), re.MULTILINE)
    return "\n".join(f"## `ioh-env {name}`\n\n```text\n{help_of(name)}```\n" for name in names)


def agent_table() -> str:
    lines = ["| Name | What it is | It logs | A policy may set |", "|---|---|---|---|"]
    for name in BUILT_IN:
        agent: Any = agents.make(name)
        agent.reset(16, np.random.default_rng(0))
        summary = re.sub(r'(\. Its name here is|,) "[\w-]+"\.$', "", agent.__doc__.splitlines()[0])
        logged, controls = (
            ", ".join(f"`{key}`" for key in each) for each in (agent.parameters, agent.controls)
        )
        link = f"[`{name}`](#agents.{type(agent).__name__})"
        lines.append(f"| {link} | {summary} | {logged} | {controls} |")
    return "\n".join(lines)


def agent_classes() -> str:
    classes = (type(agents.make(name)).__name__ for name in BUILT_IN)
    return "\n".join(f"::: agents.{name}\n    options: {{members: false}}\n" for name in classes)


PARTS = {"commands": commands, "agent table": agent_table, "agent classes": agent_classes}


def on_page_markdown(markdown: str, **_: Any) -> str:
    return re.sub(r"<!-- generated: (.+?) -->", lambda found: PARTS[found[1]](), markdown)

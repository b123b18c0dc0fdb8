"""The verdicts of some agents as JSON for programs, and as text or a page for people."""

import html
import json
import textwrap
from typing import Any

import numpy as np

from ioh_env.testing._verdict import Verdict, Verdicts
from ioh_env.version import __version__

Checked = dict[str, dict[str, Verdicts]]  # by agent, then "contract" and "invariance"
_STYLE = """
body { max-width: 860px; margin: 32px auto; padding: 0 20px; color: #16202e;
  font: 15px/1.5 system-ui, "Segoe UI", "Liberation Sans", sans-serif; overflow-wrap: anywhere; }
section { margin: 10px 0; padding: 10px 16px; border: 1px solid #e1e5eb; border-radius: 8px; }
h4 { margin: 0; } p { margin: 4px 0; white-space: pre-wrap; } svg { max-width: 100%; height: auto; }
h4 span { margin-left: 8px; padding: 1px 9px; color: #fff; font-size: 13px; border-radius: 99px; }
.holds { background: #1b7f4b; } .fails { background: #c62828; } .skipped { background: #8a5a00; }
"""


def as_text(title: str, verdicts: Verdicts) -> str:
    lines = [title]
    for name, verdict in verdicts.items():
        lead = f"  {name:<18} {verdict._word:<7}  "
        for line in verdict.evidence.splitlines():
            for piece in textwrap.wrap(line, 70, break_long_words=False, break_on_hyphens=False):
                lines.append(lead + piece)
                lead = " " * len(lead)
    return "\n".join([*lines, ""])


def as_json(checked: Checked, passed: dict[str, bool]) -> str:
    def entry(verdict: Verdict) -> dict[str, Any]:
        fields = ("evidence", "p_value", "counterexample", "coverage")
        return {"verdict": verdict._word.lower(), **{key: getattr(verdict, key) for key in fields}}

    agents = [
        {"agent": agent, "passed": passed[agent]}
        | {part: {name: entry(v) for name, v in each.items()} for part, each in parts.items()}
        for agent, parts in checked.items()
    ]
    document = {"version": __version__, "passed": all(passed.values()), "agents": agents}
    return json.dumps(document, indent=1, default=_plain)


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def as_page(checked: Checked) -> str:
    body = []
    for agent, parts in checked.items():
        body.append(f"<h2>{html.escape(agent)}</h2>")
        for part in ("invariance", "contract"):
            body.append(f"<h3>{part.capitalize()}</h3>")
            body += [_section(name, verdict) for name, verdict in parts[part].items()]
    policy = "default-src 'none'; style-src 'unsafe-inline'"
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        f"<title>Checks of agents</title><style>{_STYLE}</style></head><body>"
        f"<h1>Checks of agents</h1>{''.join(body)}"
        f"<p>Written by ioh-env {__version__}.</p></body></html>\n"
    )


def _section(name: str, verdict: Verdict) -> str:
    import vl_convert

    word = verdict._word.lower()
    figure = (
        "" if verdict._picture is None else vl_convert.vegalite_to_svg(verdict.plot().to_dict())
    )
    heading = f'<h4>{name}<span class="{word}">{word}</span></h4>'
    return f"<section>{heading}<p>{html.escape(verdict.evidence)}</p>{figure}</section>\n"

"""`ioh-env check`: an agent's contract and its invariances."""

import argparse
import sys
import textwrap
from contextlib import nullcontext, redirect_stdout
from pathlib import Path
from typing import Any

from ioh_env.cli._arguments import Words, number, operands

_USUAL = ("xor", "permutation", "affine", "monotone")
_INVARIANCES = (*_USUAL, "bijection")
_DIMENSION = 32  # the n of a budget's formula, unless dimensions are given
_CONTRACT_SECONDS = 12.0  # with the 40 of the invariances, under a minute
_EXAMPLES = """\
examples:
  ioh-env check ghc
  ioh-env check 'mine.py:MyAgent(rate=0.1)' --require xor,permutation --json
  ioh-env check mine.py:MyAgent --problems LABS,mine.py:mine --dimensions 33,99 --out check.html

exit status: 1 the contract is broken or a required invariance does not hold, 2 bad input
"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _EXAMPLES
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    add = parser.add_argument
    add(
        "agents",
        nargs="*",
        metavar="AGENT",
        help="a name, 'paper', file.py:Name or module:Name, each also as name(option=value)",
    )
    add("--checks", action=Words, help=f"of {','.join(_INVARIANCES)} (default: the first four)")
    add("--require", action=Words, help="invariances that must hold; 'all' is all that are checked")
    add("--json", action="store_true", help="print the verdicts as JSON")
    add(
        "--out", metavar="FILE", help="also write a page with a plot of each verdict, as check.html"
    )
    add("--problems", action=Words, help="as for run (default: nine built-in ones)")
    add("--dimensions", action=Words, help="default: 13,32,33,70,301; for the contract 5,16,100")
    add("--budget", help="of the longest runs, as a number or like '500*n' (default: 20000)")
    add("--runs", type=number, metavar="N", help="for the statistical tests (default: 400)")
    add(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="for the invariances of each agent (default: 40, or none with --budget or --runs)",
    )
    add("--false-alarm-rate", type=float, metavar="P", help="of each such test (default: 0.001)")
    add("--seed", type=number, help="default: 0")


def execute(arguments: argparse.Namespace) -> int:
    from ioh_env.experiment.agent_specs import agent_specs
    from ioh_env.testing.documents import as_json, as_page
    from ioh_env.testing.playing import factory_of

    agents = operands(arguments, "agents", _is_agent, "give an agent, as in: ioh-env check rls")
    out = arguments.out and Path(arguments.out).expanduser()
    if out and (out.suffix.lower() not in (".html", ".htm") or out.is_dir()):
        raise ValueError("--out must name a file that ends in .html, such as check.html")
    checks = _names(arguments.checks, set(_USUAL)) or set(_USUAL)
    required = _names(arguments.require, checks)
    settings = _settings(arguments) | {"checks": checks | required}
    checked, passed = {}, {}
    # What an agent prints must not end up in the JSON.
    with redirect_stdout(sys.stderr) if arguments.json else nullcontext():
        for label, spec in agent_specs(agents).items():
            parts = checked[label] = _check(factory_of(spec.source, spec.options), settings)
            # A clause that there was no time for is not broken.
            is_broken = any(each._word == "FAILS" for each in parts["contract"].values())
            passed[label] = not is_broken and not parts["invariance"].failed & required
            if not arguments.json:
                _show(f"Contract of {label}", parts["contract"])
                _show(f"Invariances of {label}", parts["invariance"])
        if out:
            out.parent.mkdir(parents=True, exist_ok=True)
            out.write_text(as_page(checked), "utf-8")
            print(f"Wrote {out}")
    if arguments.json:
        print(as_json(checked, passed))
    return 0 if all(passed.values()) else 1


def _settings(arguments: argparse.Namespace) -> dict[str, Any]:
    from agents.grammar.lists import whole_numbers
    from ioh_env.budgets import budget_at

    names = ("seed", "problems", "runs", "time_limit", "false_alarm_rate")
    settings = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    if arguments.dimensions:
        settings["dimensions"] = whole_numbers(arguments.dimensions, "--dimensions")
    if arguments.budget is not None:
        largest = max(settings.get("dimensions", [_DIMENSION]))
        settings["budget"] = budget_at(arguments.budget, largest)
    return settings


def _is_agent(word: str) -> bool:
    first = word.partition(",")[0].strip().lower()
    return first not in ("", *_INVARIANCES) and not first[0].isdigit()


def _names(words: list[str] | None, everything: set[str]) -> set[str]:
    from agents.core.validation import unknown

    names = {name.strip().lower() for name in ",".join(words or []).split(",") if name.strip()}
    for name in sorted(names - {"all", *_INVARIANCES}):
        raise unknown("invariance", name, ("all", *_INVARIANCES))
    return names - {"all"} | (everything if "all" in names else set())


def _check(agent: Any, settings: dict[str, Any]) -> dict[str, Any]:
    import ioh_env.testing as testing

    invariances = testing.invariance(agent, **settings)  # first, as it refuses bad settings
    shared: dict[str, Any] = {
        name: settings[name] for name in ("seed", "dimensions", "time_limit") if name in settings
    }
    if "budget" in settings:
        shared["budget"] = min(settings["budget"], 5000)
    elif "runs" not in settings:
        shared.setdefault("time_limit", _CONTRACT_SECONDS)
    return {"contract": testing.contract(agent, **shared), "invariance": invariances}


def _show(title: str, verdicts: Any) -> None:
    print(title)
    for name, verdict in verdicts.items():
        lead = f"  {name:<18} {verdict._word:<7}  "
        for line in verdict.evidence.splitlines():
            for piece in textwrap.wrap(line, 70, break_long_words=False, break_on_hyphens=False):
                print(lead + piece)
                lead = " " * len(lead)
    print(flush=True)

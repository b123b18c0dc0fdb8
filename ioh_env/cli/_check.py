"""`ioh-env check`: an agent's contract and its invariances."""

import argparse
import sys
from contextlib import nullcontext, redirect_stdout
from pathlib import Path
from typing import Any

from ioh_env.cli._arguments import Words, number, operands

_INVARIANCES = ("xor", "permutation", "affine", "monotone", "bijection")
_CONTRACT_SECONDS = 24.0  # with the 80 of the invariances, under a minute on two cores
_MOST_CONTRACT_BUDGET = 5000
_SHARED = ("seed", "dimensions", "time_limit", "workers", "mute")  # with the contract
_EXAMPLES = """\
examples:
  ioh-env check ghc
  ioh-env check 'mine.py:MyAgent(rate=0.1)' --require xor,permutation --json
  ioh-env check mine.py:MyAgent --problems LABS,mine.py:mine --dimensions 33,99 --out check.html

exit status: 1 a clause of the contract or a required invariance fails or is skipped, 2 bad input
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
    add("--runs", type=number, metavar="N", help="for the statistical tests (default: 800)")
    add(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="of all workers together, for each agent (default: 80, and 24 for the contract; "
        "none with --budget or --runs)",
    )
    add("--false-alarm-rate", type=float, metavar="P", help="of each such test (default: 0.001)")
    add("--seed", type=number, help="default: 0")
    add("--workers", type=number, metavar="N", help="processes (default: one for each core)")
    add("--mute", action="store_true", help="discard what the agents print")


def execute(arguments: argparse.Namespace) -> int:
    from agents.core.notices import say
    from ioh_env.execution.muting import muted
    from ioh_env.experiment.agent_specs import agent_specs
    from ioh_env.testing import Verdicts
    from ioh_env.testing.documents import as_json, as_page, as_text
    from ioh_env.testing.names import invariance_names
    from ioh_env.testing.playing import factory_of

    agents = operands(arguments, "agents", _is_agent, "give an agent, as in: ioh-env check rls")
    out = arguments.out and Path(arguments.out).expanduser()
    if out and (out.suffix.lower() not in (".html", ".htm") or out.is_dir()):
        raise ValueError("--out must name a file that ends in .html, such as check.html")
    checks = invariance_names(arguments.checks if any(arguments.checks or ()) else "all")
    required = invariance_names(arguments.require, checks) if any(arguments.require or ()) else []
    names = (*_SHARED, "problems", "budget", "runs", "false_alarm_rate")
    settings = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    settings["checks"] = checks + required
    checked, passed = {}, {}
    # What an agent prints must not end up in the JSON.
    with redirect_stdout(sys.stderr) if arguments.json else nullcontext():
        with muted(arguments.mute):  # each agent is built once here
            specs = agent_specs(agents)
        for label, spec in specs.items():
            factory = factory_of(spec.source, spec.options, arguments.mute)
            parts = checked[label] = _check(factory, settings)
            invariances = {k: v for k, v in parts["invariance"].items() if k in required}
            needed = Verdicts(parts["contract"] | invariances)
            passed[label] = bool(needed)
            if not arguments.json:
                print(as_text(f"Contract of {label}", parts["contract"]))
                print(as_text(f"Invariances of {label}", parts["invariance"]), flush=True)
            if needed.skipped and needed.skipped == needed.failed:
                first = next(name for name in needed if name in needed.skipped)
                say(f"{label} has not passed, as {first} was skipped: {needed[first].evidence}")
        if out:
            out.parent.mkdir(parents=True, exist_ok=True)
            out.write_text(as_page(checked), "utf-8")
            print(f"Wrote {out}")
    if arguments.json:
        print(as_json(checked, passed))
    return 0 if all(passed.values()) else 1


def _is_agent(word: str) -> bool:
    first = word.partition(",")[0].strip().lower()
    return first not in ("", *_INVARIANCES) and not first[0].isdigit()


def _check(agent: Any, settings: dict[str, Any]) -> dict[str, Any]:
    import ioh_env.testing as testing
    from ioh_env.budgets import budget_at

    invariances = testing.invariance(agent, **settings)  # first, as it refuses bad settings
    shared = {name: settings[name] for name in _SHARED if name in settings}
    if "budget" in settings:
        shared["budget"] = lambda n: min(budget_at(settings["budget"], n), _MOST_CONTRACT_BUDGET)
    elif "runs" not in settings:
        shared.setdefault("time_limit", _CONTRACT_SECONDS)
    return {"contract": testing.contract(agent, **shared), "invariance": invariances}

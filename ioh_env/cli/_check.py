"""`ioh-env check`: an agent's contract and its invariances."""

import argparse
import tempfile
import textwrap
from typing import Any

from ioh_env.cli._arguments import Words, number, operands

_INVARIANCES = ("xor", "permutation", "affine", "monotone")
_DIMENSION = 32  # that of `testing.invariance`, and so the n of a budget's formula
_EXAMPLES = """\
examples:
  ioh-env check ghc
  ioh-env check 'mine.py:MyAgent(rate=0.1)' --require xor,permutation

exit status: 0 the contract and the required invariances hold, 1 they do not, 2 bad input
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
    add(
        "--require",
        action=Words,
        help=f"invariances that must hold: 'all', or some of {','.join(_INVARIANCES)}",
    )
    add("--seed", type=number, help="default: 0")
    add("--dimension", type=number, metavar="N", help="default: 32; for the contract 5, 16 and 100")
    add("--budget", help="of each run, as a number or like '10*n' (default: 300; contract: 500)")
    add("--runs", type=number, metavar="N", help="for each statistical test (default: 400)")
    add("--false-alarm-rate", type=float, metavar="P", help="of each such test (default: 0.001)")


def execute(arguments: argparse.Namespace) -> int:
    from hypothesis.configuration import set_hypothesis_home_dir

    from ioh_env.experiment.agent_specs import agent_specs
    from ioh_env.experiment.parsing import budget_at
    from ioh_env.testing.playing import factory_of

    agents = operands(arguments, "agents", _is_agent, "give an agent, as in: ioh-env check rls")
    required = _required(",".join(arguments.require or []))
    settings = _given(arguments, "seed", "dimension", "runs", "false_alarm_rate")
    if arguments.budget is not None:
        settings["budget"] = budget_at(arguments.budget, settings.get("dimension", _DIMENSION))
    passed = True
    with tempfile.TemporaryDirectory() as scratch:
        set_hypothesis_home_dir(scratch)  # or it leaves a folder in the working directory
        try:
            for label, spec in agent_specs(agents).items():
                agent = factory_of(spec.source, spec.options)
                passed &= _check(label, agent, settings, required)
        finally:
            set_hypothesis_home_dir(None)
    return 0 if passed else 1


def _given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def _is_agent(word: str) -> bool:
    return word.partition(",")[0].strip().lower() not in ("", *_INVARIANCES)


def _required(text: str) -> set[str]:
    from agents.validation import unknown

    names = {name.strip().lower() for name in text.split(",") if name.strip()}
    for name in sorted(names - {"all", *_INVARIANCES}):
        raise unknown("invariance", name, ("all", *_INVARIANCES))
    return set(_INVARIANCES) if "all" in names else names


def _check(label: str, agent: Any, settings: dict[str, Any], required: set[str]) -> bool:
    import ioh_env.testing as testing

    shared = {name: value for name, value in settings.items() if name in ("seed", "budget")}
    if "dimension" in settings:
        shared["dimensions"] = [settings["dimension"]]
    kept = testing.contract(agent, **shared)
    _show(f"Contract of {label}", kept)
    if not kept["candidates"]:
        return False
    try:
        invariances = testing.invariance(agent, **settings)
    except RuntimeError as error:
        print(f"Invariances of {label} cannot be judged: {error}\n")
        return False
    _show(f"Invariances of {label}", invariances)
    return bool(kept) and not invariances.failed & required


def _show(title: str, verdicts: Any) -> None:
    print(title)
    for name, verdict in verdicts.items():
        lead = f"  {name:<18} {verdict._word:<7}  "
        for line in verdict.evidence.splitlines():
            for piece in textwrap.wrap(line, 70, break_long_words=False, break_on_hyphens=False):
                print(lead + piece)
                lead = " " * len(lead)
    print(flush=True)

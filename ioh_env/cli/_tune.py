"""`ioh-env tune`: the best fixed options of an agent."""

import argparse

from ioh_env.cli import _searching
from ioh_env.cli._arguments import Words

_EXAMPLES = f"""\
examples:
  ioh-env tune ea --options mutation_rate=0.5/n..8/n:log --problems IsingRing --dimensions 32
  ioh-env tune mine.py:search --options size=2..50 mode=fast,slow --problems 1-5 --dimensions 64 \\
               --budget 5000 --aim area

{_searching.STATUS}
"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _EXAMPLES
    parser.add_argument(
        "--options", action=Words, required=True, metavar="OPTION", help=_searching.VALUES
    )
    _searching.configure(parser, "the best options")


def execute(arguments: argparse.Namespace) -> int:
    settings, options = _searching.settings(arguments), _searching.choices(arguments.options)

    from ioh_env.learning import tune

    return _searching.show(tune(arguments.agent, options, **settings), arguments)

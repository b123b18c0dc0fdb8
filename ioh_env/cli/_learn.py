"""`ioh-env learn`: a policy that sets an agent's controls during the run."""

import argparse

from ioh_env.cli import _searching
from ioh_env.cli._arguments import Words

_EXAMPLES = f"""\
examples:
  ioh-env learn rls --actions flips=1,2,4,8,16 --problems LeadingOnes --dimensions 100 \\
                --out policy.json --plot policy.png
  ioh-env learn ea --actions mutation_rate=0.1/n..8/n:log --problems 1,2,19 --dimensions 32,64 \\
                --instances 2-6 --test-instances 51-55

{_searching.STATUS}
"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _EXAMPLES
    add = parser.add_argument
    add("--actions", action=Words, required=True, metavar="CONTROL", help=_searching.VALUES)
    add("--observations", action=Words, help="such as fitness, or stagnation,tie_rate")
    add("--method", choices=["table", "linear", "network"], help="default: chosen, and shown")
    _searching.configure(parser, "the policy")


def execute(arguments: argparse.Namespace) -> int:
    settings, actions = _searching.settings(arguments), _searching.choices(arguments.actions)

    from ioh_env.learning import learn

    observations = arguments.observations and ",".join(arguments.observations)
    learned = learn(
        arguments.agent, actions, observations=observations, method=arguments.method, **settings
    )
    return _searching.show(learned, arguments)

"""Fuzz the parser of agents or of budgets. It needs `pip install atheris`.

    python benchmarks/fuzz_parsers.py agents|budgets [SECONDS]

Each text must give a result, or an error that quotes it. Anything else ends the run.
"""

import sys
import warnings
from typing import Any

import atheris

with atheris.instrument_imports(include=["ioh_env.experiment"]):
    from agents.grammar import labels, lists, options
    from ioh_env import budgets
    from ioh_env.experiment import agent_specs

import agents
from agents.core.rates import parameters_of
from agents.core.registry import BUILT_IN

NUMBERS = "0 1 2 10 000 .5 1e3 1e999 1_0 9999999999999999999999 - + * / . , ( )"
OPTIONS = sorted({f"{p.name}=" for kind in BUILT_IN.values() for p in parameters_of(kind)})
TOKENS = {
    "budgets": f"{NUMBERS} n ^ ** // ² · log( log2( sqrt( min( max( j True".split(),
    "agents": [*agents.names(), *OPTIONS, *f"{NUMBERS} paper all = {{ }} [ ] ' n none".split()],
}


def read_agents(text: str) -> Any:
    if ":" in text:  # it would import and call whatever the text names
        return [options.agent_choices(item) for item in lists.entries(text, "agents")]
    return labels.labels_meant([text], agents.PAPER), agent_specs.agent_specs(text)


def is_named(text: str, message: str) -> bool:
    try:
        items = lists.split(text)
    except ValueError:
        items = []
    return any(repr(part) in message for part in (text, text[:40], *items))


def try_one(data: bytes) -> None:
    # High bytes stand for whole words, so that most texts get past the first check.
    tokens = TOKENS[sys.argv[1]]
    text = "".join(chr(byte) if byte < 128 else tokens[byte % len(tokens)] for byte in data[1:])
    if data[:1] == b"u":
        text = data[1:].decode(errors="surrogateescape")
    try:
        read_agents(text) if sys.argv[1] == "agents" else budgets.budget_at(text, 100)
    except (ValueError, TypeError) as error:
        if not is_named(text, str(error)):
            raise RuntimeError(f"the error does not name {text!r}") from error


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    seconds = sys.argv[2] if len(sys.argv) > 2 else 600
    atheris.Setup([sys.argv[0], f"-max_total_time={seconds}", "-timeout=20"], try_one)
    atheris.Fuzz()

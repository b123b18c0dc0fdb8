"""`ioh-env list`: the problems and the agents."""

import argparse
import inspect


def configure(parser: argparse.ArgumentParser) -> None:
    """It takes no arguments."""


def execute(arguments: argparse.Namespace) -> int:
    import agents
    from ioh_env.problems._catalog import CATALOG

    print("Problems (F1-F23 are the paper's; F20, F21 and F23 need a square dimension)")
    for definition in CATALOG:
        print(f"  F{definition.id:<3} {definition.name}")
    print("\nAgents (the first twelve are the paper's)")
    for name in agents.names():
        kind = type(agents.make(name))
        summary = (inspect.getdoc(kind) or "").partition("\n")[0]
        print(f"  {name:<13} {summary}")
        if options := inspect.signature(kind).parameters.values():
            print(f"  {'':<13} options: {', '.join(f'{o.name}={o.default}' for o in options)}")
    return 0

"""`ioh-env list`: the problems and the agents."""

import argparse
from collections.abc import Iterator


def configure(parser: argparse.ArgumentParser) -> None:
    """It takes no arguments."""


def execute(arguments: argparse.Namespace) -> int:
    from agents.core.registry import BUILT_IN, installed
    from ioh_env.problems.catalog import CATALOG
    from ioh_env.problems.suites import graph, theory

    print("Problems (F1-F23 are the paper's; F20, F21 and F23 need a square dimension)")
    for definition in CATALOG:
        print(f"  F{definition.id:<3} {definition.name}")
    print("\nProblems of theory (a parameter from 1 to 99 is added to the id)")
    for number, name, parameter, _ in theory.FAMILIES.values():
        print(f"  F{number}+{parameter} {name}({parameter}=...)")
    for definition in theory.PLAIN:
        print(f"  F{definition.id:<5} {definition.name}")
    print("\nGraph problems (each has its own dimension, and needs the package ioh)")
    for name, ids in graph.FAMILIES.items():
        print(f"  F{ids[0]}-F{ids[-1]} {name}")
    sections = {
        "Agents (the first twelve are the paper's)": [n for n in BUILT_IN if n not in installed()],
        "Agents of other installed packages": installed(),
    }
    for heading, names in sections.items():
        if names:
            print(f"\n{heading}")
        for name in names:
            for place, line in enumerate(_description(name)):
                print(f"  {'' if place else name:<13} {line}".rstrip())
    return 0


def _description(name: str) -> Iterator[str]:
    from agents.adapters.forms import FORMS
    from agents.core.rates import parameters_of
    from agents.core.registry import loop_form, source_of

    try:
        source = source_of(name)
        given = FORMS.get(loop_form(source, name, {}) or "", 0)
    except (ImportError, TypeError) as error:
        yield f"broken: {error}"
        return
    yield (source.__doc__ or "").strip().partition("\n")[0]
    options = [
        each.name if each.default is each.empty else f"{each.name}={each.default}"
        for each in parameters_of(source)[given:]
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)
    ]
    if options:
        yield f"options: {', '.join(options)}"

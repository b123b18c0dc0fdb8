"""The flags with which `report` and `table` load results, narrow them and add baselines."""

import argparse
import os
import re
from functools import partial
from typing import TYPE_CHECKING, Any

from ioh_env.cli._arguments import Words, groups_of, number, operands

if TYPE_CHECKING:
    from ioh_env.results.tables import Results


def add_flags(parser: argparse.ArgumentParser, targets_are_for: str) -> None:
    add = parser.add_argument
    add("paths", nargs="*", metavar="DIR", help="results in any format: folders, archives or files")
    add("--minimize", action="store_true", help="take a CSV that states no direction as minimised")
    add(
        "--targets",
        action=Words,
        metavar="[PROBLEM[:N]=]LIST",
        help=f"raw values {targets_are_for}; may be repeated",
    )
    add(
        "--focus",
        metavar="AGENT",
        help="compare this agent with each other one (default: your only agent beside --baselines)",
    )

    add = parser.add_argument_group("which runs (default: all)").add_argument
    add("--agents", action=Words, help="such as rls,ea")
    add("--problems", action=Words, help="ids, ranges or names, such as 1-5,LABS")
    add("--dimensions", action=Words, help="such as 16,64")
    add("--instances", action=Words, help="such as 1-6,51-55")
    add("--max-evaluations", metavar="N", help="cut every run here; a number or like '10*n^2'")

    add = parser.add_argument_group("baselines").add_argument
    add("--baselines", action=Words, help="also run these agents on the same terms, such as paper")
    add("--baseline-budget", metavar="N", help="their budget (default: that of the results)")
    add("--workers", type=number, metavar="N", help="processes (default: one for each core)")


def given_paths(arguments: argparse.Namespace) -> list[str]:
    """Call it before reading any list flag, which may have taken them."""
    return operands(arguments, "paths", _exists, "give a folder, a zip or a CSV file that exists")


def chosen_results(
    paths: list[str], arguments: argparse.Namespace
) -> tuple["Results", Any, str | None]:
    """The results, their targets, and the agent in focus."""
    import ioh_env.analysis as analysis
    from agents.grammar.labels import labels_meant
    from agents.grammar.lists import whole_numbers
    from ioh_env.budgets import budget_at, check_formula
    from ioh_env.results import load

    # All that can be refused before a long load is.
    dimensions = arguments.dimensions and whole_numbers(arguments.dimensions, "--dimensions")
    instances = arguments.instances and whole_numbers(arguments.instances, "--instances")
    cut, budget = (
        None if text is None else partial(budget_at, check_formula(text))
        for text in (arguments.max_evaluations, arguments.baseline_budget)
    )
    if budget and not arguments.baselines:
        raise ValueError("--baseline-budget needs --baselines, such as --baselines paper")
    baselines = arguments.baselines and _baselines(arguments.baselines)

    results = load(*paths, maximize=False if arguments.minimize else None)
    agents, focus = arguments.agents, arguments.focus
    if agents and baselines:  # they are always shown, so the words choose only among the others
        own = {*results.runs["agent"].unique(), *results.failures["agent"]}
        added = set(baselines.labels) - own
        agents = [label for label in labels_meant(agents, own | added) if label not in added]
    results = analysis.select(
        results,
        agents=agents,
        problems=arguments.problems,
        dimensions=dimensions,
        instances=instances,
        budget=cut,
    )
    if baselines:
        if focus is None and results.runs["agent"].nunique() == 1:
            focus = results.runs["agent"].iloc[0]
        stated = (lambda n: min(budget(n), cut(n))) if budget and cut else budget
        results = baselines.join(results, budget=stated, workers=arguments.workers)
    targets = _targets(groups_of(arguments, "targets"), set(results.runs["problem"])) or None
    return results, targets, focus


def _exists(word: str) -> bool:
    return os.path.exists(os.path.expanduser(word))


def _baselines(words: list[str]) -> Any:
    from ioh_env.experiment.baselines import Baselines  # late, as it brings Numba

    return Baselines(words)


def _targets(groups: list[list[str]], problems: set[str]) -> dict[Any, list[float]]:
    from agents.grammar.lists import real_numbers, whole_number
    from ioh_env.analysis.choices import problems_meant

    given: dict[str, list[float]] = {"": []}
    for words in groups:
        where = ""
        for word in words:  # in `OneMax=90 95`, the second word goes on with the list
            named, equals, values = word.rpartition("=")
            where = named if equals else where
            given.setdefault(where, []).extend(real_numbers(values, "--targets"))
    # A bare list serves every problem that no other entry names, so it goes in first.
    bare = given.pop("")
    targets: dict[Any, list[float]] = dict.fromkeys(problems, bare) if bare else {}
    for where, numbers in given.items():
        sized = where not in problems and re.fullmatch(r"(.+):(\d.*)", where)
        for problem in problems_meant(sized[1] if sized else where, problems):
            targets[(problem, whole_number(sized[2], "--targets")) if sized else problem] = numbers
    return targets

"""`ioh-env report`: write one HTML page that compares the agents."""

import argparse
from pathlib import Path
from typing import Any

_EXAMPLES = """\
examples:
  ioh-env report results --out report.html
  ioh-env report mine published.zip --agents mine,ea --max-evaluations 50000
  ioh-env report results --targets OneMax:100=90,95,100 --targets LABS=3,4 --budgets 1000,10000
"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _EXAMPLES
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    add = parser.add_argument
    add("paths", nargs="+", metavar="DIR", help="results in any format: folders, zips or CSV files")
    add("--out", default="report.html", metavar="FILE", help="the page (default: report.html)")
    add("--title", default="Benchmark report", help="the page's title")
    add("--minimize", action="store_true", help="take a CSV that states no direction as minimised")
    add(
        "--targets",
        action="append",
        metavar="[PROBLEM[:N]=]LIST",
        help="raw values for the ECDF, of which the hardest decides the ranking; may be repeated "
        "(default: ten up to the best value found)",
    )
    add("--budgets", metavar="LIST", help="evaluation counts for the fixed-budget table")

    add = parser.add_argument_group("which runs (default: all)").add_argument
    add("--agents", nargs="+", metavar="LIST", help="such as rls,ea")
    add("--problems", nargs="+", metavar="LIST", help="ids, ranges or names, such as 1-5,LABS")
    add("--dimensions", metavar="LIST", help="such as 16,64")
    add("--instances", metavar="LIST", help="such as 1-6,51-55")
    add("--max-evaluations", type=int, metavar="N", help="cut every run here, to even out budgets")


def execute(arguments: argparse.Namespace) -> int:
    import ioh_env.analysis as analysis
    from ioh_env.cli._tables import ranking_table
    from ioh_env.report.page import check_destination, publish
    from ioh_env.results import load

    out = Path(arguments.out).expanduser()
    check_destination(out)  # before a long load, not after it
    budgets = None if arguments.budgets is None else _numbers(arguments.budgets, "--budgets")
    results = load(*arguments.paths, maximize=False if arguments.minimize else None)
    runs = results.runs
    results = analysis.select(
        results,
        agents=arguments.agents and _names(arguments.agents, set(runs["agent"])),
        problems=arguments.problems and _problems(_names(arguments.problems, set(runs["problem"]))),
        dimensions=arguments.dimensions and _whole(arguments.dimensions, "--dimensions"),
        instances=arguments.instances and _whole(arguments.instances, "--instances"),
        budget=arguments.max_evaluations,
    )
    targets = arguments.targets and _targets(arguments.targets, set(results.runs["problem"]))
    ranking = publish(results, out, targets, budgets, arguments.title)
    if len(ranking) > 1:
        goal = "the hardest target" if targets else "the best value found"
        print(ranking_table(ranking, results._failures, goal), end="\n\n")
    count = len(results.runs)
    print(f"Wrote a report on {count:,} run{'s' * (count != 1)} to {out}")
    return 0


def _names(words: list[str], known: set[str]) -> list[str]:
    """Split at commas, except in a name that holds them, such as "(1+(λ,λ)) GA"."""
    return [name for word in words for name in ([word] if word in known else word.split(","))]


def _whole(text: str, flag: str) -> list[int]:
    from ioh_env.experiment.parsing import whole_numbers

    return list(whole_numbers(text, flag))


def _problems(names: list[str]) -> list[int | str]:
    problems: list[int | str] = []
    for name in names:
        problems += _whole(name, "--problems") if name.replace("-", "").isdecimal() else [name]
    return problems


def _numbers(text: str, flag: str) -> list[float]:
    try:
        return [float(number) for number in text.split(",")]
    except ValueError:
        raise ValueError(f"{flag} takes numbers between commas, not {text!r}") from None


def _targets(entries: list[str], problems: set[str]) -> dict[Any, list[float]]:
    targets: dict[Any, list[float]] = {}
    # A bare list serves every problem that no other entry names, so it goes in first.
    for entry in sorted(entries, key=lambda entry: "=" in entry):
        where, _, values = entry.rpartition("=")
        problem, colon, dimension = where.rpartition(":")
        key = (problem, int(dimension)) if colon and dimension.isdecimal() else where
        targets.update(dict.fromkeys([key] if where else problems, _numbers(values, "--targets")))
    return targets

"""`ioh-env report`: write one HTML page that compares the agents."""

import argparse
from pathlib import Path

from agents.core.notices import counted
from ioh_env.cli._arguments import Words
from ioh_env.cli._results import add_flags, chosen_results, given_paths

_EXAMPLES = """\
examples:
  ioh-env report results --out report.html
  ioh-env report ioh-logs --baselines paper
  ioh-env report results --focus mine
  ioh-env report mine published.zip --agents mine,ea --max-evaluations 50000
  ioh-env report results --targets OneMax:100=90,95,100 --targets LABS=3,4 --budgets 1000,10000
"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _EXAMPLES
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    add = parser.add_argument
    add("--out", default="report.html", metavar="FILE", help="the page (default: report.html)")
    add("--title", default="Benchmark report", help="the page's title")
    add("--budgets", action=Words, help="for the fixed-budget table; numbers or like '10*n^2'")
    add_flags(parser, "for the ECDF, of which the hardest decides hits and who is fastest")


def execute(arguments: argparse.Namespace) -> int:
    from ioh_env.analysis.choices import budget_entries
    from ioh_env.cli._summaries import answer_lines, ranking_table
    from ioh_env.report.page import check_destination, publish

    paths = given_paths(arguments)
    out = Path(arguments.out).expanduser()
    check_destination(out)
    budgets = arguments.budgets and budget_entries(arguments.budgets)
    results, targets, focus = chosen_results(paths, arguments)
    leaders, ranking = publish(results, out, targets, budgets, arguments.title, focus)
    if len(ranking) > 1:
        goal = "the hardest target" if targets else "the best value found"
        failures = list(results.failures.itertuples())
        print(ranking_table(ranking, failures, goal), answer_lines(leaders), sep="\n\n")
        print()
    print(f"Wrote a report on {counted(len(results.runs), 'run')} to {out}")
    return 0

"""`ioh-env export`: write results for IOHanalyzer and iohinspector, or as CSV."""

import argparse
from pathlib import Path

from agents.core.notices import counted


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths", nargs="+", metavar="DIR", help="results in any format: folders, zips or CSV files"
    )
    parser.add_argument(
        "--format",
        type=str.lower,
        choices=("ioh", "csv"),
        default="ioh",
        help="ioh: for IOHanalyzer and iohinspector (default); csv: runs.csv and trace.csv",
    )
    parser.add_argument(
        "--out", required=True, metavar="PATH", help="a new folder, or a new file ending in .zip"
    )
    parser.add_argument(
        "--minimize",
        action="store_true",
        help="take a plain CSV that states no direction as minimised",
    )


def execute(arguments: argparse.Namespace) -> int:
    from ioh_env.results import export, load
    from ioh_env.results.formats.destination import check_vacant

    check_vacant(Path(arguments.out).expanduser())  # before a long load, not after it
    results = load(*arguments.paths, maximize=False if arguments.minimize else None)
    path = export(results, arguments.out, format=arguments.format)
    print(f"Wrote {counted(len(results.runs), 'run')} to {path}")
    return 0

"""`ioh-env run`: make an experiment's runs, store them, and print a table."""

import argparse
import atexit
import gc
import sys
from typing import Any

from ioh_env.cli._arguments import Words, add_limits, number

_EXAMPLES = """\
examples:
  ioh-env run --agents paper --problems 18 --dimensions 64
  ioh-env run --agents rls,ea,mine.py:MyAgent --problems 1-23 --dimensions 16,64 --out results
  ioh-env run --agents 'base=ea,ea10(offspring_count={2,5,20})' --problems OneMax --dimensions 100
  ioh-env run --preset paper --out results

exit status: 0 all runs done, 1 some failed, 2 bad input or a full disk, 130 interrupted
"""
_SCREENFUL = 40
_REQUIRED = ("agents", "problems")
_OPTIONAL = (
    "dimensions",
    "instances",
    "repetitions",
    "budget",
    "seed",
    "log",
    "log_points",
    "stop_at_optimum",
    "time_limit",
    "memory_limit",
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _EXAMPLES
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    add = parser.add_argument_group("what to run").add_argument
    add(
        "--preset",
        type=str.lower,
        choices=["paper"],
        help="the paper's 12,144 runs; other flags replace parts",
    )
    lists = {
        "--agents": "names, 'paper', 'modern', 'all', file.py:Name or module:Name, each also as "
        "label=name(option=value); option={a,b} sweeps",
        "--problems": "ids, ranges, names, files or file.py:name, such as 1-5,'Jump(k=3)',my.cnf",
        "--dimensions": "such as 16,64; a graph or a file has its own",
        "--instances": "such as 1-6,51-55 (default: 1)",
    }
    for flag, text in lists.items():
        add(flag, action=Words, help=text)
    add("--repetitions", type=number, metavar="N", help="runs on each instance (default: 1)")
    add("--budget", help="evaluations, as a number or like '10*n^2' (default: the paper's)")
    add("--seed", type=number, help="every run's seed comes from this one (default: 0)")
    add(
        "--no-stop-at-optimum",
        dest="stop_at_optimum",
        action="store_false",
        default=None,
        help="spend the whole budget",
    )

    add = parser.add_argument_group("what to keep").add_argument
    add("--out", metavar="FOLDER", help="store the runs here, and skip those it already has")
    add("--log", type=_log, help="improvements (default), all, logarithmic, or K for every K-th")
    add("--log-points", action="store_true", default=None, help="log the bit strings too")
    add("--accept-code-changes", action="store_true", help="resume although your code was edited")
    add("--redo", action=Words, metavar="AGENT", help="replace these agents' stored runs")
    add("--quiet", action="store_true", help="show no progress")
    add(
        "--print",
        choices=["all", "ranking", "nothing"],
        help="'all' is the ranking, then a line for each problem, dimension and agent (default: "
        f"all; but with --out, a terminal gets only the ranking if over {_SCREENFUL} lines follow)",
    )

    add = parser.add_argument_group("where to run").add_argument
    add("--workers", type=number, metavar="N", help="processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler, such as tcp://HOST:8786")
    add("--shard", metavar="I/N", help="do only the I-th of N shares, as in a Slurm array")
    add_limits(parser)


def _log(text: str) -> str | int:
    return number(text) if text[:1].isdecimal() else text.lower()


def _given(arguments: argparse.Namespace) -> dict[str, Any]:
    values = {name: getattr(arguments, name) for name in (*_REQUIRED, *_OPTIONAL)}
    missing = [f"--{name}" for name in _REQUIRED if values[name] is None]
    if missing and not arguments.preset:
        raise ValueError(
            f"give {' and '.join(missing)}, or --preset paper. For example: "
            "ioh-env run --agents rls,ea --problems 1-2 --dimensions 16"
        )
    if arguments.out == "":
        raise ValueError("--out is empty; give a folder")
    if arguments.redo and not arguments.out:
        raise ValueError("--redo replaces stored runs, so it needs their folder as --out")
    if arguments.shard and not arguments.out:
        raise ValueError("--shard needs --out, or the shard's runs could never be merged")
    return {name: value for name, value in values.items() if value is not None}


def execute(arguments: argparse.Namespace) -> int:
    given = _given(arguments)
    atexit.register(gc.freeze)  # or Python's last collections take a fifth of a second

    from ioh_env.execution.backends import Where
    from ioh_env.execution.muting import muted
    from ioh_env.experiment.grid import Experiment, fill_store, labels_of
    from ioh_env.experiment.storing import failure_report, store_folder

    preset = arguments.preset
    with muted(arguments.mute):  # each agent is built once here
        experiment = Experiment.preset(preset, **given) if preset else Experiment(**given)
    where = Where(arguments.workers, scheduler=arguments.scheduler, mute=arguments.mute)
    try:
        with store_folder(arguments.out) as folder:
            runs, failed = fill_store(
                experiment,
                folder,
                where,
                arguments.shard,
                not arguments.quiet,
                arguments.accept_code_changes,
                arguments.redo,
            )
    except KeyboardInterrupt:
        if arguments.redo:
            _say(
                "A redo replaces all of an agent's runs or none; the same command starts it again."
            )
        elif arguments.out:
            _say(f"{folder} holds the finished runs; the same command does the rest.")
        raise
    if arguments.print != "nothing":
        _print_tables(arguments, runs, labels_of(experiment), failed)
    if arguments.out:
        _say(f"{folder} holds {len(runs):,} run{'s' * (len(runs) != 1)} of this experiment.")
    if failed:
        _say(f"ioh-env: error: {failure_report(failed)}")
        if arguments.out and (folder / "failures.json").exists():
            _say(f"Each error and its traceback is in {folder / 'failures.json'}.")
        elif not arguments.out:
            _say("With --out, each error and its traceback is stored.")
    return 1 if failed else 0


def _print_tables(arguments: argparse.Namespace, runs: Any, labels: list[str], failed: Any) -> None:
    # Imported only now, so that pandas loads while the workers start.
    from ioh_env.cli._summaries import ranking_of, ranking_table, run_table
    from ioh_env.results.caveats import failure_of

    failures = [failure_of(entry) for entry in failed]
    several = runs["agent"].nunique() > 1 and runs["problem_id"].nunique() > 1
    wanted = several or (arguments.print == "ranking" and len(runs) > 0)
    # A shard has other runs of each agent, so a ranking of it would mislead.
    ranking = ranking_of(runs, failures) if wanted and not arguments.shard else []
    if len(ranking):
        print(ranking_table(ranking, failures), end="\n\n", flush=True)
    if arguments.print == "ranking" or not (len(runs) or failures):
        return
    table = run_table(runs, labels, failures)
    lines = table.count("\n")
    can_be_left_out = len(ranking) and arguments.out and not arguments.print
    if can_be_left_out and lines > _SCREENFUL and sys.stdout.isatty():
        _say(f"Add --print all for the {lines:,} lines on each problem, dimension and agent.")
    else:
        print(table, flush=True)


def _say(text: str) -> None:
    print(text, file=sys.stderr)

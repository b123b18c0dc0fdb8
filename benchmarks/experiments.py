"""Time and memory of the command, from the shell. Only the case "cold" has to compile.

    python benchmarks/experiments.py [--quick] [--only CASES] [--keep DIR] [--repeats N]

Memory is the peak, sampled twenty times a second, of the resident sizes of the command and its
workers added up. Shared libraries count once for each process, so it is an upper bound.
"""

import argparse
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import psutil
from speed import ioh_batch_ns, spread


class Measurement(NamedTuple):
    seconds: float
    megabytes: float


def measure(words: str, *more: object, **environment: str) -> Measurement:
    command = [sys.executable, "-m", "ioh_env", *words.split(), *map(str, more)]
    start, peak = time.perf_counter(), 0
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | environment)
    family, looks = [psutil.Process(process.pid)], 0
    while process.poll() is None:
        with suppress(psutil.Error):
            if looks % 10 == 0:  # finding the children costs far more than reading their sizes
                family[1:] = family[0].children(recursive=True)
            peak = max(peak, sum(member.memory_info().rss for member in family))
        looks += 1
        time.sleep(0.05)
    if process.returncode:
        raise SystemExit(f"ioh-env {words} ended with status {process.returncode}")
    return Measurement(time.perf_counter() - start, peak / 1e6)


def warm(words: str, *more: object) -> Measurement:
    measure(f"run {words} --quiet --budget 10 --instances 1 --repetitions 1 --workers 1")
    return measure(f"run {words} --quiet", *more)


def cold(words: str, scratch: Path) -> Measurement:
    cache, results = str(scratch / "cache"), scratch / "cold"
    run = measure(f"run {words} --quiet --out", results, IOH_ENV_CACHE=cache)
    report = measure("report", results, "--out", scratch / "report.html", IOH_ENV_CACHE=cache)
    return Measurement(run.seconds + report.seconds, max(run.megabytes, report.megabytes))


def interrupted(words: str, folder: Path) -> Measurement:
    """From Ctrl-C in the middle of an experiment to the end of the command; the worst of five."""
    warm(words, "--budget", 10)
    worst = Measurement(0, 0)
    for attempt in range(5):
        out = folder / str(attempt)
        command = [sys.executable, "-m", "ioh_env", "run", *words.split(), "--out", str(out)]
        process = subprocess.Popen(
            [*command, "--quiet", "--repetitions", "10000"],
            stderr=subprocess.DEVNULL,
            process_group=0,
            # A shell makes a job in the background ignore Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        while process.poll() is None and not any(out.glob("parts/*")):
            time.sleep(0.01)
        time.sleep(0.2 * attempt)
        parent = psutil.Process(process.pid)
        size = sum(member.memory_info().rss for member in [parent, *parent.children()])
        start = time.perf_counter()
        os.killpg(process.pid, signal.SIGINT)
        if process.wait() != 130:
            raise SystemExit(f"Ctrl-C ended ioh-env {words} with status {process.returncode}")
        worst = max(worst, Measurement(time.perf_counter() - start, size / 1e6))
    return worst


def beside_ioh(folder: Path, seconds: float) -> str:
    """What `ioh` would take on two cores for the same evaluations alone, at its batched rate."""
    runs = pd.concat(map(pd.read_parquet, folder.glob("parts/*/runs.parquet")))
    counts = runs.groupby(["problem_id", "dimension"])["evaluations"].sum()
    theirs = sum(count * ioh_batch_ns(*cell) for cell, count in counts.items()) / 2e9
    size = f"{len(runs):,} runs, {counts.sum():.3g} evaluations"
    return f"{size}; {theirs / seconds:.0f}× as fast as ioh's {theirs / 60:,.0f} minutes"


def cases(
    chosen: list[str], quick: bool, scratch: Path, keep: Path | None
) -> Iterator[tuple[str, Measurement]]:
    small = "--agents rls,ea --problems 1-2 --dimensions 16"
    paper = f"--preset paper {small * quick}"
    if "help" in chosen:
        yield "`ioh-env --help`", measure("--help")
    if "small" in chosen:
        yield "Two agents on two problems at n = 16", warm(small, "--out", scratch / "small")
    if "short" in chosen:
        count = 200 if quick else 20_000
        grids = {
            "of one agent on one instance": f"--agents rls --problems 1 --repetitions {count}",
            "over 12 agents, 23 problems and 73 instances": "--agents paper --problems 1-23 "
            f"--instances 1-{count // 273 + quick} --budget 100",
        }
        for name, grid in grids.items():
            got = warm(f"{grid} --dimensions 16", "--out", scratch / name)
            yield f"{count:,} short runs at n = 16, {name}", got
    if "cold" in chosen:
        grid = f"{paper} --dimensions 16,64 --budget 10000"
        yield "The demo's runs and report, with an empty compile cache", cold(grid, scratch)
    if "scaling" in chosen:
        grid = paper if quick else f"{paper} --dimensions 100"
        one, two = (warm(f"{grid} --workers {k}", "--out", scratch / str(k)) for k in (1, 2))
        yield "The preset at n = 100, one worker", one
        yield f"The same, two workers: {one.seconds / two.seconds:.2f}× as fast", two
    if "long" in chosen:
        budget = 200_000 if quick else 20_000_000
        words = "--agents two-rate-ea --problems 18 --dimensions 100 --log all --no-stop-at-optimum"
        got = warm(f"{words} --budget {budget}", "--out", scratch / "long")
        yield f"One run of {budget:,} evaluations, all logged", got
    if "ctrl-c" in chosen:
        for count in (1, 2):
            words = f"--agents rls,ea --problems 18 --dimensions 100 --workers {count}"
            got = interrupted(words, scratch / f"ctrl-c-{count}")
            yield f"From Ctrl-C to the end, {count} worker(s), worst of five", got
    if "paper" in chosen:
        folder = keep or scratch / "paper"
        got = warm(f"{paper} --workers 2", "--out", folder)
        yield f"The paper preset, stored, two workers: {beside_ioh(folder, got.seconds)}", got


def main() -> None:
    parser = argparse.ArgumentParser(description="Time and memory of ioh-env run.")
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to check that it runs")
    parser.add_argument(
        "--only", default="help,small,short,cold,scaling,long,ctrl-c,paper", help="%(default)s"
    )
    parser.add_argument("--keep", type=Path, help="a new folder for the paper preset's results")
    parser.add_argument("--repeats", type=int, default=5, help="default: %(default)s")
    arguments = parser.parse_args()
    if arguments.keep and arguments.keep.exists():
        parser.error(f"{arguments.keep} exists, and resuming it would measure nothing")
    print("| Case | Time (s) | Memory (MB) |\n|---|--:|--:|")
    for case in arguments.only.split(","):
        rounds = []
        for repeat in range(1 if arguments.quick else arguments.repeats):
            with tempfile.TemporaryDirectory() as scratch:
                keep = None if repeat else arguments.keep
                rounds.append(list(cases([case], arguments.quick, Path(scratch), keep)))
        for row in zip(*rounds, strict=True):
            name = sorted(row, key=lambda each: each[1])[len(row) // 2][0]
            seconds, megabytes = zip(*(got for _, got in row), strict=True)
            print(f"| {name} | {spread(seconds, '.1f')} | {max(megabytes):.0f} |", flush=True)


if __name__ == "__main__":
    main()

"""Time and memory of `ioh-env run`, from the shell, with a warm compilation cache.

    python benchmarks/experiments.py [--quick] [--only small,scaling,long,paper]

Memory is the peak, sampled twenty times a second, of the resident sizes of the command and its
workers added up. Shared libraries count once for each process, so it is an upper bound.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil
import pyarrow.parquet as pq


class Measurement(NamedTuple):
    seconds: float
    megabytes: float
    runs: int
    rows: int
    megabytes_stored: float


def measure(words: str) -> Measurement:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "ioh_env", "run", *words.split(), "--quiet"]
        start, peak = time.perf_counter(), 0
        process = subprocess.Popen([*command, "--out", folder], stdout=subprocess.DEVNULL)
        family, looks = [psutil.Process(process.pid)], 0
        while process.poll() is None:
            with suppress(psutil.Error):
                if looks % 10 == 0:  # finding the children costs far more than reading their sizes
                    family[1:] = family[0].children(recursive=True)
                peak = max(peak, sum(member.memory_info().rss for member in family))
            looks += 1
            time.sleep(0.05)
        seconds = time.perf_counter() - start
        if process.returncode:
            raise SystemExit(f"ioh-env run {words} ended with status {process.returncode}")
        runs, rows = (
            sum(pq.read_metadata(path).num_rows for path in Path(folder).glob(f"parts/*/{name}"))
            for name in ("runs.parquet", "trace-*.parquet")
        )
        stored = sum(path.stat().st_size for path in Path(folder).glob("parts/*/*"))
        return Measurement(seconds, peak / 1e6, runs, rows, stored / 1e6)


def warm(words: str) -> Measurement:
    measure(f"{words} --budget 10 --instances 1 --repetitions 1 --workers 1")
    return measure(words)


def cases(chosen: list[str], quick: bool) -> Iterator[tuple[str, Measurement, str]]:
    paper = "--preset paper" + (" --agents rls,ea --problems 1-2 --dimensions 16" if quick else "")
    if "small" in chosen:
        yield "A small run", warm("--agents rls,ea --problems 1-2 --dimensions 16"), "under 4 s"
    if "scaling" in chosen:
        grid = paper if quick else f"{paper} --dimensions 100"
        one, two = warm(f"{grid} --workers 1"), measure(f"{grid} --workers 2")
        yield "The preset at one dimension, 1 worker", one, ""
        yield f"The same, 2 workers: {one.seconds / two.seconds:.2f}× as fast", two, "1.8× or more"
    if "long" in chosen:
        budget = 200_000 if quick else 20_000_000
        words = "--agents two-rate-ea --problems 18 --dimensions 100 --log all --no-stop-at-optimum"
        yield "One run, every evaluation logged", warm(f"{words} --budget {budget}"), "under 500 MB"
    if "paper" in chosen:
        yield "The paper preset, 2 workers", warm(f"{paper} --workers 2"), "under 1000 MB"


def main() -> None:
    parser = argparse.ArgumentParser(description="Time and memory of ioh-env run.")
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to check that it runs")
    parser.add_argument("--only", default="small,scaling,long,paper", help="the cases to measure")
    arguments = parser.parse_args()
    print("| Case | Runs | Trace rows | Time (s) | Memory (MB) | On disk (MB) | Goal |")
    print("|---|--:|--:|--:|--:|--:|---|")
    for name, got, goal in cases(arguments.only.split(","), arguments.quick):
        print(
            f"| {name} | {got.runs:,} | {got.rows:,} | {got.seconds:.1f} | {got.megabytes:.0f} "
            f"| {got.megabytes_stored:.1f} | {goal} |",
            flush=True,
        )


if __name__ == "__main__":
    main()

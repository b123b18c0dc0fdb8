"""Kill one experiment again and again, and compare its results with those of an unbroken run.

    python benchmarks/kills.py [--kills 200] [--seed 0]

Each kill is a SIGKILL, of the command or of one of its workers. Half come at a random time, and
half as soon as a batch's files are being written. The store is loaded after each.
"""

import argparse
import random
import subprocess
import sys
import tempfile
import time
import warnings
from collections import Counter
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil

import ioh_env

GRID = "--agents rls,ea,two-rate-ea --problems 2,18 --dimensions 32 --budget 1e6 --log logarithmic"
REPETITIONS = 50  # added each time that the experiment ends before the kills do
_MOMENTS = {
    "at a random time": None,
    "while a trace is written": ".incoming/*/*/trace-*",
    "while a part is added": ".incoming/*/*/runs.parquet",
}


def start(folder: Path, repetitions: int) -> subprocess.Popen:
    words = [*GRID.split(), "--repetitions", str(repetitions), "--workers", "2", "--quiet"]
    command = [sys.executable, "-m", "ioh_env", "run", *words, "--out", str(folder)]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL)


def files(folder: Path, pattern: str) -> set[Path]:
    while True:
        with suppress(FileNotFoundError):  # a folder moved during the search
            return set(folder.glob(pattern))


def wait_for_new(folder: Path, pattern: str, process: subprocess.Popen) -> None:
    old = files(folder, pattern)
    while process.poll() is None and not files(folder, pattern) - old:
        time.sleep(0.0005)


def kill_repeatedly(folder: Path, kills: int, seed: int) -> tuple[Counter[str], int]:
    """The kills by kind, and the repetitions that the experiment has come to."""
    rng, done, repetitions = random.Random(seed), Counter[str](), REPETITIONS
    process = start(folder, repetitions)
    while done.total() < kills:
        moment = rng.choices(list(_MOMENTS), weights=[2, 1, 1])[0]
        if pattern := _MOMENTS[moment]:
            wait_for_new(folder, pattern, process)
        else:
            time.sleep(rng.uniform(0, 2))
        if process.poll() is not None:
            # A run whose worker was killed twice counts as failed, and the next start repeats it.
            if process.returncode not in (0, 1):
                raise SystemExit(f"the command ended with status {process.returncode}")
            repetitions += REPETITIONS
            process = start(folder, repetitions)
            continue
        workers = psutil.Process(process.pid).children()
        if workers and rng.random() < 0.5:
            with suppress(psutil.NoSuchProcess):
                rng.choice(workers).kill()
                done[f"a worker, {moment}"] += 1
        else:
            process.kill()
            process.wait()
            done[f"the command, {moment}"] += 1
            process = start(folder, repetitions)
        if (folder / "ioh-env.json").exists():
            with warnings.catch_warnings(action="ignore"):  # of runs that were killed twice
                print(f"{done.total()} kills: {ioh_env.load(folder)}", file=sys.stderr)
    process.wait()
    return done, repetitions


def main() -> None:
    parser = argparse.ArgumentParser(description="Kill an experiment at random moments.")
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        broken, unbroken = Path(scratch, "broken"), Path(scratch, "unbroken")
        done, repetitions = kill_repeatedly(broken, arguments.kills, arguments.seed)
        for what, count in sorted(done.items()):
            print(f"{count:4} × {what}", flush=True)
        for folder in (broken, unbroken):
            if status := start(folder, repetitions).wait():
                raise SystemExit(f"the command ended with status {status}")
        ours, expected = ioh_env.load(broken), ioh_env.load(unbroken)
        pd.testing.assert_frame_equal(ours.runs, expected.runs, check_exact=True)
        pd.testing.assert_frame_equal(ours.trace, expected.trace, check_exact=True)
        print(f"After {done.total()} kills, identical to an unbroken run: {ours}")


if __name__ == "__main__":
    main()

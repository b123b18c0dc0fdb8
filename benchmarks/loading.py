"""Time `ioh_env.load` against iohinspector on the same files, and on ten times as many.

Then compare damaged files with whole ones, and measure the memory that awkward files take.

python benchmarks/loading.py [--quick]
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import ioh
import iohinspector
import numpy as np

import ioh_env


class Shape(NamedTuple):
    name: str
    functions: int
    dimension: int
    evaluations: int
    log_all: bool
    points: bool
    folders: int  # copies of what `ioh` wrote, each as another algorithm
    repeats: int  # copies of each run within its file


SHAPES = (
    Shape("Many files of improvements", 10, 64, 1000, False, False, folders=12, repeats=11),
    Shape("Many runs in a file", 1, 64, 1000, False, False, folders=1, repeats=5000),
    Shape("Every evaluation", 1, 16, 20_000, True, False, folders=1, repeats=25),
    Shape("Every evaluation, with points", 1, 100, 2000, True, True, folders=1, repeats=10),
)


def write_with_ioh(shape: Shape, root: Path) -> Path:
    trigger = ioh.logger.trigger.ALWAYS if shape.log_all else ioh.logger.trigger.ON_IMPROVEMENT
    logger = ioh.logger.Analyzer(
        [trigger], root=str(root), folder_name="original", store_positions=shape.points
    )
    rng = np.random.default_rng(0)
    for number in range(1, shape.functions + 1):
        problem = ioh.get_problem(number, 1, shape.dimension, ioh.ProblemClass.PBO)
        problem.attach_logger(logger)
        point, best = rng.integers(0, 2, shape.dimension), -np.inf
        for position in rng.integers(0, shape.dimension, shape.evaluations):
            point[position] ^= 1
            if (value := problem(point)) >= best:
                best = value
            else:
                point[position] ^= 1
        problem.reset()
        problem.detach_logger()
    logger.close()
    return root / "original"


def multiply(original: Path, root: Path, folders: int, repeats: int) -> Path:
    for copy in range(folders):
        folder = shutil.copytree(original, root / f"algorithm-{copy}")
        for index in folder.glob("*.json"):
            document = json.loads(index.read_text())
            document["algorithm"]["name"] = folder.name
            for scenario in document["scenarios"]:
                scenario["runs"] *= repeats
                data = folder / scenario["path"]
                data.write_bytes(data.read_bytes() * repeats)
            index.write_text(json.dumps(document))
    return root


def ours(folder: Path) -> int:
    return len(ioh_env.load(folder).trace)


def theirs(folder: Path) -> int:
    manager = iohinspector.DataManager()
    manager.add_folder(str(folder))
    return len(manager.load(monotonic=False))


def fastest(load: Callable[[Path], int], folder: Path, rounds: int) -> tuple[float, int]:
    rows = load(folder)  # untimed: imports, and the files into the page cache
    seconds = []
    for _ in range(rounds):
        start = time.perf_counter()
        load(folder)
        seconds.append(time.perf_counter() - start)
    return min(seconds), rows


INDEX = {
    "function_id": 1000,
    "maximization": True,
    "algorithm": {"name": "a"},
    "scenarios": [{"dimension": 4, "path": "a.dat", "runs": [{"instance": 1}]}],
}
WIDE = [f"p{i}" for i in range(2000)]
# A file's name, its header, and its row of a given number.
AWKWARD: dict[str, tuple[str, str, Callable[[int], str]]] = {
    ".dat as `ioh` writes it": ("a.dat", "evaluations raw_y", lambda i: f"{i} {i % 97:.10f}"),
    ".dat of tiny rows": ("a.dat", "evaluations raw_y", lambda i: f"{i} 1"),
    ".dat of 2,000 columns": (
        "a.dat",
        " ".join(["evaluations raw_y", *WIDE]),
        lambda i: f"{i} 1" + " 1" * len(WIDE),
    ),
    "CSV": (
        "a.csv",
        "agent,problem,dimension,run,evaluations,value",
        lambda i: f"ea,Toy,100,{i // 10**4},{i % 10**4 + 1},{i % 10**4 // 100}",
    ),
    "CSV of tiny rows": ("a.csv", "run,evaluations,value", lambda i: f"1,{i},{i // 10**5}"),
    "CSV of mixed runs": ("a.csv", "run,evaluations,value", lambda i: f"{i % 9},{i},{i // 10**5}"),
    "CSV of 2,000 columns": (
        "a.csv",
        ",".join(["evaluations,value", *WIDE]),
        lambda i: f"{i},{i}" + ",1" * len(WIDE),
    ),
}
DAMAGES: dict[str, Callable[[list[str]], list[str]]] = {
    "Last line cut": lambda lines: [*lines[:-1], lines[-1][:3]],
    "One line cut": lambda lines: [*lines[:500], lines[500][:3], *lines[501:]],
    "One line in 1,000 cut": lambda lines: [
        line[:3] if i % 1000 == 999 else line for i, line in enumerate(lines)
    ],
}
PEAK = """
import sys, warnings, ioh_env.problems, ioh_env.results._load
def peak():
    return int(next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1])
warnings.simplefilter("ignore")
before = peak()
ioh_env.load(sys.argv[1])
print(1024 * (peak() - before))
"""


def awkward_lines(kind: str, size: int) -> list[str]:
    _, header, row = AWKWARD[kind]
    return [header, *map(row, range(1, size // len(row(10**6) + "\n")))]


def save(kind: str, lines: list[str], folder: Path) -> int:
    name = AWKWARD[kind][0]
    if name.endswith(".dat"):
        (folder / "IOHprofiler_f1000.json").write_text(json.dumps(INDEX))
    return (folder / name).write_text("\n".join(lines))


def compare_damaged(size: int, rounds: int) -> None:
    print("\n| File | Damage | Time, as a multiple of the whole file's |\n|---|---|--:|")
    for kind in (".dat as `ioh` writes it", "CSV"):
        lines = awkward_lines(kind, size)
        with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            save(kind, lines, Path(scratch))
            whole, _ = fastest(ours, Path(scratch), rounds)
            for name, damage in DAMAGES.items():
                save(kind, damage(lines), Path(scratch))
                seconds, _ = fastest(ours, Path(scratch), rounds)
                print(f"| {kind} | {name} | {seconds / whole:.1f}× |")


def measure_memory(size: int, kinds: list[str]) -> None:
    print("\n| File | Size (MB) | Peak memory, as a multiple of the size |\n|---|--:|--:|")
    for kind in kinds:
        with tempfile.TemporaryDirectory() as scratch:
            written = save(kind, awkward_lines(kind, size), Path(scratch))
            peak = int(subprocess.check_output([sys.executable, "-c", PEAK, scratch]))
        print(f"| {kind} | {written / 1e6:.0f} | {peak / written:.1f}× |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="tiny files, to see that it runs")
    quick = parser.parse_args().quick
    print("| Files | Rows | ioh-env (s) | iohinspector (s) | Speed-up | Time over a tenth's |")
    print("|---|--:|--:|--:|--:|--:|")
    for shape in SHAPES:
        if quick:
            shape = shape._replace(evaluations=100, folders=min(shape.folders, 2), repeats=2)
        with tempfile.TemporaryDirectory() as scratch:
            root = Path(scratch)
            original = write_with_ioh(shape, root)
            small = multiply(original, root / "small", shape.folders, shape.repeats)
            more = (10, 1) if shape.folders > 1 else (1, 10)
            large = multiply(
                original, root / "large", shape.folders * more[0], shape.repeats * more[1]
            )
            tenth = None
            for folder in (small, large):
                our_time, rows = fastest(ours, folder, 1 if quick else 3)
                their_time, their_rows = fastest(theirs, folder, 1 if quick else 3)
                if rows != their_rows:
                    raise RuntimeError(
                        f"{shape.name}: {rows} rows, but iohinspector has {their_rows}"
                    )
                growth = "" if tenth is None else f"{our_time / tenth:.1f}×"
                print(
                    f"| {shape.name} | {rows:,} | {our_time:.3f} | {their_time:.3f} "
                    f"| {their_time / our_time:.1f}× | {growth} |"
                )
                tenth = our_time
    compare_damaged(10**5 if quick else 20 * 10**6, 1 if quick else 3)
    if sys.platform == "linux":
        measure_memory(10**5 if quick else 64 * 10**6, list(AWKWARD)[: 1 if quick else None])


if __name__ == "__main__":
    main()

"""What a report costs: time and peak memory to build it, its size, and time until it is usable.

    ioh-env run --preset paper --out results
    python benchmarks/report.py results
    python benchmarks/report.py --large 23 --large 50 --large 250

--large N makes 50,000 runs of 200 agents on N problem-dimension pairs. The limits are those set
for such a study. Needs a Unix for the memory, and playwright
with Chromium on PATH for the browser's rows.
"""

import argparse
import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

COMMAND = [sys.executable, "-m", "ioh_env"]
QUICK = ["--agents", "rls,ea", "--problems", "1,2", "--dimensions", "16", "--workers", "1"]
OFFLINE = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
]


def build(folders, page):
    """Seconds and peak megabytes of the whole command, loading included."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [*COMMAND, "report", *folders, "--out", page], stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(process.returncode)
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return time.perf_counter() - start, usage.ru_maxrss * bytes_per_unit / 1e6


def browse(page):
    """Seconds until every figure is drawn, and until another problem's figures are."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not (chromium and importlib.util.find_spec("playwright")):
        return None, None
    from playwright.sync_api import sync_playwright

    def until_drawn(action):
        start = time.perf_counter()
        action()
        tab.wait_for_function("() => document.body.ariaBusy === 'false'", polling=10)
        return time.perf_counter() - start

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        tab = browser.new_page(viewport={"width": 1440, "height": 900})
        opening = until_drawn(lambda: tab.goto(page.as_uri()))
        last = tab.locator("#problem option").count() - 1
        return opening, until_drawn(lambda: tab.select_option("#problem", index=last))


def large_study(pairs):
    problems = 25 if pairs % 25 == 0 else pairs
    sizes = ",".join(str(side**2) for side in range(5, 5 + pairs // problems))
    rates = ",".join(f"{0.0025 + 0.0005 * i:.4f}" for i in range(200))
    grid = f"--agents ea(mutation_rate={{{rates}}}) --problems 1-{problems} --dimensions {sizes}"
    return [*grid.split(), "--instances", f"1-{round(250 / pairs)}", "--budget", "3000"]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folders", nargs="*", metavar="DIR", help="stored results")
    parser.add_argument("--quick", action="store_true", help="use four small runs instead")
    parser.add_argument("--large", type=int, action="append", default=[], metavar="PAIRS")
    arguments = parser.parse_args()
    if arguments.quick + bool(arguments.folders) + bool(arguments.large) != 1:
        parser.error("give one of a folder of results, --quick and --large")
    for grid in list(map(large_study, arguments.large)) or [QUICK]:
        measure(arguments.folders, grid)


def measure(given, grid):
    with tempfile.TemporaryDirectory() as scratch:
        folders, page = given or [f"{scratch}/runs"], Path(scratch, "report.html")
        if not given:
            run = [*COMMAND, "run", *grid, "--quiet", "--out", *folders]
            subprocess.run(run, check=True, stdout=subprocess.DEVNULL)
        seconds, megabytes = build(folders, page)
        opening, switching = browse(page)
        rows = [
            ("Build, loading included", seconds, 30, "s"),
            ("Peak memory", megabytes, 2000, "MB"),
            ("Size of the page", page.stat().st_size / 1e6, 10, "MB"),
            ("Open, until every figure is drawn", opening, 5, "s"),
            ("Switch to another problem", switching, 5, "s"),
        ]
    print("\n| Measure | Result | Limit | Within it |\n|---|---|---|---|")
    for name, value, limit, unit in rows:
        if value is None:
            print(f"| {name} | no Chromium or no playwright | {limit:,} {unit} | unknown |")
        else:
            within = "yes" if value < limit else "no"
            print(f"| {name} | {value:,.1f} {unit} | {limit:,} {unit} | {within} |")


if __name__ == "__main__":
    main()

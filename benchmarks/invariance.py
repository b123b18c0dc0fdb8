"""The invariance table, the planted flaws, and how often fair agents are accused.

    python benchmarks/invariance.py [--quick] [--only table,flaws,alarms,time]

The exit status is 1 if a fair agent is accused in more than 2 of the seeds.
"""

import argparse
import runpy
import time
from functools import partial
from pathlib import Path

import agents
from ioh_env import testing

NAMES = ("xor", "permutation", "affine", "monotone")
FLAWED = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "flawed_agents.py"))


def heading(*columns):
    print(f"\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}")


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def table(settings, seeds):
    specs = {name: name for name in agents.names()}
    for name in ("ghc", "vga"):
        specs[f'Unbiased("{name}")'] = partial(agents.Unbiased, name)
    heading("Agent", *NAMES)
    for label, agent in specs.items():
        verdicts = testing.invariance(agent, **settings)
        row(f"`{label}`", *("holds" if verdicts[name] else "**fails**" for name in NAMES))


def count_failures(agent, settings, seeds):
    failed = [testing.invariance(agent, seed=seed, **settings).failed for seed in range(seeds)]
    return [sum(name in names for names in failed) for name in NAMES], sum(map(bool, failed))


def flaws(settings, seeds):
    seeds = max(seeds // 20, 1)
    heading(f"Failures in {seeds} seeds", *NAMES)
    for name, options in (
        ("LikesOnes", {"share": 0.7}),
        ("LikesOnes", {"share": 0.55}),
        ("LikesLowPositions", {"tilt": 0.2}),
        ("LikesLowPositions", {"tilt": 0.1}),
        ("Annealing", {"temperature": 0.5}),
    ):
        label = f"`{name}({', '.join(f'{key}={value}' for key, value in options.items())})`"
        row(label, *count_failures(partial(FLAWED[name], **options), settings, seeds)[0])


def alarms(settings, seeds):
    heading(f"Accusations in {seeds} seeds", *NAMES, "any")
    counts, accused = count_failures("ea", settings, seeds)
    row("`ea`", *counts, accused)
    if accused > 2:
        raise SystemExit(1)


def seconds(settings, seeds):
    heading("Plain Python agent", "Seconds for the contract and the invariances")
    for name in ("LocalSearch", "LikesLowPositions", "Annealing"):
        start = time.perf_counter()
        testing.contract(FLAWED[name])
        testing.invariance(FLAWED[name], **settings)
        row(f"`{name}`", f"{time.perf_counter() - start:.1f}")


if __name__ == "__main__":
    parts = {"table": table, "flaws": flaws, "alarms": alarms, "time": seconds}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--quick", action="store_true", help="few, short runs and 2 seeds")
    parser.add_argument("--only", default=",".join(parts), help="default: %(default)s")
    arguments = parser.parse_args()
    if unknown := set(arguments.only.split(",")) - parts.keys():
        parser.error(f"unknown part {', '.join(unknown)}; choose from {', '.join(parts)}")
    for part in arguments.only.split(","):
        parts[part](*(({"runs": 60, "budget": 100}, 2) if arguments.quick else ({}, 100)))

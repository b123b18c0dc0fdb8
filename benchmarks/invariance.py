"""The invariance check on agents whose verdicts are known.

    python benchmarks/invariance.py table         the built-in agents
    python benchmarks/invariance.py collection    those of the tests, or of --file, with their times
    python benchmarks/invariance.py alarms        fair agents, over many seeds
    python benchmarks/invariance.py power         agents whose operators skip positions, over seeds

The exit status is 1 for a wrong verdict, a missed bias, or if more than 1 in 100 seeds accuse a
fair agent.
"""

import argparse
import runpy
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import agents
from ioh_env import testing

NAMES = ("xor", "permutation", "affine", "monotone")
COLLECTION = Path(__file__).parents[1] / "tests" / "testing" / "collection.py"
FAIR = ("ea", "rls", "umda", "ll-ga", "fair_large_ga", "fair_eda", "fair_first_of_ties")


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def heading(*columns):
    print(f"| {' | '.join(columns)} |\n|{'---|' * len(columns)}")


def checked(name, file, **options):
    """The word for each verdict, and the seconds that the check took."""
    if name.startswith("Unbiased"):
        agent = partial(agents.Unbiased, name.split('"')[1])
    else:
        agent = name if name in agents.names() else runpy.run_path(str(file))["AGENTS"][name][0]
    start = time.perf_counter()
    verdicts = testing.invariance(agent, workers=1, **options)  # the pool fills the cores
    words = {key: repr(verdict).partition(":")[0].lower() for key, verdict in verdicts.items()}
    return words, time.perf_counter() - start


def table(pool, arguments):
    names = arguments.only or [*agents.names(), 'Unbiased("ghc")', 'Unbiased("vga")']
    check = partial(checked, file=None, checks=[*NAMES, "bijection"])
    heading("Agent", *NAMES, "bijection", "Seconds")
    for name, (words, seconds) in zip(names, pool.map(check, names), strict=True):
        row(f"`{name}`", *words.values(), f"{seconds:.0f}")
    return True


def collection(pool, arguments):
    known = runpy.run_path(str(arguments.file))["AGENTS"]
    names, right = arguments.only or list(known), 0
    check = partial(checked, file=arguments.file, seed=arguments.seed)
    heading("Agent", "Wrong verdicts", "Seconds")
    for name, (words, seconds) in zip(names, pool.map(check, names), strict=True):
        expected = {key: "fails" if key in known[name][1] else "holds" for key in NAMES}
        wrong = [f"{key} {word}" for key, word in words.items() if word != expected[key]]
        row(f"`{name}`", ", ".join(wrong), f"{seconds:.0f}")
        right += not wrong
    print(f"\n{right} of {len(names)} agents get all their verdicts right")
    return right == len(names)


def with_seed(seed):
    return checked(FAIR[seed % len(FAIR)], COLLECTION, seed=seed)[0]


def alarms(pool, arguments):
    outcomes = list(pool.map(with_seed, range(arguments.seeds)))
    heading(f"In {len(outcomes)} seeds", *NAMES)
    for word in ("fails", "skipped"):
        row(word, *(sum(words[name] == word for words in outcomes) for name in NAMES))
    return sum("fails" in words.values() for words in outcomes) <= len(outcomes) // 100


def power(pool, arguments):
    known = runpy.run_path(str(arguments.file))["AGENTS"]
    heading("Agent", f"Caught in {arguments.seeds} seeds")
    counts = []
    for name in arguments.only or [name for name in known if "_skips_" in name]:
        check = partial(checked, name, arguments.file, checks="permutation")
        futures = [pool.submit(check, seed=seed) for seed in range(arguments.seeds)]
        counts.append(sum(each.result()[0]["permutation"] == "fails" for each in futures))
        row(f"`{name}`", counts[-1])
    return min(counts) == arguments.seeds


if __name__ == "__main__":
    parts = {"table": table, "collection": collection, "alarms": alarms, "power": power}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("part", choices=parts)
    parser.add_argument("--only", nargs="+", metavar="AGENT")
    parser.add_argument("--file", type=Path, default=COLLECTION, help="one with a dict AGENTS")
    parser.add_argument("--seed", type=int, default=0, help="for the collection")
    parser.add_argument("--seeds", type=int, default=200, help="for the alarms and the power")
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.workers) as pool:
        raise SystemExit(not parts[arguments.part](pool, arguments))

"""Steps a second of parameter control, beside DACBench's theory environment.

    python -m venv dacbench-venv && dacbench-venv/bin/pip install dacbench==0.5.6
    python benchmarks/control.py --dacbench-python dacbench-venv/bin/python [--quick]

Both play RLS on LeadingOnes at n = 100, from random starts, with the best policy of the portfolio
{1, 2, 4, 8, 16}. The time includes looking up the action and every reset. DACBench pins its
dependencies, so it runs in a process of its own. The measurements take turns, and each figure is
the median of its repeats.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import gymnasium
import numpy as np

N, FLIPS = 100, [1, 2, 4, 8, 16]


def single(env, policy: list[int], steps: int) -> float:
    """The same loop for both libraries. The fitness is the last entry of either's observation."""
    observation, _ = env.reset()
    start = time.perf_counter()
    for _ in range(steps):
        observation, _, terminated, truncated, _ = env.step(policy[int(observation[-1])])
        if terminated or truncated:
            observation, _ = env.reset()
    return steps / (time.perf_counter() - start)


def vector(envs, policy: list[int], steps: int) -> float:
    table, calls, paid = np.array(policy), steps // envs.num_envs, 0
    observations, _ = envs.reset(seed=0)
    start = time.perf_counter()
    for _ in range(calls):
        observations, rewards, _, _, _ = envs.step(table[observations[:, 0].astype(int)])
        paid += np.count_nonzero(rewards)  # a restart is no step
    return paid / (time.perf_counter() - start)


def short_episodes(envs, steps: int) -> float:
    actions, paid = np.zeros(envs.num_envs, int), 0
    start = time.perf_counter()
    for _ in range(steps // envs.num_envs):
        paid += np.count_nonzero(envs.step(actions)[1])
    return paid / (time.perf_counter() - start)


def mixed(dimension):
    """Each episode has ten steps, on one of 23 problems and 11 instances."""
    instances = [*range(1, 7), *range(51, 56)]
    tasks = {"problem": range(1, 24), "dimension": dimension, "instance": instances, "budget": 11}
    options = {"agent": "rls", "actions": {"flips": FLIPS}, "observations": ["stagnation"]}
    envs = gymnasium.make_vec("ioh_env/Control-v0", 256, **tasks, **options)
    envs.reset(seed=0)
    short_episodes(envs, 200_000)  # each task is built when it is first drawn
    return envs


def dacbench_here(policy: list[int], steps: int) -> float:
    from dacbench.benchmarks import TheoryBenchmark

    config = {"instance_set_path": f"lo_rls_{N}_random.csv", "action_choices": FLIPS}
    return single(TheoryBenchmark(config=config).get_environment(), policy, steps)


def dacbench(python: str, policy: list[int], steps: int) -> float:
    command = [python, str(Path(__file__).resolve()), "--as-dacbench", json.dumps([policy, steps])]
    with tempfile.TemporaryDirectory() as folder:  # it may write logs where it runs
        done = subprocess.run(command, capture_output=True, text=True, cwd=folder)
    if done.returncode:
        reason = done.stderr.strip().rpartition("\n")[2]
        raise SystemExit(f"DACBench failed under {python} ({reason}); see --help")
    return float(done.stdout.split()[-1])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--dacbench-python", metavar="PATH", help="a Python that has DACBench")
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--as-dacbench", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.as_dacbench:
        print(dacbench_here(*json.loads(arguments.as_dacbench)))
        return

    from ioh_env import control

    best = control.leading_ones_best(N, FLIPS).parameters["flips"]
    policy = [*(FLIPS.index(flips) for flips in best), 0]
    steps, repeats = (2_000, 1) if arguments.quick else (100_000, 5)
    env = gymnasium.make("ioh_env/LeadingOnesControl-v0", dimension=N)
    envs = gymnasium.make_vec("ioh_env/LeadingOnesControl-v0", 256, dimension=N)
    one_size, three_sizes = mixed(N), mixed([64, N, 144])
    contestants = {
        "`gymnasium.make`": lambda: single(env, policy, 5 * steps),
        "`gymnasium.make_vec`, 256 environments": lambda: vector(envs, policy, 100 * steps),
        "The same, ten steps on mixed problems": lambda: short_episodes(one_size, 30 * steps),
        "The same, at three dimensions": lambda: short_episodes(three_sizes, 30 * steps),
    }
    if arguments.dacbench_python:
        python = str(Path(arguments.dacbench_python).absolute())
        contestants = {"DACBench": lambda: dacbench(python, policy, steps)} | contestants
    else:
        print("No --dacbench-python, so there are no ratios.", file=sys.stderr)
    single(env, policy, 10)  # these two load the compiled code
    vector(envs, policy, 2560)
    rounds = [{name: play() for name, play in contestants.items()} for _ in range(repeats)]
    rates = {name: statistics.median(each[name] for each in rounds) for name in contestants}

    print("| Environment | Steps a second | Times DACBench |\n|---|---:|---:|")
    for name, rate in rates.items():
        ratio = f"{rate / rates['DACBench']:.1f}" if "DACBench" in rates else ""
        print(f"| {name} | {rate:,.0f} | {ratio} |")


if __name__ == "__main__":
    main()

"""What `learn` and `tune` find with their default effort, beside the best that is known.

leading-ones  the exact cost of a learned table, above that of the portfolio's best policy
one-max       evaluations / n under the published rules, beside the published DQN
relative      a policy of f/n, learned at n = 2,000, beside that of arXiv 2505.12982 at n = 10,000
tune          the running time of the tuned options, above that of the best point of a fine grid
"""

import argparse
import os
import time

import gymnasium
import numpy as np

import agents
import ioh_env
from ioh_env import control
from ioh_env.budgets import budget_at
from ioh_env.envs.evaluator import Evaluator
from ioh_env.envs.runner import IndependentRunner
from ioh_env.envs.task import Task

PUBLISHED_DQN = {100: 4.318, 500: 4.814, 1000: 5.397}  # four parameters; taindp98/OneMax-MPDAC


def timed(search, *arguments, **options):
    start, used = time.perf_counter(), sum(os.times()[:4])
    found = search(*arguments, **options, progress=False)
    return found, f"{time.perf_counter() - start:.0f} s, {sum(os.times()[:4]) - used:.0f} s of CPU"


def evaluations(agent, problem, n, runs, whole_generations=False):
    """On seeds that no search uses."""
    task, counts = Task(ioh_env.get_problem(problem, n)), []
    evaluator = Evaluator(task, 1, whole_generations=whole_generations)
    runner = IndependentRunner(lambda: agents.as_agent(agent), evaluator)
    for seed in range(runs):
        runner.play(task, seed, budget_at(None, n))
        counts.append(runner.evaluations)
    return np.array(counts)


def per_bit(counts, n):
    return f"{counts.mean() / n:.3f} ± {counts.std() / len(counts) ** 0.5 / n:.3f}"


def leading_ones(seeds):
    cases = [(100, [1, 2, 4, 8, 16]), (100, range(1, 100, 5)), (200, range(1, 51))]
    for n, flips in cases:
        least = control.leading_ones_cost(n, control.leading_ones_best(n, flips))
        for seed in seeds:
            task = {"problems": "LeadingOnes", "dimensions": n, "seed": seed}
            learned, seconds = timed(ioh_env.learn, "rls", {"flips": flips}, **task)
            excess = control.leading_ones_cost(n, learned.policy) / least - 1
            print(f"n = {n}, {flips}, seed {seed}: {excess:.3%} above the best; {seconds}")


def one_max(seeds):
    for n, published in PUBLISHED_DQN.items():
        env = gymnasium.make("ioh_env/OneMaxControl-v1", dimension=n, all_parameters=True)
        theory = env.unwrapped.as_agent(control.theory_lambda(n))
        theory = per_bit(evaluations(theory, "OneMax", n, 2000, True), n)
        print(f"n = {n}: published DQN {published}, theory {theory}")
        for seed in seeds:
            learned, seconds = timed(ioh_env.learn, env, seed=seed)
            ours = per_bit(evaluations(learned.agent, "OneMax", n, 2000, True), n)
            print(f"  seed {seed}: {ours}; {seconds}")


def relative(seeds):
    n, sizes = 10_000, [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96]
    env = gymnasium.make("ioh_env/OneMaxControl-v1", dimension=2000)
    fitness = np.arange(n)
    size, late = np.round(np.sqrt(n / (n - fitness))), fitness > 0.95 * n
    published = {"population_size": np.where(late, size, 1), "child_count": 2 * size}
    published |= {"rate_factor": np.where(late, 1, 0.001), "bias_factor": np.ones(n)}
    rival = env.unwrapped.as_agent(control.Table(published, observations={"fitness": fitness}))
    print(f"arXiv 2505.12982: {per_bit(evaluations(rival, 'OneMax', n, 400, True), n)}")
    actions = {"population_size": sizes, "child_count": sizes}
    actions |= {"rate_factor": [0.001, 0.5, 1, 1.5, 2, 3], "bias_factor": [0.5, 0.75, 1, 1.5]}
    for seed in seeds:
        options = {"observations": ["relative_fitness"], "seed": seed}
        learned, seconds = timed(ioh_env.learn, env, actions, **options)
        ours = per_bit(evaluations(learned.agent, "OneMax", n, 400, True), n)
        print(f"  seed {seed}: {ours}; {seconds}")


def tune(seeds):
    """On LeadingOnes the cost of a mutation rate is known exactly (Böttcher et al., PPSN 2010)."""

    def cost(rate, n=50):
        some = 1 - (1 - rate) ** n  # a draw that flips nothing is repeated, and costs nothing
        return 1 + some * ((1 - rate) ** (1 - n) - (1 - rate)) / (2 * rate**2)

    rates = control.Range("0.5/n", "8/n", log=True)
    least = cost(np.geomspace(0.5, 8, 1000) / 50).min()
    for seed in seeds:
        task = {"problems": "LeadingOnes", "dimensions": 50, "seed": seed}
        tuned, seconds = timed(ioh_env.tune, "ea", {"mutation_rate": rates}, **task)
        excess = cost(float(tuned.options["mutation_rate"].removesuffix("/n")) / 50) / least - 1
        print(f"LeadingOnes, seed {seed}: {tuned.options}, {excess:.2%} above the best; {seconds}")

    # Two options whose best values lie inside their ranges. The grid's best is measured again.
    def mean(options, runs):
        return evaluations(agents.make("umda", **options), "OneMax", 64, runs).mean()

    grid = [
        {"population_size": size, "selected_share": share}
        for size in (4, 5, 6, 8, 10, 12, 14, 17, 20, 25, 32, 50, 100)
        for share in np.arange(0.1, 0.75, 0.05)
    ]
    best = min(sorted(grid, key=lambda each: mean(each, 150))[:15], key=lambda o: mean(o, 4000))
    least = mean(best, 30_000)
    print(f"umda on OneMax: the grid's best is {best}")
    space = {"population_size": control.Range(4, 100, log=True)}
    space |= {"selected_share": control.Range(0.1, 0.7)}
    for seed in seeds:
        task = {"problems": "OneMax", "dimensions": 64, "seed": seed}
        tuned, seconds = timed(ioh_env.tune, "umda", space, **task)
        excess = mean(tuned.options, 30_000) / least - 1
        print(f"  seed {seed}: {tuned.options}, {excess:.2%} above the grid's best; {seconds}")


if __name__ == "__main__":
    parts = {"leading-ones": leading_ones, "one-max": one_max, "relative": relative, "tune": tune}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    arguments = parser.parse_args()
    parts[arguments.part](arguments.seeds)

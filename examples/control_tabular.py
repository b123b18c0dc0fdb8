"""Learn a parameter for each fitness, in NumPy, from observations and rewards alone.

    python examples/control_tabular.py leading-ones --dimension 200
    python examples/control_tabular.py lambda
    python examples/control_tabular.py four

The fitness never falls, so a run is a chain of levels. The learner counts, for each level and
action, the evaluations paid and the jumps made. Dynamic programming turns those counts into the
cost still to pay from each level, and the best action is the one that takes the most off that
cost for each evaluation. As in successive halving, each round tries fewer actions: those with the
best upper confidence bounds.
"""

import argparse
from pathlib import Path

import altair as alt
import gymnasium
import numpy as np
import pandas as pd

import ioh_env
from ioh_env import control

parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
parser.add_argument("task", choices=["leading-ones", "lambda", "four"])
parser.add_argument("--dimension", type=int, default=100)
parser.add_argument("--seed", type=int, default=0)
parser.add_argument("--quick", action="store_true", help="a small size, to see that it runs")
parser.add_argument("--out", type=Path, default=Path(), help="the folder for the table and plot")
arguments = parser.parse_args()
task, n = arguments.task, 24 if arguments.quick else arguments.dimension
rng = np.random.default_rng(arguments.seed)

ENVS = 32 if arguments.quick else 256
ROUNDS = 15 if arguments.quick else {"leading-ones": 60, "lambda": 30, "four": 60}[task]
STEPS = 30 * n if task == "leading-ones" else 1000  # of all environments at once, in a round
FRESH_RUNS = 100 if arguments.quick else 10_000
LONGEST_JUMP = 12  # a longer one counts as this long
MENU = 8192  # draws from the actions to try, for each level

# The environment. Its observation is the fitness, and its reward is minus the evaluations.
if task == "leading-ones":
    portfolio = {"flips": 1 + np.arange(20) * (n // 20)}
    envs = gymnasium.make_vec("ioh_env/LeadingOnesControl-v0", ENVS, dimension=n, actions=portfolio)
else:
    sizes, factors = 2 ** np.arange(n.bit_length()), np.linspace(0.25, 2, 7)
    portfolio = {"population_size": sizes}
    if task == "four":
        portfolio |= {"child_count": sizes, "rate_factor": factors, "bias_factor": factors}
    envs = gymnasium.make_vec("ioh_env/OneMaxControl-v0", ENVS, dimension=n, actions=portfolio)
# Every combination of the portfolios' indices is one action.
actions = np.array(list(np.ndindex(*map(len, portfolio.values()))))

paid = np.zeros((n, len(actions)))
jumps = np.zeros((n, len(actions), LONGEST_JUMP + 1))
landing = np.minimum(np.arange(n)[:, None] + np.arange(LONGEST_JUMP + 1), n)


def cost_to_go(paid, jumps):
    """The expected evaluations from each level to the end, under the policy that was played."""
    cost = np.zeros(n + 1)
    for level in reversed(range(n)):
        left = jumps[level, 1:]
        mean = (paid[level] + left @ cost[landing[level, 1:]]) / max(left.sum(), 1)
        cost[level] = max(mean, cost[level + 1] + 0.1)
    return cost


def efficiency(cost, reach):
    """The cost removed for each evaluation paid, and its standard error, by level and action.

    The policy that was played scores 1 on every level, so neighbouring levels can share data.
    """
    gains = cost[:n, None] - cost[landing]
    distance = np.abs(np.arange(n)[:, None] - np.arange(n))
    weights = np.maximum(1 - distance / reach, 0)
    gained, squares = (np.einsum("laj,lj->la", jumps, g) for g in (gains, gains**2))
    spent = weights @ paid + gains[:, 1:2]
    # One success is added to the variance, so that an action that has had none keeps a chance.
    error = np.sqrt(weights**2 @ squares + gains[:, 1:2] ** 2) / spent
    return weights @ gained / spent, error


menu = rng.integers(len(actions), size=(n + 1, MENU))
observation, _ = envs.reset(seed=int(rng.integers(2**31)))
for done in range(ROUNDS):
    # Play. An ended episode restarts in its next step, which pays nothing.
    levels, chosen = np.zeros((STEPS + 1, ENVS), int), np.zeros((STEPS, ENVS), int)
    rewards, picks = np.zeros((STEPS, ENVS)), rng.integers(MENU, size=(STEPS, ENVS))
    levels[0] = observation[:, 0]
    for t in range(STEPS):
        chosen[t] = menu[levels[t], picks[t]]
        observation, rewards[t], _, _, _ = envs.step(actions.take(chosen[t], axis=0))
        levels[t + 1] = observation[:, 0]

    # Count.
    real = rewards < 0
    cell = (levels[:-1] * len(actions) + chosen)[real]
    jump = np.minimum(np.diff(levels, axis=0), LONGEST_JUMP)[real]
    new_paid = np.bincount(cell, -rewards[real], paid.size).reshape(paid.shape)
    new_jumps = np.bincount(cell * (LONGEST_JUMP + 1) + jump, None, jumps.size).reshape(jumps.shape)
    paid += new_paid
    jumps += new_jumps

    # Plan. Levels share less, and then nothing, as each gets data of its own.
    progress = (done + 1) / ROUNDS
    cost = cost_to_go(new_paid.sum(axis=1), new_jumps.sum(axis=1))
    score, error = efficiency(cost, reach=max(6 - 7 * progress, 1))

    # Keep ever fewer actions on each level's menu, and give each the same evaluations, unless
    # it is clearly beaten.
    kept = max(round(len(actions) ** (1 - progress)), 3)
    hopeful = np.argsort(-(score + 2 * (1 - progress) * error), axis=1)[:, :kept]
    beaten = score + 3 * error < (score - 2 * error).max(axis=1, keepdims=True)
    steps_per_evaluation = (jumps.sum(axis=(0, 2)) + 1) / (paid.sum(axis=0) + 1)
    for level, options in enumerate(hopeful):
        weights = steps_per_evaluation[options] * np.where(beaten[level, options], 0.02, 1)
        menu[level] = rng.choice(options, MENU, p=weights / weights.sum())

# The policy takes, on each level, the action that is most surely good.
best = actions[(score - 2 * error).argmax(axis=1)]
learned = control.Table(
    {name: values[best[:, i]] for i, (name, values) in enumerate(portfolio.items())},
    observations={"fitness": np.arange(n)},
)
stem = arguments.out / f"control-{task}-{n}"
arguments.out.mkdir(parents=True, exist_ok=True)
learned.save(f"{stem}.json")
print(f"{task}, n = {n}, seed {arguments.seed}: {ROUNDS * STEPS * ENVS:,} steps")

# Score it beside the best known: by the exact formula, or on fresh runs.
if task == "leading-ones":
    known_name, known = "best of the portfolio", control.leading_ones_best(n, portfolio["flips"])
    ours, least = (control.leading_ones_cost(n, policy) for policy in (learned, known))
    print(f"learned: {ours:.1f} evaluations, {ours / least - 1:.2%} above the best, {least:.1f}")
else:
    known_name, known = "theory", control.theory_lambda(n)
    agent, env = envs.as_agent(learned), ioh_env.make("OneMax", dimension=n)
    seeds = rng.integers(2**62, size=FRESH_RUNS).tolist()
    costs = np.array([ioh_env.run(agent, env, seed=seed).evaluations for seed in seeds]) / n
    print(f"learned: {costs.mean():.3f} n ± {costs.std() / FRESH_RUNS**0.5:.3f} n evaluations")

lowest = 0 if task == "leading-ones" else 2 * n // 5  # OneMax starts near n/2
curves = pd.concat(
    pd.DataFrame({"fitness": range(n), "value": values, "parameter": parameter, "policy": name})
    for name, policy in {"learned": learned, known_name: known}.items()
    for parameter, values in policy.parameters.items()
).query("fitness >= @lowest")
alt.Chart(curves, width=420, height=260 if len(portfolio) == 1 else 160).mark_line(
    interpolate="step-after"
).encode(
    alt.X("fitness").scale(zero=False),
    alt.Y("value", title=None).scale(type="log", base=2),
    alt.Color("policy").scale(domain=["learned", known_name]),
    alt.StrokeDash("policy").scale(domain=["learned", known_name]),
    alt.Facet("parameter", columns=2, sort=list(portfolio), title=None),
).resolve_scale(y="independent").save(f"{stem}.png", scale_factor=1.5)
print(f"wrote {stem}.json and {stem}.png")

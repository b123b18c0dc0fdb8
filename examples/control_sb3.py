"""Train Stable-Baselines3's DQN to choose the flips of RLS on LeadingOnes.

    pip install ".[sb3]"
    python examples/control_sb3.py

The reward is the improvement. On LeadingOnes the action that is likeliest to improve is also the
best in the long run, so the discount is 0. The network is scored by the exact formula.
"""

import argparse
from pathlib import Path

import altair as alt
import gymnasium
import numpy as np
import pandas as pd
import torch
from stable_baselines3 import DQN
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor

import ioh_env
from ioh_env import control

parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
parser.add_argument("--dimension", type=int, default=50)
parser.add_argument("--seed", type=int, default=0)
parser.add_argument("--quick", action="store_true", help="a small size, to see that it runs")
parser.add_argument("--out", type=Path, default=Path(), help="the folder for the table and plot")
arguments = parser.parse_args()
n, steps = (16, 10_000) if arguments.quick else (arguments.dimension, 1_500_000)
torch.set_num_threads(1)

FLIPS = np.array([1, 2, 4, 8, 16])
envs = gymnasium.make_vec(
    "ioh_env/LeadingOnesControl-v0",
    num_envs=64,
    dimension=n,
    actions={"flips": FLIPS},
    reward="improvement",
)


class Scaled(BaseFeaturesExtractor):
    """The fitness on a linear and a logarithmic scale, each from -1 to 1."""

    def __init__(self, observation_space):
        super().__init__(observation_space, features_dim=2)

    def forward(self, fitness):
        return 2 * torch.cat([fitness / n, torch.log1p(fitness) / np.log1p(n)], dim=1) - 1


model = DQN(
    "MlpPolicy",
    control.as_sb3(envs),
    gamma=0.0,
    learning_rate=lambda remaining: 2e-3 * remaining,
    buffer_size=steps,
    batch_size=1024,
    exploration_fraction=0.2,
    exploration_final_eps=0.5,
    policy_kwargs={"features_extractor_class": Scaled},
    seed=arguments.seed,
    device="cpu",
)
model.learn(steps)

# The network is an agent as it is...
run = ioh_env.run(envs.as_agent(model), ioh_env.make("LeadingOnes", n), seed=arguments.seed)
print(f"one run of the network: {run.evaluations} evaluations")

# ...and with one observation it also fits a table, which runs compiled and has an exact cost.
fitness = np.arange(n)
choices, _ = model.predict(fitness[:, np.newaxis].astype(float), deterministic=True)
learned = control.Table({"flips": FLIPS[choices]}, observations={"fitness": fitness})
policies = {"DQN": learned, "best of the portfolio": control.leading_ones_best(n, FLIPS)}
ours, least = (control.leading_ones_cost(n, policy) for policy in policies.values())
print(f"DQN: {ours:.1f} evaluations, {ours / least - 1:.2%} above the best, {least:.1f}")

stem = arguments.out / f"control-dqn-{n}"
arguments.out.mkdir(parents=True, exist_ok=True)
learned.save(f"{stem}.json")
curves = pd.concat(
    pd.DataFrame({"fitness": fitness, "flips": policy.parameters["flips"], "policy": name})
    for name, policy in policies.items()
)
alt.Chart(curves, width=420, height=260).mark_line(interpolate="step-after").encode(
    alt.X("fitness"),
    alt.Y("flips").scale(type="log", base=2),
    alt.Color("policy"),
    alt.StrokeDash("policy"),
).save(f"{stem}.png", scale_factor=1.5)
print(f"wrote {stem}.json and {stem}.png")

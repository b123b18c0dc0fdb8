"""Train Stable-Baselines3's DQN to choose the flips of RLS on LeadingOnes.

    pip install ".[sb3]"
    python examples/control_sb3.py [dimension] [steps]

The reward is the improvement. On LeadingOnes the action that is likeliest to improve is also the
best in the long run, so the discount is 0.
"""

import sys

import gymnasium
import numpy as np
import torch
from stable_baselines3 import DQN
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor

import ioh_env
from ioh_env import control

n = int(sys.argv[1]) if sys.argv[1:] else 50
steps = int(sys.argv[2]) if sys.argv[2:] else 1_500_000
flips = np.array([1, 2, 4, 8, 16])
torch.set_num_threads(1)


class Scaled(BaseFeaturesExtractor):
    """The fitness on a linear and a logarithmic scale, each from -1 to 1."""

    def __init__(self, observation_space):
        super().__init__(observation_space, features_dim=2)

    def forward(self, fitness):
        return 2 * torch.cat([fitness / n, torch.log1p(fitness) / np.log1p(n)], dim=1) - 1


envs = gymnasium.make_vec("ioh_env/LeadingOnesControl-v0", 64, dimension=n, reward="improvement")
settings = {"gamma": 0.0, "learning_rate": lambda left: 2e-3 * left, "buffer_size": steps}
settings |= {"batch_size": 1024, "exploration_fraction": 0.2, "exploration_final_eps": 0.5}
settings |= {"policy_kwargs": {"features_extractor_class": Scaled}, "seed": 0, "device": "cpu"}
model = DQN("MlpPolicy", control.as_sb3(envs), **settings).learn(steps)

# The network is an agent as it is...
print(ioh_env.run(envs.as_agent(model), ioh_env.make("LeadingOnes", n), seed=0))

# ...and with one observation it also fits a table, which runs compiled and has an exact cost.
choices, _ = model.predict(np.arange(n, dtype=float)[:, np.newaxis], deterministic=True)
table = control.Table({"flips": flips[choices]}, observations={"fitness": np.arange(n)})
table.save("control-dqn.json")
ours, least = (
    control.leading_ones_cost(n, p) for p in (table, control.leading_ones_best(n, flips))
)
print(f"DQN: {ours:.1f} evaluations, {ours / least - 1:.2%} above the best, {least:.1f}")

import gymnasium
import numpy as np
import pytest

import ioh_env  # noqa: F401 (registers the ids)

RLS = {"agent": "rls", "problem": "LeadingOnes", "dimension": 20, "actions": {"flips": [1, 2, 4]}}


class Walker:
    """A plain agent that asks for one point at a time."""

    def __init__(self, stride=1):
        self.stride = stride

    def reset(self, dimension, rng):
        self.rng, self.point, self.fitness = rng, rng.integers(0, 2, dimension), None

    def ask(self):
        self.trial = self.point.copy()
        if self.fitness is not None:
            self.trial[self.rng.choice(len(self.point), self.stride, replace=False)] ^= 1
        return self.trial

    def tell(self, fitness):
        if self.fitness is None or fitness >= self.fitness:
            self.point, self.fitness = self.trial, fitness

    @property
    def controls(self):
        return {"stride": (1, len(self.point))}


@pytest.fixture
def walker():
    return Walker


@pytest.fixture
def make():
    return lambda **options: gymnasium.make("ioh_env/Control-v0", **RLS | options).unwrapped


@pytest.fixture
def make_vec():
    return lambda count, **options: gymnasium.make_vec("ioh_env/Control-v0", count, **RLS | options)


@pytest.fixture
def play():
    """One episode's observations, the first included, its rewards, and how it ended."""

    def episode(env, policy, seed=None):
        observations, rewards, ending = [env.reset(seed=seed)[0]], [], (False, False)
        while not any(ending):
            action = policy(observations[-1]) if callable(policy) else policy
            observation, reward, *ending, _ = env.step(action)
            observations.append(observation)
            rewards.append(reward)
        return np.array(observations), np.array(rewards), tuple(ending)

    return episode

"""Stable-Baselines3's usual ways in work, or are refused."""

import gymnasium
import numpy as np
import pytest

import ioh_env
from ioh_env import control

ID = "ioh_env/LeadingOnesControl-v0"


@pytest.fixture
def sb3():
    """Imported late, as PyTorch takes seconds in each process that collects the tests."""
    return pytest.importorskip("stable_baselines3", reason="needs the sb3 extra")


# Gymnasium warns of the render mode that Stable-Baselines3 tries first.
@pytest.mark.filterwarnings("ignore:.*render_mode")
def test_an_id_is_enough(sb3):
    from stable_baselines3.common.env_util import make_vec_env

    envs = make_vec_env(ID, n_envs=2, env_kwargs={"dimension": 20})
    assert sb3.PPO("MlpPolicy", envs, n_steps=32, n_epochs=1).learn(64).num_timesteps == 64
    assert sb3.PPO("MlpPolicy", ID).action_space.n == 5
    plain = make_vec_env("ioh_env/PBO-v0", env_kwargs={"problem": 1, "dimension": 8})
    plain.reset()
    assert plain.step(np.ones((1, 8), np.float32))[1].tolist() == [8]


def test_a_model_keeps_its_normalisation_or_is_refused(sb3, tmp_path):
    from stable_baselines3.common.vec_env import VecNormalize

    envs = gymnasium.make_vec(ID, 4, dimension=30)
    wrapped = VecNormalize(control.as_sb3(envs))
    model = sb3.PPO("MlpPolicy", wrapped, n_steps=64, n_epochs=1, seed=0).learn(256)

    def trained(observation):
        return int(model.predict(wrapped.normalize_obs(observation), deterministic=True)[0])

    def raw(observation):
        return int(model.predict(observation, deterministic=True)[0])

    env = ioh_env.make("LeadingOnes", 30, budget=300, log="all")
    ours, right, wrong = (
        ioh_env.run(envs.as_agent(p), env, seed=1).trace for p in (model, trained, raw)
    )
    assert ours.equals(right)
    assert not ours.equals(wrong)
    model.save(tmp_path / "model")
    with pytest.raises(ValueError, match=r"VecNormalize\.load"):
        envs.as_agent(sb3.PPO.load(tmp_path / "model"))

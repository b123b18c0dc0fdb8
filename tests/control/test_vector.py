import sys

import gymnasium
import numpy as np
import pytest

import ioh_env
from ioh_env import control

SMALL = {"dimension": 8, "actions": {"flips": [1, 2, 3]}, "budget": 30}


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("LeadingOnes", SMALL | {"observations": ["fitness", "stagnation"], "reward": "both"}),
        ("LeadingOnes", SMALL | {"problem": [1, 2], "dimension": [3, 9], "instance": [2, 51]}),
        ("LeadingOnes", SMALL | {"reward": lambda step: step.observation[0], "reward_shift": -1}),
        ("LeadingOnes", SMALL | {"actions": {"flips": control.Range(1, 3)}}),
        ("OneMax", {"dimension": 12, "all_parameters": True, "reward_shift": -2}),
    ],
)
def test_it_equals_single_environments_seed_for_seed(name, options):
    name = f"ioh_env/{name}Control-v0"
    ours = gymnasium.make_vec(name, 5, **options)
    theirs = gymnasium.make_vec(name, 5, vectorization_mode="sync", **options)
    assert isinstance(ours, control.ControlVectorEnv)
    assert ours.metadata["autoreset_mode"] == theirs.metadata["autoreset_mode"]
    assert ours.action_space == theirs.action_space
    assert ours.observation_space == theirs.observation_space
    ours.action_space.seed(0)
    endings = 0
    masked = {"reset_mask": np.array([True, False, False, True, False])}
    for seed, mask in ((7, {}), ([5, None, 3, 2, 1], {}), (None, masked), (None, {})):
        np.testing.assert_equal(
            *(envs.reset(seed=seed, options=dict(mask) or None)[0] for envs in (ours, theirs))
        )
        for _ in range(100):
            actions = ours.action_space.sample()
            step = ours.step(actions)
            np.testing.assert_equal(step, theirs.step(actions))
            endings += step[2].sum() + step[3].sum()
    assert endings > 20


def test_it_takes_plain_agents(make_vec, make, play, walker):
    options = {"agent": walker(), "actions": {"stride": [1, 2]}, "budget": 15}
    envs = make_vec(2, **options)
    seen = [envs.reset(seed=3)[0], *(envs.step([0, 1])[0] for _ in range(14))]
    for row in range(2):
        np.testing.assert_equal(np.array(seen)[:, row], play(make(**options), row, 3 + row)[0])


def test_mean_costs_equal_the_exact_formula(make_vec):
    flips = np.array([1, 2, 4])
    choices = np.array([2] * 3 + [1] * 9 + [0] * 9)
    envs = make_vec(2000, actions={"flips": flips})
    observations, _ = envs.reset(seed=0)
    costs = np.zeros(2000)
    while not costs.all():
        observations, _, ended, _, infos = envs.step(choices[observations[:, 0].astype(int)])
        costs = np.where(ended & (costs == 0), infos["evaluations"], costs)
    exact = control.leading_ones_cost(20, flips[choices[:20]])
    assert abs(costs.mean() - exact) < 4 * costs.std() / np.sqrt(2000) < 0.04 * exact


def test_a_bad_action_stops_every_row_and_an_ended_row_ignores_its_own(make_vec):
    envs, twin = make_vec(3, budget=3), make_vec(3, budget=3)
    for each in (envs, twin):
        each.reset(seed=0)
    for bad, message in (([0, 0, 3], "flips in environment 2"), ([0, 0], "expected 3 actions")):
        with pytest.raises(ValueError, match=message):
            envs.step(bad)
    for _ in range(2):
        np.testing.assert_equal(last := envs.step([0, 1, 2]), twin.step([0, 1, 2]))
    assert last[3].all()
    _, rewards, _, truncated, infos = envs.step([9, 9, 9])
    assert not rewards.any()
    assert not truncated.any()
    assert infos["evaluations"].tolist() == [1, 1, 1]


def test_misuse(make_vec, make):
    envs = make_vec(2)
    with pytest.raises(RuntimeError, match="call `reset`"):
        envs.step([0, 0])
    with pytest.raises(RuntimeError, match="without a mask"):
        envs.reset(options={"reset_mask": np.array([True, False])})
    with pytest.raises(ValueError, match="one seed or 2"):
        envs.reset(seed=[1])
    with pytest.raises(ValueError, match="did you mean 'reset_mask'"):
        envs.reset(options={"resetmask": None})
    with pytest.raises(ValueError, match="num_envs must be at least 1"):
        make_vec(0)
    with pytest.raises(TypeError, match="make_vec"):
        control.as_sb3(make())


def test_the_adapter_names_its_extra(make_vec, monkeypatch):
    monkeypatch.setitem(sys.modules, "ioh_env.control._sb3", None)
    with pytest.raises(ImportError, match=r"\.\[sb3\]"):
        control.as_sb3(make_vec(1))


@pytest.fixture
def sb3():
    return pytest.importorskip("stable_baselines3", reason="needs the sb3 extra")


def test_stable_baselines_accepts_it(sb3, make):
    from stable_baselines3.common.env_checker import check_env

    check_env(make())
    check_env(make(actions={"flips": control.Range(1, 5)}))
    check_env(gymnasium.make("ioh_env/OneMaxControl-v0", all_parameters=True))


def test_the_adapter_equals_stable_baselines_own_batch(sb3, make, make_vec):
    from stable_baselines3.common.vec_env import DummyVecEnv

    ours, theirs = control.as_sb3(make_vec(4, **SMALL)), DummyVecEnv([lambda: make(**SMALL)] * 4)
    assert ours.seed(3) == theirs.seed(3)
    np.testing.assert_equal(ours.reset(), theirs.reset())
    endings = set()
    for actions in np.random.default_rng(0).integers(3, size=(300, 4)):
        np.testing.assert_equal(step := ours.step(actions), theirs.step(actions))
        endings |= {info["TimeLimit.truncated"] for info in np.array(step[3])[step[2]]}
    assert endings == {True, False}


def test_a_trained_model_goes_through_an_experiment(sb3, make_vec):
    envs = make_vec(2, **SMALL)
    model = sb3.PPO("MlpPolicy", control.as_sb3(envs), n_steps=32, seed=0, device="cpu").learn(64)
    experiment = ioh_env.Experiment(
        agents={"ppo": envs.as_agent(model)}, problems=[2], dimensions=[8], budget=30, log="all"
    )
    trace = experiment.run(workers=1).trace
    expected, _ = model.predict(trace[["best"]].to_numpy()[:-1], deterministic=True)
    assert trace["flips"].tolist()[1:] == (expected + 1).tolist()

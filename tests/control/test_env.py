import copy
import pickle

import gymnasium
import numpy as np
import pandas as pd
import pytest
from gymnasium import spaces
from gymnasium.utils.env_checker import check_env

import agents
import ioh_env
from ioh_env import control

RANK_BASED = ["success", "success_rate", "tie_rate", "stagnation", "evaluations", "budget_used"]
LOG = ["evaluations", "value", "best"]


def interpreted(name, **options):
    agent = agents.make(name, **options)
    agent.compiled = False
    return agent


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("LeadingOnesControl", {}),
        ("LeadingOnesControl", {"observations": [*RANK_BASED, "dimension"], "dimension": [16, 20]}),
        ("LeadingOnesControl", {"actions": {"flips": control.Range(1, 9)}, "instance": [1, 2, 51]}),
        ("OneMaxControl", {}),
        ("OneMaxControl", {"all_parameters": True}),
    ],
)
def test_gymnasium_accepts_it(name, options):
    check_env(gymnasium.make(f"ioh_env/{name}-v0", **options).unwrapped)


def test_the_ready_ids_have_the_published_portfolios(play):
    def tried(name, column, **options):
        env = gymnasium.make(name, log="all", **options).unwrapped
        env.action_space.seed(0)
        traces = []
        for seed in range(3):
            _, _, ending = play(env, lambda _: env.action_space.sample(), seed)
            traces.append(env.trace[column].iloc[1:])
        return sorted(pd.concat(traces).unique()), env, ending

    name = "ioh_env/LeadingOnesControl-v0"
    assert tried(name, "flips", dimension=16)[0] == [1, 2, 4, 8, 16]
    assert tried(name, "flips", dimension=16, portfolio="first", portfolio_size=3)[0] == [1, 2, 3]
    flips, env, ending = tried(name, "flips", dimension=60, portfolio="even", portfolio_size=20)
    assert flips == list(range(1, 60, 3))
    assert (env.evaluations, ending) == (0.8 * 60**2, (False, True))
    assert tried("ioh_env/OneMaxControl-v0", "population_size")[0] == [1, 2, 4, 8, 16, 32, 64]
    factors, env, _ = tried("ioh_env/OneMaxControl-v0", "rate_factor", all_parameters=True)
    assert factors == pytest.approx(np.linspace(0.25, 2, 7))
    assert env.action_space == spaces.MultiDiscrete([7] * 4)


STATIC = [
    ("rls", {}, {"flips": 3}),
    ("ll-ga", {"update_strength": 1.0}, {"population_size": 4.0}),
    ("ll-ga", {"update_strength": 1.0}, {"population_size": 4.0, "child_count": 6,
                                         "rate_factor": 0.5, "bias_factor": 1.5}),
    ("ea", {}, {"offspring_count": 70, "mutation_rate": 0.1}),
    ("ea10", {}, {"mutation_rate": 0.2}),
    ("fga", {}, {"exponent": 2.5}),
    ("two-rate-ea", {}, {"offspring_count": 4}),
    ("norm-ea", {}, {"offspring_count": 12}),
    ("var-ea", {}, {"offspring_count": 3}),
    ("lognormal-ea", {}, {"offspring_count": 12}),
    ("vga", {}, {"mutation_rate": 0.02, "crossover_rate": 0.9}),
    ("umda", {}, {"selected_share": 0.3}),
]  # fmt: skip


@pytest.mark.parametrize(("name", "options", "chosen"), STATIC)
def test_a_constant_policy_gives_the_static_run(make, play, name, options, chosen):
    task = {"problem": "IsingRing", "dimension": 30, "instance": 52, "budget": 500, "log": "all"}
    agent = (agents.make if name in ("rls", "ll-ga", "ea") else interpreted)(name, **options)
    env = make(agent=agent, actions={key: [value] for key, value in chosen.items()}, **task)
    policy = control.Controlled(interpreted(name, **options), control.constant(**chosen))
    for seed in range(3):
        static = ioh_env.run(interpreted(name, **options | chosen), ioh_env.make(**task), seed=seed)
        play(env, np.zeros(len(chosen), int), seed)
        pd.testing.assert_frame_equal(env.trace[LOG], static.trace[LOG])
        assert env.trace.iloc[-1][list(chosen)].to_dict() == chosen
        joined = ioh_env.run(policy, ioh_env.make(**task), seed=seed)
        pd.testing.assert_frame_equal(joined.trace, env.trace)


def test_a_plain_agent_can_be_controlled(make, play, walker):
    given = walker()
    env = make(agent=given, actions={"stride": [1, 2]}, observations=["stride"], budget=200)
    check_env(env)
    observations, _, _ = play(env, 1, seed=4)
    static = ioh_env.run(walker(2), ioh_env.make("LeadingOnes", 20, budget=200), seed=4)
    pd.testing.assert_frame_equal(env.trace[LOG], static.trace)
    assert observations[:3, 0].tolist() == [1, 2, 2]
    assert env.reset()[0] == [1], "the next episode starts from the agent's own value"
    assert vars(given) == {"stride": 1}


class Coin(agents.Compiled):
    """A user's compiled agent: one point at a time, and a float control that starts as an int."""

    def reset(self, dimension, rng):
        super().reset(dimension, rng)
        self.bias, self.point = 0, np.zeros(dimension, np.uint8)

    def ask(self):
        for i in range(self.dimension):
            self.point[i] = self.rng.random() < self.bias
        return self.point

    def tell(self, fitness):
        pass

    @property
    def controls(self):
        return {"bias": (0.0, 1.0)}


def test_a_users_compiled_agent_runs_as_it_does_in_python(make, play):
    slow = Coin()
    slow.compiled = False
    options = {"actions": {"bias": control.Range(0, 1)}, "observations": ["fitness", "bias"]}
    envs = [make(agent=each, dimension=[8, 12], budget=50, **options) for each in (Coin, slow)]
    assert [env._dynamics.episodes[0].is_compiled for env in envs] == [True, False]
    for seed in range(4):
        fast, plain = (play(env, [0.5], seed)[0] for env in envs)
        np.testing.assert_array_equal(fast, plain)
        assert fast[:2, 1].tolist() == [0, 0.75]


def test_an_agent_that_finishes_truncates(make, play, walker):
    class Quitter(walker):
        def ask(self):
            if self.stride == 2:
                raise agents.Finished
            return super().ask()

    env = make(agent=Quitter, actions={"stride": [2]})
    assert play(env, 0, seed=0)[2] == (False, True)
    assert env.evaluations == 1


def test_observations_follow_their_definitions(make, play):
    names = ["fitness", *RANK_BASED, "dimension"]
    env = make(observations=names, instance=3, budget=150, log="all", dimension=40)
    observations, _, _ = play(env, 1, seed=0)
    log = env.trace
    success = log["best"].diff() > 0
    tie = log["value"] == log["best"].shift()
    improved_at = log["evaluations"].where(success).ffill().fillna(1)
    expected = [
        env.problem._scale * log["best"] + env.problem._offset,
        success,
        success.rolling(20, min_periods=1).sum() / 20,
        tie.rolling(20, min_periods=1).sum() / 20,
        log["evaluations"] - improved_at,
        log["evaluations"],
        log["evaluations"] / 150,
        np.full(150, 40),
    ]
    assert success.any()
    assert tie.any()
    np.testing.assert_allclose(observations, np.array(expected, float).T)
    assert all(map(env.observation_space.contains, observations))


def test_only_the_fitness_shows_the_scale(make, play):
    names = [*RANK_BASED, "fitness"]
    plain, scaled = (
        make(problem=ioh_env.get_problem(2, 20, scale=scale, offset=offset), observations=names)
        for scale, offset in ((1, 0), (3, -500))
    )
    first, second = (play(env, lambda seen: int(seen[3]) % 3, 0)[0] for env in (plain, scaled))
    np.testing.assert_array_equal(first[:, :-1], second[:, :-1])
    np.testing.assert_array_equal(3 * first[:, -1] - 500, second[:, -1])
    assert plain.observation_space == scaled.observation_space
    assert plain.reset()[1].keys() == plain.step(0)[4].keys() == {"evaluations"}


def test_rewards(play):
    def episode(**options):
        env = gymnasium.make(
            "ioh_env/OneMaxControl-v0", observations=["fitness", "evaluations"], **options
        )
        return play(env, 2, seed=1)

    observations, rewards, ending = episode()
    gained, spent = np.diff(observations, axis=0).T
    assert ending == (True, False)
    assert 4 <= spent[:-1].min() < spent.max() <= 8, "four mutants, and the children not free"
    np.testing.assert_array_equal(rewards, -spent)
    np.testing.assert_array_equal(episode(reward="improvement")[1], gained)
    np.testing.assert_array_equal(episode(reward="both", reward_shift=-3)[1], gained - spent - 3)
    own = episode(reward=lambda s: s.improvement / s.evaluations + s.terminated, reward_shift=1)[1]
    np.testing.assert_allclose(own, gained / spent + (observations[1:, 0] == 100) + 1)


def test_the_budget_truncates_within_a_generation(play):
    env = gymnasium.make("ioh_env/OneMaxControl-v0", budget=lambda n: n / 10).unwrapped
    _, rewards, ending = play(env, 6, seed=0)
    assert (rewards.tolist(), ending, env.evaluations) == ([-9], (False, True), 10)
    with pytest.raises(RuntimeError, match="has ended"):
        env.step(0)


def test_a_run_that_ends_in_reset_says_so_in_the_first_step(make, play):
    _, rewards, ending = play(make(budget=1), 0, seed=0)
    assert (rewards.tolist(), ending) == ([0], (False, True))
    env = make(dimension=1, actions={"flips": [1]})
    outcomes = {(play(env, 0, seed)[2], env.evaluations) for seed in range(20)}
    assert outcomes == {((True, False), 1), ((True, False), 2)}


def test_episodes_draw_from_the_sets(make, play):
    env = make(problem=[1, "IsingRing"], dimension=[8, 70], instance=range(2, 4), budget=60)
    drawn = set()
    for seed in range(60):
        play(env, 0, seed)
        problem = env.problem
        drawn.add((problem.id, problem.dimension, problem.instance))
        static = ioh_env.run("rls", ioh_env.make(problem, budget=60), seed=seed)
        assert env.trace[LOG].equals(static.trace)
    assert drawn == {(p, n, i) for p in (1, 19) for n in (8, 70) for i in (2, 3)}


def test_ranges(make):
    actions = {"mutation_rate": control.Range(1e-4, 1e-2, log=True), "offspring_count": [1, 5, 9]}
    env = make(agent=interpreted("ea"), actions=actions, observations=list(actions), dimension=99)
    assert env.action_space == spaces.Box(-1, 1, (2,))
    env.reset(seed=0)
    seen = [env.step([x, x])[0] for x in (-1, 0, 1)]
    np.testing.assert_allclose(seen, [[1e-4, 1], [1e-3, 5], [1e-2, 9]])
    env = make(agent=interpreted("rls"), actions={"flips": control.Range(1, 11)}, log="all")
    env.reset(seed=0)
    for x in (-1, -0.85, 0.05, 1):
        env.step([x])
    assert env.trace["flips"].tolist() == [1, 1, 2, 6, 11]


@pytest.mark.parametrize(
    "action", [3, -1, 0.5, np.nan, np.inf, 10**30, "1", None, True, [0, 1], [[0], [1, 2]], {}]
)
def test_a_bad_action_is_refused_by_name_and_changes_nothing(make, action):
    env, twin = make(log="all"), make(log="all")
    for each in (env, twin):
        each.reset(seed=0)
    with pytest.raises((ValueError, TypeError), match="flips"):
        env.step(action)
    for good in (1, np.int32(2), 0.0, np.array([1])) * 5:
        env.step(good)
        twin.step(good)
    pd.testing.assert_frame_equal(env.trace, twin.trace)


def test_a_bad_entry_names_its_parameter(make):
    env = gymnasium.make("ioh_env/OneMaxControl-v0", all_parameters=True).unwrapped
    env.reset(seed=0)
    with pytest.raises(ValueError, match=r"rate_factor must be an index from 0 to 6 .*, not 7"):
        env.step([0, 0, 7, 0])
    env = make(actions={"flips": control.Range(1, 5)})
    env.reset(seed=0)
    with pytest.raises(ValueError, match=r"flips must be a number from -1 to 1, not 1\.5"):
        env.step([1.5])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"actions": {"flip": [1]}}, "did you mean 'flips'"),
        ({"actions": {"flips": [1, 21]}}, "at dimension 20, must be at most 20, not 21"),
        ({"dimension": [20, 3]}, "at dimension 3, must be at most 3, not 4"),
        ({"actions": {"flips": [1.5]}}, "whole number, not 1.5"),
        ({"actions": {"flips": []}}, "empty"),
        ({"actions": {"flips": 2}}, "list of values or a control.Range"),
        ({"actions": [1, 2]}, "actions must be a dict"),
        ({"agent": "ghc"}, "nothing to control"),
        ({"observations": ["fitnes"]}, "did you mean 'fitness'"),
        ({"observations": []}, "observations must be a list"),
        ({"reward": "evaluation"}, "did you mean 'evaluations'"),
        ({"reward_shift": np.nan}, "finite"),
        ({"problem": []}, "empty"),
        ({"problem": [1, "NQueens"]}, "NQueens"),
        ({"instance": [1, 0]}, "instance must be at least 1"),
        ({"dimension": None}, "needs a dimension"),
        ({"budget": 0}, "budget must be at least 1"),
        ({"agent_options": {"flip": 2}}, "did you mean 'flips'"),
    ],
)
def test_bad_options_are_refused_at_once(make, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make(**options)


def test_a_failing_problem_needs_a_reset(make):
    calls = []

    def fragile(x):
        calls.append(1)
        return 1 / (len(calls) - 3)

    env = make(problem=ioh_env.define_problem(fragile, name="fragile"))
    with pytest.raises(RuntimeError, match="call `reset`"):
        env.step(0)
    env.reset(seed=0)
    env.step(0)
    with pytest.raises(ValueError, match="fragile raised ZeroDivisionError"):
        env.step(0)
    with pytest.raises(RuntimeError, match="call `reset`"):
        env.step(0)
    env.reset()
    assert env.step(0)[4] == {"evaluations": 2}


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
@pytest.mark.parametrize("build", [agents.make, interpreted])
def test_a_copy_continues_alike(make, play, clone, build):
    actions = {"offspring_count": [1, 7], "mutation_rate": [0.05]}
    env = make(agent=build("ea"), actions=actions, observations=RANK_BASED, instance=[1, 2])
    env.reset(seed=0)
    for _ in range(5):
        env.step([1, 0])
    twin = clone(env)
    for _ in range(5):
        np.testing.assert_equal(env.step([1, 0]), twin.step([1, 0]))
    pd.testing.assert_frame_equal(env.trace, twin.trace)
    np.testing.assert_equal(play(env, [0, 0]), play(twin, [0, 0]))

import json

import gymnasium
import numpy as np
import pandas as pd
import pytest
from scipy.stats import hypergeom

import agents
import ioh_env
from ioh_env import control, learn
from ioh_env.learning import _arena

FLIPS = {"flips": [1, 2, 4, 8]}
SMALL = {"problems": "LeadingOnes", "dimensions": 20, "evaluations": 2e6, "workers": 1}


@pytest.fixture(scope="module")
def table():
    return learn("rls", FLIPS, **SMALL)


def test_a_table_is_near_the_exact_best(table):
    least = control.leading_ones_cost(20, control.leading_ones_best(20, FLIPS["flips"]))
    assert (table.method, table.aim, table.constant, table.gained) == (
        "table",
        "time",
        {"flips": 1},
        True,
    )
    assert control.leading_ones_cost(20, table.policy) < 1.02 * least


def test_the_intervals_hold_the_exact_costs(table):
    scores = table.scores.set_index("agent")
    exact = {"default": 201, "result": control.leading_ones_cost(20, table.policy)}
    for name, cost in exact.items():
        score, low, high = scores.loc[name, ["score", "low", "high"]]
        assert abs(score - cost) < high - low < 0.1 * cost


def test_on_one_max_it_is_near_the_best_by_dynamic_programming():
    n, flips = 30, [1, 2, 3, 5, 9]

    def cost(choose):
        left = np.zeros(n + 1)
        for f in reversed(range(n)):
            options = {}
            for r in flips:
                good = np.arange(r // 2 + 1, min(r, n - f) + 1)
                chances = hypergeom.pmf(good, n, n - f, r)
                later = chances @ left[np.minimum(f + 2 * good - r, n)]
                options[r] = (1 + later) / chances.sum() if chances.sum() else np.inf
            left[f] = choose(f, options)
        return left[n // 2]

    policy = learn("rls", {"flips": flips}, **SMALL | {"problems": 1, "dimensions": n}).policy
    ours = cost(lambda f, options: options[policy([f])["flips"]])
    assert ours < 1.01 * cost(lambda _, options: min(options.values()))


def test_the_result_is_an_ordinary_agent_and_a_file(table, tmp_path):
    table.save(tmp_path / "policy.json")
    again = control.Controlled("rls", control.Table.load(tmp_path / "policy.json"))
    grid = {"problems": 2, "dimensions": 20, "repetitions": 3}
    ours, theirs = (
        ioh_env.Experiment(agents={"a": agent}, **grid).run(workers=1).runs["evaluations"]
        for agent in (table.agent, again)
    )
    assert ours.tolist() == theirs.tolist()
    table.plot().save(tmp_path / "policy.png")
    assert (tmp_path / "policy.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_any_number_of_workers_gives_the_same(table):
    again = learn("rls", FLIPS, **SMALL | {"workers": 2})
    assert np.array_equal(again.policy.parameters["flips"], table.policy.parameters["flips"])
    pd.testing.assert_frame_equal(again.scores, table.scores, check_exact=True)
    assert not learn("rls", FLIPS, **SMALL, seed=1).scores.equals(table.scores)


@pytest.mark.slow
def test_across_instances_it_searches_a_policy_of_ranks_and_counts(tmp_path, capsys):
    rates = {"mutation_rate": control.Range("0.2/n", "8/n", log=True)}
    held_out = {"instances": "2-3", "test_instances": "51-52", "test_dimensions": 24}
    found = learn("ea", rates, **SMALL | held_out | {"evaluations": 4e6})
    assert "a linear policy by CMA-ES" in capsys.readouterr().err
    scores = found.scores.set_index(["set", "agent"])
    for part in ("training", "held out"):
        assert scores.loc[(part, "result"), "high"] < scores.loc[(part, "default"), "low"]
    found.save(tmp_path / "policy.json")
    again = control.Controlled("ea", control.Network.load(tmp_path / "policy.json"))
    traces = [
        ioh_env.run(agent, ioh_env.make(2, 30, 77, feedback=feedback), seed=0).trace
        for agent, feedback in [(found.agent, "fitness"), (again, "ordinal")]
    ]
    pd.testing.assert_frame_equal(*traces)
    assert "stagnation" in json.dumps(found.plot().to_dict())


def test_it_says_when_nothing_is_gained(capsys):
    found = learn("rls", {"flips": [1, 2]}, **SMALL | {"problems": "OneMax", "evaluations": 2e5})
    assert not found.gained
    assert "on the training problems, the result is not surely better" in capsys.readouterr().err
    assert "On the training problems, the result is not surely better" in repr(found)


class Walker:
    def reset(self, dimension, rng):
        self.rng, self.stride, self.controls = rng, 3, {"stride": (1, dimension)}
        self.point, self.fitness = rng.integers(0, 2, dimension), -np.inf

    def ask(self):
        self.trial = self.point.copy()
        self.trial[self.rng.permutation(len(self.point))[: self.stride]] ^= 1
        return self.trial[np.newaxis]

    def tell(self, fitness):
        if fitness[0] >= self.fitness:
            self.point, self.fitness = self.trial, fitness[0]


@pytest.mark.slow
def test_a_users_python_agent_on_a_minimised_problem():
    zeros = ioh_env.define_problem(lambda x: len(x) - x.sum(), name="Zeros", maximize=False)
    task = {"problems": zeros, "dimensions": 12, "budget": 40, "evaluations": 1e5, "workers": 1}
    found = learn(Walker, {"stride": control.Range(1, 6)}, aim="value", **task)
    default, _, result = found.scores["score"]
    assert 0 <= result < default


@pytest.mark.slow
def test_an_environment_gives_its_task_and_its_rules():
    env = gymnasium.make(
        "ioh_env/OneMaxControl-v1", dimension=16, actions={"population_size": [16]}
    )
    found = learn(env, evaluations=5e5, workers=1)
    spent = []
    for seed in range(1500):
        env.reset(seed=seed)
        while not (step := env.step(0))[2]:
            pass
        spent.append(step[4]["evaluations"])
    assert found.scores["score"].iloc[2] == pytest.approx(np.mean(spent), rel=0.06)


@pytest.mark.parametrize("moment", [0.05, 0.5])
def test_ctrl_c_keeps_the_best_so_far(monkeypatch, moment):
    play = _arena.Arena.play_pieces

    def interrupted(arena, *arguments, **options):
        if arena.spent > moment:
            monkeypatch.undo()
            raise KeyboardInterrupt
        return play(arena, *arguments, **options)

    monkeypatch.setattr(_arena.Arena, "play_pieces", interrupted)
    found = learn("rls", FLIPS, **SMALL)
    assert found.interrupted
    assert len(found.scores) == 3
    assert control.leading_ones_cost(20, found.policy) < (202 if moment < 0.1 else 175)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"agent": "ghc"}, "nothing to control"),
        ({"agent": "paper"}, "12 agents"),
        ({"actions": {"flip": [1]}}, "did you mean 'flips'"),
        ({"actions": {"flips": [1, 30]}}, "at most 20"),
        ({"test_dimensions": 6}, "at dimension 6"),
        ({"aim": "speed"}, "unknown aim"),
        ({"aim": "time", "problems": "NKLandscapes"}, "no known optimum"),
        ({"method": "table", "observations": ["stagnation"]}, "a table cannot be learned"),
        ({"dimensions": None}, "give the dimensions"),
    ],
)
def test_bad_input_is_refused_at_once(change, message):
    with pytest.raises((ValueError, TypeError), match=message):
        learn(**{"agent": "rls", "actions": FLIPS} | SMALL | change)


@pytest.mark.slow
def test_the_agent_learned_is_its_policy_file_on_its_base_agent(root, logged_run):
    from agents.local_search.sweep import SweepAndJump

    policy = control.Network.load(root / "agents" / "local_search" / "learned.json")
    ours, joined = (
        logged_run(agent, "IsingRing", 40, 3000)
        for agent in (agents.make("learned"), control.Controlled(SweepAndJump, policy))
    )
    pd.testing.assert_frame_equal(ours, joined)
    assert ioh_env.testing.invariance("learned", runs=60, workers=1)


def test_rates_for_a_python_agent():
    task = SMALL | {"problems": 1, "dimensions": "8,12", "budget": 60, "evaluations": 4e4}
    assert learn(Walker, {"stride": ["n/8", "n/2"]}, **task).constant == {"stride": "n/8"}


def test_a_file_knows_its_instance_and_its_budget(tmp_path):
    task = SMALL | {"instances": 2, "budget": "5*n", "aim": "value", "evaluations": 1e6}
    found = learn("rls", FLIPS, observations=["budget_used", "fitness"], **task)
    found.save(tmp_path / "policy.json")
    again = control.Controlled("rls", control.load_policy(tmp_path / "policy.json"))
    stated = control.Controlled("rls", found.policy, budget=100)
    ours, *others = (
        ioh_env.run(a, ioh_env.make(2, 20, 2, budget=100, log="all"), seed=0).trace
        for a in (again, stated, found.agent)
    )
    assert all(ours.equals(each) for each in others)
    with pytest.warns(RuntimeWarning, match="not made for"):
        ioh_env.run(again, ioh_env.make(2, 20, 1, budget=100))

import itertools
import json
import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import agents
import ioh_env
from agents.core.base import is_compiled
from ioh_env import control

NAMES = ["stagnation", "tie_rate", "budget_used"]
TABLE = control.Table(
    {"flips": np.arange(12).reshape(3, 2, 2) % 5 + 1},
    observations={"stagnation": [0, 3, 10], "tie_rate": [0, 0.3], "budget_used": [0, 0.5]},
)


def by_hand(observation):
    stagnation, tie_rate, used = observation
    row = int(stagnation >= 3) + int(stagnation >= 10)
    return (4 * row + 2 * int(tie_rate >= 0.3) + int(used >= 0.5)) % 5


class Model:
    def predict(self, observation, deterministic):
        assert deterministic
        return np.array(by_hand(observation)), None


@pytest.mark.parametrize("policy", [TABLE, by_hand, Model()])
@pytest.mark.parametrize("feedback", ["fitness", "ordinal"])
def test_a_policy_as_an_agent_makes_the_run_of_its_episode(make, play, policy, feedback):
    task = {"problem": 2, "dimension": 30, "instance": 7, "budget": 300, "log": "all"}
    env = make(actions={"flips": range(1, 6)}, observations=NAMES, **task)
    agent = env.as_agent(policy)
    for seed in range(2):
        play(env, by_hand, seed)
        run = ioh_env.run(agent, ioh_env.make(**task, feedback=feedback), seed=seed)
        pd.testing.assert_frame_equal(run.trace, env.trace)
        assert run.trace["flips"].nunique() >= 4
    assert is_compiled(agent) == (policy is TABLE)


def test_a_policy_goes_through_an_experiment(tmp_path):
    best = control.leading_ones_best(16)
    specs = {"best": control.Controlled("rls", best), "rls": "rls"}
    experiment = ioh_env.Experiment(agents=specs, problems=[2], dimensions=[16], repetitions=500)
    results = experiment.run(tmp_path / "store", workers=1)
    costs = results.runs.groupby("agent", observed=True)["evaluations"]
    for name, exact in {"best": 99.823, "rls": 129}.items():
        assert abs(costs.mean()[name] - exact) < 4 * costs.sem()[name]
    assert set(results.trace["flips"].dropna()) == {1, 2, 3, 4, 5, 8, 16}


def test_the_one_fifth_rule_is_that_of_ll_ga():
    env = ioh_env.make("OneMax", 60, log="all")
    static = {"mutant_competes": True, "update_strength": 1.0}
    agent = control.Controlled("ll-ga", control.one_fifth_rule(), agent_options=static)
    own = agents.make("ll-ga", mutant_competes=True)
    for seed in range(5):
        ours, theirs = (ioh_env.run(each, env, seed=seed).trace for each in (agent, own))
        pd.testing.assert_frame_equal(ours, theirs)


def test_the_one_fifth_rule_turned_round():
    ea = agents.make("ea")
    ea.compiled = False
    rule = control.one_fifth_rule("mutation_rate", low=0.01, high=0.1, grow_on_success=True)
    env = ioh_env.make("OneMax", 50, budget=200, log="all")
    log = ioh_env.run(control.Controlled(ea, rule), env, seed=0).trace
    rates = [1 / 50, 1 / 50]
    for success in (log["best"].diff() > 0).iloc[1:-1]:
        rates.append(np.clip(rates[-1] * (1.5 if success else 1.5**-0.25), 0.01, 0.1))
    np.testing.assert_allclose(log["mutation_rate"], rates)


def test_the_theorys_lambda_costs_what_was_published():
    """5.826·n, by Nguyen et al., GECCO 2025."""
    options = {"mutant_competes": True}
    agent = control.Controlled("ll-ga", control.theory_lambda(100), agent_options=options)
    env = ioh_env.make("OneMax", 100)
    costs = [ioh_env.run(agent, env, seed=seed).evaluations for seed in range(1000)]
    assert np.mean(costs) == pytest.approx(582.6, abs=20)


@pytest.mark.parametrize(
    ("n", "portfolio", "cost"),
    [
        (16, [1], 129),
        (100, [1], 5001),
        (50, [1, 2, 4, 8, 16], 975.885),
        (100, [1, 2, 4, 8, 16], 3903.060),
        (16, None, 99.823),
        (100, None, 3882.936),
        (10, [2, 3], math.inf),
    ],
)
def test_exact_costs(n, portfolio, cost):
    best = control.leading_ones_best(n, portfolio)
    assert control.leading_ones_cost(n, best) == pytest.approx(cost, abs=5e-4)


def test_the_best_policy_is_best_in_every_portfolio():
    n = 9
    for size in range(4):
        for others in itertools.combinations(range(2, n + 1), size):
            portfolio = (1, *others)
            chances = [
                max(Fraction(math.comb(n - i - 1, r - 1), math.comb(n, r)) for r in portfolio)
                for i in range(n)
            ]
            cost = control.leading_ones_cost(n, control.leading_ones_best(n, portfolio))
            assert cost == pytest.approx(float(1 + sum(1 / (2 * q) for q in chances)))
    assert control.leading_ones_cost(n, control.constant(flips=1)) == pytest.approx(1 + n * n / 2)


def test_a_table_looks_up_and_clamps():
    for observation in itertools.product([-1, 0, 2.9, 3, 10, 99], [0, 0.3, 1], [0.49, 0.5]):
        assert TABLE(observation) == {"flips": by_hand(observation) + 1}
    assert control.constant(flips=2)() == {"flips": 2}


@pytest.mark.parametrize("table", [TABLE, control.constant(flips=2), control.theory_lambda(7)])
def test_a_table_is_saved_as_plain_data(tmp_path, table):
    path = tmp_path / "policy.json"
    table.save(path)
    path.write_text(json.dumps(json.loads(path.read_text()), sort_keys=True), "utf-8-sig")
    loaded = control.Table.load(path)
    np.testing.assert_equal(loaded.parameters, table.parameters)
    np.testing.assert_equal(list(loaded.observations.items()), list(table.observations.items()))


def test_a_table_of_the_first_format_opens(tmp_path):
    (tmp_path / "policy.json").write_text(
        '{"format": "ioh-env policy table", "version": 1, "parameters": {"flips": [3, 1]},'
        ' "observations": [{"name": "fitness", "starts": [0, 5]}]}'
    )
    assert control.Table.load(tmp_path / "policy.json")(5) == {"flips": 1}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "Expecting value"),
        (b"\x80\x04\x95", "policy table"),
        (b"[1]", "format"),
        (b'{"format": "ioh-env policy table", "version": 2}', "version 1, not 2"),
        (b'{"format": "ioh-env policy table", "version": 1}', "lacks 'observations'"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, content, message):
    (tmp_path / "policy.json").write_bytes(content)
    with pytest.raises(ValueError, match=message):
        control.Table.load(tmp_path / "policy.json")


def start(policy, **options):
    ioh_env.run(control.Controlled("rls", policy, **options), ioh_env.make(2, 30), seed=0)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: control.Table({}), "at least one parameter"),
        (lambda: control.Table({"flips": [1, 2]}), r"shape \(\), not \(2,\)"),
        (lambda: control.Table({"flips": np.nan}), "finite"),
        (lambda: control.Table({"flips": [1, 2]}, observations={"fitness": [1, 1]}), "rising"),
        (lambda: control.Range(2, 1), "low below high"),
        (lambda: control.Range(0, 1, log=True), "above 0"),
        (lambda: control.leading_ones_cost(5, [1, 1]), "each fitness from 0 to 4"),
        (lambda: control.leading_ones_cost(5, TABLE), "flips by fitness"),
        (lambda: control.leading_ones_best(5, [6]), "at most 5"),
        (lambda: start(control.constant(flips=31)), "at most 30"),
        (lambda: start(control.constant(flips=1.5)), "whole number"),
        (lambda: start(control.one_fifth_rule()), "unknown control"),
        (lambda: start(TABLE, actions={"flips": [1]}), "its own actions"),
        (lambda: start(3), "a policy is"),
        (lambda: start(lambda _: 0), "actions must be a dict"),
        (lambda: start(lambda _: 1, actions={"flips": [1]}), "action for flips"),
    ],
)
def test_bad_policies_are_refused(attempt, message):
    with pytest.raises((ValueError, TypeError), match=message):
        attempt()


def test_two_values_are_a_list_and_never_a_tuple():
    task = {"agent": "rls", "problem": 1, "dimension": 8}
    with pytest.raises(TypeError, match=r"write \[1, 2\] or control.Range\(1, 2\)"):
        control.ControlEnv(actions={"flips": (1, 2)}, **task)
    agent = control.ControlEnv(actions={"flips": [1, 2]}, **task).as_agent(lambda observation: 0)
    assert ioh_env.run(agent, ioh_env.make(1, 8), seed=0).solved

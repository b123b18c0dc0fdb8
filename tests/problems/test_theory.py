import itertools

import numpy as np
import pytest
from scipy import stats

import agents
import ioh_env

NAMES = [
    "Jump(k=3)",
    "Cliff(d=3)",
    "Plateau(k=3)",
    "RoyalRoad(k=4)",
    "TwoMax",
    "Trap",
    "DLB",
    "HIFF",
]


def by_hand(name, x):
    """From the definitions, with none of the product's code."""
    n, u, text = len(x), sum(x), "".join(map(str, x))
    if name == "HIFF":
        halves = by_hand(name, x[: n // 2]) + by_hand(name, x[n // 2 :]) if n > 1 else 0
        return halves + n * (u in (0, n))
    pairs = [text[i : i + 2] for i in range(0, n, 2)]
    leading = next((m for m, pair in enumerate(pairs) if pair != "11"), None)
    return {
        "Jump(k=3)": 3 + u if u <= n - 3 or u == n else n - u,
        "Cliff(d=3)": u if u <= n - 3 else u - 2.5,
        "Plateau(k=3)": u if u == n else min(u, n - 3),
        "RoyalRoad(k=4)": sum(4 for i in range(0, n, 4) if text[i : i + 4] == "1111"),
        "TwoMax": max(u, n - u),
        "Trap": u or n + 1,
        "DLB": n if leading is None else 2 * leading + (pairs[leading] == "00"),
    }[name]


@pytest.mark.parametrize("name", NAMES)
def test_every_point_of_eight_bits(name):
    points, problem = list(itertools.product((0, 1), repeat=8)), ioh_env.get_problem(name, 8)
    expected = [by_hand(name, x) for x in points]
    assert problem(points).tolist() == expected
    assert [problem._function(np.array(x)) for x in points] == expected
    for instance in (1, 2, 51):
        moved = ioh_env.get_problem(name, 8, instance)
        assert moved.raw(moved.solution) == moved.optimum == max(expected)


@pytest.mark.parametrize("name", NAMES)
def test_updates_by_flips_keep_to_the_definition(name):
    env = ioh_env.make(name, 256, budget=3000, log="all", log_points=True, stop_at_optimum=False)
    trace = ioh_env.run("fga", env, seed=0).trace[::7]
    assert trace.value.tolist() == [by_hand(name, list(map(int, x))) for x in trace.x]


@pytest.mark.parametrize(
    ("n", "k", "exact"), [(10, 2, 245.84), (20, 2, 1062.36), (20, 3, 19173.99)]
)
def test_the_ea_takes_the_exact_time_on_jump(n, k, exact):
    # Those times count a child that flips nothing. This ant system does too, and "ea" does not.
    times = {"mmas": exact, "ea": 1 + (exact - 1) * (1 - (1 - 1 / n) ** n)}
    env = ioh_env.make(f"Jump(k={k})", n, 2, budget=10**7)
    for name, agent in {"mmas": agents.make("mmas", evaporation=1), "ea": "ea"}.items():
        costs = [ioh_env.run(agent, env, seed=seed).evaluations for seed in range(400)]
        assert abs(np.mean(costs) - times[name]) < 4 * stats.sem(costs)


def test_spellings_and_ids():
    for spelling in ("jump(3)", "Jump( K = 3 )", 103, "F103"):
        assert repr(ioh_env.get_problem(spelling, 9)).startswith("<F103 Jump(k=3),")
    assert ioh_env.get_problem("Cliff(d=n/3)", 30).optimum == 20.5
    assert ioh_env.get_problem("royal-road(k=100)", 200).name == "RoyalRoad(k=100)"


@pytest.mark.parametrize(
    ("name", "n", "message"),
    [
        ("Jump", 10, r"Jump needs k.*Jump\(k=3\)"),
        ("Jump(k=0)", 10, "whole number from 1"),
        ("Jump(m=2)", 10, "Jump needs k"),
        ("Jump(k=11)", 10, "k must be from 1 to the dimension"),
        ("RoyalRoad(k=4)", 10, "multiple of 4, as 8 and 12"),
        ("HIFF", 100, "power of 2, as 64 and 128"),
        ("TwoMax(k=2)", 10, "no parameters"),
        ("Jmp(k=2)", 10, "did you mean"),
    ],
)
def test_refusals(name, n, message):
    with pytest.raises(ValueError, match=message):
        ioh_env.get_problem(name, n)


def test_an_experiment_sweeps_stores_and_replays_them(tmp_path):
    experiment = ioh_env.Experiment(
        agents="ea", problems="Jump(k={2,3}),Cliff(d=n/4),HIFF,1", dimensions=16, budget=500
    )
    runs = experiment.run(tmp_path, workers=2).runs
    assert set(runs.problem) == {"Jump(k=2)", "Jump(k=3)", "Cliff(d=n/4)", "HIFF", "OneMax"}
    assert [ioh_env.replay(row).best for row in runs.itertuples()] == runs.best.tolist()


def test_a_users_problem_of_the_same_name_stays_theirs():
    own = ioh_env.define_problem(lambda x: -x.sum(), name="TwoMax")
    row = (
        ioh_env.Experiment(agents="rls", problems=own, dimensions=8, budget=20).run(workers=1).runs
    )
    with pytest.raises(ValueError, match="not built in"):
        ioh_env.replay(row)
    assert ioh_env.replay(row, problem=own).best <= 0

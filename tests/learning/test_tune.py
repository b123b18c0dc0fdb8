import json

import numpy as np
import pandas as pd
import pytest

import ioh_env
from ioh_env import control, tune
from ioh_env.cli import main
from ioh_env.learning._aims import Aim
from ioh_env.learning._player import _area
from ioh_env.learning._tasks import Group

SMALL = {"problems": "LeadingOnes", "dimensions": 16, "evaluations": 3e6, "workers": 1}
RATES = {"mutation_rate": control.Range("0.5/n", "8/n", log=True)}


def test_the_rate_is_near_the_exact_best():
    def cost(p, n=16):
        return 1 + (1 - (1 - p) ** n) * ((1 - p) ** (1 - n) - (1 - p)) / (2 * p**2)

    tuned = tune("ea", RATES, **SMALL)
    rate = float(tuned.options["mutation_rate"].removesuffix("/n")) / 16
    assert cost(rate) < 1.03 * cost(0.5 / 16)
    assert tuned.scores["score"].iloc[2] == pytest.approx(cost(rate), rel=0.04)
    results = ioh_env.Experiment(agents=[tuned.agent], problems=2, dimensions=8).run(workers=1)
    assert results.runs["agent"][0] == f"ea(mutation_rate={tuned.options['mutation_rate']})"
    again = tune("ea", RATES, **SMALL | {"workers": 2})
    assert again.options == tuned.options
    pd.testing.assert_frame_equal(again.scores, tuned.scores, check_exact=True)


def guess(objective, dimension, rng, ones: int, share=0.1, mode="worst"):
    """Best with 7 ones, a share of 0.6 and the mode "best"."""
    if mode == "broken":
        raise ZeroDivisionError("on purpose")
    quality = 60 - 3 * abs(ones - 7) - 40 * abs(share - 0.6) - 10 * (mode != "best")
    objective(np.arange(dimension) < quality + rng.normal())


def test_whole_real_and_categorical_options_of_a_function(capsys):
    space = {"ones": control.Range(0, 12), "share": control.Range(0, 1)}
    space |= {"mode": ["worst", "best", "broken"]}
    with pytest.warns(UserWarning, match="ZeroDivisionError: on purpose"):
        tuned = tune(
            guess, space, problems=1, dimensions=64, aim="value", evaluations=8000, workers=1
        )
    assert (tuned.options["ones"], tuned.options["mode"]) == (7, "best")
    assert tuned.options["share"] == pytest.approx(0.6, abs=0.06)
    assert "ones has no default" in capsys.readouterr().err
    assert tuned.gained
    assert "share" in json.dumps(tuned.plot().to_dict())


def test_candidates_share_their_seeds_and_poor_ones_get_fewer():
    seen = {}

    def spy(objective, dimension, rng, ones=0):
        seen.setdefault(ones, []).append(rng.integers(2**62))
        objective(np.arange(dimension) < ones + rng.integers(3))

    tune(
        spy,
        {"ones": [5, 20, 30]},
        problems=1,
        dimensions=40,
        aim="value",
        evaluations=3000,
        workers=1,
    )
    assert set(seen[5]) <= set(seen[30])
    assert len(seen[5]) < len(seen[30]) / 4


def test_the_area_is_the_mean_height_over_the_logarithm_of_the_budget():
    evaluations, best = np.array([1, 5, 40, 700]), np.array([2.0, 6.0, 9.0, 10.0])
    budgets = np.geomspace(20, 1001, 100_000)
    heights = np.maximum(best[evaluations.searchsorted(budgets, "right") - 1] - 7, 0)
    assert _area((evaluations, best), 7, Group(None, 20, 1000)) == pytest.approx(
        heights.mean(), 1e-3
    )


def test_the_interval_of_the_ert_covers_as_often_as_it_says():
    rng, aim = (
        np.random.default_rng(0),
        Aim("time", np.zeros(2), np.ones(2), np.ones(2), np.full(2, 300)),
    )
    covered = 0
    for _ in range(400):
        times = rng.exponential([100, 400], (200, 2))  # so the ERT is the mean, also when cut
        estimate = aim.estimate(np.stack([np.minimum(times, 300), times < 300, times, times], -1))
        covered += abs(estimate.loss - np.log(200)) < estimate.margin()
    assert 368 <= covered <= 392


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mutation_rat": [1]}, "did you mean 'mutation_rate'"),
        ({"mutation_rate": control.Range("1/n", "20/n")}, "at n = 16"),
        ({"mutation_rate": (0.1, 0.2)}, "two values or two bounds"),
        ({"offspring_count": control.Range(1.2, 1.8)}, "no whole number"),
        ({}, "must be a dict"),
    ],
)
def test_bad_options_are_refused_at_once(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        tune("ea", options, **SMALL)


def test_the_commands(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    task = "--problems LeadingOnes --dimensions 12 --evaluations 3e5 --workers 1"
    options = "--options mutation_rate=0.5/n..8/n:log offspring_count=1,20"
    assert main(f"tune ea {options} {task} --out best.json --plot best.svg".split()) == 0
    assert json.loads((tmp_path / "best.json").read_text())["offspring_count"] == 1
    assert main(f"learn rls --actions flips=1..4 {task} --out policy.json".split()) == 0
    assert control.Table.load("policy.json")([11]) == {"flips": 1}
    assert "best constant" in capsys.readouterr().out
    for wrong in ("--actions flips", "--actions flips=1.. ", "--actions flips=1 --out no/where"):
        assert main(f"learn rls {wrong} {task}".split()) == 2


def test_giving_up_at_once_is_not_fast():
    def scan(objective, dimension, rng, steps=100):
        for ones in range(min(steps, dimension + 1)):
            objective(np.arange(dimension) < ones)

    tuned = tune(scan, {"steps": [1, 100]}, problems=1, dimensions=9, evaluations=4000, workers=1)
    assert (tuned.options, tuned.gained) == ({"steps": 100}, False)


def test_the_held_out_set_is_checked_before_the_search():
    def fragile(objective, dimension, rng, ones=0):
        assert ones == 0, "the search has started"
        objective(np.zeros(12, int))

    task = {"problems": 1, "dimensions": 12, "aim": "value", "evaluations": 1000, "workers": 1}
    with pytest.raises(RuntimeError, match="dimension 30"):
        tune(fragile, {"ones": [1]}, **task, test_dimensions=30)
    with pytest.warns(UserWarning, match="instance 1, maximised is trained on"):
        tune(fragile, {"ones": [0]}, **task, test_instances="1-2")
    with pytest.raises(ValueError, match="has its dimension and instance"):
        tune(fragile, {"ones": [0]}, **task | {"problems": ioh_env.get_problem(1, 12)})


@pytest.mark.slow
def test_the_command_needs_no_dimension_for_a_problem_that_has_its_own(tmp_path, capsys):
    (tmp_path / "small.cnf").write_text("p cnf 3 2\n1 -2 0\n2 3 0\n")
    words = "tune rls --options flips=1,2 --evaluations 2e3 --workers 1 --problems"
    assert main([*words.split(), str(tmp_path / "small.cnf")]) == 0
    assert main([*words.split(), "OneMax"]) == 2
    assert "OneMax has none of its own" in capsys.readouterr().err

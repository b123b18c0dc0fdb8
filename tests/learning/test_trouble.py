"""Searches among candidates that crash, hang or die, and with too little effort."""

import os
import re
import time

import numpy as np
import pytest

from ioh_env import control, learn, tune
from ioh_env.cli import main

pytestmark = pytest.mark.filterwarnings("ignore:the effort buys")
TASK = {"problems": 1, "dimensions": 12, "aim": "value", "evaluations": 2000, "workers": 1}


def test_every_distinct_error_is_shown_once():
    def guess(objective, dimension, rng, ones=3):
        if ones in (0, 1):
            raise ValueError(f"{ones} is too few")
        assert ones < 9, "too many"
        objective(np.arange(dimension) < ones)

    with pytest.warns(UserWarning, match="are dropped") as caught:
        tuned = tune(guess, {"ones": [0, 1, 5, 9, 10]}, **TASK)
    assert tuned.options == {"ones": 5}
    kinds = re.findall(r"ValueError|AssertionError", " ".join(str(w.message) for w in caught))
    assert sorted(kinds) == ["AssertionError", "ValueError"]


def test_options_that_crash_only_in_the_scores_are_not_recommended(capsys):
    def guess(objective, dimension, rng, ones=3):
        if ones == 9 and dimension == 13:
            raise IndexError("the rare bug")
        objective(np.arange(dimension) < ones)

    with pytest.warns(UserWarning, match="the rare bug"):
        tuned = tune(guess, {"ones": [5, 7, 9]}, test_dimensions=13, **TASK)
    assert tuned.options == {"ones": 7}
    assert tuned.scores["score"].tolist() == pytest.approx([3, 7, 7] * 2)
    assert "{'ones': 9} failed while it was scored" in capsys.readouterr().err
    with pytest.warns(UserWarning, match="dropped"), pytest.raises(RuntimeError, match="rare bug"):
        tune(guess, {"ones": [9]}, test_dimensions=13, **TASK)


def test_a_search_survives_a_dead_worker_and_a_hang(tmp_path):
    def guess(objective, dimension, rng, ones=3):
        if ones == 7 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(9)
        if ones == 9:
            time.sleep(600)
        objective(np.arange(dimension) < ones)

    with pytest.warns(UserWarning, match=r"'ones': 9} failed on F1 OneMax.*time limit of 0.5 s"):
        tuned = tune(guess, {"ones": [5, 7, 9]}, time_limit=0.5, **TASK)
    assert tuned.options == {"ones": 7}
    assert (tmp_path / "died").exists()


class Stepper:
    def __init__(self):
        self.step, self.controls = 1, {"step": (1, 9)}

    def reset(self, dimension, rng):
        self.dimension, self.ones = dimension, 0

    def ask(self):
        assert self.step < 9, "too far"
        self.ones += self.step
        return np.arange(self.dimension) < self.ones

    def tell(self, fitness):
        pass


def test_learn_falls_back_on_a_constant_that_does_not_crash():
    with pytest.warns(UserWarning, match="too far") as caught:
        found = learn(Stepper, {"step": [1, 4, 9]}, **TASK | {"aim": "time"})
    assert any("no table is learned" in str(each.message) for each in caught)
    assert found.constant == {"step": 4}
    assert found.policy() == {"step": 4}


TYPO = """class Typo:
    controls = {"step": (0.0, 1.0)}
    def __init__(self, step=0.5): self.step = step
    def reset(self, n, rng): self.rgn
    ask = tell = reset
"""


def test_a_mistake_in_reset_is_one_line_on_the_command_line(tmp_path, capsys):
    (tmp_path / "typo.py").write_text(TYPO)
    for words in ("tune --options", "learn --actions"):
        task = f"{words} step=0.1,0.5 --problems 1 --dimensions 8 --workers 1"
        assert main([*task.split(), f"{tmp_path / 'typo.py'}:Typo"]) == 2
        assert "no attribute 'rgn' (typo.py, line 4)" in capsys.readouterr().err


def waiting(spent, usual=3):
    """It asks for the optimum after so many evaluations."""

    def wait(objective, dimension, rng, delay=usual):
        for _ in range(delay + int(rng.integers(3))):
            spent.append(1)
            objective([0] * dimension)
        objective([1] * dimension)

    return wait


@pytest.mark.parametrize("aim", ["time", "value", "area"])
@pytest.mark.parametrize("delays", [[15, 10**9], [60, 70, 80], control.Range(15, 10**5, log=True)])
def test_slow_candidates_do_not_multiply_the_effort(aim, delays):
    task = TASK | {"aim": aim, "evaluations": 20_000, "budget": 10**5}
    tune(waiting(spent := [], 20), {"delay": delays}, **task)
    assert len(spent) < 2 * 20_000


def test_a_search_that_needs_more_than_its_effort_says_so_first(capsys):
    task = TASK | {"evaluations": 1000, "budget": 1000, "aim": "area"}
    tune(waiting(spent := [], 700), {"delay": [800, 900]}, **task)
    said = capsys.readouterr().err.partition("tuning delay")[0]
    figure = int(re.findall(r"(?:up to|about) ([\d,]+)", said)[-1].replace(",", ""))
    assert len(spent) > 10 * 1000
    assert len(spent) == pytest.approx(figure, rel=0.4)


def test_scores_of_a_slow_result_are_cut_to_the_effort():
    task = TASK | {"evaluations": 20_000, "budget": 10**5, "aim": "time"}
    tuned = tune(waiting(spent := []), {"delay": [50_000, 60_000]}, **task)
    assert len(spent) < 2 * 20_000
    assert "were cut at 500 evaluations" in str(tuned)


def test_the_ends_of_a_range_are_tried_if_nothing_else_solves():
    found = learn("rls", {"flips": "1..40"}, problems=1, dimensions=100, evaluations=3e5, workers=1)
    assert found.constant == {"flips": 1}

import math
import runpy
from pathlib import Path

import pytest

from ioh_env import testing

AGENTS = runpy.run_path(str(Path(__file__).with_name("collection.py")))["AGENTS"]


@pytest.mark.parametrize("name", AGENTS)
@pytest.mark.slow_but("fair_restarts", "zero_means_unset", "restarts_sparse", "roulette_of_1000")
def test_the_verdicts_are_those_worked_out(name):
    """Failures end a check early. The others get its first rounds, which have every kind of run."""
    agent, failing = AGENTS[name]
    holding = {"xor", "permutation", "affine", "monotone"} - failing
    if failing:
        verdicts = testing.invariance(agent, checks=failing, time_limit=math.inf, workers=1)
        assert all(repr(each).startswith("FAILS") for each in verdicts.values()), str(verdicts)
    verdicts = testing.invariance(agent, checks=holding, runs=60, workers=1)
    assert verdicts, str(verdicts)


def test_a_crossover_that_skips_positions_is_named():
    agent = AGENTS["crossover_skips_the_end_of_each_word"][0]
    options = {"dimension": 70, "budget": 200, "runs": 50, "workers": 1}
    verdict = testing.invariance(agent, checks="permutation", **options)["permutation"]
    assert repr(verdict).startswith("FAILS: the correlation of flips at positions 31, 63")

"""The tables that `run` prints, from the rows of a store."""

import numpy as np
import pandas as pd
import pytest

from agents.core.notices import TimeLimitWarning
from ioh_env.cli._summaries import ranking_of, run_table

ALIKE = {"problem_id": 900, "problem": "Ramp", "dimension": 4, "instance": 1, "budget": 9}
RUNS = pd.DataFrame(
    [
        (0, "mixed", 9, 9, 9, True, None),
        (1, "mixed", 4, 4, 4, False, True),
        (2, "stuck", 0, 0, np.nan, False, True),
    ],
    columns=["run_id", "agent", "evaluations", "best_at", "best", "solved", "timed_out"],
).assign(**ALIKE, maximize=True)
SAID = "a time limit ended 1 of 2 runs of mixed, 1 of 1 runs of stuck, so these results depend"


def test_runs_that_timed_out_are_counted_and_cost_their_budget():
    with pytest.warns(TimeLimitWarning, match=SAID):
        header, mixed, stuck = run_table(RUNS, ["mixed", "stuck"], []).splitlines()
    assert header.endswith("timed out")
    assert mixed.split()[4:] == ["1/2", "18.0", "9", "6.5", "1"]
    assert stuck.split()[4:6] == ["0/1", "inf"]
    assert "timed out" not in run_table(RUNS.assign(timed_out=None), ["mixed", "stuck"], [])


def test_the_ranking_says_so_in_the_same_words():
    with pytest.warns(TimeLimitWarning, match=SAID):
        assert ranking_of(RUNS, [])["hit_rate"].tolist() == [0.5, 0]

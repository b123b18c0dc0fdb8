"""A store of format 1, kept as it was written, must open in every release."""

import json
from pathlib import Path

from ioh_env.results.store.reader import read_stores

STORE = Path(__file__).parent / "store-v1"


def test_the_first_format_still_opens():
    results = read_stores([STORE])
    expected = json.loads(STORE.with_suffix(".json").read_text())
    assert results.runs["problem_id"].tolist() == [1, 18, 1, 18]
    assert (
        results.runs[["dimension", "instance", "budget"]].to_numpy().tolist() == [[8, 51, 30]] * 4
    )
    for run_id, values in enumerate(expected):
        assert results.runs.loc[run_id, list(values["run"])].to_dict() == values["run"]
        trace = results.trace[results.trace["run_id"] == run_id]
        assert trace[list(values["trace"])].fillna(-1).to_dict("list") == values["trace"]

import numpy as np
import pandas as pd
import pytest

from ioh_env import Results


def _build(*runs):
    """Each run is (agent, {evaluation: value}) and, optionally, its other columns."""
    rows, logged = [], []
    for run_id, (agent, values, *more) in enumerate(runs):
        row = {"problem_id": 1, "problem": "OneMax", "dimension": 4, "instance": 1, "budget": 20}
        row |= {"repetition": run_id, "seed": 0, "solved": False, "maximize": True}
        row |= more[0] if more else {}
        better = np.maximum if row["maximize"] else np.minimum
        best = better.accumulate(np.array(list(values.values()), float))
        ends = {"evaluations": max(values, default=0), "best": best[-1] if values else np.nan}
        rows.append({"run_id": run_id, "agent": agent, **ends, **row})
        logged += [(run_id, *item, b) for item, b in zip(values.items(), best, strict=True)]
    trace = pd.DataFrame(logged, columns=["run_id", "evaluations", "value", "best"])
    return Results(pd.DataFrame(rows), trace)


@pytest.fixture
def build():
    return _build


@pytest.fixture
def timed():
    """Results whose runs reach value 1 at the given times, or never: a list for each problem."""

    def timed(**agents):
        return _build(
            *(
                (agent, {1: 0, time: 1} if time else {1: 0}, _problem(number))
                for agent, problems in agents.items()
                for number, times in enumerate(problems, 1)
                for time in times
            )
        )

    return timed


def _problem(number):
    return {"problem_id": number, "problem": f"P{number}", "budget": 1000}


@pytest.fixture
def three():
    """Three runs with a budget of 20, of which only the first reaches 4."""
    return _build(
        ("a", {1: 1, 3: 2, 6: 4}), ("a", {1: 0, 5: 2, 10: 1}), ("a", {1: 1, 10: 3, 20: 0})
    )


@pytest.fixture
def random_runs():
    """Runs of three agents on two problems in two dimensions, with every evaluation logged."""
    rng = np.random.default_rng(0)
    return [
        (
            agent,
            dict(enumerate(rng.integers(0, 30 + skill, 25).tolist(), 1)),
            {"problem_id": problem, "problem": f"P{problem}", "dimension": n, "budget": 25}
            | {"instance": instance},
        )
        for skill, agent in enumerate("abc")
        for problem in (1, 2)
        for n in (4, 8)
        for instance in (1, 1, 2, 3, 51)
    ]

"""A batch's runs share their set-up, and each must still be the run that it would be alone."""

import pytest

import ioh_env


@pytest.mark.parametrize("agent", ["ghc", "ll-ga", "two-rate-ea", "umda", "fea", "ga", "gomea"])
def test_each_run_is_the_one_that_run_makes(agent):
    grid = {"problems": "7,13,18,21,Jump(k=2)", "dimensions": "16,144", "instances": "1,2,51"}
    experiment = ioh_env.Experiment(agents=agent, repetitions=2, budget=300, log=40, **grid)
    results = experiment.run(workers=1)
    assert len(results.runs) == 60
    for row in results.runs.itertuples():
        stored = results.trace[results.trace.run_id == row.run_id].drop(columns="run_id")
        assert ioh_env.replay(row).trace.equals(stored.reset_index(drop=True))


def test_runs_of_one_batch_keep_their_own_budgets():
    experiment = ioh_env.Experiment(agents="rls", problems="18,25", dimensions=40, budget=50)
    jobs = [job._replace(budget=10 * job.problem_id) for job in experiment._jobs()]
    experiment._jobs = lambda *_: jobs
    assert experiment.run(workers=1).runs.evaluations.tolist() == [180, 250]


def test_an_agent_may_end_any_run_of_a_batch_early():
    grid = {"problems": 2, "dimensions": 30, "repetitions": 6, "budget": 5000}
    runs = ioh_env.Experiment(agents="ga(crossover_rate=1)", **grid).run(workers=1).runs
    assert (runs.evaluations < 5000).tolist() == [True] * 6

"""A real scheduler and two worker processes, all on 127.0.0.1, that cannot see the user's files."""

import os
import runpy
import sys
import time
from functools import partial

import numpy as np
import pytest

from ioh_env import Experiment, tune
from ioh_env.results.store.reader import read_stores

distributed = pytest.importorskip("distributed", reason='needs pip install ".[dask]"')

NODE = """
import asyncio, sys
import distributed, distributed.utils

# Dask finds its own address by pointing a socket at a public one.
distributed.utils._get_ip = lambda *_, **__: "127.0.0.1"
local = dict(host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0")

async def main():
    if sys.argv[1] == "scheduler":
        node = distributed.Scheduler(**local)
    else:
        node = distributed.Worker(sys.argv[1], nthreads=1, local_directory=".", **local)
    async with node:
        print(node.address, flush=True)
        await node.finished()

asyncio.run(main())
"""


@pytest.fixture(autouse=True)
def _loopback_only(monkeypatch):
    monkeypatch.setattr(distributed.utils, "_get_ip", lambda *_, **__: "127.0.0.1")


@pytest.fixture
def cluster(start, tmp_path_factory):
    elsewhere = tmp_path_factory.mktemp("cluster")
    with (elsewhere / "log").open("w") as log:
        scheduler = start("-c", NODE, "scheduler", cwd=elsewhere, stderr=log)
        address = scheduler.stdout.readline().strip()
        workers = [start("-c", NODE, address, cwd=elsewhere, stderr=log) for _ in range(2)]
    for worker in workers:
        assert worker.stdout.readline().startswith("tcp://127.0.0.1:")
    return address, workers, scheduler


@pytest.mark.slow
def test_dask_gives_the_same_results_and_survives_a_killed_worker(
    home, cluster, command, wait_until, assert_same, monkeypatch
):
    address, workers, _ = cluster

    # An importable module of the user's, a file, and a class with no file, none on the workers.
    (home / "imported.py").write_text((home / "mine.py").read_text())
    monkeypatch.syspath_prepend(home)
    monkeypatch.delitem(sys.modules, "imported", raising=False)
    ours = {"a": "imported:Guess", "b": "mine.py:climb", "c": runpy.run_path("mine.py")["Guess"]}
    experiment = Experiment(
        agents=ours | {"d": "rls"}, problems="2,mine.py:pairs", dimensions=9, budget=50
    )
    expected = experiment.run(workers=1)
    assert_same(experiment.run(scheduler=address), expected)
    with distributed.Client(address, set_as_default=False) as client:
        assert_same(experiment.run(executor=client), expected)

    process = command(
        "--agents a=mine.py:Guess(pause=0.1) --problems 1 --dimensions 9 --repetitions 50 "
        f"--budget 20 --out out --scheduler {address}"
    )
    wait_until(lambda: list(home.glob("out/parts/*")))
    workers[0].kill()
    assert len(read_stores([home / "out"]).runs) < 50
    errors = process.communicate()[1]
    assert process.returncode == 0, errors
    quick = Experiment(
        agents="a=mine.py:Guess", problems=1, dimensions=9, repetitions=50, budget=20
    )
    assert_same(read_stores([home / "out"]), quick.run(workers=1))


@pytest.mark.slow
def test_a_lost_scheduler_is_an_error_and_not_a_hang(home, cluster, command, wait_until):
    address, _, scheduler = cluster
    process = command(
        "--agents mine.py:Guess(pause=0.1) --problems 1 --dimensions 9 --repetitions 5000 "
        f"--budget 20 --out out --scheduler {address}"
    )
    wait_until(lambda: list(home.glob("out/parts/*")))
    scheduler.kill()
    errors = process.communicate(timeout=120)[1]
    assert process.returncode == 2
    assert "run the experiment again" in errors
    assert len(read_stores([home / "out"]).runs)


def test_a_missing_extra_gets_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ImportError, match=r"\[dask\]"):
        Experiment(agents="rls", problems=1, dimensions=4).run(scheduler="tcp://127.0.0.1:0")


@pytest.mark.slow
def test_one_run_among_many_kills_two_workers(cluster, start, tmp_path, crashing):
    address, workers, _ = cluster
    with (tmp_path / "log").open("w") as log:
        workers.append(start("-c", NODE, address, cwd=tmp_path, stderr=log))
    workers[-1].stdout.readline()
    crashing(scheduler=address)
    assert sum(worker.poll() is None for worker in workers) == 1


@pytest.mark.slow
def test_a_cluster_that_has_lost_every_worker_is_an_error(cluster, monkeypatch):
    monkeypatch.setattr("ioh_env.execution._dask._SECONDS_WITHOUT_WORKERS", 0)
    experiment = Experiment(agents={"a": lambda f, n, rng: os._exit(3)}, problems=1, dimensions=4)
    with pytest.raises(RuntimeError, match="every Dask worker has gone"):
        experiment.run(scheduler=cluster[0])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ioh_env.analysis.ComparisonWarning", "ignore:the effort buys")
def test_limits_and_searches_on_dask_cost_no_worker(cluster):
    address, workers, _ = cluster

    def guess(objective, dimension, rng, ones=3):
        objective(np.arange(dimension) < ones)
        if ones == 9:
            os._exit(3)
        if ones == 10:
            time.sleep(600)
        while ones == 0:
            objective([0] * dimension)

    agents = {str(ones): partial(guess, ones=ones) for ones in (0, 3, 9, 10)}
    task = {"problems": 1, "dimensions": 12, "time_limit": 0.5}
    with pytest.warns(RuntimeWarning, match=r"2 run\(s\) failed"):
        results = Experiment(agents=agents, budget=10**12, **task).run(scheduler=address)
    assert dict(results.runs[["agent", "timed_out"]].values) == {"0": True, "3": False}
    errors = results.failures.set_index("agent")["error"]
    assert "status 3" in errors["9"]
    assert "time limit" in errors["10"]
    with pytest.warns(UserWarning, match="are dropped"):
        tuned = tune(
            guess, {"ones": [5, 7, 9, 10]}, aim="value", evaluations=500, scheduler=address, **task
        )
    assert tuned.options == {"ones": 7}
    assert all(worker.poll() is None for worker in workers)

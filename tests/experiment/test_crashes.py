"""A run that takes its worker with it."""

import os
import random
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import psutil
import pytest

from ioh_env import Experiment
from ioh_env.results.store.reader import read_stores

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs fork and SIGKILL")


@pytest.mark.parametrize("standard", [False, True], ids=["our pool", "ProcessPoolExecutor"])
@pytest.mark.slow
def test_one_run_among_many_kills_two_workers(crashing, standard, capfd):
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
        crashing(**({"executor": pool} if standard else {"workers": 2}))
    assert capfd.readouterr().err.count("broke the ProcessPoolExecutor") == standard


def test_a_pool_with_an_initializer_is_not_stood_in_for(home):
    (home / "trouble").write_text("die")
    experiment = Experiment(agents="mine.py:Fragile", problems=1, dimensions=9, budget=9)
    with (
        ProcessPoolExecutor(1, get_context("spawn"), initializer=os.getpid) as pool,
        pytest.raises(RuntimeError, match="the executor stopped working"),
    ):
        experiment.run(executor=pool)


def test_a_death_is_noticed_while_a_forked_child_lives(tmp_path):
    alive = tmp_path / "alive"
    alive.touch()

    def fork_and_die(objective, dimension, rng):
        if not os.fork():
            for _ in range(1200):
                time.sleep(0.1 * alive.exists())
            alive.unlink(missing_ok=True)
        os._exit(3)

    with pytest.raises(RuntimeError, match="exited with status 3"):
        Experiment(agents=fork_and_die, problems=1, dimensions=4).run(workers=2)
    alive.unlink()  # it would be gone if we had waited for the child


@pytest.mark.slow
def test_kills_while_writing_change_no_result(home, command, wait_until, assert_same):
    grid = "--agents a=mine.py:Guess(pause=0.05) --problems 1 --dimensions 9 --repetitions 200"
    words, rng = f"{grid} --budget 20 --workers 2 --out out", random.Random(0)

    def folders():
        return {name for _, names, _ in os.walk("out/.incoming") for name in names}

    for _ in range(2):
        process = command(words)
        for victim in ("worker", "command"):
            before = folders()
            wait_until(lambda b=before: any(n.startswith("ioh-env") for n in folders() - b))
            time.sleep(rng.uniform(0, 0.02))
            children = psutil.Process(process.pid).children()
            (rng.choice(children) if victim == "worker" else process).kill()
        process.wait()
    assert command(words).wait() == 0
    quick = Experiment(
        agents="a=mine.py:Guess", problems=1, dimensions=9, repetitions=200, budget=20
    )
    assert_same(read_stores([home / "out"]), quick.run(workers=1))

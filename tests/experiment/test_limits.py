"""A run that hangs, swells or prints fails alone, and the experiment goes on."""

import os
import signal
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numba
import numpy as np
import psutil
import pytest

import ioh_env
from ioh_env import Experiment
from ioh_env.envs import watch
from ioh_env.envs.limits import Limits, limits_of
from ioh_env.envs.watch import RunHung, Watch, aside, watched
from ioh_env.execution.muting import muted

pytestmark = pytest.mark.filterwarnings("ignore::ioh_env.analysis.ComparisonWarning")
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
ENDLESS = {"problems": "LABS", "budget": 10**12}


@numba.njit
def spin(count):
    while np.random.rand() < 2:
        count += 1
    return count


def troubled(objective, dimension, rng):
    """Its trouble depends on the dimension."""
    objective([0] * dimension)
    if dimension == 5:
        time.sleep(600)
    if dimension == 6:
        spin(0)  # which holds the GIL
    if dimension == 7:
        sys.exit(0)
    kept = []
    while dimension == 8 and len(kept) < 100:
        kept.append(np.ones(10**6 * 4))
        objective([0] * dimension)
    if dimension == 11:
        raise KeyboardInterrupt
    if dimension == 12:
        with suppress(BaseException):
            time.sleep(600)
    while dimension == 9:
        objective(rng.integers(2, size=dimension))


def test_each_kind_of_trouble_fails_alone_and_by_name(tmp_path):
    limits = {"time_limit": 1, "memory_limit": "60MB"}
    experiment = Experiment(
        agents=[troubled], dimensions="4-12", **ENDLESS, stop_at_optimum=False, **limits
    )
    with pytest.warns(RuntimeWarning, match=r"6 run\(s\) failed"):
        results = experiment.run(tmp_path, workers=2)
    errors = results.failures.set_index("dimension")["error"]
    assert "time limit of 1 s" in errors[5]
    assert "after 1 evaluation(s) (test_limits.py, line" in errors[5]
    assert "stuck in compiled code" in errors[6]
    assert "KeyboardInterrupt" in errors[11]
    assert "time limit of 1 s" in errors[12]
    assert "SystemExit" in errors[7]
    assert "memory limit of 60 MB" in errors[8]
    with pytest.warns(UserWarning, match="failed in 6 of 9"):
        runs = ioh_env.load(tmp_path).runs.set_index("dimension")
    assert runs["timed_out"].to_dict() == {4: False, 9: True, 10: False}


@pytest.mark.parametrize("where", [{"workers": 1}, {"executor": ThreadPoolExecutor}])
def test_a_run_at_its_limit_keeps_its_curve(where):
    experiment = Experiment(agents="rls", dimensions=200, time_limit=0.05, **ENDLESS)
    with ThreadPoolExecutor(1) as threads:
        results = experiment.run(**{"executor": threads} if "executor" in where else where)
    (run,) = results.runs.itertuples()
    assert run.timed_out
    assert run.budget == 10**12
    assert results.trace["evaluations"].iloc[-1] == run.evaluations
    assert ioh_env.replay(run).trace.equals(results.trace.drop(columns="run_id"))


def test_limits_that_are_not_reached_change_no_run(tmp_path):
    grid = {"agents": "rls", "problems": "1,2", "dimensions": 20, "repetitions": 3}
    free = Experiment(**grid).run(tmp_path, workers=1)
    limited = Experiment(**grid, time_limit=60, memory_limit="1GB")
    results = limited.run(workers=1)
    assert results.trace.equals(free.trace)
    assert not results.runs["timed_out"].any()
    with pytest.warns(UserWarning, match="6 stored run.* under another time limit"):
        limited.run(tmp_path)


class Clinging:
    """It blocks when it is freed at one dimension, and leaves a large process at another."""

    dimension = 0

    def reset(self, dimension, rng):
        self.dimension = dimension
        if dimension == 4:
            program = "import time; time.sleep(1); kept = b'x' * 10**8; time.sleep(600)"
            Clinging.child = subprocess.Popen([sys.executable, "-S", "-c", program])
        time.sleep(1.7 if dimension == 5 else 0)

    def ask(self):
        return [0] * self.dimension

    def tell(self, fitness):
        pass

    def __del__(self):
        time.sleep(600 if self.dimension == 6 else 0)


@pytest.mark.slow
def test_what_a_run_leaves_behind_fails_no_other():
    limits = {"time_limit": 4, "memory_limit": "50MB"}
    experiment = Experiment(agents=[Clinging], problems=1, dimensions="4-7", budget=2, **limits)
    with pytest.warns(RuntimeWarning, match=r"1 run\(s\) failed.*dimension 6.*time limit"):
        assert experiment.run(workers=1).runs["dimension"].tolist() == [4, 5, 7]


def test_an_agent_that_hangs_while_it_is_built_is_refused_by_name(monkeypatch):
    class Waiting(Clinging):
        def __init__(self):
            while True:
                time.sleep(0.01)

    monkeypatch.setattr(watch, "_BUILDING_SECONDS", 0)
    with pytest.raises(RuntimeError, match=r"'Waiting' cannot be built.*test_limits.py, line"):
        Experiment(agents=[Waiting], problems=1, dimensions=4, time_limit=0.1)


class Counted:
    evaluations = stops = 0

    def stop(self):
        self.stops += 1


def test_compiling_does_not_count():
    def play():
        count = numba.njit(lambda: slow_to_compile())()
        time.sleep(0.05)  # so that the watch looks
        return count

    @numba.extending.overload(slow_to_compile := lambda: None)
    def _():
        aside(lambda: aside(lambda: time.sleep(1.2), 60), 60)  # such pauses nest
        return lambda: 1

    with Watch(Limits(seconds=1)):
        assert watched(play, run := Counted()) == 1
    assert run.stops == 0


@posix
def test_work_aside_has_its_own_allowance():
    def play():
        with pytest.raises(RunHung, match=r"more than 0\.1 s"):
            aside(lambda: time.sleep(60), 0.1)
        return "goes on"

    with Watch(Limits(seconds=60)):
        assert watched(play, Counted()) == "goes on"


@pytest.mark.parametrize(
    ("given", "size"),
    [("2GB", 2e9), ("1.5 gb", 1.5e9), ("500MiB", 500 * 2**20), ("4G", 2**32), (10**8, 1e8)],
)
def test_sizes(given, size):
    assert limits_of(None, given).memory == size


@pytest.mark.parametrize(
    "limit",
    [{"memory_limit": v} for v in (500, "500", "lots", "-1GB", True)]
    + [{"time_limit": v} for v in (0, -1, "soon", float("nan"))],
)
def test_bad_limits_are_refused(limit):
    with pytest.raises((ValueError, TypeError), match=next(iter(limit))):
        Experiment(agents="rls", problems=1, dimensions=4, **limit)


def chatty(objective, dimension, rng):
    print("chatter")
    print("chatter", file=sys.stderr)
    os.write(1, b"chatter")
    subprocess.run([sys.executable, "-S", "-c", "print('chatter')"])
    warnings.warn("a warning", stacklevel=1)
    objective([0] * dimension)


@pytest.mark.parametrize("workers", [1, 2])
def test_what_agents_print_can_be_kept_off_the_terminal(workers, capfd):
    experiment = Experiment(agents=[chatty], problems=1, dimensions=4)
    with warnings.catch_warnings(record=True, action="always") as caught:
        experiment.run(workers=workers, mute=True)
    print("after")
    shown = "".join(capfd.readouterr())
    assert "chatter" not in shown
    assert "a warning" in shown + str([each.message for each in caught])
    assert "after" in shown


def test_a_stream_that_muted_code_keeps_works_afterwards(capsys):
    with muted():
        (kept := sys.stderr).write("during")
    kept.write("after")
    assert capsys.readouterr().err == "after"


STUCK = """
import numba, numpy as np

@numba.njit("int64(int64)")
def spin(count):
    while np.random.rand() < 2:
        count += 1
    return count

def stuck(problem):
    open("stuck", "w").close()
    spin(0)

def deaf(problem):
    open("stuck", "w").close()
    while True:
        try:
            __import__("time").sleep(600)
        except BaseException:
            pass
"""


@posix
@pytest.mark.parametrize(
    ("agent", "workers"),
    [("stuck", 1), ("stuck", 2), pytest.param("deaf", 1, marks=pytest.mark.slow)],
)
def test_ctrl_c_ends_a_run_that_does_not_listen(home, command, wait_until, agent, workers):
    (home / "stuck.py").write_text(STUCK)
    process = command(f"--agents stuck.py:{agent} --problems 1 --dimensions 9 --workers {workers}")
    wait_until((home / "stuck").exists)
    time.sleep(0.2)
    children = psutil.Process(process.pid).children()
    process.send_signal(signal.SIGINT)
    errors = process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert "interrupted" in errors
    assert "Traceback" not in errors
    assert not any(child.is_running() for child in children)

import ctypes
import os
import threading
import time

import pytest

from ioh_env import testing
from ioh_env.envs import own_time
from ioh_env.envs.watch import Status
from ioh_env.testing import _session, _subject

SMALLEST = {"runs": 50, "budget": 40, "dimension": 8}
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and the C library")


class Sampler:
    """It calls `trouble` before its fourth point."""

    def __init__(self, trouble=lambda: None):
        self.trouble = trouble

    def reset(self, dimension, rng):
        self.dimension, self.rng, self.count = dimension, rng, 0

    def ask(self):
        if self.count == 3:
            self.trouble()
        return self.rng.integers(2, size=self.dimension)

    def tell(self, fitness):
        self.count += 1


def sleeps():
    time.sleep(600)


def holds_the_gil():
    ctypes.PyDLL(None).sleep(600)


def ends_its_process():
    os._exit(3)


@pytest.fixture
def short_hangs(monkeypatch):
    monkeypatch.setattr(_session, "_MOST_HANG_SECONDS", 0.2)
    monkeypatch.setattr(_subject, "_SECONDS_FOR_IMPORTS", 0.5)


def test_the_verdicts_do_not_depend_on_the_workers(flawed, capfd):
    class Both(flawed.Annealing):
        def first_point(self):
            return super().first_point() * 0

    here, there = (testing.invariance(Both, workers=count, **SMALLEST) for count in (1, 2))
    assert here == there
    assert here.failed == {"xor", "affine", "monotone"}
    assert "cannot be sent" not in capfd.readouterr().err


@posix
@pytest.mark.parametrize(
    ("trouble", "workers", "evidence"),
    [
        (sleeps, 1, "after 3 evaluation(s) (test_workers.py, line"),
        (holds_the_gil, None, "stuck in compiled code"),
        (ends_its_process, None, "exited with status 3"),
    ],
)
def test_a_hang_or_an_exit_breaks_the_contract(short_hangs, trouble, workers, evidence):
    verdicts = testing.contract(lambda: Sampler(trouble), dimensions=20, workers=workers)
    assert evidence in verdicts["candidates"].evidence
    assert verdicts.skipped == set(verdicts) - {"candidates"}
    assert verdicts.failed == set(verdicts)


@posix
def test_a_hang_ends_the_check_of_invariance(short_hangs):
    for verdict in testing.invariance(lambda: Sampler(sleeps), workers=1, **SMALLEST).values():
        assert repr(verdict).startswith("skipped: a run on OneMax at dimension 8 fails: RunHung")


@posix
def test_a_hang_under_a_map_is_a_counterexample(short_hangs):
    class NeedsPositiveValues(Sampler):
        def tell(self, fitness):
            while fitness < 0:
                pass

    verdicts = testing.invariance(NeedsPositiveValues, problems=1, workers=1, **SMALLEST)
    assert repr(verdicts) == "<FAILS: affine, monotone; holds: xor, permutation>"
    assert "hangs" in verdicts["affine"].evidence


def test_what_cannot_be_sent_is_checked_here_and_muted(capfd):
    lock, processes = threading.Lock(), set()

    def speak():
        with lock:
            processes.add(os.getpid())
            print("hello")

    verdicts = testing.contract(lambda: Sampler(speak), dimensions=20, budget=10, mute=True)
    assert (verdicts.failed, processes) == ({"pickle"}, {os.getpid()})
    shown = capfd.readouterr()
    assert (shown.out, shown.err.count("cannot be sent to a worker")) == ("", 1)


def test_waiting_for_a_core_is_not_charged(monkeypatch):
    now = {"wall": 100.0, "queued": 5.0, "computed": 1.0}
    monkeypatch.setattr(own_time, "seconds_queued", lambda _: now["queued"])
    monkeypatch.setattr("ioh_env.envs.watch.seconds_queued", lambda _: now["queued"])
    clocks = {"monotonic": lambda: now["wall"], "process_time": lambda: now["computed"]}
    monkeypatch.setattr(own_time, "time", type("Clocks", (), clocks))
    clock = own_time.OwnTime()
    now.update(wall=110.0, queued=12.0, computed=2.0)  # so it has slept for 2 s
    assert clock() == 103
    now.update(wall=111.0, queued=30.0, computed=3.0)  # waits that overlap hide no computing
    assert clock() == 102
    assert (Status(50, thread_id=1).deadline, Status(50).deadline) == (80, 50)

"""Users' code means the same on a worker as at home, also on one that outlives an experiment."""

import importlib
import os
import random
import sys
import textwrap
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numba
import numpy as np
import pytest
from numba.experimental import jitclass

import ioh_env
from ioh_env import Experiment

SMALL = {"problems": 1, "dimensions": 16, "budget": 40}
DEAP = """
import random
from deap import algorithms, base, creator, tools

creator.create("FitnessMax", base.Fitness, weights=(1.0,))
creator.create("Individual", list, fitness=creator.FitnessMax)
toolbox = base.Toolbox()
toolbox.register("bit", random.randint, 0, 1)
toolbox.register("individual", tools.initRepeat, creator.Individual, toolbox.bit)
toolbox.register("mate", tools.cxTwoPoint)
toolbox.register("mutate", tools.mutFlipBit, indpb=0.1)
toolbox.register("select", tools.selTournament, tournsize=3)

def search(objective, n, rng):
    toolbox.register("evaluate", lambda x: (objective(list(x)),))
    population = [toolbox.individual(n=n) for _ in range(5)] + [creator.Individual([0] * n)]
    assert all(isinstance(x, creator.Individual) for x in population)
    algorithms.eaSimple(population, toolbox, 0.5, 0.5, 1000, verbose=False)
"""
LIBRARY = {
    "__init__": "from kit.core import Tool, make, total\nfrom kit.options import configure, TABLE",
    "options": "TABLE = {}\n_extra = 0\ndef configure(k):\n    global _extra\n    _extra = k",
    "core": """
        from kit import options
        from kit.options import TABLE
        BASE = 0
        class Tool:
            size = 0
        def hook():
            return 0
        def make(name, **members):
            globals()[name] = type(name, (list,), members)
        def total():
            return BASE + Tool.size + hook() + options._extra + TABLE.get("ones", 0)
    """,
}
LOCKED = """
import threading
import numba
LOCK, ONES = threading.Lock(), 1

@numba.njit
def count():
    return ONES + {more}

def search(objective, n, rng):
    with LOCK:
        objective([i < count() for i in range(n)])
"""
DERIVED = """
import functools
import threading
import settings
LOCK, ONES = threading.Lock(), 1

@functools.cache
def count():
    return ONES + settings.EXTRA

def search(objective, n, rng):
    with LOCK:
        objective([i < count() for i in range(n)])
"""


@pytest.fixture(scope="module")
def lasting():
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        yield pool


@pytest.fixture
def write(tmp_path, monkeypatch, lasting):
    """Writes a module that both this process and the lasting worker can import."""
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for folder in (tmp_path, tmp_path / "site-packages"):
        folder.mkdir(exist_ok=True)
        monkeypatch.syspath_prepend(folder)
        setup = f"import sys; sys.path.insert(0, {str(folder)!r}); sys.dont_write_bytecode = True"
        lasting.submit(exec, setup).result()

    def module(name, text):
        (path := tmp_path / f"{name}.py").parent.mkdir(exist_ok=True)
        is_new = not path.exists()
        path.write_text(textwrap.dedent(text))
        if is_new:  # as if it were older than the worker, whichever test started that
            os.utime(path, (0, 0))
        importlib.invalidate_caches()

    yield module
    for name, loaded in list(sys.modules.items()):
        if str(vars(loaded).get("__file__")).startswith(str(tmp_path)):
            del sys.modules[name]


def best(agent, executor, **changes):
    return (
        Experiment(agents={"a": agent}, **SMALL | changes)
        .run(executor=executor)
        .runs["best"]
        .item()
    )


def asks_for(count):
    return lambda objective, n, rng: objective(np.arange(n) < count())


@pytest.mark.slow
def test_deap_from_a_file_and_from_a_script(tmp_path, python, assert_same):
    pytest.importorskip("deap")
    (tmp_path / "ga.py").write_text(DEAP)
    run = (
        "ioh_env.Experiment(agents=search, problems=1, dimensions=16, budget=40, repetitions=4).run"
    )
    script = f"{DEAP}\nimport ioh_env\n{run}('one', workers=1)\n{run}('two', workers=2)"
    words = "run --agents ga.py:search --problems 1 --dimensions 16 --budget 40 --repetitions 4"
    for finished in (
        python("-c", script),
        python("-m", "ioh_env", *words.split(), "--workers", 2, "--out", "file"),
    ):
        assert finished.returncode == 0, finished.stderr
        assert "arning" not in finished.stderr
    for folder in ("two", "file"):
        assert_same(ioh_env.load(tmp_path / folder), ioh_env.load(tmp_path / "one"))


def test_what_a_script_sets_in_an_installed_package(write, lasting, monkeypatch):
    for name, text in LIBRARY.items():
        write(f"site-packages/kit/{name}", text)
    kit = importlib.import_module("kit")
    with monkeypatch.context() as patch:
        patch.setattr(kit.core, "BASE", 1)
        patch.setattr(kit.Tool, "size", 1)
        patch.setattr(kit.core, "hook", lambda: 1)
        patch.setitem(kit.TABLE, "ones", 1)
        patch.setattr(np, "forgotten_alias", int, raising=False)
        kit.configure(1)
        assert best(asks_for(lambda: np.forgotten_alias(kit.total())), lasting) == 5
        kit.configure(0)
    assert best(asks_for(lambda: kit.total()), lasting) == 0

    for ones in (3, 7):
        kit.make("Genome", ones=ones)
        made = kit.core.Genome
        assert best(asks_for(lambda m=made: m.ones * (m is kit.core.Genome)), lasting) == ones

    kit.core.handle = (bit for bit in "01")
    with pytest.warns(UserWarning, match="kit.core.handle was set after .* cannot be sent"):
        assert best(asks_for(lambda: kit.total() and kit.core.handle), lasting) == 0


@pytest.mark.parametrize("draw", [random.random, partial(random.uniform, 0, 1), np.random.rand])
def test_a_kept_method_of_a_global_generator_is_seeded(lasting, assert_same, draw):
    def search(objective, n, rng, draw):
        objective([draw() < 0.5 for _ in range(n)])

    experiment = Experiment(agents=partial(search, draw=draw), repetitions=4, **SMALL)
    here = experiment.run(workers=1)
    assert here.runs["best_x"].nunique() == 4
    assert_same(experiment.run(executor=lasting), here)


def test_numpys_error_settings_travel(lasting):
    with np.errstate(divide="raise"), pytest.raises(RuntimeError, match="FloatingPointError"):
        best(asks_for(lambda: np.float64(1) / 0), lasting)


WEIGHT = 0


@numba.njit
def weight(depth=1):
    return weight(depth - 1) if depth else WEIGHT


@numba.vectorize
def plus_weight(x):
    return x + WEIGHT


@jitclass([("grams", numba.int64)])
class Pan:
    def __init__(self):
        self.grams = WEIGHT


@jitclass([("pan", Pan.class_type.instance_type)])
class Scale:
    def __init__(self):
        self.pan = Pan()

    def read(self):
        return self.pan.grams


@pytest.mark.parametrize(
    "count",
    [lambda: weight(1), lambda: plus_weight(0), lambda: Scale().read()],
    ids=["njit", "vectorize", "jitclass"],
)
def test_numbas_helpers_are_never_stale(lasting, monkeypatch, count):
    for ones in (2, 5):
        monkeypatch.setitem(globals(), "WEIGHT", ones)
        assert best(asks_for(count), lasting) == ones


def test_a_numba_problem_is_never_stale(lasting, monkeypatch):
    problem = ioh_env.define_problem(numba.njit(lambda x: 1.0 * WEIGHT), name="weight")
    for value in (2, 5):
        monkeypatch.setitem(globals(), "WEIGHT", value)
        assert best("rls", lasting, problems=problem) == value


def test_a_module_that_goes_by_name_is_never_stale(write, lasting):
    write("locked", LOCKED.format(more=0))
    locked = importlib.import_module("locked")
    assert best(locked.search, lasting) == 1
    locked.ONES = 4
    assert best(locked.search, lasting) == 4
    write("locked", LOCKED.format(more=10))
    with pytest.raises(RuntimeError, match=r"another version of locked\.count"):
        best(locked.search, lasting)
    assert best(importlib.reload(locked).search, lasting) == 11


def test_what_a_worker_derived_from_a_variable_is_never_stale(write, lasting):
    write("site-packages/settings", "EXTRA = 0")
    write("derived", DERIVED)
    derived = importlib.import_module("derived")
    # Each change follows an experiment with none, and is followed by one.
    for ones, extra in [(1, 0), (4, 0), (1, 0), (1, 2), (1, 0)]:
        derived.ONES, derived.settings.EXTRA = ones, extra
        assert best(derived.search, lasting) == ones + extra


def test_a_worker_keeps_its_own_set_up_while_nothing_changes(write, lasting):
    write("prepared", LOCKED.format(more=0))
    prepared = importlib.import_module("prepared")
    best("rls", lasting)  # this takes back what any earlier test has changed
    lasting.submit(exec, "import prepared; prepared.ONES = 6").result()
    assert [best(prepared.search, lasting) for _ in range(2)] == [6, 6]


def test_a_module_that_a_function_imports_is_never_stale(write, lasting):
    def count():
        import late

        return late.ONES

    for ones in (2, 11):
        write("late", f"ONES = {ones}")
        assert best(asks_for(count), lasting) == ones

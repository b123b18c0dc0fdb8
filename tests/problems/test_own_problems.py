"""Users' functions as problems."""

import pickle
import re

import cloudpickle
import numba
import numpy as np
import pytest

import ioh_env
from ioh_env import define_problem, wmodel

POINTS = np.random.default_rng(0).integers(2, size=(40, 30))
KINDS = pytest.mark.parametrize("kind", [lambda f: f, numba.njit], ids=["python", "numba"])


def ones_by_spins(x):
    return ((2 * x - 1).sum() + len(x)) // 2  # wraps around if x is unsigned


@KINDS
@pytest.mark.parametrize("instance", [1, 2, 51])
def test_instances_and_layers_act_as_on_the_built_in_twin(kind, instance):
    mine = define_problem(kind(ones_by_spins), solution=np.ones)
    for layers in [(), (wmodel.Dummy(0.9), wmodel.Epistasis(4), wmodel.Ruggedness("r2"))]:
        own, twin = (ioh_env.get_problem(wmodel.stack(b, *layers), 30, instance) for b in (mine, 1))
        assert own(POINTS).tolist() == twin(POINTS).tolist()
        assert own.raw(own.solution) == own.optimum == twin.optimum
        runs = [ioh_env.run("ea", ioh_env.make(p, budget=500), seed=0) for p in (own, twin)]
        assert runs[0].trace.equals(runs[1].trace)


@KINDS
def test_a_minimised_problem_survives_pickling_in_mid_run(kind):
    mine = define_problem(kind(ones_by_spins), maximize=False, optimum=lambda n: 0)
    env = ioh_env.make(mine, 30)
    assert env.ask(np.ones(30)) == -30
    env = pickle.loads(cloudpickle.dumps(env))
    assert (env.ask(np.zeros(30)), env.evaluations, env.solved) == (0, 2, True)
    assert ioh_env.run("rls", env, seed=0).best == 0


def fragile(x):
    if x[0] and x[1]:
        raise ValueError("two in front")
    return np.nan if x[2] and x[3] else 1.0


@KINDS
def test_a_failure_is_reported_with_its_point(kind):
    mine = define_problem(kind(fragile))
    env = ioh_env.make(mine, 4)
    with pytest.raises(
        ValueError, match=r"fragile raised ValueError: two in front, at the point 1100$"
    ):
        env.ask([1, 1, 0, 0])
    with pytest.raises(ValueError, match=r"fragile returned NaN or infinity, at the point 0011$"):
        env.ask([[0, 0, 0, 0], [0, 0, 1, 1]])
    assert env.evaluations == 1
    with pytest.raises(ValueError, match=r"point 0011, which .* turned into 1100"):
        ioh_env.get_problem(mine, 4, xor=[1, 1, 1, 1])([0, 0, 1, 1])
    with pytest.raises(ValueError, match="at the point"):
        ioh_env.run("random", env, seed=0)


def test_a_numba_function_is_checked_compiled_and_never_stale():
    cell = {"__name__": "__main__", "numba": numba, "W": np.arange(3)}
    exec("@numba.njit('f8(u1[:])')\ndef last(x): return W[len(x) - 1] * x[0]", cell)
    mine = define_problem(cell["last"])
    assert ioh_env.get_problem(mine, 3)([1, 0, 0]) == 2
    before, cell["W"] = mine.identity, np.arange(3) * 5
    assert ioh_env.get_problem(mine, 3)([1, 0, 0]) == 10
    assert mine.identity != before
    with pytest.raises(ValueError, match=r"IndexError.*at the point 1000"):
        ioh_env.get_problem(mine, 4)([1, 0, 0, 0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"name": "leading ones"}, "stands for F2"),
        ({"name": " "}, "not blank"),
        ({"dimension": 5}, "must be 5, not 4"),
        ({"optimum": np.nan}, "must be finite"),
        ({"solution": [1, 1]}, "must have 4 bits"),
        ({"solution": np.ones, "optimum": 9}, "has the value 4.0, but the optimum is 9"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        ioh_env.get_problem(define_problem(ones_by_spins, **options), 4)


@pytest.mark.parametrize("number", [1, 7, 18, 22])
def test_an_ioh_problem_keeps_its_values_and_only_a_sound_optimum(number):
    ioh = pytest.importorskip("ioh")
    theirs = ioh.get_problem(number, 3, 30, ioh.ProblemClass.PBO)
    mine = define_problem(theirs)
    copy = pickle.loads(pickle.dumps(mine))
    problem = ioh_env.get_problem(copy, 30)
    assert problem.raw(POINTS).tolist() == [theirs(x) for x in POINTS.tolist()]
    twin = ioh_env.get_problem(number, 30, 3)
    assert problem.optimum is None or problem.optimum == pytest.approx(twin(twin.solution))
    other = define_problem(ioh.get_problem(number, 4, 30, ioh.ProblemClass.PBO), name=mine.name)
    assert copy.identity == mine.identity != other.identity
    assert number != 1 or ioh_env.run("rls", ioh_env.make(problem), seed=0).solved
    with pytest.raises(ValueError, match="not binary"):
        define_problem(ioh.get_problem(1, 1, 5))


# Each defines f, and @ stands for a number on which f's values depend.
DEFINITIONS = [
    "def f(x): return x.sum() + @",
    "def f(x, w=[1, @]): return w[x[0]]",
    "W = {'a': [1, {@, 'b', 'c'}]}\ndef f(x): return 1 in W['a'][1]",
    "def f(x): return later(x)\ndef later(x): return @",
    "f = (lambda w: lambda x: w[0])([@])",
    "f = functools.partial(np.dot, np.full(3, @))",
    "f = functools.partial(lambda x, w: w, w=@)",
    "class C:\n def __call__(self, x): return self.w\nf = C(); f.w = @",
    "class C:\n __slots__ = 'w'\n def g(self, x): return self.w\nc = C(); c.w = @; f = c.g",
    "class C:\n W = (@,)\n def __call__(self, x): return self.W[0]\nf = C()",
    "m = types.ModuleType('m'); m.w = [@]\ndef f(x): return m.w[0]",
    "T = pd.DataFrame({'w': [@], 'n': ['a']})\ndef f(x): return T['w'].sum()",
    "w = functools.cache(lambda: @)\ndef f(x): return w()",
    "n = @\ndef f(x):\n global n; n += 1; return n",
    "seen = [0] * @\ndef f(x): seen.append(x); return len(seen)",
    "rng = np.random.default_rng()\ndef f(x): return rng.normal(scale=@)",
]
COUNTERS = [
    "n = 0\ndef f(x):\n global n; n += 1; return 0",
    "def g():\n n = 0\n def f(x):\n  nonlocal n; n += 1; return 0\n return f\nf = g()",
    "n = {'calls': 0}\ndef f(x): n['calls'] += 1; return 0",
    "seen = []\ndef f(x): seen.append(x.copy()); return 0",
    "def f(x): f.calls += 1; return 0\nf.calls = 0",
    "class C:\n n = 0\n def __call__(self, x): self.n += 1; return 0\nf = C()",
]
IDENTITY = """
def defined(source, number=1):
    import ioh_env
    cell = {"__name__": "__main__"}
    exec("import functools, types, numpy as np, pandas as pd", cell)
    exec(source.replace("@", str(number)), cell)
    return ioh_env.define_problem(cell["f"], name="mine")
"""


def defined(*arguments):
    scope = {}
    exec(IDENTITY, scope)
    return scope["defined"](*arguments)


def test_identities_differ_with_code_and_data():
    identities = {defined(source, n).identity for source in DEFINITIONS for n in (1, 2)}
    assert len(identities) == 2 * len(DEFINITIONS)


def test_identities_are_the_same_in_another_process_and_after_a_comment(python):
    script = f"{IDENTITY}\nfor s in {DEFINITIONS!r}: print(defined('# new\\n' + s).identity)"
    expected = [defined(source).identity for source in DEFINITIONS]
    assert python("-c", script, PYTHONHASHSEED=7).stdout.split() == expected


@pytest.mark.parametrize("source", COUNTERS)
def test_counting_calls_leaves_the_identity(source):
    mine = defined(source)
    before = mine.identity
    ioh_env.get_problem(mine, 30)(POINTS)
    assert mine.identity == before


def test_a_version_stands_for_code_and_data():
    first, second, third = (
        define_problem(function, name="mine", version=version).identity
        for function, version in [(fragile, "1"), (ones_by_spins, "1"), (fragile, "2")]
    )
    assert first == second != third


def test_a_decorated_function_survives_plain_pickle(python):
    script = (
        "import pickle, ioh_env\n"
        "@ioh_env.define_problem(optimum=2)\n"
        "def pair(x): return x.sum()\n"
        "for _ in 1, 2: print(pickle.loads(pickle.dumps(ioh_env.make(pair, 2))).ask([1, 1]))"
    )
    finished = python("-c", script)
    assert re.fullmatch(r"(2\.0\n){2}", finished.stdout), finished.stderr

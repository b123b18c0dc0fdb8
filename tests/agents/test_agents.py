import copy
import doctest
import inspect
import pickle

import numpy as np
import pytest
from scipy import stats

import agents
import ioh_env

BUILT_IN = agents.names()
NEED_NUMBERS = ("vga", "vga-2019", "gomea", "sa")  # the others only compare values
VARIANTS = [
    *((name, {}) for name in BUILT_IN),
    ("ll-ga", {"mutant_competes": True, "child_count": 3, "rate_factor": 0.5, "bias_factor": 2}),
    ("lognormal-ea", {"adapt_on_rejection": False}),
    ("vga", {"elitist": True, "population_size": 7}),
    ("umda", {"population_size": 81, "selected_share": 0.2}),
    ("fga", {"offspring_count": 3, "exponent": 2}),
    ("p3", {"as_authors": True}),
    ("ga", {"crossover": "one-point", "mutation": "normal", "survival": "tournament"}),
    ("ga", {"crossover": "two-point", "mutation": "power-law", "comma": True, "parent_count": 3}),
    ("ga", {"mutation": "fixed", "strength": 2, "mutate_crossed": True}),
]


def play(agent, env, rounds=10**9):
    while not env.done and (rounds := rounds - 1) >= 0:
        candidates = agent.ask()
        env.tell(**agent.parameters)
        agent.tell(env.ask(candidates))
    return env.trace


def started(agent, env, seed):
    agent.reset(env.dimension, np.random.default_rng(seed))
    return agent, env


@pytest.mark.parametrize(("name", "options"), VARIANTS)
@pytest.mark.parametrize(("function", "n"), [(14, 100), (1, 12)])
@pytest.mark.slow_but("rls", "ea", "ll-ga", "umda", "vga")
def test_one_run_compiled_by_hand_and_ordinal(name, options, function, n):
    settings = {"budget": 1503, "log": "all", "log_points": True}
    agent = agents.make(name, **options)
    compiled = ioh_env.run(agent, ioh_env.make(function, n, 51, **settings), seed=3).trace
    assert play(*started(agent, ioh_env.make(function, n, 51, **settings), 3)).equals(compiled)
    interpreted = agents.make(name, **options)
    interpreted.compiled = False
    assert play(*started(interpreted, ioh_env.make(function, n, 51, **settings), 3)).equals(
        compiled
    )
    ordinal = ioh_env.make(function, n, 51, feedback="ordinal", **settings)
    if name in NEED_NUMBERS:
        with pytest.raises(TypeError, match="ordinal"):
            ioh_env.run(agent, ordinal, seed=3)
    else:
        assert ioh_env.run(agent, ordinal, seed=3).trace.equals(compiled)


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda pair: pickle.loads(pickle.dumps(pair))])
@pytest.mark.slow_but("rls", "ea", "ll-ga", "umda", "vga")
def test_a_copy_in_mid_run_continues_alike(name, clone):
    pair = started(agents.make(name), ioh_env.make(18, 40, 2, budget=800, log="all"), 0)
    play(*pair, rounds=9)
    twin = clone(pair)
    assert play(*pair).equals(play(*twin))


@pytest.mark.parametrize("name", BUILT_IN)
def test_smallest_dimensions(name):
    for n in (1, 2, 3, 4):
        env = ioh_env.make("LeadingOnes", n, 2, budget=400, stop_at_optimum=False)
        run = ioh_env.run(agents.make(name), env, seed=n)
        assert run.evaluations == 400
        # At r = n the printed variance is 0, so every offspring is the parent's complement.
        stuck = name in ("norm-ea", "var-ea") and run.trace.strength.iloc[-1] == n
        assert run.solved or stuck


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.slow_but("rls", "ea", "ll-ga", "umda", "vga")
def test_candidates_are_the_callers_to_keep(name):
    agent, env = started(agents.make(name), ioh_env.make(1, 64), 0)
    first = agent.ask()
    kept = first.copy()
    agent.tell(env.ask(first))
    play(agent, env, rounds=3)
    assert (first == kept).all()


def flip_law(name, n):
    law = np.eye(n + 1)[1] if name == "rls" else stats.binom.pmf(np.arange(n + 1), n, 1 / n)
    law[0] = 0
    return law / law.sum()


def exact_one_max(law, n):
    remaining = np.zeros(n + 1)  # by the number of zeros
    for zeros in range(1, n + 1):
        flips, fixed = np.meshgrid(np.arange(1, n + 1), np.arange(zeros + 1))
        chance, gain = law[flips] * stats.hypergeom.pmf(fixed, n, zeros, flips), 2 * fixed - flips
        better = gain > 0
        remaining[zeros] = (1 + chance[better] @ remaining[zeros - gain[better]]) / chance[
            better
        ].sum()
    return 1 + stats.binom.pmf(np.arange(n + 1), n, 0.5) @ remaining


def exact_leading_ones(law, n):
    flips = np.arange(1, n + 1)
    improve = (
        law[1:] @ (flips / n * stats.hypergeom.pmf(0, n - 1, i, flips - 1)) for i in range(n)
    )
    return 1 + sum(1 / (2 * chance) for chance in improve)


@pytest.mark.parametrize(
    ("name", "function", "expected"),
    [
        ("rls", 1, (44.001, 191.303, 450.423)),
        ("ea", 1, (62.246, 282.793, 679.053)),
        ("rls", 2, (129, 1251, 5001)),
        ("ea", 2, (140.737, 1360.924, 5436.255)),
    ],
)
def test_mean_evaluations_are_the_exact_ones(name, function, expected):
    for n, figure in zip((16, 50, 100), expected, strict=True):
        exact = (exact_one_max if function == 1 else exact_leading_ones)(flip_law(name, n), n)
        assert exact == pytest.approx(figure, abs=1e-3)
        agent, env = agents.make(name), ioh_env.make(function, n, 52)
        costs = [ioh_env.run(agent, env, seed=seed).evaluations for seed in range(800)]
        assert abs(np.mean(costs) - exact) < 4 * stats.sem(costs)


@pytest.mark.parametrize("function", [1, 2, 3])
def test_ghc_needs_at_most_n_plus_one(function):
    env = ioh_env.make(function, 50, 2)
    assert max(ioh_env.run("ghc", env, seed=seed).evaluations for seed in range(20)) == 51


def test_ll_ga_follows_the_one_fifth_rule_at_its_published_cost():
    agent, env = agents.make("ll-ga", mutant_competes=True), ioh_env.make(1, 100)
    runs = [ioh_env.run(agent, env, seed=seed) for seed in range(600)]
    assert np.mean([run.evaluations for run in runs]) == pytest.approx(619.7, rel=0.04)
    quarters = 4 * np.log(runs[0].trace.population_size) / np.log(1.5)
    assert np.allclose(quarters, quarters.round())
    assert quarters.max() > 4


@pytest.mark.parametrize(
    ("name", "column", "low", "high"),
    [
        ("two-rate-ea", "strength", 2, 25),
        ("norm-ea", "strength", 1, 100),
        ("var-ea", "damping", 0, 1),
        ("lognormal-ea", "mutation_rate", 0.01, 0.5),
        ("ll-ga", "population_size", 1, 100),
    ],
)
def test_tracked_parameters_move_within_their_bounds(name, column, low, high):
    values = ioh_env.run(name, ioh_env.make(17, 100, budget=20_000, log="all"), seed=0).trace[
        column
    ]
    assert low <= values.min() < values.max() <= high


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("two-rate", {}, "did you mean 'two-rate-ea'"),
        ("ea", {"mutation_rat": 0.1}, "did you mean 'mutation_rate'"),
        ("ea", {"mutation_rate": 0}, "above 0"),
        ("umda", {"population_size": 0}, "at least 1"),
        ("vga", {"crossover_rate": 2}, "at most 1"),
    ],
)
def test_refusals(name, options, message):
    with pytest.raises(ValueError, match=message):
        agents.make(name, **options)


@pytest.mark.parametrize("bias", [1e-12, 0.02, 0.3])
def test_ll_ga_takes_the_mutants_flips_as_algorithm_11_does(bias):
    agent = agents.make("ll-ga")
    agent.reset(20, np.random.default_rng(0))
    agent.flips, agent.bias = 8, bias
    positions = np.arange(1, 21)
    law = stats.binom.pmf(positions, 20, bias)
    exact = [law @ stats.hypergeom.pmf(taken, 20, 8, positions) / law.sum() for taken in range(9)]
    seen = np.bincount([agent.flips_taken() for _ in range(8000)], minlength=9) / 8000
    assert seen == pytest.approx(exact, abs=0.02)


@pytest.mark.parametrize("name", ["ea10", "vga", "umda"])
def test_tell_needs_a_value_for_each_candidate(name):
    agent, _ = started(agents.make(name), ioh_env.make(1, 8), 0)
    with pytest.raises(ValueError, match="one value for each"):
        agent.tell(np.zeros(len(agent.ask()) + 1))


@pytest.mark.parametrize("name", BUILT_IN)
def test_its_class_is_exported_with_a_docstring_that_stands_alone(name):
    cls = type(agents.make(name))
    assert getattr(agents, cls.__name__) is cls
    assert f'"{name}"' in cls.__doc__.partition("\n")[0]
    assert all(f"{option}: " in cls.__doc__ for option in inspect.signature(cls).parameters)
    example = doctest.DocTestParser().get_doctest(cls.__doc__, {}, name, None, None)
    assert example.examples
    assert doctest.DocTestRunner().run(example).failed == 0

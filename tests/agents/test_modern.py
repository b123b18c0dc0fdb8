"""The newer heuristics, each against a closed form, a published figure or a peer."""

import math
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import agents
import ioh_env
from ioh_env import testing


def costs(agent, problem, n, runs, instance=1, **settings):
    env = ioh_env.make(problem, n, instance, **settings)
    return np.array([ioh_env.run(agent, env, seed=seed).evaluations for seed in range(runs)])


def assert_mean(sample, expected, error=0.0):
    assert abs(sample.mean() - expected) < 4 * math.hypot(stats.sem(sample), error)


def whole_trace(agent, problem, n, budget, instance=1):
    settings = {"log": "all", "log_points": True, "stop_at_optimum": False}
    return ioh_env.run(
        agent, ioh_env.make(problem, n, instance, budget=budget, **settings), seed=1
    ).trace


def started(agent, n, seed=0):
    agent.compiled = False
    agent.reset(n, np.random.default_rng(seed))
    return agent


def test_modern_names_the_eight():
    labels = list(ioh_env.Experiment(agents="modern", problems=1, dimensions=8)._design.specs)
    assert labels == ["ga", "sd-rls", "fast-ll-ga", "cga", "fea", "gomea", "sa", "mmas"]


@pytest.mark.parametrize(
    ("options", "problem", "exact"),
    [
        ({}, "OneMax", 679.05),
        ({}, "LeadingOnes", 5436.3),
        ({"mutation": "fixed"}, "OneMax", 450.42),
    ],
)
@pytest.mark.slow_but("options0")
def test_a_ga_of_one_parent_and_one_child_is_the_ea_or_rls(options, problem, exact):
    agent = agents.make("ga", parent_count=1, offspring_count=1, **options)
    assert_mean(costs(agent, problem, 100, 300), exact)


@pytest.mark.parametrize(("crossover", "pieces"), [("one-point", 2), ("two-point", 3)])
def test_the_gas_crossovers_cut_where_they_should(crossover, pieces):
    agent, seen = started(agents.make("ga", crossover=crossover), 6), set()
    for _ in range(500):
        child = np.empty(6, np.uint8)
        agent.cross(np.zeros(6, np.uint8), np.ones(6, np.uint8), child)
        seen.add("".join(map(str, child)))
    spans = [(a, b) for a in range(6) for b in (range(a + 1, 7) if pieces == 3 else [6])]
    assert seen == {"0" * a + "1" * (b - a) + "0" * (6 - b) for a, b in spans}


@pytest.mark.parametrize(
    ("survival", "shares"),
    [("tournament", [0, 1, 2, 3]), ("proportional", [0, 3, 4, 9]), ("best", [0, 0, 1, 1])],
)
def test_the_gas_survivors_follow_their_law(survival, shares):
    agent = started(agents.make("ga", survival=survival, parent_count=2, offspring_count=2), 4)
    chosen = np.concatenate([agent.survivors(np.array([-2.0, 1, 2, 7])) for _ in range(3000)])
    assert np.bincount(chosen) / 6000 == pytest.approx(np.divide(shares, sum(shares)), abs=0.025)


def test_a_ga_that_only_crosses_ends_once_nothing_new_can_come():
    run = ioh_env.run(agents.make("ga", crossover_rate=1), ioh_env.make(2, 100), seed=0)
    assert 10 < run.evaluations < 1000
    assert not run.solved


@pytest.mark.slow
def test_tune_searches_the_parts_of_the_ga():
    space = {"mutation": ["fixed", "power-law"], "survival": ["best", "proportional"]}
    task = {"problems": "OneMax", "dimensions": 30, "budget": 3000, "evaluations": 4e5}
    tuned = ioh_env.tune("ga", space, **task, workers=1, progress=False)
    assert tuned.options == {"mutation": "fixed", "survival": "best"}


def test_stagnation_detection_is_rls_until_it_stalls():
    assert_mean(costs("sd-rls", "LeadingOnes", 50, 400), 1251)


def test_stagnation_detection_leaves_a_local_optimum_in_the_time_that_its_limits_give():
    n, env = 20, ioh_env.make("Jump(k=3)", 20)
    limit = {s: math.floor(math.comb(n, s) * 5 * math.log(n)) + 1 for s in (1, 2)}
    traces = [ioh_env.run("sd-rls", env, seed=seed).trace for seed in range(600)]
    waits = [t.evaluations.diff().iloc[-1] for t in traces if t.best.iloc[-2] == n]
    assert_mean(np.array(waits), 2 * limit[1] + limit[2] + math.comb(n, 3))


def test_the_heavy_tailed_ga_takes_what_its_authors_test_for():
    assert 1400 < costs("fast-ll-ga", "OneMax", 200, 300).mean() < 1700


def test_the_compact_ga_follows_its_rule():
    n, trace = 10, whole_trace("cga", "OneMax", 10, 700)
    sizes = Counter(trace.population_size)
    assert sizes == {2: 2 * 8 * 2**2, 4: 2 * 8 * 4**2, 8: 700 - 64 - 256}
    agent, chances = started(agents.make("cga", population_size=7), n), np.full(n, 0.5)
    for _ in range(100):
        pair = agent.ask().astype(int)
        agent.tell(pair.sum(axis=1) * 1.0)
        winner, loser = sorted(pair, key=sum, reverse=True)
        chances = np.clip(chances + (winner - loser) / 7, 1 / n, 1 - 1 / n)
        assert agent.probabilities == pytest.approx(chances)


def test_the_compact_ga_of_one_bit_pair_has_its_exact_cost():
    # At n = 2 both bounds are 1/2, so it samples at random.
    assert_mean(costs("cga", "OneMax", 2, 2000), 4)


def test_frequency_assignment_cannot_tell_one_max_from_jump_or_trap():
    points = [
        whole_trace("fea", problem, 16, 2000).x for problem in ("OneMax", "Jump(k=4)", "Trap")
    ]
    assert points[0].equals(points[1])
    assert points[0].equals(points[2])
    assert_mean(costs("fea", "OneMax", 16, 1000), 348, 239 / math.sqrt(1000))


def test_frequency_assignment_counts_as_a_dictionary_does():
    trace, counts = whole_trace("fea", "NKLandscapes", 14, 5000), Counter()
    current, expected = trace.value[0], [0, 0]
    for value in trace.value[1:-1]:
        counts.update([current, value])
        current = value if counts[value] <= counts[current] else current
        expected.append(counts[current])
    assert len(counts) > 1000
    assert trace.frequency.tolist() == expected


@pytest.mark.parametrize(("problem", "exact"), [("OneMax", 1070.4), ("LeadingOnes", 8574.4)])
def test_an_ant_system_that_forgets_at_once_is_the_plain_ea(problem, exact):
    assert_mean(costs(agents.make("mmas", evaporation=1), problem, 100, 200), exact)


def test_annealing_cools_and_restarts_on_its_schedule():
    agent = agents.make("sa", cooling_time=100_000, restarts=False)
    cooled = whole_trace(agent, "OneMax", 100, 100_010).temperature
    assert cooled.iloc[[0, 99_999, -1]].tolist() == pytest.approx([10.857, 0.1737, 0.1737], 1e-3)
    heated = whole_trace("sa", "OneMax", 100, 8000).query("temperature > 10.857")
    assert heated.evaluations.tolist() == [1025, 3073, 7169]


def test_annealing_at_one_temperature_samples_boltzmanns_law():
    n, options = 6, {"first_temperature": 1.5, "last_temperature": 1.5, "restarts": False}
    agent, ones = started(agents.make("sa", **options), n), []
    for _ in range(20_000):
        agent.tell(agent.ask().sum(axis=1) * 1.0)
        ones.append(agent.parent_fitness)
    assert np.mean(ones) == pytest.approx(n / (1 + math.exp(-1 / 1.5)), abs=0.06)


def test_gomea_takes_what_its_authors_package_does():
    # gomea 1.1.0 with its linkage tree, seeds 1 to 30: a mean of 3,969 and a deviation of 1,400.
    assert_mean(costs("gomea", "OneMax", 100, 60), 3969, 1400 / math.sqrt(30))
    assert ioh_env.run("gomea", ioh_env.make("ConcatenatedTrap", 60, 51), seed=0).solved


@pytest.mark.parametrize(
    ("problem", "published"),
    [
        ("OneMax", (67.5, 84.9, 96.5)),
        ("LeadingOnes", (12.0, 37.2, 80.7)),
        ("MIS", (-2389, -2182, -1854)),
    ],
)
def test_the_vga_of_2019_has_the_published_means(problem, published):
    # The mean best value of the authors' 11 runs at n = 100: IOHanalyzer's data set dsl_large.
    env = ioh_env.make(problem, 100, budget=50_000)
    traces = [ioh_env.run("vga-2019", env, seed=seed).trace for seed in range(30)]
    for budget, mean in zip((1000, 10_000, 50_000), published, strict=True):
        best = np.array([trace.best[trace.evaluations <= budget].max() for trace in traces])
        assert abs(best.mean() - mean) < 3 * best.std() * math.sqrt(1 / 11 + 1 / 30)


def test_auto_sweeps_one_max_and_beats_every_single_flip_search_on_leading_ones():
    assert costs("auto", "OneMax", 100, 20, 51).max() <= 101
    assert costs("auto", "LeadingOnes", 200, 20, 51).mean() < 200**2 / 16


@pytest.mark.parametrize(
    "problem", ["OneMaxRuggedness3", "ConcatenatedTrap", "LeadingOnesRuggedness3"]
)
def test_auto_solves_what_needs_each_of_its_strategies(problem):
    assert costs("auto", problem, 60, 5, 51, budget=100_000).max() < 100_000


def test_auto_says_that_it_leaves_p3_out_at_a_large_dimension(capsys):
    assert ioh_env.run("auto", ioh_env.make("OneMax", 3000), seed=0).solved
    assert "leaves P3 out" in capsys.readouterr().err


def test_a_new_option_of_p3_is_stored_only_where_it_is_given():
    def definition(agent):
        return next(
            iter(
                ioh_env.Experiment(agents=[agent], problems=1, dimensions=8)._design.specs.values()
            )
        ).definition

    assert definition("p3") == definition(agents.P3())
    assert definition("p3")["options"].keys() == {"largest_first"}
    assert definition("p3(as_authors=True)") == definition(agents.P3(as_authors=True))
    assert definition("p3(as_authors=True)") != definition("p3")


@pytest.mark.slow
def test_auto_holds_all_four_invariances():
    verdicts = testing.invariance("auto", runs=60, workers=1)
    assert all(verdicts[name] for name in ("xor", "permutation", "affine", "monotone"))

import gymnasium
import ioh
import numpy as np
import pytest
from scipy import stats

import ioh_env
from ioh_env import ioh as stand_in

EXACT = [*range(2000, 2005), *range(2100, 2140), *range(2300, 2304)]


def peer(number):
    return ioh.get_problem(number, 1, 1, ioh.ProblemClass.GRAPH)


def test_it_has_the_ids_and_names_of_ioh():
    assert stand_in.ProblemClass.GRAPH.problems == ioh.ProblemClass.GRAPH.problems


@pytest.mark.parametrize("number", EXACT)
def test_values_are_those_of_ioh_on_both_sides_of_the_limit(number):
    ours, rng = ioh_env.get_problem(number), np.random.default_rng(number)
    shares = np.geomspace(0.3 / ours.dimension, 1, 24)[:, np.newaxis]
    points = (rng.random((24, ours.dimension)) < shares).astype(int)
    expected = pytest.approx(peer(number)(points.tolist()), rel=1e-10, abs=1e-7)
    assert ours(points).tolist() == expected
    assert [ours._function(x) for x in points] == expected


@pytest.mark.parametrize("number", [2000, 2104, 2130, 2300])
def test_a_value_does_not_depend_on_the_flips_that_led_to_it(number):
    env = ioh_env.make(number, instance=51, budget=20_000, log=100, log_points=True)
    trace = ioh_env.run("ea", env, seed=0).trace[::-5]
    fresh = [ioh_env.get_problem(number, instance=51).raw(list(map(int, x))) for x in trace.x[:40]]
    assert trace.value[:40].tolist() == fresh


def test_influence_has_the_distribution_of_ioh():
    ours, x = ioh_env.get_problem(2200), np.zeros(4039, int)
    assert ours(x + 1) == peer(2200)((x + 1).tolist()) < 0
    x[[0, 414, 2000]] = 1
    env = ioh_env.make(ours)
    env.reset(seed=0)
    sample = env.ask([x] * 300)
    for value in (np.mean(peer(2200)([x.tolist()] * 4)), ours._function(x)):
        assert abs(value - sample.mean()) < 5 * sample.std()
    rng, (sources, targets), reached = np.random.default_rng(0), ours._function.edges.T, []
    for _ in range(1000):  # each edge's coin is thrown beforehand
        live, active = rng.random(len(sources), np.float32) < ours._function.chances, x > 0
        start, end = sources[live], targets[live]
        while not active[new := end[active[start]]].all():
            active[new] = True
        reached.append(active.sum())
    assert abs(np.mean(reached) - sample.mean()) < 4 * stats.sem(reached)


def test_the_noise_comes_from_the_runs_seed():
    def search(objective, dimension, rng):
        while True:
            objective(np.arange(dimension) < 2)

    def values(seed):
        env = ioh_env.make(2200, budget=5, log="all")
        return ioh_env.run(search, env, seed=seed).trace.value.tolist()

    assert values(1) == values(1) != values(2)
    assert len(set(values(1))) == 5


class Pair:
    controls = {"size": (1, 9)}  # noqa: RUF012

    def reset(self, dimension, rng):
        self.dimension, self.size = dimension, 2

    def ask(self):
        return np.arange(self.dimension)[np.newaxis] < self.size

    def tell(self, fitness):
        pass


@pytest.mark.parametrize("problem", [2200, [2200, 2201]])
def test_a_control_environment_seeds_the_noise_too(problem):
    options = {"agent": Pair, "actions": {"size": [2, 3]}, "observations": ["fitness"]}
    env = gymnasium.make("ioh_env/Control-v0", problem=problem, dimension=4039, **options)
    first, again, other = (env.reset(seed=seed)[0][0] for seed in (1, 1, 2))
    assert first == again != other


def test_an_experiment_needs_no_dimension_and_replays(tmp_path):
    results = ioh_env.Experiment(agents="rls", problems="2000,2100", budget=500).run(tmp_path)
    assert results.runs.dimension.tolist() == [800, 450]
    assert ioh_env.replay(results.runs.iloc[1]).evaluations == 500
    with pytest.raises(ValueError, match="must be 800, not 16"):
        ioh_env.Experiment(agents="rls", problems=2000, dimensions=16)
    with pytest.raises(TypeError, match="give the dimensions"):
        ioh_env.Experiment(agents="rls", problems="2000,1")


def test_the_stand_in_logs_a_graph_problem_as_ioh_does(tmp_path):
    seen = []
    for package in (ioh, stand_in):
        problem = package.get_problem(2104, 3, 7, package.ProblemClass.GRAPH)
        logger = package.logger.Analyzer(root=str(tmp_path), folder_name=package.__name__)
        problem.attach_logger(logger)
        rng = np.random.default_rng(0)
        values = [problem((rng.random(450) < 1 / k).astype(int)) for k in range(1, 150)]
        state = problem.state.current_best.y, problem.state.evaluations, problem.optimum.y
        logger.close()
        files = [
            path.read_text()
            for path in sorted((tmp_path / package.__name__).rglob("*.*"))
            if path.is_file()
        ]
        seen.append((repr(problem), type(problem).__name__, values, state, files))
    assert seen[0] == seen[1]
    assert [p.meta_data.name for p in stand_in.suite.Submodular([2000])] == ["MaxCut2000"]


def test_without_ioh_the_error_says_what_to_install(monkeypatch):
    from importlib import metadata

    def missing(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setattr(metadata, "distribution", missing)
    with pytest.raises(ImportError, match="pip install"):
        ioh_env.get_problem(2308)

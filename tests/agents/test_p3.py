import ast
import itertools
import pickle

import numpy as np
import pytest
from scipy import stats
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

import agents
import ioh_env
from agents.model_based.linkage import (
    AS_P3_DOES,
    IN_ORDER,
    TO_SMALLEST,
    count_pairs,
    create_clusters,
    gene_distances,
)


def counted(level):
    both_ones = np.zeros(level.shape[1] * (level.shape[1] + 1) // 2, np.int32)
    for solution in level:
        count_pairs(solution, both_ones)
    return both_ones


def clusters_of(level, ties=IN_ORDER):
    n = level.shape[1]
    genes = np.random.default_rng(0).permutation(n).astype(np.int32)
    starts, stops = np.zeros((2, 2 * n), np.int32)
    distances = gene_distances(counted(level), len(level), genes, True)
    count = create_clusters(distances, genes, starts, stops, np.random.default_rng(0), ties)
    return [frozenset(genes[starts[c] : stops[c]].tolist()) for c in range(count)]


def entropy(columns):
    return stats.entropy(np.unique(columns, axis=0, return_counts=True)[1])


@pytest.mark.parametrize("seed", range(5))
def test_the_tree_is_scipys_average_linkage(seed):
    rng, n = np.random.default_rng(seed), 14
    level = (rng.normal(size=(500, 4)) @ rng.normal(size=(4, n)) > 0.3).astype(np.uint8)
    expected = [
        2 - (entropy(level[:, i]) + entropy(level[:, j])) / entropy(level[:, [i, j]])
        for i, j in itertools.combinations(range(n), 2)
    ]
    distances = gene_distances(counted(level), len(level), np.arange(n, dtype=np.int32), True)
    assert squareform(distances) == pytest.approx(expected)
    _, nodes = hierarchy.to_tree(hierarchy.linkage(expected, "average"), rd=True)
    clusters = clusters_of(level)
    assert set(clusters) == {frozenset(node.pre_order()) for node in nodes[:-1]}
    assert [len(cluster) for cluster in clusters] == sorted(map(len, clusters))
    assert set(clusters_of(level, TO_SMALLEST)) == set(clusters)
    shuffled = clusters_of(level, AS_P3_DOES)
    assert shuffled != clusters
    assert (set(shuffled), list(map(len, shuffled))) == (set(clusters), list(map(len, clusters)))


def test_genes_that_always_vary_together_are_not_split():
    level = np.array([[a, 1 - a, b, a, b, 1, 0] for a in (0, 1) for b in (0, 1)], np.uint8)
    assert set(clusters_of(level)[:3]) == set(map(frozenset, [{0, 1, 3}, {2, 4}, {5, 6}]))
    assert clusters_of(level[:1]) == []


@pytest.mark.parametrize("size", [2, 3, 6])
def test_many_ties_still_give_a_tree(size):
    rng = np.random.default_rng(size)
    for _ in range(20):
        clusters = clusters_of(rng.integers(2, size=(size, 40), dtype=np.uint8))
        assert frozenset().union(*clusters) == set(range(40))
        assert all(a < b or not a & b for a, b in itertools.combinations(clusters, 2))


def test_the_pyramid_after_a_run():
    agent, env = agents.make("p3"), ioh_env.make("LABS", 24, budget=30_000, stop_at_optimum=False)
    ioh_env.run(agent, env, seed=0)
    pyramid = agent.pyramid
    stored = pyramid.solutions[: pyramid.count]
    assert pyramid.height > 2
    assert len(np.unique(stored, axis=0)) == pyramid.count == pyramid.sizes.sum()
    for level, size in enumerate(pyramid.sizes):
        members = stored[pyramid.members[level, :size]].astype(int)
        assert np.array_equal(pyramid.both_ones[level], (members.T @ members)[np.tril_indices(24)])
    for solution in stored[pyramid.members[0, : pyramid.sizes[0]]]:  # local optima
        neighbours = solution ^ np.eye(24, dtype=np.uint8)
        assert env.problem.raw(neighbours).max() <= env.problem.raw(solution)


def test_the_climb_tries_each_gene_once_between_successes(logged_run):
    trace = logged_run("p3", "LeadingOnes", 20, 10_000, stop_at_optimum=True)
    points = np.array([list(map(int, point)) for point in trace["x"]])
    current, tried = 0, set()
    for step in range(1, len(points)):
        (gene,) = np.flatnonzero(points[step] != points[current])
        assert gene not in tried
        if trace["value"][step] > trace["value"][current]:
            current, tried = step, set()
        tried.add(gene)
    assert trace["best"].iloc[-1] == 20


@pytest.mark.parametrize("instance", [2, 51])
def test_it_solves_the_deceptive_trap(instance):
    env = ioh_env.make("ConcatenatedTrap", 100, instance, budget=300_000)
    assert ioh_env.run("p3", env, seed=0).solved
    assert not ioh_env.run("fga", env, seed=0).solved


def test_it_leads_the_twelve_on_the_independent_set():
    def score(name):
        envs = (ioh_env.make("MIS", 100, instance, budget=30_000) for instance in range(48, 55))
        runs = [ioh_env.run(name, env, seed=seed) for seed, env in enumerate(envs)]
        return np.median([(run.best, -run.evaluations) for run in runs], axis=0).tolist()

    assert score("p3") > max(map(score, agents.PAPER))


@pytest.mark.parametrize(("problem", "n"), [(1, 1), (1, 2), (19, 3), (7, 40), (18, 21), (22, 70)])
def test_compiled_interpreted_and_ordinal_runs_are_equal(logged_run, problem, n):
    trace = logged_run("p3", problem, n, 6000)
    assert len(trace) == 6000
    assert trace.equals(logged_run("p3", problem, n, 6000, feedback="ordinal"))


def test_a_copy_made_after_a_compiled_run_goes_on_alike(logged_run):
    agent = agents.make("p3")
    logged_run(agent, "LABS", 20, 3000)
    agent = pickle.loads(pickle.dumps(agent))
    env = ioh_env.make("LABS", 20, budget=2000, stop_at_optimum=False, log="all", log_points=True)
    while not env.done:
        agent.tell(env.ask(agent.ask()))
    assert env.trace["x"].tolist() == logged_run("p3", "LABS", 20, 5000)["x"][3000:].tolist()


def test_a_large_dimension_is_refused_by_name():
    with pytest.raises(ValueError, match="p3 takes a dimension of at most 2,500, not 2,501"):
        ioh_env.run("p3", ioh_env.make("OneMax", 2501))
    assert ioh_env.run("p3", ioh_env.make("IsingRing", 2500, budget=30_000), seed=0).best > 2000


def test_it_uses_only_the_public_interface(root):
    imported = {
        node.module
        for file in (root / "agents" / "model_based").glob("*.py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("agents")
    }
    outside = {module for module in imported if not module.startswith("agents.model_based")}
    assert outside == {"agents.core.base", "agents.operators", "agents.core.validation"}

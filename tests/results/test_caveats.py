"""Settings that share a name are kept apart, and caveats outlive an export."""

import ioh
import pytest

import ioh_env
from ioh_env import Experiment, analysis

GRID = {"problems": 1, "dimensions": 8, "repetitions": 2, "budget": 30}


def store(folder, agents, **options):
    Experiment(agents=agents, **GRID | options).run(folder, workers=1)
    return folder


def sampler(ones):
    def search(objective, dimension, rng):
        while True:
            objective(rng.random(dimension) < ones)

    return search


def names(results):
    return results.runs["agent"].value_counts().to_dict()


@pytest.mark.parametrize("seed", [0, 1])
def test_options_in_two_stores(tmp_path, seed):
    low = store(tmp_path / "a", "mine=ea(mutation_rate=0.1),rls")
    high = store(tmp_path / "b", "mine=ea(mutation_rate=0.4)", seed=seed)
    with pytest.warns(UserWarning, match="mine stands for 2 different settings"):
        results = ioh_env.load(low, high)
    expected = {"mine (mutation_rate=0.1)": 2, "mine (mutation_rate=0.4)": 2}
    assert names(results) == expected | {"rls": 2}
    assert names(analysis.select(results, agents="mine")) == expected
    assert len(analysis.ranking(analysis.select(results, agents="rls"))) == 1
    with pytest.warns(analysis.ComparisonWarning, match="kept apart"):
        analysis.ranking(results)


def test_code_in_two_stores(tmp_path):
    before, after = (
        store(tmp_path / name, {"mine": sampler(ones)}) for name, ones in [("v1", 0.1), ("v2", 0.9)]
    )
    with pytest.warns(UserWarning, match="kept apart"):
        assert names(ioh_env.load(before, after)) == {"mine (code=v1)": 2, "mine (code=v2)": 2}
    rest = store(tmp_path / "rest", {"mine": sampler(0.9)}, dimensions=9)
    with pytest.warns(UserWarning, match="different code.*pooled"):
        assert names(ioh_env.load(before, rest)) == {"mine": 4}


def log(root, info, dimension=4, **attributes):
    logger = ioh.logger.Analyzer(root=str(root), algorithm_name="ga", algorithm_info=info)
    for name, value in attributes.items():
        logger.add_experiment_attribute(name, value)
    problem = ioh.get_problem(1, 1, dimension, ioh.ProblemClass.PBO)
    problem.attach_logger(logger)
    problem([1] * dimension)
    problem.reset()
    logger.close()


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ({"info": "", "mu": "5"}, {"info": "", "mu": "9"}, ["ga (mu=5)", "ga (mu=9)"]),
        ({"info": "plus"}, {"info": "comma"}, ["ga (info=comma)", "ga (info=plus)"]),
        ({"info": "batch 1"}, {"info": "batch 2"}, ["ga"]),
        (
            {"info": "k=1 run 1"},
            {"info": "k=2 run 1"},
            ["ga (info=k=1 run 1)", "ga (info=k=2 run 1)"],
        ),
        (
            {"info": "", "n_trials": "1"},
            {"info": "", "n_trials": "2"},
            ["ga (n_trials=1)", "ga (n_trials=2)"],
        ),
        ({"info": "mu=5, seed=1"}, {"info": "mu=5, seed=2"}, ["ga"]),
        ({"info": "", "random_seed": "1"}, {"info": "", "random_seed": "2"}, ["ga"]),
        ({"info": "", "rate": "0.25"}, {"info": "", "rate": "0.2", "dimension": 5}, ["ga"]),
    ],
)
@pytest.mark.filterwarnings("ignore:(?s).*kept apart")
def test_settings_in_logs_of_ioh(tmp_path, first, second, expected):
    log(tmp_path, **first)
    log(tmp_path, **second)
    assert sorted(names(ioh_env.load(tmp_path))) == expected


@pytest.mark.parametrize("format", ["ioh", "csv"])
@pytest.mark.filterwarnings("ignore:.*failed", "ignore:(?s).*found twice")
def test_crashes_outlive_an_export(tmp_path, format):
    def broken(objective, dimension, rng):
        raise KeyError("bug")

    stored = ioh_env.load(store(tmp_path / "runs", {"broken": broken, "rls": "rls"}))
    with pytest.warns(UserWarning, match="broken failed in 2 of 2.*other tools will not know"):
        exported = ioh_env.export(stored, tmp_path / "export.zip", format=format)
    for paths in ([exported], [exported, tmp_path / "runs"]):
        with pytest.warns(UserWarning, match="broken failed in 2 of 2"):
            results = ioh_env.load(*paths)
        table = analysis.ranking(results)
        assert table[["agent", "runs"]].to_numpy().tolist() == [["rls", 2], ["broken", 2]]


@pytest.mark.parametrize("format", ["ioh", "csv"])
def test_options_in_two_exports(tmp_path, format):
    stores = [store(tmp_path / "a", "mine=ea"), store(tmp_path / "b", "mine=rls(flips=2)", seed=1)]
    exports = [ioh_env.export(ioh_env.load(s), f"{s}.out.zip", format=format) for s in stores]
    with pytest.warns(UserWarning, match="kept apart"):
        assert names(ioh_env.load(*exports)) == {
            "mine (agent=ea)": 2,
            "mine (agent=rls(flips=2))": 2,
        }
    with pytest.warns(UserWarning, match="pooled, though its settings may differ"):
        assert names(ioh_env.load(stores[0], exports[1])) == {"mine": 4}

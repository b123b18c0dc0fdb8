"""Each kind of agent and problem, from the command line to the report."""

import numba
import numpy as np
import pytest

import agents
import ioh_env
from ioh_env.cli import main

MINE = '''
import numba, numpy as np, agents, ioh_env

class Plain:
    """Guesses."""
    def __init__(self, size=3):
        self.size = size
    def reset(self, dimension, rng):
        self.dimension, self.rng = dimension, rng
    def ask(self):
        return self.rng.random((self.size, self.dimension)) < 0.5
    def tell(self, fitness):
        pass

class Fast(Plain, agents.Compiled):
    pass

def search(objective, dimension, rng, tries=40):
    for attempt in range(tries):
        objective.track(attempt=attempt)
        objective(rng.integers(2, size=dimension))

@ioh_env.define_problem(maximize=False, optimum=0)
def changes(x):
    return np.abs(np.diff(x)).sum()

@ioh_env.define_problem
@numba.njit
def front(x):
    return x[:4].sum() - x[4:].sum()
'''


@pytest.fixture
def grid(tmp_path):
    file = tmp_path / "mine.py"
    file.write_text(MINE)
    return {
        "agents": f"{file}:Plain(size=2),{file}:Fast,{file}:search(tries=30),rls",
        "problems": f"{file}:changes,{file}:front",
        "dimensions": "12",
        "instances": "1,51",
        "budget": "50",
    }


def outcomes(results):
    columns = ["agent", "problem", "instance", "evaluations", "best"]
    return sorted(results.runs[columns].itertuples(index=False, name=None))


@pytest.mark.filterwarnings("ignore:there are too few runs")
def test_workers_export_and_report(grid, tmp_path):
    flags = [word for name, value in grid.items() for word in (f"--{name}", value)]
    store, export, page = (str(tmp_path / name) for name in ("store", "export", "page.html"))
    assert main(["run", *flags, "--workers", "2", "--out", store, "--quiet"]) == 0
    expected = outcomes(ioh_env.Experiment(**grid).run(workers=1))
    assert len(expected) == 16
    assert outcomes(ioh_env.load(store)) == expected
    assert main(["export", store, "--format", "ioh", "--out", export]) == 0
    assert outcomes(ioh_env.load(export)) == expected
    assert main(["report", store, "--out", page]) == 0
    assert "search(tries=30)" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_dask(grid, monkeypatch):
    distributed = pytest.importorskip("distributed")
    # Dask finds its own address by pointing a socket at a public one.
    monkeypatch.setattr(distributed.utils, "_get_ip", lambda *_, **__: "127.0.0.1")
    experiment = ioh_env.Experiment(**grid)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(
        n_workers=1, processes=False, protocol="tcp://", **options
    ) as cluster:
        remote = experiment.run(scheduler=cluster.scheduler_address)
    assert outcomes(remote) == outcomes(experiment.run(workers=1))


def test_a_store_refuses_another_problem_of_the_same_name(tmp_path):
    def run(weights):
        problem = ioh_env.define_problem(lambda x: np.dot(weights, x), name="weighted")
        experiment = ioh_env.Experiment(agents="rls", problems=problem, dimensions=2, budget=9)
        return experiment.run(tmp_path, workers=1).runs["best"].tolist()

    assert run([1, 2]) == run([1, 2]) == [3]
    with pytest.raises(ValueError, match="weighted"):
        run([1, 5])


def test_entry_points_and_a_broken_one(tmp_path, monkeypatch, capsys):
    (tmp_path / "lab_agents.py").write_text(MINE)
    (tmp_path / "lab_broken.py").write_text("raise KeyError('oops')")
    (info := tmp_path / "lab-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: lab\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(
        "[ioh_env.agents]\nMy_Guess = lab_agents:Plain\nloop = lab_agents:search\n"
        "bad = lab_broken:Agent\nrls = lab_agents:Plain\nsa = lab_agents:Plain\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert {"my-guess", "loop", "p3"} <= set(agents.names())
    assert "bad" not in agents.names()
    assert agents.make("my-guess", size=7).size == 7
    assert type(agents.make("rls")).__name__ == "RandomizedLocalSearch"
    assert type(agents.make("sa")).__name__ == "Plain"
    assert "write agents:SimulatedAnnealing" in capsys.readouterr().err
    assert type(agents.make("agents:SimulatedAnnealing")) is agents.SimulatedAnnealing
    with pytest.raises(ImportError, match=r"'bad' .* KeyError: 'oops'"):
        agents.make("bad")
    assert main(["list"]) == 0
    listing = capsys.readouterr().out
    assert all(text in listing for text in ("Guesses.", "options: tries=40", "broken: the agent"))
    results = ioh_env.Experiment(agents="loop(tries=5)", problems=18, dimensions=50).run(workers=1)
    assert results.runs["evaluations"].tolist() == [5]


@numba.njit
def draw(n):
    return np.random.randint(0, 2, n)


def with_numbas_generator(objective, dimension, rng):
    objective(draw(dimension))
    objective(np.random.randint(0, 2, dimension))


def test_numbas_own_generator_is_seeded_apart_from_numpys():
    grid = {"problems": 1, "dimensions": 40, "repetitions": 3, "log": "all", "log_points": True}
    experiment = ioh_env.Experiment(agents=with_numbas_generator, **grid)
    first, second = (experiment.run(workers=1).trace for _ in range(2))
    assert first.equals(second)
    assert first["x"].nunique() == 6

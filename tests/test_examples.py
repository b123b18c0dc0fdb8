"""The examples, at a small size."""

from importlib.util import find_spec

import pytest

import ioh_env

TWICE = """
import sys, ioh_env
env = ioh_env.make("LABS", 12, budget=120, log="all", log_points=True)
first, again, other = (ioh_env.run(sys.argv[1], env, seed=seed).trace for seed in (1, 1, 2))
print(first.equals(again), first.equals(other))
"""


def needs(package):
    return pytest.mark.skipif(not find_spec(package), reason=f"{package} is not installed")


@pytest.mark.slow
def test_first_agent_ends_in_a_report(root, python, tmp_path):
    finished = python(root / "examples" / "first_agent.py", "--dimension", 8)
    assert finished.returncode == 0, finished.stderr
    runs = ioh_env.load(tmp_path / "first" / "results").runs
    assert len(runs) == 4 * 4 * 11
    assert runs.loc[runs["agent"] == "Impatient", "solved"].mean() > 0.9
    assert "Impatient" in (tmp_path / "first" / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("file", "name"),
    [
        pytest.param("nevergrad_agent.py", "Nevergrad", marks=needs("nevergrad")),
        pytest.param("pymoo_agent.py", "genetic_algorithm", marks=needs("pymoo")),
    ],
)
@pytest.mark.slow
def test_a_librarys_optimizer_climbs_and_follows_its_seed(root, python, file, name):
    example = root / "examples" / file
    finished = python(example, "--dimension", 16, "--budget", 1500)
    assert finished.stdout.count("solved=True") == 2, finished.stdout + finished.stderr
    assert python("-c", TWICE, f"{example}:{name}").stdout == "True False\n"


@needs("pymoo")
def test_pymoo_ends_the_run_when_it_has_nothing_new(root, python):
    script = (
        "import sys, ioh_env; env = ioh_env.make(1, 3, budget=999, stop_at_optimum=False);"
        "print(ioh_env.run(sys.argv[1], env, seed=0).evaluations)"
    )
    finished = python("-c", script, f"{root}/examples/pymoo_agent.py:genetic_algorithm")
    assert finished.stdout == "8\n", finished.stderr

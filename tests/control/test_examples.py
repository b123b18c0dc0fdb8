import runpy

import numpy as np
import pytest

from ioh_env import control, get_problem


@pytest.fixture
def example(root, python):
    def start(name, *arguments):
        finished = python(root / "examples" / name, *arguments)
        assert finished.returncode == 0, finished.stderr
        return finished.stdout

    return start


@pytest.mark.slow
def test_the_table_on_leading_ones(example, tmp_path):
    example("control_tabular.py", 24)
    table = control.Table.load(tmp_path / "control-table.json")
    least = control.leading_ones_cost(24, control.leading_ones_best(24))
    assert control.leading_ones_cost(24, table) < 1.02 * least
    assert (tmp_path / "control-table.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_the_policy_across_functions(example, tmp_path):
    printed = example("control_transfer.py", 16)
    assert "held out" in printed
    assert (tmp_path / "control-transfer.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_stable_baselines(example, tmp_path):
    pytest.importorskip("stable_baselines3", reason="needs the sb3 extra")
    printed = example("control_sb3.py", 16, 10_000)
    table = control.Table.load(tmp_path / "control-dqn.json")
    assert f"DQN: {control.leading_ones_cost(16, table):.1f} evaluations" in printed


@pytest.mark.slow
def test_no_training_problem_of_the_learned_agent_is_in_the_suite(root):
    points = np.random.default_rng(0).random((400, 100)) < np.linspace(0.3, 1, 400)[:, None]
    suite = [get_problem(number, 100).raw(points) for number in range(1, 26)]
    problems = runpy.run_path(str(root / "examples" / "train_learned.py"))["PROBLEMS"]
    assert len(problems) == 15
    for problem in problems:
        values = get_problem(problem, 100).raw(points)
        assert not any(np.array_equal(values, known) for known in suite)

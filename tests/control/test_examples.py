import re
import runpy
import sys

import numpy as np
import pytest

import agents
import ioh_env
from ioh_env import control


@pytest.fixture
def example(root, tmp_path, monkeypatch, capsys):
    def start(name, *arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", [name, *arguments, "--quick", "--seed", "1"])
        runpy.run_path(str(root / "examples" / name), run_name="__main__")
        (plot,), (table,) = tmp_path.glob("*.png"), tmp_path.glob("*.json")
        assert plot.read_bytes().startswith(b"\x89PNG")
        return control.Table.load(table), capsys.readouterr().out

    return start


def test_the_numpy_learner_on_leading_ones(example):
    table, _ = example("control_tabular.py", "leading-ones")
    least = control.leading_ones_cost(24, control.leading_ones_best(24))
    assert control.leading_ones_cost(24, table) < 1.05 * least


def test_the_numpy_learner_with_four_parameters(example):
    _, printed = example("control_tabular.py", "four")
    env, agent = ioh_env.make("OneMax", 24), agents.make("ll-ga", mutant_competes=True)
    unaided = np.mean([ioh_env.run(agent, env, seed=seed).evaluations for seed in range(300)])
    assert 24 * float(re.search(r"learned: ([\d.]+) n", printed)[1]) < unaided


def test_the_policy_across_functions(example):
    table, printed = example("control_transfer.py")
    assert list(table.observations) == ["stagnation", "tie_rate"]
    assert re.search(r"^learned +[12]\.\d", printed, re.MULTILINE)


def test_stable_baselines(example):
    pytest.importorskip("stable_baselines3", reason="needs the sb3 extra")
    table, printed = example("control_sb3.py")
    assert f"DQN: {control.leading_ones_cost(16, table):.1f} evaluations" in printed

import json
import os
import shutil
from pathlib import Path

import pytest

from ioh_env.cli import main

SCRIPTS = sorted((Path(__file__).parent / "scripts").glob("*.py"))
EXEC = ("-m", "ioh_env", "exec")


def comparable(name, text):
    """An experiment's dimensions come in the order in which the file system lists its folders."""
    if not name.startswith(("jobs", "unzipped")) or not name.endswith(".json"):
        return text
    document = json.loads(text)
    document["scenarios"].sort(key=lambda scenario: scenario["dimension"])
    return document


@pytest.mark.usefixtures("real")
@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.stem)
def test_a_script_prints_and_writes_the_same_as_on_ioh(script, python, contents, tmp_path):
    outcomes = []
    for command in ((), EXEC):
        finished = python(*command, script)
        assert finished.returncode == 0, finished.stderr
        files = {name: comparable(name, text) for name, text in contents(tmp_path).items()}
        outcomes.append((finished.stdout, files))
        for folder in tmp_path.iterdir():
            shutil.rmtree(folder)
    assert any(name.endswith(".dat") for name in outcomes[0][1])
    assert outcomes[1] == outcomes[0]


@pytest.mark.parametrize("ending", ["sys.exit(7)", "1 / 0"])
def test_a_script_starts_and_ends_as_under_python(python, tmp_path, ending):
    (tmp_path / "s.py").write_text(
        f"import sys\nprint(sys.argv, __name__, __file__, sys.path[0])\n{ending}"
    )
    words = ("s.py", "--help", "--", "--version", "a b", "-h")
    plain, ours = python(*words), python(*EXEC, *words)
    assert plain.returncode in (1, 7)
    assert (ours.returncode, ours.stdout) == (plain.returncode, plain.stdout)
    assert ours.stderr == plain.stderr


def test_every_spelling_of_the_import_gives_ours_also_in_a_child(python, tmp_path):
    (tmp_path / "s.py").write_text(
        "import subprocess, sys\n"
        "import ioh.logger, ioh.logger.trigger, ioh.iohcpp.suite\n"
        "from ioh.iohcpp import IntegerSolution, problem\n"
        "from ioh.iohcpp.logger.property import RAWY\n"
        "from ioh.problem import OneMax\n"
        "from ioh import *\n"
        "print(ioh.__name__, problem.OneMax is OneMax, ioh.logger is logger, flush=True)\n"
        "subprocess.run([sys.executable, '-c', 'import ioh; print(ioh.__name__)'])"
    )
    finished = python(*EXEC, "s.py")
    assert (finished.stdout, finished.stderr) == ("ioh_env.ioh True True\nioh_env.ioh\n", "")


def test_mistakes_in_the_command_get_one_line(capsys, tmp_path):
    (tmp_path / "agents.py").touch()
    for words, message in (
        ([], "name the script"),
        (["nothing.py"], "there is no file nothing.py"),
        (["agents.py"], "hides ioh-env's module"),
    ):
        assert main(["exec", *words]) == 2
        assert message in capsys.readouterr().err


def test_an_agents_file_may_import_ioh_where_it_is_not_installed(python, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "from importlib.machinery import PathFinder\n"
        "find = PathFinder.find_spec\n"
        "def without_the_package(name, path=None, target=None):\n"
        "    if name == 'ioh':\n"
        "        import os, sys\n"
        "        path = [p for p in sys.path if not os.path.isdir(os.path.join(p, 'ioh'))]\n"
        "    return find(name, path, target)\n"
        "PathFinder.find_spec = without_the_package"
    )
    (tmp_path / "helper.py").write_text("import ioh\ndef size(n): return n")
    (tmp_path / "mine.py").write_text(
        "import ioh\nfrom helper import size\n"
        "def search(objective, n, rng):\n"
        "    while ioh.ProblemClass.PBO: objective(rng.integers(2, size=size(n)))"
    )
    options = "--problems 1 --dimensions 8 --budget 20 --repetitions 4 --workers 2 --out results"
    command = ("-m", "ioh_env", "run", "--agents", "mine.py:search", *options.split())
    finished = python(*command, PYTHONPATH=f"{tmp_path}{os.pathsep}{Path(__file__).parents[2]}")
    assert finished.returncode == 0, finished.stderr
    assert finished.stderr.count("ioh is not installed") == 1

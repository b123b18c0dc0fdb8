"""Checks on the tree as a whole: the order of imports, the command, and the docs' samples."""

import ast
import re
from pathlib import Path

import pytest

import agents
from ioh_env.cli import main

ROOT = Path(__file__).parent.parent
ORDER = "problems wmodel envs control results experiment analysis report testing cli"
LAYERS = ["agents", *(f"ioh_env.{name}" for name in ORDER.split())]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def imports(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{file} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_one_way(layer):
    path = ROOT / layer.replace(".", "/")
    files = list(path.rglob("*.py")) if path.is_dir() else [path.with_suffix(".py")]
    forbidden = ("ioh_env",) if layer == "agents" else tuple(LAYERS[LAYERS.index(layer) + 1 :])
    assert files
    assert [
        (f.name, name) for f in files for name in imports(f) if name.startswith(forbidden)
    ] == []


def test_help_loads_no_heavy_library(python):
    script = "import atexit, sys; from ioh_env.cli import main\n"
    script += (
        "atexit.register(lambda: print({'numba', 'pandas', 'pyarrow'} & sys.modules.keys()))\n"
    )
    script += "main(sys.argv[1:])"
    for command in ([], ["run"], ["report"], ["export"], ["check"], ["list"]):
        assert python("-c", script, *command, "--help").stdout.endswith("set()\n")


def test_list(capsys):
    assert main(["list"]) == 0
    shown = capsys.readouterr().out
    assert all(name in shown for name in (*agents.PAPER, "random", "F18", "NKLandscapes"))


def samples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


@pytest.mark.parametrize("page", list(filter(samples, PAGES[1:])), ids=lambda page: page.name)
def test_code_samples_run(page, tmp_path, python):
    (tmp_path / "sample.py").write_text("\n".join(samples(page)), encoding="utf-8")
    finished = python("sample.py")
    assert finished.returncode == 0, finished.stderr


def test_each_sample_of_the_readme_runs_alone(tmp_path, python):
    for number, sample in enumerate(samples(PAGES[0])):
        name = "mine.py" if sample.startswith("# mine.py") else f"sample_{number}.py"
        (tmp_path / name).write_text(sample, encoding="utf-8")
        finished = python(name)
        assert finished.returncode == 0, finished.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#\s]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []

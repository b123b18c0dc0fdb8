"""Checks on the tree as a whole: private modules, the command, and the docs' samples."""

import ast
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import agents
from ioh_env.cli import main

ROOT = Path(__file__).parent.parent
SAMPLE = re.compile(r"^```python\n(.*?)^```", re.S | re.M)
FIRST_RELEASE = "67b45c1"
RELEASED_PAGES = ["analysis", "control", "environment", "experiments", "formats", "from-ioh"]
RELEASED_PAGES += ["own-agents", "own-problems", "p3", "problems", "report", "store", "testing"]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def imports(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{file} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_no_folder_imports_a_private_name_of_another():
    """A folder of tests counts as the package that it mirrors."""
    folders = ("agents", "ioh_env", "tests", "examples", "benchmarks")
    files = [file for folder in folders for file in (ROOT / folder).rglob("*.py")]
    trespasses = []
    for file in files:
        home = file.parent.relative_to(ROOT).parts
        if home[0] == "tests":
            home = home[1:] if home[1:2] == ("agents",) else ("ioh_env", *home[1:])
        for name in imports(file):
            parts = tuple(name.split("."))
            private = [i for i, part in enumerate(parts) if re.match("_[^_]", part)]
            if parts[:2] == ("ioh_env", "_usercode") and home[0] == "ioh_env":
                private.pop(0)  # it is private to the whole of ioh_env
            # A private module lies in its folder, and a private name in a module of it.
            if parts[0] in folders and private:
                owner = ROOT.joinpath(*parts[: private[0]])
                if (owner if owner.is_dir() else owner.parent) != ROOT.joinpath(*home):
                    trespasses.append((file.name, name))
    assert len(files) > 100
    assert trespasses == []


def test_help_loads_no_heavy_library(python):
    script = "import atexit, sys; from ioh_env.cli import main\n"
    script += (
        "atexit.register(lambda: print({'numba', 'pandas', 'pyarrow'} & sys.modules.keys()))\n"
    )
    script += "main(sys.argv[1:])"
    for command in ("", "run", "report", "table", "export", "check", "list", "tune", "learn"):
        assert python("-c", script, *command.split(), "--help").stdout.endswith("set()\n")


def test_list(capsys):
    assert main(["list"]) == 0
    shown = capsys.readouterr().out
    assert all(name in shown for name in (*agents.PAPER, "random", "F18", "NKLandscapes"))


def samples(page):
    return SAMPLE.findall(page.read_text(encoding="utf-8"))


@pytest.mark.parametrize("page", list(filter(samples, PAGES[1:])), ids=lambda page: page.name)
def test_code_samples_run(page, tmp_path, python):
    (tmp_path / "sample.py").write_text("\n".join(samples(page)), encoding="utf-8")
    finished = python("sample.py")
    assert finished.returncode == 0, finished.stderr


def test_each_sample_of_the_readme_runs_alone(tmp_path, python):
    for number, sample in enumerate(samples(PAGES[0])):
        name = named[1] if (named := re.match(r"# (\w+\.py)", sample)) else f"sample_{number}.py"
        (tmp_path / name).write_text(sample, encoding="utf-8")
        finished = python(name)
        assert finished.returncode == 0, finished.stderr


def test_the_readmes_three_steps(tmp_path, python):
    script = samples(PAGES[0])[0].replace("    logger =", "    np.random.seed(0)\n    logger =")
    compiled = script.replace("def algorithm", "import agents\n@agents.compiled\ndef algorithm")
    logs = []
    for text, folder in ((script, "my-runs"), (compiled, "my-runs-1")):
        (tmp_path / "script.py").write_text(text, encoding="utf-8")
        finished = python("-m", "ioh_env", "exec", "script.py")
        assert finished.returncode == 0, finished.stderr
        logs.append([path.read_text() for path in sorted((tmp_path / folder).rglob("*.dat"))])
    assert len(logs[0]) == 3
    assert logs[0] == logs[1]
    ranked = python("-m", "ioh_env", "report", "my-runs", "--baselines", "paper").stdout
    assert all(f" {name} " in ranked for name in ("mine", *agents.PAPER))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#\s]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize("page", RELEASED_PAGES)
def test_the_samples_of_the_first_release_still_run(page, tmp_path, python):
    command = ["git", "-C", ROOT, "show", f"{FIRST_RELEASE}:docs/{page}.md"]
    shown = shutil.which("git") and subprocess.run(command, capture_output=True, encoding="utf-8")
    if not shown or shown.returncode:
        pytest.skip("this copy has no history")
    released, today = SAMPLE.findall(shown.stdout), ROOT / "docs" / f"{page}.md"
    assert released
    if not today.exists() or samples(today) != released:  # or the test above has run them
        (tmp_path / "sample.py").write_text("\n".join(released), encoding="utf-8")
        finished = python("sample.py")
        assert finished.returncode == 0, finished.stderr

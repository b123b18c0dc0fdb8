"""The samples of the README and the manual run, and print what their pages show."""

import doctest
import re
import runpy
import shutil
import subprocess
from pathlib import Path

import pytest

import agents
import ioh_env

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SLOW_PAGES = ["figures", "general-policy", "invariance", "ioh-script", "policy", "tune"]
FIRST_RELEASE = "67b45c1"
RELEASED_PAGES = ["analysis", "control", "environment", "experiments", "formats", "from-ioh"]
RELEASED_PAGES += ["own-agents", "own-problems", "p3", "problems", "report", "store", "testing"]
# The last commit with these pages. They have the samples of what came after the first release.
LATER_MANUAL = "7ef3336"
LATER_PAGES = ["README", "agents", "compiling", "learning", *sorted({*RELEASED_PAGES} - {"p3"})]
pages = runpy.run_path(str(Path(__file__).with_name("pages.py")))
blocks, play = pages["blocks"], pages["play"]


def name(page):
    return page.relative_to(ROOT).as_posix()


def case(page):
    return pytest.param(page, marks=[pytest.mark.slow] * (page.stem in SLOW_PAGES), id=name(page))


@pytest.mark.parametrize("page", [case(page) for page in PAGES if blocks(page)])
def test_a_page_prints_what_it_shows(page, tmp_path):
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    for printed, shown in play(page, tmp_path):
        assert shown is None or doctest.OutputChecker().check_output(shown, printed, flags), printed


@pytest.mark.slow
def test_a_compiled_script_writes_the_same_files(tmp_path, python):
    script = blocks(ROOT / "docs" / "guides" / "ioh-script.md")[0][1]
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


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#\s]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_paths_that_pages_name_exist():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    paths = re.findall(r"[` ]((?:agents|benchmarks|examples|ioh_env|tests)/[\w/]+\.\w+)", text)
    assert len(paths) > 20
    assert [path for path in paths if not (ROOT / path).exists()] == ["agents/local_search/walk.py"]


def test_the_reference_has_every_public_name():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    listed = set(re.findall(r"^::: (\S+)", text, re.M)) | {"ioh_env.ioh", "agents.PAPER"}
    listed |= {f"agents.{type(agents.make(each)).__name__}" for each in agents.names()}
    public = {f"{each.__name__}.{name}" for each in (agents, ioh_env) for name in each.__all__}
    assert public - listed == set()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("commit", "page"),
    [
        *((FIRST_RELEASE, page) for page in RELEASED_PAGES),
        *((LATER_MANUAL, page) for page in LATER_PAGES),
    ],
)
def test_the_samples_of_earlier_manuals_still_run(commit, page, tmp_path, python):
    command = ["git", "-C", ROOT, "show", f"{commit}:{'docs/' * (page != 'README')}{page}.md"]
    shown = shutil.which("git") and subprocess.run(command, capture_output=True, encoding="utf-8")
    if not shown or shown.returncode:
        pytest.skip("this copy has no history")
    samples = [text for kind, text in pages["BLOCK"].findall(shown.stdout) if kind == "python"]
    assert samples
    for text in samples:
        if file := pages["FILE"].match(text):
            (tmp_path / file[1]).write_text(text, encoding="utf-8")
    (tmp_path / "sample.py").write_text("\n".join(samples), encoding="utf-8")
    finished = python("sample.py")
    assert finished.returncode == 0, finished.stderr

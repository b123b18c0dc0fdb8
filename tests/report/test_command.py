import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

import ioh_env
from ioh_env import analysis
from ioh_env.cli import main
from ioh_env.report import page

pytestmark = pytest.mark.filterwarnings("ignore:there are too few runs")


@pytest.fixture(scope="module")
def folders(results, tmp_path_factory):
    root = tmp_path_factory.mktemp("runs")
    parts = {agent: analysis.select(results, agents=agent) for agent in ("ea", "slow")}
    return [str(ioh_env.export(part, root / name, format="csv")) for name, part in parts.items()]


def embedded(path):
    return json.loads(re.search(r'id="data">(.*?)</script>', path.read_text("utf-8"))[1])


def test_several_folders_with_options(folders, tmp_path, capsys):
    out = tmp_path / "new" / "page.html"
    options = "--problems 2,cost --instances 1-2 --max-evaluations 50 --budgets 7,30"
    targets = "--targets Cost:8=7,5 --targets 1,2"
    assert main(["report", *folders, "--out", str(out), *options.split(), *targets.split()]) == 0
    shown = capsys.readouterr().out
    assert f"16 runs to {out}" in shown
    assert "over 4 problem-dimension pairs. A hit reaches the hardest target" in shown
    # "slow" gains 2 in 50 evaluations, and Cost asks for 3.
    assert [line.split()[:5] for line in shown.splitlines()[2:4]] == [
        ["1", "ea", "100.0%", "1.00", "4"],
        ["2", "slow", "50.0%", "2.00", "0"],
    ]
    cells = [(c["label"], c["dimension"], c["target"], c["budget"]) for c in embedded(out)["cells"]]
    assert cells == [
        ("F1 Cost", 4, "1.0", 30),
        ("F1 Cost", 8, "5.0", 30),
        ("F2 LeadingOnes", 4, "2.0", 30),
        ("F2 LeadingOnes", 8, "2.0", 30),
    ]
    assert list(out.parent.iterdir()) == [out]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--out .", "is a folder"),
        ("--out runs.csv", "must end in .html"),
        ("--agents slw", "did you mean slow"),
        ("--targets high", "--targets takes numbers"),
        ("--targets LABS=3", "no problem 'LABS'"),
        ("--budgets 0", "at least 1"),
        ("--dimensions 5", "they have 4, 8"),
    ],
)
def test_mistakes(folders, tmp_path, monkeypatch, capsys, options, message):
    monkeypatch.chdir(tmp_path)
    assert main(["report", *folders, *options.split()]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_the_replication_script(tmp_path):
    script = Path(__file__).parents[2] / "examples" / "replicate_paper.py"
    command = [sys.executable, script, tmp_path / "runs", "--quick", "--workers", "1"]
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    figures = {path.stem.split("-")[1] for path in (tmp_path / "runs-figures").glob("*.png")}
    assert figures == {f"{number:02}" for number in range(4, 12)}
    assert len(ioh_env.load(tmp_path / "runs").runs) == 12 * 23 * 4 * 2
    assert "| F23 | 8 |" in done.stdout
    # In 60 evaluations no agent solves a problem of 625 bits.
    assert "| F7: no agent solves n = 625 | holds |" in done.stdout
    assert "| F1: every agent finds the optimum | does not hold |" in done.stdout
    # Roulette weights are proportional to the values, so a scale leaves vGA's runs as they were.
    plain, scaled = (
        re.search(rf"\| F1 \| {name}[^|]*((?:\|[^|]*){{3}})", done.stdout)[1]
        for name in ("none", "scale")
    )
    assert plain == scaled


def test_the_drawing_libraries_are_bundled_once(tmp_path, monkeypatch):
    bundles = iter(["first", "second"])
    monkeypatch.setattr(page.vl_convert, "javascript_bundle", lambda **_: next(bundles))
    monkeypatch.setattr(page, "cache_folder", lambda: tmp_path)
    assert [page._vega.__wrapped__() for _ in range(2)] == ["first", "first"]
    (tmp_path / "file").touch()  # no folder can be made there
    monkeypatch.setattr(page, "cache_folder", lambda: tmp_path / "file")
    assert page._vega.__wrapped__() == "second"


def test_the_table_command(folders, tmp_path, capsys):
    assert main(["table", *folders, "--dimensions", "4", "--focus", "slow"]) == 0
    assert "| Problem | slow | ea |" in capsys.readouterr().out
    assert main(["table", *folders, "--measure", "value", "--out", str(tmp_path / "a.tex")]) == 0
    assert (tmp_path / "a.tex").read_text("utf-8").count("Mean best value at n = 8, over 3") == 2
    assert main(["table", *folders, "--out", str(tmp_path / "runs.csv")]) == 2
    assert "must end in .md or .tex" in capsys.readouterr().err

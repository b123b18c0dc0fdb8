import shutil
import subprocess

import pandas as pd
import pytest

from ioh_env import Results, analysis, report

NAMES = ["(1+λ) EA_α", r"\input{x} 50% & #1 ^~ $", "[x] <b>|Żółć 漢", *(f"a{i}" for i in range(17))]


@pytest.fixture(scope="module")
def six(results):
    """Each run twice, which is enough for three agents to differ."""
    return Results(
        *(pd.concat([t, t.eval("run_id = run_id + 1000")]) for t in (results.runs, results.trace))
    )


def cells(text, problem):
    (line,) = (line for line in text.splitlines() if line.startswith(f"| {problem}"))
    return line.strip("| ").split(" | ")


def test_ert(six):
    text = report.table(six, dimension=8, agents=["slow", "ea"])
    assert cells(text, "Problem") == ["Problem", "slow", "ea"]
    heading, slow, ea = cells(text, "F1 Cost")
    assert (heading, slow) == ("F1 Cost (target 0)", "∞† 0/6")
    assert ea == "**42** ±0.894"  # of 41, 42 and 43, twice each
    mixed = cells(report.table(six, dimension=8, agents="ea", targets=8, budget=42), "F2")[1]
    low, high = map(float, mixed.removeprefix("**62.5** ").removesuffix(" 4/6").split("–"))
    assert 25 < low < 62.5 < high < 250


def test_final_values_and_a_focus(six, awkward):
    text = report.table(six, "value", dimension=8, budget=20, focus="ea")
    assert cells(text, "F2")[1:] == ["3 ±0", "**8+** ±0", "0− ±0"]
    assert cells(text, "+ /")[-2:] == ["3/0/0", "0/0/3"]
    assert awkward not in text
    assert r"\<img" in text


def test_the_caption_has_the_caveats(results):
    with pytest.warns(analysis.ComparisonWarning, match="too few runs"):
        text = report.table(results, problems=2, dimension=8, budget=12)
    assert "Note: there are too few runs" in text
    assert "No run reached the known optimum" in text
    assert "†" not in text.partition("\n")[2]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.filterwarnings("ignore:there are too few runs")
@pytest.mark.parametrize("file", ["table.tex", "paper.tex"])
def test_latex_compiles_alone_and_in_a_paper(results, tmp_path, file):
    part = analysis.select(results, agents="ea")
    runs, trace = (
        pd.concat(table.eval(f"run_id = run_id + {1000 * i}") for i in range(len(NAMES)))
        for table in (part.runs, part.trace)
    )
    many = Results(runs.assign(agent=[NAMES[i // 1000] for i in runs["run_id"]]), trace)
    (tmp_path / "table.tex").write_text(report.table(many, format="latex", focus=NAMES[1]), "utf-8")
    body = r"\input{table}\input{table}\typeout{THE END}"
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-no-shell-escape", file]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout
    assert ("THE END" in done.stdout) == (file == "paper.tex")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"measure": "values"}, "did you mean 'value'"),
        ({"format": "tex"}, "did you mean 'latex'"),
        ({"measure": "value", "targets": 3}, "take a budget"),
        ({"focus": "slw"}, "did you mean slow"),
    ],
)
def test_mistakes(results, options, message):
    with pytest.raises(ValueError, match=message):
        report.table(results, **options)

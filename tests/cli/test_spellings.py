"""What `run` takes, `report` and `check` take too."""

import pandas as pd
import pytest

import ioh_env
from ioh_env import testing
from ioh_env.cli import _check, main
from ioh_env.report import page

AGENTS = ["RLS", "Two_Rate_EA", "ea10(offspring_count={2,3},mutation_rate=1/4)", "hot=ea"]
SWEPT = [f"ea10(mutation_rate=0.25, offspring_count={k})" for k in (2, 3)]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = str(tmp_path_factory.mktemp("spellings"))
    words = "--problems F1-F2 --dimensions 1e1 --dimensions 1_6 --budget 1e2 --repetitions 2e0"
    more = ["--seed", "1e3", "--log", "1e1", "--workers", "1.0", "--out", folder]
    assert main(["run", "--agents", *AGENTS, *words.split(), *more]) == 0
    return folder


@pytest.fixture
def published(monkeypatch):
    """What the page would have been made of."""
    seen = {}

    def publish(results, out, targets, budgets, title, focus):
        seen.update({name: sorted(set(column)) for name, column in results.runs.items()})
        seen.update(targets=targets, budgets=budgets)
        return pd.DataFrame(), pd.DataFrame()

    monkeypatch.setattr(page, "publish", publish)
    return seen


def test_run(store):
    runs = ioh_env.load(store).runs
    assert len(runs) == 5 * 2 * 2 * 2
    assert set(runs["dimension"]) == {10, 16}


@pytest.mark.parametrize(
    ("words", "what", "expected"),
    [
        (["--agents", *AGENTS[:3]], "agent", [*SWEPT, "rls", "two-rate-ea"]),
        (["--agents", f"{SWEPT[0]}, hot=ea"], "agent", [SWEPT[0], "hot"]),
        (["--agents", "hot", "--agents", "paper"], "agent", ["hot", "rls", "two-rate-ea"]),
        (["--problems", "F1-F2"], "problem_id", [1, 2]),
        (["--problems", "1, 2"], "problem_id", [1, 2]),
        (["--problems", "leading-ones"], "problem_id", [2]),
        (["--dimensions", "10", "16"], "dimension", [10, 16]),
        (["--dimensions", "1e1", "--dimensions", "16,"], "dimension", [10, 16]),
        (["--max-evaluations", "5e1"], "budget", [50]),
        (["--max-evaluations", "2*n"], "budget", [20, 32]),
        (["--budgets", "1e1", "2_0", "--budgets", "30"], "budgets", [10, 20, 30]),
        (["--targets", "F1-F2:1e1=3", "4"], "targets", {(1, 10): [3, 4], (2, 10): [3, 4]}),
    ],
)
def test_report(store, published, words, what, expected):
    for line in ([store, *words], [*words, store]):
        published.clear()
        assert main(["report", *line]) == 0
        assert published[what] == expected


@pytest.mark.parametrize("text", ["10.000", "10,000"])
@pytest.mark.parametrize(
    "line",
    [
        "run --preset paper --budget",
        "run --preset paper --repetitions",
        "run --preset paper --instances",
        "report . --max-evaluations",
        "report . --budgets",
        "check rls --budget",
        "check rls --runs",
    ],
)
def test_unclear_thousands_are_refused(capsys, line, text):
    try:
        status = main([*line.split(), text])
    except SystemExit as stop:
        status = stop.code
    assert status == 2
    assert f"'{text}' can be read in two ways" in capsys.readouterr().err


@pytest.mark.parametrize(
    "line",
    ["RLS --require XOR --require affine", "--require xor affine RLS", "--require xor,affine rls"],
)
def test_check(monkeypatch, line):
    seen = []
    verdicts = {
        "contract": testing.Verdicts(),
        "invariance": testing.Verdicts(xor=testing.Verdict(False, "")),
    }
    monkeypatch.setattr(_check, "_check", lambda *given: seen.append(given) or verdicts)
    assert main(["check", *line.split(), "--budget", "10*n", "--runs", "1e2"]) == 1
    [(agent, settings)] = seen
    assert type(agent()).__name__ == "RandomizedLocalSearch"
    assert (settings["budget"], settings["runs"]) == ("10*n", 100)

import json

import pytest

from ioh_env.cli import main

SMALL = ["--runs", "60", "--budget", "60", "--dimension", "16", "--workers", "1"]


def verdicts(shown):
    rows = (line.split() for line in shown.splitlines())
    return {row[0]: row[1] for row in rows if row[1:2] in (["holds"], ["FAILS"], ["skipped"])}


@pytest.mark.parametrize(
    ("required", "status"), [("", 0), ("xor,affine", 0), ("permutation", 1), ("all", 1)]
)
def test_only_required_invariances_set_the_status(capsys, required, status):
    assert main(["check", "ghc", "--require", required, *SMALL]) == status
    shown = verdicts(capsys.readouterr().out)
    assert len(shown) == 10
    assert [name for name in shown if shown[name] == "FAILS"] == ["permutation"]


def test_a_file_with_options_leaves_no_litter(root, python, tmp_path):
    agent = f"{root / 'examples' / 'flawed_agents.py'}:LikesOnes(share={{0.5,1.0}})"
    finished = python("-m", "ioh_env", "check", agent, *SMALL)
    assert finished.returncode == 0, finished.stderr
    fair, flawed = finished.stdout.split("Contract of LikesOnes(share=1.0)")
    assert (verdicts(fair)["xor"], verdicts(flawed)["xor"]) == ("holds", "FAILS")
    assert list(tmp_path.iterdir()) == []


def test_a_broken_agent(tmp_path, capsys):
    file = tmp_path / "mine.py"
    file.write_text("def search(objective, dimension, rng):\n    objective([2] * dimension)\n")
    assert main(["check", f"{file}:search", "--workers", "1", "--runs", "60"]) == 1
    shown = capsys.readouterr().out
    assert verdicts(shown)["candidates"] == "FAILS"
    assert list(verdicts(shown).values()) == ["FAILS"] + ["skipped"] * 9


def test_a_contract_that_was_not_judged_is_no_success(capsys):
    assert main(["check", "random", "--json", "--time-limit", "1e-9", *SMALL]) == 1
    shown = capsys.readouterr()
    document = json.loads(shown.out)
    assert not document["passed"]
    assert {each["verdict"] for each in document["agents"][0]["contract"].values()} == {"skipped"}
    assert "has not passed, as candidates was skipped" in shown.err
    assert "raise time_limit" in shown.err


def test_json_and_a_page(tmp_path, capsys):
    file, page = tmp_path / "loud.py", tmp_path / "check.html"
    file.write_text(
        "def search(objective, dimension, rng):\n    print('hi')\n    objective([0] * dimension)\n"
    )
    options = ["--json", "--out", str(page), "--require", "bijection", "--problems", "1,LABS"]
    assert main(["check", f"{file}:search", "ghc", *options, *SMALL]) == 1
    quiet, climber = json.loads(capsys.readouterr().out)["agents"]
    assert [quiet["passed"], climber["passed"]] == [True, False]
    assert [each["verdict"] for each in quiet["invariance"].values()] == ["fails"] + ["holds"] * 4
    assert climber["invariance"]["xor"]["coverage"]["problems"] == ["LABS", "OneMax"]
    assert page.read_text("utf-8").count("<svg") == 9  # one point has no flips to show


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["rsl"], "did you mean 'rls'"),
        (["rls(flip=2)"], "did you mean 'flips'"),
        (["rls", "--require", "monotonic"], "did you mean 'monotone'"),
        (["rls", "--runs", "3", "--budget", "10"], "runs must be at least"),
        (["rls", "--out", "mine.py"], "ends in .html"),
        (["missing.py:Agent"], "no file"),
    ],
)
def test_bad_input(capsys, words, message):
    assert main(["check", *words]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.slow
def test_the_example_pytest_file_passes(root, python, tmp_path):
    (tmp_path / "test_mine.py").write_bytes((root / "examples" / "test_my_agent.py").read_bytes())
    finished = python("-m", "pytest", "-q", "-W", "error", "test_mine.py")
    assert "3 passed" in finished.stdout, finished.stdout

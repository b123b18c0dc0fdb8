import gzip
import itertools
import lzma
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ioh_env
from ioh_env.cli import main

POINTS = np.array(list(itertools.product((0, 1), repeat=4)))
A, B, C, D = POINTS.T
CNF = "c a comment\np cnf 4 3\n1 -2 0\n 2 3\n-4 0 -1 -1 0\n"
SATISFIED = (A | 1 - B) + (B | C | 1 - D) + (1 - A)
COST = 3 * (1 - A) * B + 5 * D + 9 * (1 - B) * (1 - C)
QUADRATIC = 2 * A - 6 * A * C + 3 * B * D
# The ending, the text, the options, the values, and whether they are maximised.
FILES = [
    (".cnf", CNF, {}, SATISFIED, True),
    ("", CNF + "%\n0\n\n", {"maximize": False}, SATISFIED, False),
    (".txt", "p wcnf 4 3 9\n3 1 -2 0\n9 2 3 0\n5 -4 0\n", {}, COST, False),
    ("", 'c {"a": 1}\n3 1 -2 0\n5 -4 0\n0 1 0\nh 2 3 0', {}, COST, False),
    (".wcnf", "3 1 -2 0\n5 -4 0\n7 0\n", {}, 3 * (1 - A) * B + 5 * D + 7, False),
    (".mc", "# x\n4 3 \n1 2 1\n4 2 -0.5\n3 3 7\n", {}, (A ^ B) - (B ^ D) / 2, True),
    (".txt", "4 3\n1 1 2\n1 3 -3\n2 4 1.5\n", {"format": "biqmac"}, QUADRATIC, False),
    (".txt", " 2\n1 1\n1 1 5\n4 3\n1 1 2\n1 3 -3\n2 4 1.5\n", {"number": 2}, QUADRATIC, True),
    (".qubo", "p qubo 0 4 1 2\n0 0 2\nc x\n0 2 -6.0\n1 3 3\n", {}, QUADRATIC, False),
]
WAYS_TO_SAVE = {
    "plain": str.encode,
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "wide": lambda text: text.replace(" ", "\t").encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.replace("\n", "\r").encode()),
}


def read(tmp_path, text, ending="", **options):
    (tmp_path / f"mine{ending}").write_bytes(text if isinstance(text, bytes) else text.encode())
    return ioh_env.read_problem(tmp_path / f"mine{ending}", **options)


@pytest.mark.parametrize("save", WAYS_TO_SAVE.values(), ids=WAYS_TO_SAVE)
@pytest.mark.parametrize(("ending", "text", "options", "values", "maximize"), FILES)
def test_each_format_has_its_values(tmp_path, save, ending, text, options, values, maximize):
    problem = ioh_env.get_problem(read(tmp_path, save(text), ending, **options))
    assert problem.raw(POINTS).tolist() == values.tolist()
    assert [problem._function(x) for x in POINTS] == values.tolist()
    assert problem.maximize is maximize
    assert problem(POINTS).tolist() == (values if maximize else -values).tolist()


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("p cnf 2 1\n\n1 3 0\n", {}, "line 3: a literal must be from -2 to 2, not 3"),
        ("p cnf 2 1\n1 x 0\n", {}, "line 2: expected a whole number as a literal, not 'x'"),
        ("p cnf 2 5\n1 0\n2", {}, "line 3: the file ends within clause 2 of 5"),
        ("c\np cnf 2\n", {}, "line 2: expected 'p cnf N M'"),
        ("p cnf 9999999 1\n", {}, "line 1: the number of variables must be from 1 to"),
        ("p wcnf 2 1\n1 1 0\n", {"format": "cnf"}, "line 1: expected 'p cnf N M'"),
        ("h 1 0\n0.5 1 0\n", {}, "line 2: expected a whole number as a clause's weight"),
        ("3 1\n1 2 1\n", {}, "does not show its format; give format= as maxcut or biqmac"),
        ("3 2\n1 2 1\n", {"format": "maxcut"}, "line 2: the file ends where entry 2 of 2"),
        ("3 1\n1 2 1\n2 3 1\n", {"format": "maxcut"}, "line 3: expected the end after"),
        ("3 1\n0 2 1\n", {"format": "maxcut"}, "line 2: an index must be from 1 to 3"),
        ("3 1\n1 2 nan\n", {"format": "maxcut"}, "line 2: expected a number"),
        ("2\n1 0\n1 0\n", {}, "holds 2 problem.*number=1 to number=2"),
        ("", {}, "line 1: the file ends"),
        (gzip.compress(CNF.encode(), mtime=0)[:-12], {}, "cannot be unpacked"),
    ],
)
def test_a_bad_file_gets_its_line_named(tmp_path, text, options, message):
    with pytest.raises(ValueError, match=f"mine.*{message}"):
        read(tmp_path, text, **options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p cnf 2 3\n1 0\n", "announces 3 clauses, but we found and use 1"),
        ("p cnf 2 1\n1 2", "no closing 0"),
        ("% old\np wcnf 2 2 1\n5 1 0\n3 2 0", "every clause is hard"),
        ("2 2\n1 2 1\n2 1 1\n", "line 3: this pair was listed before"),
    ],
)
def test_a_doubtful_file_gets_a_warning(tmp_path, text, message):
    with pytest.warns(UserWarning, match=message):
        read(tmp_path, text, ".mc")


@settings(max_examples=400)
@given(st.sampled_from(FILES), st.data())
def test_a_damaged_file_gives_a_problem_or_an_error_that_names_it(tmp_path_factory, file, data):
    ending, text, options, *_ = file
    place, cut = data.draw(st.integers(0, len(text))), data.draw(st.integers(0, 6))
    text = text[:place] + data.draw(st.text("01 9-.\nehpc%²\0", max_size=4)) + text[place + cut :]
    with warnings.catch_warnings(category=UserWarning, action="ignore"):
        try:
            outcome = read(tmp_path_factory.getbasetemp(), text, ending, **options)
        except ValueError as error:
            outcome = str(error)
    if isinstance(outcome, str):
        assert "mine" in outcome
        return
    problem, x = ioh_env.get_problem(outcome), np.arange(outcome.dimension) % 2
    assert problem.raw(x) == pytest.approx(problem._function(x))


@pytest.mark.parametrize("kind", ["wcnf", "maxcut"])
def test_updates_by_flips_never_drift(tmp_path, kind):
    rng, n = np.random.default_rng(0), 200
    if kind == "wcnf":
        literals = rng.integers(1, n + 1, (900, 3)) * rng.choice([-1, 1], (900, 3))
        rows = [f"{'h' if i % 9 == 0 else i} {a} {b} {c} 0" for i, (a, b, c) in enumerate(literals)]
    else:
        rows = [f"{n} {n - 3}", *(f"{i} {i + 3} {rng.normal()!r}" for i in range(1, n - 2))]
    definition = read(tmp_path, "\n".join(rows), format=kind)
    env = ioh_env.make(definition, instance=2, budget=50_000, log=500, log_points=True)
    trace, problem = ioh_env.run("fga", env, seed=0).trace, ioh_env.get_problem(definition, None, 2)
    points = np.array([list(map(int, x)) for x in trace.x])
    assert trace.value.tolist() == problem.raw(points[::-1])[::-1].tolist()
    assert trace.value.tolist() == pytest.approx([problem._function(x) for x in points])


def test_a_run_is_solved_where_no_clause_is_broken_or_at_a_stated_optimum(tmp_path):
    assert ioh_env.run("ea", ioh_env.make(read(tmp_path, CNF)), seed=0).solved
    cut = read(tmp_path, "3 3\n1 2 1\n2 3 1\n1 3 1", format="maxcut", optimum=2)
    assert ioh_env.run("ea", ioh_env.make(cut), seed=0).solved


def test_the_command_takes_files_and_notices_an_edit(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.cnf").write_text(CNF)
    (tmp_path / "G1").write_text("3 1\n1 2 1\n")
    words = ["run", "--agents", "rls", "--problems", "a.cnf,G1(format=maxcut)", "--out", "runs"]
    assert main(words) == main(words) == 0
    runs = ioh_env.load("runs").runs.set_index("problem")
    assert runs[["dimension", "best"]].T.to_dict("list") == {"a.cnf": [4, 3], "G1": [3, 1]}
    (tmp_path / "G1").write_text("3 1\n1 2 2\n")
    assert main(words) == 2
    assert "'G1' has a different definition" in capsys.readouterr().err
    assert main([*words[:4], "b.cnf"]) == 2
    assert "no problem file b.cnf" in capsys.readouterr().err

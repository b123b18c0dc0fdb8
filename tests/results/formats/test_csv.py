"""A plain CSV of evaluations."""

import gzip

import pytest

from ioh_env import load

TABLE = """agent,problem,dimension,run,evaluations,value,rate
ea,OneMax,4,a,1,1.5,0.25
ea,OneMax,4,a,1200,4,0.5
ea,OneMax,4,b,1,-2,0.25
ea,OneMax,4,b,7,-3,
"""
ROWS = [[0, 1, 1.5, 1.5], [0, 1200, 4, 4], [1, 1, -2, -2], [1, 7, -3, -2]]
HEADER, *LINES = TABLE.splitlines(keepends=True)
EUROPEAN = TABLE.replace(",", ";").replace(".", ",")
SAVINGS = {
    "plain": TABLE,
    "bom": "\ufeff" + TABLE,
    "utf-16 with tabs": TABLE.replace(",", "\t").encode("utf-16"),
    "gzip": gzip.compress(TABLE.encode()),
    "crlf": TABLE.replace("\n", "\r\n"),
    "cr": TABLE.replace("\n", "\r"),
    "semicolons": TABLE.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "european thousands": EUROPEAN.replace("1200", "1.200"),
    "thousands": TABLE.replace("1200", '"1,200"'),
    "spaced thousands": EUROPEAN.replace("1200", "1\N{NO-BREAK SPACE}200"),
    "float counts": TABLE.replace("1200", "1.2E+03").replace(",7,", ",7.0,"),
    "minus sign": TABLE.replace("-", "\N{MINUS SIGN}"),
    "separator hint": "sep=;\n" + EUROPEAN,
    "title": "Best value per run,,,,,,\n,,,,,,\n" + TABLE,
    "title that is a column's name": "Fitness\n\n" + TABLE,
    "blank rows": TABLE.replace("\n", "\n\n,,,,,,\n"),
    "capitals": HEADER.upper() + "".join(LINES),
    "other names": "Algorithm,Function,DIM,Run ID,Evals,f(x),rate\n" + "".join(LINES),
    "spaces": TABLE.replace(",", " , "),
    "quotes after spaces": TABLE.replace(",OneMax", ', "OneMax"'),
    "trailing cells": TABLE.replace("\n", ",,\n"),
    "short row": TABLE.replace(",\n", "\n"),
    "index column": "," + HEADER + "".join(f"{i},{line}" for i, line in enumerate(LINES)),
    "joined files": HEADER + "".join(LINES[:2]) + HEADER + "".join(LINES[2:]),
    "unsorted": HEADER + "".join(LINES[i] for i in (1, 3, 0, 2)),
    "no run column": TABLE.replace("run,", "").replace(",a,", ",").replace(",b,", ","),
}


@pytest.fixture
def read(tmp_path):
    def save_and_load(content, **options):
        path = tmp_path / "mine.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load(path, **options)

    return save_and_load


@pytest.mark.parametrize("saving", SAVINGS)
def test_ways_of_saving(read, rows, saving):
    results = read(SAVINGS[saving])
    assert rows(results) == ROWS
    assert results.trace.iloc[:, 4:].fillna(-1).values.tolist() == [[0.25], [0.5], [0.25], [-1]]
    columns = ["agent", "problem_id", "problem", "dimension", "repetition", "budget", "solved"]
    assert results.runs[columns].values.tolist() == [
        ["ea", 1, "OneMax", 4, 0, 1200, True],
        ["ea", 1, "OneMax", 4, 1, 1200, False],
    ]


def test_values_alone(read, rows):
    with pytest.warns(UserWarning, match="each row counts as one evaluation"):
        results = read("y\n1,5\n3\n2\n")
    assert rows(results) == [[0, 1, 1.5, 1.5], [0, 2, 3, 3], [0, 3, 2, 3]]
    assert results.runs[["agent", "problem", "dimension"]].values.tolist() == [
        ["mine", "unknown", 0]
    ]


def test_names_that_look_alike(read):
    with pytest.warns(UserWarning, match="'my ea' and 'My  EA' look alike"):
        assert len(read("agent,evaluations,value\nmy ea,1,2\nMy  EA,2,3\n").runs) == 2


def test_direction(read):
    falling = "evaluations,value\n1,9\n2,3\n3,5\n"
    assert read(falling, maximize=False).trace["best"].tolist() == [9, 3, 3]
    assert read(falling, maximize=True).trace["best"].tolist() == [9, 9, 9]
    with pytest.warns(UserWarning, match="maximize=False"):
        assert read(falling).runs["maximize"].all()
    assert not read("evaluations,best\n1,9\n2,3\n").runs["maximize"].any()
    stated = "evaluations,value,maximize\n1,9,FALSE\n2,3,FALSE\n"
    assert read(stated, maximize=True).runs["best"].tolist() == [3]


def test_a_number_alone_is_not_taken_for_a_pbo_problem(read):
    runs = read("function,dim,evaluations,value\n1,4,1,4\nmine,4,1,4\n").runs
    assert runs[["problem", "solved"]].values.tolist() == [["F1", False], ["mine", False]]
    assert runs["problem_id"][0] == 1
    assert 1000 <= runs["problem_id"][1] <= 65535


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("agent,evaluations,value\nMüller,1,2\n".encode("cp1252"), "Windows-1252"),
        ("agent,evaluations,value\nMüller,0,2\n", "from 0"),
        ("agent,evaluations,value,note\nMüller,1,2,nice\n", "'note' is 'nice'"),
        ("agent,dim,evaluations,value,x\nMüller,4,1,2,11\n", "bit strings"),
    ],
)
def test_doubts_are_named(read, content, cause):
    with pytest.warns(UserWarning, match=f"mine.csv: .*{cause}"):
        runs = read(content).runs
    assert runs[["agent", "evaluations", "best"]].values.tolist() == [["Müller", 1, 2]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "it is empty"),
        ("a,b\n1,2\n", "expected a header with a column of values"),
        ("evaluations,value\n", "no rows"),
        ("evaluations,value\n1,2\n2,many\n", "'many' in row 2 .* expected a number"),
        ("evaluations,value\n1,2\n2.5,3\n", "'2.5' in row 2 .* whole number"),
        ("evaluations,value\n1,2,5\n", "line 2: it has 3 cells"),
        ('evaluations,value\n1,"1,234"\n', "decimals or thousands"),
        ("evaluations;value\n1;1.234\n", "decimals or thousands"),
        ("evaluations;value\n1;1.5\n2;2,5\n", "'2,5' in row 2"),
        ("evaluations,value\n3,2\n2,2\n1,2\n", "column 'run'"),
        ("run,evaluations,value\n1,1,2\n1,1,3\n", "each count once"),
        ("agent,evaluations,value\nea,1,2\n,2,3\n", "on every row"),
        ("evaluations,value,value\n1,2,3\n", "two columns named 'value'"),
        (b"PK\x03\x04\x14\x00\x06\x00", "save the table as CSV"),
    ],
)
def test_refusals_name_file_and_cause(read, content, cause):
    with pytest.raises(ValueError, match=f"mine.csv: .*{cause}"):
        read(content)


def test_a_name_like_f1_is_not_taken_as_built_in_in_silence(tmp_path):
    (tmp_path / "log.csv").write_text(TABLE.replace("OneMax", "F1"))
    with pytest.warns(
        UserWarning, match="'F1' could be of any suite, so it is not taken as OneMax"
    ):
        assert not load(tmp_path / "log.csv").runs["solved"].any()

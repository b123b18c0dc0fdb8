"""The oddities of real folders in the JSON format."""

import pytest

from ioh_env import load
from ioh_env.results.tables import RUN_COLUMNS

SAVINGS = {
    "as written": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n \n")).encode(),
    "trailing spaces": lambda text: text.replace("\n", " \n").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
}
DAT_SAVINGS = {
    "title": lambda text: "My results\n" + text,
    "capitals": str.upper,
    "semicolons": lambda text: text.replace(" ", ";").replace(".", ","),
    "commas": lambda text: text.replace(" ", ","),
    "decimal commas": lambda text: text.replace(".", ","),
    "one header": lambda text: text.replace("\nevaluations raw_y", ""),
    "doubled row": lambda text: text.replace("1 2\n", "1 2\n1 2\n"),
    "empty last block": lambda text: text + "evaluations raw_y\n",
}


def entry(instance, evals, y, **more):
    return {"instance": instance, "evals": evals, "best": {"evals": 1, "y": y, "x": []}, **more}


def load_with_one_warning(folder, pattern):
    with pytest.warns(UserWarning, match=pattern) as caught:
        results = load(folder)
    assert len(caught) == 1
    return results


@pytest.mark.parametrize("saving", SAVINGS)
def test_ways_of_saving(write_set, rows, sound_rows, tmp_path, saving):
    for path in write_set(tmp_path):
        path.write_bytes(SAVINGS[saving](path.read_text()))
    assert rows(load(tmp_path)) == sound_rows


@pytest.mark.parametrize("saving", DAT_SAVINGS)
def test_ways_of_saving_the_dat(write_set, rows, sound_rows, tmp_path, saving):
    _, data = write_set(tmp_path)
    data.write_text(DAT_SAVINGS[saving](data.read_text()))
    assert rows(load(tmp_path)) == sound_rows


def test_columns_of_the_runs(write_set, tmp_path):
    write_set(tmp_path, function_id=1234)
    runs = load(tmp_path).runs
    assert runs.dtypes.equals(runs.astype(RUN_COLUMNS).dtypes)
    assert runs["seed"].isna().all()
    assert runs.drop(columns="seed").values.tolist() == [
        [0, "ea", 1234, "Toy", 4, 1, 0, 10, 10, 3, False, True],
        [1, "ea", 1234, "Toy", 4, 2, 0, 10, 6, 4, False, True],
    ]


def test_stated_budget_and_seeds(write_set, tmp_path):
    runs = [entry(1, 10, 3, seed=5.0), entry(1, 6, 4, seed=1.2345678901234567e18)]
    write_set(tmp_path, runs=runs, experiment_attributes=[{"budget": "8"}, {"day": "2020-11-12"}])
    found = load(tmp_path).runs
    assert found["budget"].tolist() == [10, 8]
    assert found["seed"].fillna(-1).tolist() == [5, -1]


def test_late_start_single_row_and_long_run(write_set, rows, tmp_path):
    dat = "evaluations raw_y\n16 2\n55000000 1\nevaluations raw_y\n55000001 7\n"
    write_set(tmp_path, dat=dat, runs=[entry(1, 55_000_000, 2), entry(1, 55_000_001, 7)])
    assert rows(load(tmp_path)) == [[0, 16, 2, 2], [0, 55e6, 1, 2], [1, 55e6 + 1, 7, 7]]


def test_minimised_with_all_digits_of_the_best(write_set, rows, tmp_path):
    dat = "evaluations raw_y\n1 5.0000000000\n2 0.0000000000\n3 9.0000000000\n"
    write_set(tmp_path, dat=dat, runs=[entry(1, 3, 1e-12)], maximization=False)
    assert rows(load(tmp_path)) == [[0, 1, 5, 5], [0, 2, 1e-12, 1e-12], [0, 3, 9, 1e-12]]


def test_optional_columns_and_missing_values(write_set, tmp_path):
    dat = "evaluations raw_y raw_y_best transformed_y best x1\n2 1 2 -300 None 7\n4 nan 3 -9 5 8\n"
    write_set(tmp_path, dat=dat, runs=[entry(1, 4, 3)])
    assert load(tmp_path).trace.fillna(-1).drop(columns="run_id").to_dict("list") == {
        "evaluations": [2, 4],
        "value": [1, -1],
        "best": [2, 3],
        "parameter_best": [-1, 5],
        "x1": [7, 8],
    }


@pytest.mark.parametrize("newline", ["\n", "\r\n", " \n", "\n\n"])
@pytest.mark.parametrize(
    ("cells", "points"),
    [
        (["0.000000 1.000000", "1.000000 1.000000"], ["01", "11"]),
        (["1 0", "0 0"], ["10", "00"]),
        (["1.0 0", "nan nan"], ["10", "none"]),
        (["0 1", "2 1"], ["0 1", "2 1"]),
        (["0 1", "10 1"], ["0 1", "10 1"]),
        (["0.000000 1.000000", "-1.000000 0.500000"], ["0.000000 1.000000", "-1.000000 0.500000"]),
    ],
)
def test_positions_that_attributes_does_not_list(write_set, tmp_path, cells, points, newline):
    dat = "evaluations raw_y x0 x1\n1 2 {}\n2 31 {}\n".format(*cells) * 2
    write_set(tmp_path, dat=dat.replace("\n", newline), runs=[entry(1, 2, 31)] * 2)
    trace = load(tmp_path).trace
    assert trace["x"].fillna("none").tolist() == points * 2
    assert trace["value"].tolist() == [2, 31] * 2


def test_header_that_changes_between_runs(write_set, tmp_path):
    dat = "evaluations raw_y a\n1 2 5\nevaluations raw_y b c\n1 3 6 7\n"
    write_set(tmp_path, dat=dat, runs=[entry(1, 1, 2), entry(1, 1, 3)])
    trace = load(tmp_path).trace.fillna(-1)
    assert trace[["value", "a", "b", "c"]].values.tolist() == [[2, 5, -1, -1], [3, -1, 6, 7]]


def test_folders_side_by_side_and_nested(write_set, tmp_path):
    write_set(tmp_path / "run", algorithm={"name": "(1+λ), x"})
    write_set(tmp_path / "run" / "inner, set + more", algorithm={"name": "(1+λ), x"})
    for name in ("run-1", "run-2"):
        index, _ = write_set(tmp_path / name, dat="")
        index.unlink()
    write_set(tmp_path / "run-3", dat="evaluations raw_y\n1 2\n", runs=[{}])
    (tmp_path / "settings.json").write_text('{"scenarios": 3}')
    results = load_with_one_warning(tmp_path, r"(?s)run-3.*no instance.*run-1.*run-2.*lists it")
    assert results.runs["repetition"].tolist() == [0, 0, 1, 1]
    assert set(results.runs["agent"]) == {"(1+λ), x"}


@pytest.mark.parametrize("tail", ["1 2\n5 3\n", "1 2\n5", "1 2\n5 3e", "1 2\n\0\0\0\0"])
def test_killed_job(write_set, rows, sound_rows, tmp_path, tail):
    _, data = write_set(tmp_path)
    data.write_text(data.read_text() + "evaluations raw_y\n" + tail)
    assert rows(load_with_one_warning(tmp_path, "lists 2 runs .* holds 3")) == sound_rows


def test_unlisted_run_in_the_middle(write_set, tmp_path):
    write_set(tmp_path, runs=[entry(2, 6, 4)])
    runs = load_with_one_warning(tmp_path, "lists 1 runs").runs
    assert runs[["instance", "best"]].values.tolist() == [[2, 4]]


def test_dat_with_fewer_runs(write_set, tmp_path):
    write_set(tmp_path, dat="evaluations raw_y\n1 2\n10 3\n")
    assert len(load_with_one_warning(tmp_path, "lists 2 runs .* holds 1").runs) == 1


def test_the_dat_wins_a_disagreement(write_set, tmp_path):
    write_set(tmp_path, runs=[entry(1, 900, 77), entry(1, 2, 4)])
    runs = load_with_one_warning(tmp_path, r"IOHprofiler_f1.json: .* run 1 and 1 more").runs
    assert runs[["evaluations", "best"]].values.tolist() == [[10, 3], [6, 4]]


def test_damaged_line_is_named(write_set, rows, sound_rows, tmp_path):
    _, data = write_set(tmp_path)
    data.write_text(data.read_text().replace("4 3\n", "4 3\nSegmentation fault\n"))
    assert rows(load_with_one_warning(tmp_path, r"DIM4.dat: left out line 4")) == sound_rows


def test_one_identity_never_has_two_directions(write_set, tmp_path):
    write_set(tmp_path / "a", maximization=False, runs=[entry(1, 10, 1), entry(1, 6, 0.5)])
    write_set(tmp_path / "b")
    assert load(tmp_path).runs["problem"].tolist() == ["Toy (minimized)"] * 2 + ["Toy"] * 2


def test_backslashes_and_letter_case_in_paths(write_set, rows, sound_rows, tmp_path):
    index, _ = write_set(tmp_path, path="DATA_F1\\iohprofiler_f1_dim4.DAT")
    assert rows(load(tmp_path)) == rows(load(index)) == sound_rows


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ({"maximization": "perhaps"}, "expected true or false"),
        ({"algorithm": "ea"}, "'algorithm' is 'ea'"),
        ({"scenarios": [{"path": "x.dat"}]}, "'dimension' is missing"),
        ({"scenarios": []}, "lists no runs"),
        ({"path": "gone.dat"}, "'gone.dat' is missing"),
        ({"dat": ""}, "it is empty"),
        ({"dat": "1 2\n"}, "expected a header"),
        ({"dat": "evaluations raw_y\n"}, "no rows"),
        ({"dat": "evaluations other\n1 2\n"}, "expected 'raw_y'"),
        ({"dat": "evaluations raw_y\n1.5 2\n"}, "none of its lines"),
    ],
)
def test_nothing_sound_names_file_and_cause(write_set, tmp_path, damage, cause):
    write_set(tmp_path, **damage)
    with pytest.raises(ValueError, match=f"IOHprofiler_f1.*{cause}"):
        load(tmp_path)


def test_truncated_json_spoils_only_itself(write_set, tmp_path):
    index, _ = write_set(tmp_path / "a")
    index.write_text(index.read_text()[:-40])
    write_set(tmp_path / "b")
    assert len(load_with_one_warning(tmp_path, "not valid JSON").runs) == 2

import pytest

from ioh_env import export, load

HEADER = (
    '"function evaluation" "current f(x)" "best-so-far f(x)" "current af(x)+b"  "best af(x)+b" '
)
INFO_2019 = """suite = 'PBO', funcId = 1, DIM = 4, algId = 'self, GA', algInfo = '_'
%
data_f1/IOHprofiler_f1_DIM4.dat, 1:16001|4.00000e+000, 2:16001|7.93726e+001"""
DAT_2019 = f"""{HEADER}"No parameters"
1 +2.00000e+000 +2.00000e+000 +2.00000e+000 +2.00000e+000
9 +4.00000e+000 +4.00000e+000 +4.00000e+000 +4.00000e+000
{HEADER}"No parameters"
1 +3.00000e+000 +3.00000e+000 +7.93726e+001 +7.93726e+001
"""
ROWS_2019 = [[0, 1, 2, 2], [0, 9, 4, 4], [1, 1, 3, 3]]


def write(folder, info, dat, *, suffix=".dat", encoding="utf-8", newline="\n"):
    (folder / "data_f1").mkdir(exist_ok=True)
    (folder / "IOHprofiler_f1.info").write_text(info, encoding, newline=newline)
    (folder / f"data_f1/IOHprofiler_f1_DIM4{suffix}").write_text(dat, encoding, newline=newline)
    return folder


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", " \r\n"])
def test_files_of_2019(tmp_path, rows, encoding, newline):
    info, dat = (text.replace("\n", newline) for text in (INFO_2019, DAT_2019))
    results = load(write(tmp_path, info, dat, encoding=encoding))
    assert rows(results) == ROWS_2019
    assert list(results.trace) == ["run_id", "evaluations", "value", "best"]
    columns = ["agent", "problem", "instance", "budget", "evaluations", "best", "solved"]
    assert results.runs[columns].values.tolist() == [
        ["self, GA", "OneMax", 1, 16001, 16001, 4, True],
        ["self, GA", "OneMax", 2, 16001, 16001, 3, False],
    ]


def test_files_of_2020(tmp_path, rows):
    block = (
        'funcId = "sphere", funcName = "Sphere", DIM = 4, maximization = "F", algId = "es", '
        'dynamicAttribute = "a|b"\n%\ndata_f1\\IOHprofiler_f1_DIM4.dat, {}\n'
    )
    info = block.format("1:3|0.5;1|2") + block.format("7:1|2;1;2")
    header = f'{HEADER}"step size"\n'
    dat = f"{header}1 9 9 1 1 0.1\n3 0.5 0.5 1 1 0.2\n50 6 0.5 1 1 0.3\n{header}1 2 2 1 1 0.4\n"
    results = load(write(tmp_path, info, dat))
    assert rows(results) == [[0, 1, 9, 9], [0, 3, 0.5, 0.5], [0, 50, 6, 0.5], [1, 1, 2, 2]]
    assert results.trace["step size"].tolist() == [0.1, 0.2, 0.3, 0.4]
    assert results.runs[["problem", "instance", "evaluations", "maximize"]].values.tolist() == [
        ["Sphere", 1, 50, False],
        ["Sphere", 7, 1, False],
    ]


def test_two_columns_show_the_direction(tmp_path, rows):
    info = "funcId = 1, DIM = 4, algId = 'x'\n%\ndata_f1/IOHprofiler_f1_DIM4.dat, 1:9|4"
    results = load(write(tmp_path, info, '"function evaluation" "best-so-far f(x)"\n1 8\n9 4\n'))
    assert rows(results) == [[0, 1, 8, 8], [0, 9, 4, 4]]
    assert results.runs[["problem", "maximize", "solved"]].values.tolist() == [["F1", False, False]]


@pytest.mark.parametrize("suffix", [".tdat", ".cdat", ".idat"])
def test_other_logs_stand_in_for_the_dat_and_never_add_runs(tmp_path, rows, suffix):
    assert rows(load(write(tmp_path, INFO_2019, DAT_2019, suffix=suffix))) == ROWS_2019
    assert rows(load(write(tmp_path, INFO_2019, DAT_2019))) == ROWS_2019


def test_export_keeps_a_best_that_no_row_had_as_its_value(tmp_path, rows):
    dat = f"{HEADER}\n1 1 1 0 0\n5 2 3 0 0\n"
    info = INFO_2019.rsplit(",", 1)[0]
    again = load(export(load(write(tmp_path, info, dat, suffix=".tdat")), tmp_path / "out"))
    assert rows(again) == [[0, 1, 1, 1], [0, 5, 3, 3], [0, 16001, 3, 3]]


def test_doubled_ising_values_are_another_problem(tmp_path):
    info = INFO_2019.replace("funcId = 1", "funcId = 19")
    runs = load(write(tmp_path, info, DAT_2019.replace("+4.0", "+8.0"))).runs
    assert runs[["problem", "best", "solved"]].values.tolist() == [
        ["IsingRing-2019", 8, True],
        ["IsingRing-2019", 3, False],
    ]


def test_info_and_dat_disagree_on_the_runs(tmp_path):
    with pytest.warns(UserWarning, match=r"f1.info: lists 3 runs but .* holds 2"):
        assert len(load(write(tmp_path, INFO_2019 + ", 3:5|1", DAT_2019)).runs) == 2


def test_missing_key_is_named(tmp_path):
    with pytest.raises(ValueError, match=r"f1\.info: line 1 has no DIM"):
        load(write(tmp_path, INFO_2019.replace("DIM = 4,", ""), DAT_2019))

"""Tables that could be read in more than one way: the right result, or a warning that says so."""

import gzip
import warnings

import pytest

from ioh_env import load

LOG = "run,evaluations,value\n1,1,7\n1,9,8\n"
RUNS = "agent,problem,dimension,run,evaluations,value\n" + "".join(
    f"ea,OneMax,16,{run},1,7\nea,OneMax,16,{run},{run}0,16\n" for run in (1, 2)
)


@pytest.fixture
def read(tmp_path):
    """Load a folder of these files. Gives the runs, and the lines of the one warning."""

    def save_and_load(files, **options):
        for name, content in ({"a.csv": files} if isinstance(files, str) else files).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            runs = load(tmp_path, **options).runs
        assert len(caught) <= 1
        return runs, str(caught[0].message).splitlines()[1:] if caught else []

    return save_and_load


@pytest.mark.parametrize(
    ("role", "name"),
    [
        *(("evaluations", name) for name in ("n_evals", "n_eval", "num_evaluations", "FEs", "NFE")),
        *(("agent", name) for name in ("algo", "Method", "solver", "optimiser")),
        *(("dimension", name) for name in ("n", "D", "problem size", "n_bits")),
        *(("value", name) for name in ("f", "Score", "best_f")),
        *(("run", name) for name in ("Run #", "run_no", "replicate")),
    ],
)
def test_usual_names(read, role, name):
    runs, notes = read(RUNS.replace(role, name))
    found = runs[["agent", "dimension", "evaluations", "solved"]].values.tolist()
    assert (found, notes) == ([["ea", 16, 10, True], ["ea", 16, 20, True]], [])


def test_short_names_stay_parameters_where_they_behave_so(read):
    runs, notes = read("run,evaluations,best,n,F\n1,1,7,4,50\n1,9,8,8,60\n")
    assert (runs[["dimension", "best"]].values.tolist(), notes) == ([[0, 8]], [])


def test_two_columns_for_one_role(read):
    _, (note,) = read("evaluations,y,fitness\n1,0.5,7\n2,0.7,9\n")
    assert "'y' is taken as the value, and not 'fitness'; name the right column 'value'" in note


@pytest.mark.parametrize("spelling", ["onemax", "One-Max", "ONE_MAX"])
def test_spelling_beside_the_right_id(read, write_set, tmp_path, spelling):
    write_set(tmp_path, function_name=spelling)
    runs, _ = read(f"fid,function,n,evaluations,value\n1,{spelling},4,1,4\n7,{spelling},4,1,4\n")
    assert runs["problem"].tolist() == ["OneMax", "OneMax", "OneMax", spelling]
    assert runs["solved"].tolist() == [False, True, True, False]


@pytest.mark.parametrize("settings", [("0.1", "0.5"), ("low", "high")])
@pytest.mark.parametrize(
    "rows",
    [
        "{a},1,7 {a},40,9 {b},1,7 {b},50,8",  # the same start, as from the same seed
        "{a},1,7 {a},40,9 {b},1,5 {b},50,8",
        "{a},1,7 {b},1,5 {a},40,9 {b},50,8",
        "{a},10,7 {a},40,9 {b},12,5 {b},50,8",
        "{a},100,9 {b},100,8",
    ],
)
def test_a_setting_tells_runs_apart(read, settings, rows):
    a, b = settings
    lines = [f"1,{row},{i / 7}\n" for i, row in enumerate(rows.format(a=a, b=b).split())]
    runs, (note,) = read("run,rate,evaluations,value,time\n" + "".join(lines), maximize=True)
    assert runs[["agent", "best"]].values.tolist() == [[f"a (rate={a})", 9], [f"a (rate={b})", 8]]
    assert "differ in 'rate'" in note


def test_a_grid_of_two_settings(read):
    lines = [f"1,{mu},{kind},1,1\n1,{mu},{kind},5,2\n" for mu in (1, 2) for kind in "xy"]
    runs, _ = read("run,mu,kind,evaluations,value\n" + "".join(lines))
    assert runs["agent"].tolist() == [f"a (mu={mu}, kind={k})" for mu in (1, 2) for k in "xy"]


def test_budgets_and_dimensions_tell_runs_apart(read):
    runs, _ = read("n,budget,run,evaluations,value\n8,50,1,50,7\n8,90,1,50,8\n64,50,1,20,9\n")
    assert runs[["dimension", "budget"]].values.tolist() == [[8, 50], [8, 90], [64, 50]]


@pytest.mark.parametrize("first", [1, 10])
def test_a_tracked_parameter_is_no_setting(read, first):
    lines = [f"{run},{first + i},{i},{run * (i + 1)}\n" for run in (1, 2) for i in range(3)]
    runs, notes = read("run,evaluations,value,rate\n" + "".join(lines))
    assert (runs["agent"].tolist(), notes) == (["a", "a"], [])


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("rate,run,evaluations,value\n0.1,1,90,14\n0.5,1,5000,16\n", "differ in 'rate'"),
        ("evaluations,value\n90,16\n120,16\n300,16\n", "add a column 'run'"),
        (LOG + "1,1,7\n1,12,9\n", "give those their own 'run'"),
        ("run,evaluations,best\n1,1,5\n1,2,3\n1,3,9\n", "name it 'value'"),
        ("run,evaluations,value\n1,50,3\n2,50,4\n", "show no direction"),
        ("seed,evaluations,value\n5,10,4\n6,30,4\n,40,4\n", "without a seed, from row 3"),
        ("problem,evaluations,value\nOneMax,1,7\n", "column 'dimension'"),
        ("problem,n,evaluations,value\nOneMax,4,1,79\n", "pass the optimum"),
    ],
)
def test_a_doubt_gets_one_warning(read, table, said):
    _, (note,) = read(table)
    assert said in note


@pytest.mark.parametrize("split", [False, True])
def test_a_setting_that_is_pooled_is_named(read, split):
    header = "agent,problem,run,evaluations,value,rate\n"
    a, b = "ea,P,1,1,7,0.1\nea,P,1,9,8,0.1\n", "ea,P,2,1,7,0.5\nea,P,2,5,8,0.5\n"
    tracked = "self,P,1,1,7,0.1\nself,P,1,9,8,0.2\n"
    files = {"a.csv": header + a + tracked, "b.csv": header + b} if split else header + a + b
    _, (note,) = read(files)
    assert "differ in 'rate', yet are pooled" in note


def test_a_final_best_on_every_row_is_not_the_best_so_far(tmp_path):
    (tmp_path / "a.csv").write_text("evaluations,raw_y,best_y\n1,2,9\n50,9,9\n")
    with pytest.warns(UserWarning, match="final best"):
        assert load(tmp_path).trace["best"].tolist() == [2, 9]


def test_a_whole_number_in_two_spellings_is_one_run(read):
    runs, notes = read("run,evaluations,value\n1,1,7\n1.0,9,8\n")
    assert (len(runs), notes) == (1, [])


@pytest.mark.parametrize(
    "row",
    [
        "ea,OneMax,16,mean,15,16",
        "ea,OneMax,16,Mean of 2 runs,15.5,16",
        "ea,OneMax,16,Mittelwert,15,16",
        "ea,OneMax,16,max,20,16",
        "Total,OneMax,16,3,30,32",
        "ea Total,,,,30,32",
        "Sum,,,,30,32",
        ",,,,Average,16",
        "Written by my script",
        "ea,OneMax,1",
    ],
)
def test_rows_that_are_no_run(read, row):
    runs, (note,) = read(RUNS + row)
    assert runs["evaluations"].tolist() == [10, 20]
    assert "left out row 5" in note


def test_the_mean_that_pandas_appends(read):
    runs, (note,) = read(",run,evaluations,value\n0,1,10,4\n1,2,30,4\nmean,1.5,20,4\n")
    assert (len(runs), "left out row 3" in note) == (2, True)


def test_names_that_only_sound_like_summaries(read):
    table = "agent,problem,run,evaluations,value\nMax,sum,a,1,1\nMean shift,sum,max-rate,1,1\n"
    runs, notes = read(table)
    assert (len(runs), notes) == (2, [])


def test_an_open_quote_does_not_swallow_runs(read):
    with pytest.raises(ValueError, match=r"a\.csv: a quote is never closed"):
        read('run,evaluations,value,note\n1,1,7,"so\n2,1,8,\n')


def test_files_of_one_name_are_different_agents(read):
    runs, (note,) = read(
        dict.fromkeys(["ea/log.csv", "rls/log.csv", "ga.csv", "ga.tsv", "x.csv"], LOG)
    )
    assert runs["agent"].tolist() == ["ea/log", "ga.csv", "ga.tsv", "rls/log", "x"]
    assert "add a column 'agent'" in note


def test_a_stated_agent_joins_files_of_one_name(read):
    runs, notes = read({"a/log.csv": RUNS, "b/log.csv": RUNS.replace(",7", ",6")})
    assert (set(runs["agent"]), runs["repetition"].tolist(), notes) == ({"ea"}, [0, 1, 2, 3], [])


def test_files_that_name_no_problem(read):
    table = "agent,evaluations,value\nea,1,7\n"
    _, (note,) = read({"onemax.csv": table, "labs.csv": table})
    assert "add a column 'problem'" in note


def test_copies(read):
    runs, notes = read({"a.csv": RUNS, "a.csv.gz": gzip.compress(RUNS.encode()), "b.csv": RUNS})
    assert len(runs) == 4
    assert "a.csv.gz: taken for a copy" in notes[0]
    assert "b.csv: its runs are the same as those of" in notes[1]


@pytest.mark.parametrize("column", ["value", "best"])
@pytest.mark.parametrize("values", [(-7, -16), (9, 0), (-16, -16)])
def test_a_built_in_problem_stays_maximised(read, column, values):
    table = "problem,n,evaluations,{}\nonemax,16,1,{}\nonemax,16,9,{}\n".format(column, *values)
    runs, (note,) = read(table)
    assert runs["maximize"].all()
    assert "stays maximised" in note
    runs, notes = read(table, maximize=False)
    assert (runs["best"].tolist(), notes) == ([values[1]], [])


def test_a_stated_direction_against_the_values(read):
    runs, (note,) = read(RUNS, maximize=False)
    assert not runs["maximize"].any()
    assert "against maximize=False" in note


@pytest.mark.parametrize(
    ("keys", "rows", "problem", "said"),
    [
        ("suite = 'PBO'", "1 4\n9 2\n", "OneMax", "stays maximised"),
        ("funcName = 'onemax'", "1 4\n9 2\n", "OneMax", "stays maximised"),
        ("funcName = 'Toy'", "9 4\n5 2\n", "Toy", "show no direction"),
    ],
)
def test_direction_of_a_silent_legacy_file(read, keys, rows, problem, said):
    entries = ", 1:9|2" * (1 + (problem == "Toy"))
    info = f"{keys}, funcId = 1, DIM = 4, algId = 'x'\n%\na.dat{entries}"
    dat = '"function evaluation" "best-so-far f(x)"\n' + rows
    runs, (note,) = read({"a.info": info, "a.dat": dat})
    assert (runs["problem"][0], runs["maximize"][0], said in note) == (problem, True, True)


def test_an_own_problem_filed_under_pbo_follows_its_best_values(read):
    info = "suite = 'PBO', funcId = 1, funcName = 'Cost', DIM = 4, algId = 'x'\n%\na.dat, 1:9|2"
    dat = '"function evaluation" "best-so-far f(x)"\n1 4\n9 2\n'
    runs, notes = read({"a.info": info, "a.dat": dat})
    assert (runs["best"].tolist(), notes) == ([2], [])


def test_every_skipped_data_file_is_named(read):
    endings = [
        "xls",
        "ods",
        "npy",
        "pkl",
        "parquet",
        "txt",
        "tar.gz",
        "jsonl",
        "json",
        "info",
        "xlsx",
    ]
    data = [f"other.{ending}" for ending in endings] + [f"run{i}.h5" for i in range(30)]
    rest = ["README.txt", "plot.png", "run.py", "notes.md"]
    _, notes = read({"a.csv": LOG} | dict.fromkeys(data + rest, "[1, 2]"))
    assert [name for name in data + rest if name in "\n".join(notes)] == data


def test_a_file_that_is_also_passed_is_not_called_skipped(tmp_path):
    for name in ("a.csv", "b.txt"):
        (tmp_path / name).write_text(LOG)
    assert load(tmp_path, tmp_path / "b.txt").runs["agent"].tolist() == ["a", "b"]

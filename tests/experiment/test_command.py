"""`ioh-env run`, and what happens to it: Ctrl-C, kill -9, a dead worker, a full disk."""

import io
import os
import random
import signal
import time
from pathlib import Path

import pytest

from ioh_env import Experiment, analysis, load
from ioh_env.cli import main
from ioh_env.execution import progress
from ioh_env.results.store.reader import read_stores

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")
FRAGILE = "--agents mine.py:Fragile --problems 1 --dimensions 4,9 --repetitions 3 --budget 9"
SLOW = "--agents mine.py:Guess(pause=0.1),rls --problems 1 --dimensions 9 --repetitions 40"


def slow_results():
    agents = {"Guess(pause=0.1)": "mine.py:Guess", "rls": "rls"}
    return Experiment(agents=agents, problems=1, dimensions=9, repetitions=40, budget=20).run(
        workers=1
    )


def parts(home):
    return len(list(home.glob("out/parts/*")))


def alive(pid):
    try:
        os.kill(pid, 0)
        stat = Path(f"/proc/{pid}/stat")
        return not (stat.exists() and ") Z" in stat.read_text())
    except (ProcessLookupError, FileNotFoundError):
        return False


@pytest.mark.parametrize("more", [[], ["--no-stop-at-optimum"]])
def test_the_table_needs_no_folder(home, capsys, more):
    words = "run --agents rls ea --problems OneMax --dimensions 16 --repetitions 9 --budget 45"
    assert main([*words.split(), *more, "--workers", "1"]) == 0
    output, errors = capsys.readouterr()
    assert "18/18" in errors
    assert not list(home.glob("*/parts"))
    experiment = Experiment(agents="rls,ea", problems=1, dimensions=16, repetitions=9, budget=45)
    runs = experiment.run(workers=1).runs
    for line, agent in zip(output.splitlines()[1:], ["rls", "ea"], strict=True):
        own = runs[runs["agent"] == agent]
        solved = int(own["solved"].sum())
        ert = f"{own['evaluations'].sum() / solved:.1f}" if solved else "inf"
        best = f"{own['best'].max():g}"
        assert line.split()[:7] == ["F1", "OneMax", "16", agent, f"{solved}/9", ert, best]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--agents rls", "give --problems, or --preset"),
        ("--preset paper --budget lots", "cannot read the budget"),
        ("--preset paper --dimensions 4 --workers 0", "workers"),
        ("--preset paper --shard 1/2", "needs --out"),
        ("--preset paper --dimensions 4 --agents gone.py:A", "gone.py"),
        ("--preset paper --problems mine.py:pears", "pairs"),
        ("--preset paper --dimensions 4 --workers 1 --out mine.py", "is a file"),
        ("--preset paper --dimensions 4 --workers 1 --out .", "such as 'mine.py'"),
    ],
)
def test_mistakes_get_a_message(home, capsys, words, message):
    assert main(["run", *words.split()]) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in home.iterdir()] == ["mine.py"]


def test_a_folder_may_hold_hidden_files_and_shards(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / ".gitignore").touch()
    (tmp_path / "starting" / ".incoming").mkdir(parents=True)
    words = ["run", "--agents", "rls", "--problems", "1", "--dimensions", "4", "--workers", "1"]
    assert main([*words, "--out", "1"]) == main([*words, "--out", "."]) == 0
    (tmp_path / "notes.txt").touch()
    assert main([*words, "--out", "2"]) == main([*words, "--out", "."]) == 0
    assert capsys.readouterr().err.endswith(f"{tmp_path} holds 1 run of this experiment.\n")


def test_the_ranking_is_that_of_the_whole_trace(home, capsys):
    words = "run --agents mine.py:Guess,rls,ea --problems 1,2,18 --dimensions 9,16 --budget 60"
    assert main([*words.split(), "--repetitions", "5", "--workers", "1", "--out", "out"]) == 0
    ranking, table = capsys.readouterr().out.split("\n\n")
    assert [line.split()[:5] for line in ranking.splitlines()[2:]] == [
        [str(row.rank), row.agent, f"{row.hit_rate:.1%}", f"{row.mean_rank:.2f}", str(row.wins)]
        for row in analysis.ranking(load("out"), pooled=True).itertuples()
    ]
    assert len(table.splitlines()) == 1 + 3 * 3 * 2


def test_a_ranking_does_not_wait_for_scipys_statistics(start):
    code = "import sys, ioh_env.analysis; print({'scipy.stats', 'scipy.cluster'} & {*sys.modules})"
    assert start("-c", code).communicate()[0] == "set()\n"


@pytest.mark.parametrize(("seconds", "lines"), [(0.001, 1), (0.1, 4), (1000, 20)])
def test_a_log_gets_a_few_plain_lines(monkeypatch, capsys, seconds, lines):
    monkeypatch.setattr(progress, "monotonic", (k * seconds for k in range(1001)).__next__)
    with progress.progress_bar(1000, 0, True) as advance:
        for _ in range(1000):
            advance(1)
    log = capsys.readouterr().err
    assert "\r" not in log
    assert len(log.splitlines()) == lines
    assert "1,000/1,000 runs" in log.splitlines()[-1]


def test_the_exit_status_tells_of_a_failed_run(home, capsys):
    words = ["run", *FRAGILE.split(), "--workers", "1", "--out", "out"]
    (home / "trouble").write_text("raise")
    assert main(words) == 1
    assert "no luck" in capsys.readouterr().err
    (home / "trouble").unlink()
    assert main(words) == 0
    assert "3 of 6 runs are already stored" in capsys.readouterr().err


def test_a_worker_that_dies_is_replaced(home, assert_same):
    experiment = Experiment(agents="mine.py:Fragile", problems=1, dimensions="4,9,12", budget=9)
    (home / "trouble").write_text("die")
    with pytest.warns(RuntimeWarning, match="exited with status 7"):
        assert experiment.run("out", workers=2).runs["dimension"].tolist() == [4, 12]
    (home / "trouble").write_text("die once")
    assert_same(experiment.run("out", workers=2), experiment.run(workers=1))


@posix_only
@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_keeps_the_finished_runs(home, command, wait_until, workers):
    (home / "trouble").write_text("hang")
    process = command(
        f"{FRAGILE} --workers {workers} --out out",
        process_group=0,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_until(lambda: len(list(home.glob("hanging-*"))) == workers)
    os.killpg(process.pid, signal.SIGINT)
    errors = process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert "Traceback" not in errors
    assert read_stores([home / "out"]).runs["dimension"].tolist() == [4, 4, 4]
    assert not any(alive(int(path.name[8:])) for path in home.glob("hanging-*"))


@posix_only
def test_workers_die_with_their_parent(home, command, wait_until):
    (home / "trouble").write_text("hang")
    process = command(f"{FRAGILE} --workers 2 --out out")
    wait_until(lambda: len(list(home.glob("hanging-*"))) == 2)
    process.kill()
    pids = [int(path.name[8:]) for path in home.glob("hanging-*")]
    assert wait_until(lambda: not any(map(alive, pids)))


@posix_only
@pytest.mark.slow
def test_kill_9_at_random_moments_then_a_rerun(home, command, wait_until, assert_same):
    moments = random.Random(0)
    words = f"{SLOW} --budget 20 --workers 2 --out out"
    for _ in range(3):
        before = parts(home)
        process = command(words)
        wait_until(lambda b=before, p=process: parts(home) > b or p.poll() is not None)
        time.sleep(moments.uniform(0, 0.3))
        process.kill()
        process.wait()
        assert len(read_stores([home / "out"]).runs)
    assert command(words).wait() == 0
    assert_same(read_stores([home / "out"]), slow_results())
    assert not list(home.glob("out/.incoming/*-*"))


@pytest.mark.slow
def test_two_processes_on_one_folder(home, command, assert_same):
    words = f"{SLOW} --budget 20 --workers 2 --out out"
    processes = [command(words), command(words)]
    tables = [process.communicate()[0] for process in processes]
    assert [process.returncode for process in processes] == [0, 0]
    assert tables[0] == tables[1]
    assert_same(read_stores([home / "out"]), slow_results())


@posix_only
def test_a_full_disk_leaves_the_store_readable(home, command, assert_same):
    import resource

    grid = {"agents": "rls", "problems": 18, "budget": "n^3", "log": "all", "log_points": True}
    before = Experiment(**grid, dimensions=5).run("out", workers=1)
    process = command(
        "--agents rls --problems 18 --dimensions 5,50 --budget n^3 --log all --log-points "
        "--out out",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
    )
    errors = process.communicate()[1]
    assert process.returncode == 2
    assert "cannot write to" in errors
    assert "Traceback" not in errors
    assert_same(read_stores([home / "out"]), before)


@pytest.mark.parametrize(
    ("terminal", "flags", "ranking", "rows"),
    [
        (False, "--out out", True, 42),
        (True, "--out out", True, 0),
        (True, "", True, 42),  # nothing is stored, so the table is all that is left of the runs
        (True, "--out out --print all", True, 42),
        (False, "--print ranking", True, 0),
        (False, "--out out --print nothing", False, 0),
    ],
)
def test_a_long_table_stays_off_the_terminal(
    home, capsys, monkeypatch, terminal, flags, ranking, rows
):
    monkeypatch.setattr("sys.stdout.isatty", lambda: terminal)
    words = "run --agents rls,ea --problems 1-3 --dimensions 4-10 --budget 20 --workers 1"
    assert main(f"{words} {flags}".split()) == 0
    output, errors = capsys.readouterr()
    assert ("Ranking over 21" in output) == ranking
    assert sum(line.startswith("F") for line in output.splitlines()) == rows
    assert ("--print all" in errors) == (terminal and not rows)


@pytest.mark.parametrize(("chosen", "name"), [(False, "λ".encode()), (True, rb"\u03bb")])
def test_an_old_code_page_takes_any_letter(home, monkeypatch, chosen, name):
    redirected = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr("sys.stdout", redirected)
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    if chosen:
        monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    words = "run --agents λ=rls --problems 1 --dimensions 4 --workers 1 --quiet"
    assert main(words.split()) == 0
    assert name in redirected.buffer.getvalue()

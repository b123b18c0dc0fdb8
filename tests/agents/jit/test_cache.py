import shutil

RUN = "import ioh_env; print(ioh_env.run('ghc', ioh_env.make(1, 9, budget=50), seed=0).best)"


def test_compiles_only_what_is_used_once_and_never_stale(root, tmp_path, python):
    for package in ("agents", "ioh_env"):  # the copies come first on the path
        shutil.copytree(root / package, tmp_path / package, ignore=shutil.ignore_patterns("*.pyc"))
    cache = tmp_path / "cache"

    def attempt():
        finished = python("-B", "-c", RUN, IOH_ENV_CACHE=cache)
        assert finished.returncode == 0, finished.stderr
        return finished.stdout.strip(), finished.stderr

    best, said = attempt()
    assert best == "9.0"
    assert "compiling GreedyHillClimber" in said
    assert "UMDA" not in said
    assert attempt() == ("9.0", "")

    # A callee two files away from the function that is cached.
    words = tmp_path / "ioh_env" / "problems" / "words.py"
    words.write_text(words.read_text().replace("total = 0", "total = -100"))
    best, said = attempt()
    assert best == "-91.0"
    assert "GreedyHillClimber" not in said

    for file in cache.iterdir():
        file.write_bytes(file.read_bytes()[:-100])
    assert attempt()[0] == "-91.0"


def test_runs_where_no_cache_can_be_written(tmp_path, python):
    (tmp_path / "file").touch()
    script = "import ioh_env; print(ioh_env.get_problem(1, 2)([1, 1]))"
    assert python("-c", script, IOH_ENV_CACHE=tmp_path / "file" / "cache").stdout == "2.0\n"

"""`@agents.compiled` gives the run of the plain function, or says where it cannot."""

import functools
import inspect
import sys
from pathlib import Path

import ioh
import numpy as np
import pandas as pd
import pytest

import agents
import ioh_env


def marked_line(function):
    lines, first = inspect.getsourcelines(function)
    return first + next(i for i, text in enumerate(lines) if "# here" in text)


@pytest.mark.parametrize(
    ("name", "options"),
    [("annealer", {"heat": 5}), ("genetic", {}), ("template", {}), ("search", {"rate": 2.0})],
)
@pytest.mark.slow_but("annealer", "template", "search")
def test_it_gives_the_same_run(searches, logged_run, name, options):
    function = getattr(searches, name)
    for seed in range(3):
        plain, fast = (
            logged_run(
                agents.as_agent(each, **options), "IsingRing", 30, 500, instance=2, seed=seed
            )
            for each in (function, agents.compiled(function))
        )
        assert plain["x"].nunique() > 30
        pd.testing.assert_frame_equal(fast, plain, check_exact=True)


def test_none_of_it_is_interpreted(searches):
    agent = functools.partial(agents.compiled(searches.annealer), heat=1.0)
    env, called = ioh_env.make("OneMax", 30), set()
    ioh_env.run(agent, env, seed=0)
    sys.setprofile(lambda frame, *_: called.add(frame.f_code.co_name))
    try:
        assert ioh_env.run(agent, env, seed=0).solved
    finally:
        sys.setprofile(None)
    assert "play" in called
    assert "annealer" not in called


@pytest.mark.slow
def test_a_long_log_goes_to_the_store_on_two_workers(searches):
    both = {"plain": searches.search, "fast": agents.compiled(searches.search)}
    grid = {"problems": "LABS", "dimensions": 40, "budget": 70_000, "log": "all"}
    results = ioh_env.Experiment(agents=both, **grid).run(workers=2)
    assert results.trace.groupby("run_id").size().tolist() == [70_000] * 2
    fast = results.runs.iloc[0]
    assert ioh_env.replay(fast, agent=searches.search).best == fast["best"]


def test_a_difference_is_reported_with_its_evaluation_and_line_also_from_the_cache(
    searches, python
):
    script = (
        f"import sys; sys.path.insert(0, {str(Path(__file__).parent)!r})\n"
        "import agents, ioh_env, searches, numpy as np; np.seterr(all='ignore')\n"
        "agent = agents.compiled(searches.wraps_a_byte)\n"
        "for _ in range(2): ioh_env.run(agent, ioh_env.make(1, 9, budget=5))"
    )
    for _ in range(2):
        said = python("-c", script).stderr
        assert said.count("the points first differ at evaluation 42") == 1
        line = marked_line(searches.wraps_a_byte)
        assert f"line {line}: `x[0] - np.uint8(step > 40)` is 255 in Python" in said
    assert "compiling" not in said


def test_a_refused_point_is_an_error(searches):
    env = ioh_env.make("OneMax", 9)
    with pytest.raises(ValueError, match="only 0 and 1"):
        ioh_env.run(agents.compiled(searches.asks_for_a_two), env)
    assert env.evaluations == 2


def test_what_cannot_compile_is_named_with_a_way_out(searches):
    env = ioh_env.make("OneMax", 9)
    line = marked_line(searches.prints_a_format)
    with pytest.raises(TypeError, match=rf"(?s)line {line}: .*no format.*Remove @agents.compiled"):
        ioh_env.run(agents.compiled(searches.prints_a_format), env)
    with pytest.raises(TypeError, match="swallows_errors has `try`"):
        ioh_env.run(agents.compiled(searches.swallows_errors), env)
    with pytest.raises(TypeError, match="heat must be a number"):
        ioh_env.run(agents.as_agent(agents.compiled(searches.annealer), heat=print.__class__), env)
    with pytest.raises(TypeError, match=r"inherits from agents\.Compiled"):
        agents.compiled(agents.UMDA)


@pytest.mark.slow
def test_the_end_of_a_run_frees_the_functions_arrays(searches, python):
    script = (
        f"import sys; sys.path.insert(0, {str(Path(__file__).parent)!r})\n"
        "import gc, agents, ioh_env, searches; from numba.core.runtime import rtsys\n"
        "for _ in range(3):\n"
        "    ioh_env.run(agents.compiled(searches.annealer), ioh_env.make(1, 30, budget=9))\n"
        "    gc.collect(); counts = rtsys.get_allocation_stats(); print(counts.alloc - counts.free)"
    )
    finished = python("-c", script, NUMBA_NRT_STATS=1)
    assert len(set(finished.stdout.split())) == 1, finished.stderr


def test_it_stays_an_ordinary_function(searches):
    values = []

    def objective(x):
        values.append(x.sum())
        if len(values) == 5:
            raise StopIteration
        return x.sum()

    objective.track = lambda **_: None
    with pytest.raises(StopIteration):
        agents.compiled(searches.search)(objective, 8, np.random.default_rng(0))
    assert len(values) == 5


def ten_runs(problem, steps):
    solved = 0
    if problem.meta_data.problem_id == 2:
        runs = 10
    for _ in range(runs):
        x = np.random.randint(2, size=problem.meta_data.n_variables)
        problem(x)
        while problem.state.evaluations < steps and not problem.state.optimum_found:
            earlier = problem.state
            before = earlier.current_best
            x = before.x.astype(int)
            x[np.random.randint(len(x))] ^= 1
            problem(x)
            solved += problem.state.current_best.y >= problem.optimum.y > earlier.current_best.y
        problem.reset()
    problem(x)
    return solved, problem.meta_data.problem_id, problem.state.current_best


def test_a_script_that_calls_it_gets_what_ioh_gives(tmp_path):
    outcomes = []
    for module, function in ((ioh, ten_runs), (ioh_env.ioh, agents.compiled(ten_runs))):
        root = tmp_path / module.__name__
        triggers = [module.logger.trigger.ALWAYS]
        logger = module.logger.Analyzer(triggers, root=str(root), store_positions=True)
        problem = module.get_problem(2, 2, 60, module.ProblemClass.PBO)
        problem.attach_logger(logger)
        np.random.seed(3)
        solved, number, best = function(problem, 1800)
        after = problem.state.evaluations, np.random.random()
        problem.reset()
        logger.close()
        files = [path.read_text() for path in sorted(root.rglob("*.*"))]
        outcomes.append((solved, number, best.x.tolist(), best.y, after, files))
    assert 0 < outcomes[0][0] < 10
    assert outcomes[0] == outcomes[1]

"""Where the stand-in goes its own way: refusals, notices, and what it adds."""

import copy
import gc
import json
import math
import pickle
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import ioh_env
from ioh_env import ioh
from ioh_env.ioh import ProblemClass, get_problem, logger

POINTS = np.random.default_rng(0).integers(2, size=(3000, 12))


def pbo(number=1, instance=1, n=4):
    return get_problem(number, instance, n, ProblemClass.PBO)


def wrapped(function, name="f", **options):
    return ioh.wrap_problem(function, name, ProblemClass.INTEGER, 4, **options)


def listed_runs(folder="ioh_data"):
    (listing,) = Path(folder).glob("*.json")
    return json.loads(listing.read_text())["scenarios"][0]["runs"]


def test_older_spellings_give_the_same_problem():
    expected = pbo(2, 3, 9).meta_data
    assert get_problem(2, dim=9, iid=3, problem_type="PBO").meta_data == expected
    assert get_problem("LeadingOnes", 3, 9, "Integer").meta_data == expected
    assert get_problem(2, 3, 9, problem_type=ioh.ProblemType.PBO).meta_data == expected
    assert isinstance(pbo(), ioh.ProblemType)
    with pytest.raises(TypeError, match="give only one"):
        get_problem(2, dimension=9, dim=9, problem_type="PBO")


@pytest.mark.parametrize(
    ("attempt", "name"),
    [
        (lambda: get_problem(1), "ProblemClass.REAL, which is the default"),
        (lambda: get_problem(1, 1, 5, ProblemClass.BBOB), "ProblemClass.BBOB"),
        (lambda: ioh.problem.MaxCut.load_instances("mine"), "load_instances"),
        (lambda: get_problem(30, problem_class=ProblemClass.INTEGER), "30, of STAR_INTEGER"),
        (lambda: ioh.Experiment(print, [1], [1], [5]), "ProblemClass.REAL"),
        (lambda: ioh.suite.BBOB([1]), "ioh.suite.BBOB"),
        (lambda: ioh.problem.WModelOneMax(1, 10), "WModelOneMax"),
        (lambda: type("Mine", (logger.AbstractLogger,), {})(), "AbstractLogger"),
        (lambda: type("Mine", (ioh.problem.IntegerSingleObjective,), {})("a"), "subclasses"),
        (lambda: wrapped(sum, ub=2), "variables from 0 to 2"),
        (lambda: pbo().invert(), "invert"),
    ],
)
def test_what_is_lacking_is_refused_by_name(attempt, name):
    with pytest.raises(NotImplementedError, match=name):
        attempt()


def test_an_unknown_name_is_an_attribute_error_that_explains():
    with pytest.raises(AttributeError, match=r"lacks ioh\.problem\.Sphere"):
        _ = ioh.problem.Sphere


@pytest.mark.parametrize("point", [[0, 1, 2, 0], [0.5] * 4, "0101", None, [[0] * 4, [-1] * 4]])
def test_anything_but_bits_is_refused_and_not_counted(point):
    for problem in (pbo(), wrapped(sum)):
        with pytest.raises(ValueError, match="a candidate"):
            problem(point)
        assert problem.state.evaluations == 0
        assert problem(np.ones(4)) == 4


@pytest.mark.parametrize(
    ("attempt", "notice"),
    [
        (lambda: pbo(24, 1, 7), "other values than in ioh"),
        (lambda: pbo(22, 2, 8), "optimum of this MIS"),
        (lambda: pbo(23, 1, 9), "optimum of this NQueens"),
        (lambda: pbo(7).optimum.x, "optimum.x of OneMaxEpistasis"),
        (lambda: pbo()([1]), "takes 4 bits"),
        (lambda: ioh.suite.PBO([1, 30]), "no problems [30]"),
    ],
)
def test_a_surprise_is_announced_once(attempt, notice, capsys):
    attempt(), attempt()
    shown = capsys.readouterr()
    assert (shown.out, shown.err.count(notice)) == ("", 1)


@pytest.mark.parametrize("error", [ZeroDivisionError, ValueError, KeyboardInterrupt])
def test_a_wrapped_function_raises_its_own_error_and_is_called_once(error):
    calls = []

    def function(x):
        calls.append(x)
        if x[0]:
            raise error("mine")
        return 1

    problem = wrapped(function)
    with pytest.raises(error, match=r"^mine$"):
        problem([[0, 0, 0, 0], [1, 0, 0, 0]])
    assert (problem([0, 1, 1, 1]), problem.state.evaluations, len(calls)) == (1, 2, 3)


def test_a_solution_survives_changes_to_its_point_and_can_be_pickled():
    problem = pbo()
    problem([1, 0, 1, 0])
    problem.state.current_best.x[:] = problem.optimum.x[:] = 0
    assert problem.optimum.x.tolist() == [1, 1, 1, 1]
    best = pickle.loads(pickle.dumps(problem.state.current_best))
    assert (best.x.tolist(), best.y) == ([1, 0, 1, 0], 2)
    for item in (problem, logger.Analyzer()):
        with pytest.raises(TypeError, match="cannot be copied or pickled"):
            copy.copy(item)


def test_a_deleted_logger_is_whole_and_the_problem_goes_on(capsys):
    problem, log = pbo(), logger.Analyzer()
    problem.attach_logger(log)
    problem([[1, 1, 0, 0], [0, 0, 0, 0]])
    del log
    assert [run["evals"] for run in listed_runs()] == [2]
    assert problem([1, 1, 1, 1]) == 4
    problem.reset()
    assert len(listed_runs()) == 1
    assert "has been deleted, so these evaluations are not logged" in capsys.readouterr().err


def test_a_logger_outlives_its_problem_and_lists_a_run_once(capsys):
    log = logger.Analyzer()
    problem = pbo()
    problem.attach_logger(log)
    problem([1, 1, 0, 0])
    del problem
    gc.collect()
    log.close()
    (problem := pbo()).attach_logger(log)
    problem([1, 1, 1, 0])
    log.close()
    assert [run["best"]["y"] for run in listed_runs()] == [2, 3]
    assert "here it is listed once" in capsys.readouterr().err


def test_a_folder_that_the_script_removed_stays_away(capsys):
    problem, log = pbo(), logger.Analyzer()
    problem.attach_logger(log)
    problem([1, 1, 0, 0])
    shutil.rmtree("ioh_data")
    log.close()
    assert list(Path().iterdir()) == []
    assert "ioh_data is gone" in capsys.readouterr().err


def test_names_stay_text_and_the_log_loads():
    name = '../a "b"\\'
    problem, log = wrapped(sum, name), logger.Analyzer(root="deep", algorithm_name=name)
    log.add_run_attribute("unknown", math.nan)
    problem.attach_logger(log)
    problem([[1, 1, 0, 0], [0, 0, 0, 1], [1, 1, 1, 1]])
    log.close()
    assert [path.name for path in Path("deep").iterdir()] == ["ioh_data"]
    (run,) = ioh_env.load("deep").runs.to_dict("records")
    assert (run["agent"], run["problem"], run["evaluations"], run["best"]) == (name, name, 3, 1)


@pytest.mark.parametrize("trigger", [None, logger.trigger.ALWAYS, logger.trigger.Each(7)])
@pytest.mark.parametrize("wrap", [False, True])
def test_evaluations_on_the_counter_are_caught_up_with(contents, trigger, wrap):
    states = []
    for name in ("called", "direct"):
        problem = ioh.wrap_problem(sum, "sum", ProblemClass.INTEGER, 12) if wrap else pbo(2, 2, 12)
        log = logger.Analyzer(trigger and [trigger, logger.trigger.ON_IMPROVEMENT], root=name)
        problem.attach_logger(log)
        first, before = problem(POINTS[0]), problem.state
        problem._catch_up()
        values = (problem if name == "called" else problem._evaluator.ask)(POINTS)
        problem._catch_up()
        states.append((repr(problem.state), repr(problem.state.current), values.tolist()))
        assert (before.evaluations, values[0]) == (1, first)
        log.close()
    assert states[0] == states[1]
    assert contents("direct") == contents("called")


def test_define_problem_takes_a_stand_in_problem():
    problem = pbo(2, 3, 12)
    definition = pickle.loads(pickle.dumps(ioh_env.define_problem(problem)))
    mine = ioh_env.get_problem(definition, 12)
    assert (definition.name, mine.optimum) == ("ioh-LeadingOnes-i3", problem.optimum.y)
    assert mine.raw(POINTS[:20]).tolist() == problem(POINTS[:20]).tolist()
    minimised = ioh_env.define_problem(wrapped(sum))
    assert not minimised.maximize
    with pytest.raises(TypeError, match="plain function instead"):
        pickle.dumps(minimised)


def test_an_experiment_adds_to_its_folder_and_touches_no_other(capsys):
    class Algorithm(SimpleNamespace):
        def __call__(self, problem):
            problem([1, 0, 0, 0])

    def run(**options):
        ioh.Experiment(Algorithm(), [1], [1, 2], [4], 1, ProblemClass.PBO, **options)()

    Path("ioh_data_old").mkdir()
    run(zip_output=False)
    run(zip_output=False)
    run(merge_output=False, remove_data=True)
    run(logged=False)
    assert sorted(map(str, Path().iterdir())) == ["ioh_data", "ioh_data-1.zip", "ioh_data_old"]
    assert [run["instance"] for run in listed_runs()] == [1, 2, 1, 2]
    assert len(ioh_env.load("ioh_data-1.zip").runs) == 2
    assert "ioh_data_old; here they are kept" in capsys.readouterr().err

"""Problems and environments on functions that plain pickle cannot find by name."""

import copy
import pickle
import threading

import numba
import numpy as np
import pytest

import ioh_env
from ioh_env import define_problem, wmodel

WEIGHTS = np.arange(8)
PROBLEMS = {
    "lambda": define_problem(lambda x: WEIGHTS @ x, name="a", optimum=lambda n: 28),
    "numba": define_problem(numba.njit(lambda x: 3.5 * x.sum()), name="b"),
    "layer": wmodel.stack("OneMax", wmodel.Ruggedness(lambda value: 3.5 * value)),
}


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
@pytest.mark.parametrize("clone", [lambda x: pickle.loads(pickle.dumps(x)), copy.deepcopy])
def test_a_lambda_survives(problem, clone):
    env = ioh_env.make(problem, 8)
    env.ask([0] * 8)
    twin = clone(env)
    assert (twin.ask([1] * 8), twin.evaluations) == (28, 2)
    assert ioh_env.get_problem(clone(problem), 8)([1] * 8) == 28
    assert clone(ioh_env.get_problem(problem, 8))([1] * 8) == 28


def test_what_cannot_be_pickled_names_the_problem():
    lock = threading.Lock()
    env = ioh_env.make(define_problem(lambda x: lock.locked(), name="guarded"), 8)
    with pytest.raises(TypeError, match=r"the problem 'guarded' cannot be pickled.*top level"):
        pickle.dumps(env)
    assert copy.deepcopy(env).ask([0] * 8) == 0

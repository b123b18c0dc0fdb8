"""A user's compiled class gives the run that Python gives, or an error at the user's line."""

import inspect
import re
import traceback
from pathlib import Path

import pandas as pd
import pytest

import agents
import ioh_env

FILE = Path(__file__).with_name("natural_agents.py")


def trace_of(agent, compiled=True):
    agent.compiled = compiled
    env = ioh_env.make("LeadingOnes", 30, 2, budget=400, log="all", log_points=True)
    return ioh_env.run(agent, env, seed=5).trace


@pytest.mark.parametrize(
    "name",
    ["Plain", "Helpers", "Population", "Extended", "Islands", "Repairs", "Wraps", "KeepsLists"],
)
@pytest.mark.slow_but("Plain", "Helpers", "Wraps")
def test_it_gives_the_same_run(name):
    compiled, plain = (trace_of(agents.make(f"{FILE}:{name}"), way) for way in (True, False))
    assert compiled["x"].nunique() > 30
    pd.testing.assert_frame_equal(compiled, plain, check_exact=True)


@pytest.mark.parametrize(
    ("name", "error", "reason"),
    [
        ("KeepsADict", TypeError, "cannot use 'history'"),
        ("CutsAFloat", TypeError, "start it with floats"),
        ("UsesAGenerator", TypeError, "a list in place of a generator"),
        ("CallsSuper", TypeError, r"Base\.method\(self\)"),
        ("ChangesDtype", TypeError, "'x' holds array.uint8"),
        ("WritesAView", TypeError, "strided view"),
        ("ChangesNames", TypeError, "same names"),
        ("AsksAList", TypeError, "must return a .k, n. array"),
        ("AssignsParameters", TypeError, "make that a property"),
        ("OutOfRange", IndexError, "out of bounds"),
        ("ManyOutOfRange", IndexError, "out of bounds"),
        ("DividesByZero", ZeroDivisionError, "by zero"),
    ],
)
def test_it_is_refused_at_the_users_line(name, error, reason):
    agent = agents.make(f"{FILE}:{name}")
    lines, first = inspect.getsourcelines(type(agent))
    line = first + next(i for i, text in enumerate(lines) if "# here" in text)
    with pytest.raises(error, match=reason) as caught:
        trace_of(agent)
    shown = "".join(traceback.format_exception(caught.value))
    assert re.search(rf'natural_agents\.py"?, line {line}\b', shown), shown


def test_a_parameter_named_twice_is_refused():
    with pytest.raises(ValueError, match="each name only once"):
        trace_of(agents.make(f"{FILE}:RepeatsAName"))


def test_a_fraction_of_a_flip_is_refused():
    with pytest.raises(ValueError, match="whole number from 0 to n"):
        trace_of(agents.make(f"{FILE}:FlipsAFraction"), compiled=False)


def test_an_inner_agent_held_twice_is_refused():
    with pytest.raises(TypeError, match=r"Islands\.parts holds an agent that is also held"):
        trace_of(agents.make(f"{FILE}:Islands", shared=True))


SOURCE = """
import types, numba, numpy as np, agents

ONES = 1
tools = types.ModuleType("tools")

@numba.njit
def ones():
    return ONES

tools.ones = ones
ones()  # from here on, Numba's own copy has the first value

def build(extra):
    class Fixed(agents.Compiled):
        more = 0

        def ask(self):
            x = np.zeros(self.dimension, np.uint8)
            for i in range(tools.ones() + self.more + extra):
                x[i] = 1
            return x

        def tell(self, fitness):
            pass

    return Fixed

Agent = build(0)
"""


def ones_of(agent):
    return ioh_env.run(agent, ioh_env.make("OneMax", 20, budget=3)).best


# Called from Python, `ones` is stale, so the two ways rightly differ.
@pytest.mark.filterwarnings("ignore:compiled Fixed does not do what its Python does")
def test_no_edit_in_a_notebook_runs_stale_code():
    cell = {"__name__": "__main__"}
    exec(SOURCE, cell)
    assert ones_of(cell["Agent"]) == 1
    cell["ONES"] = 2
    assert ones_of(cell["Agent"]) == 2
    cell["Agent"].more = 3
    assert ones_of(cell["Agent"]) == 5
    assert ones_of(cell["build"](7)) == 9


def test_an_edited_file_is_read_again(tmp_path):
    file = tmp_path / "mine.py"
    for ones in (1, 4):
        file.write_text(SOURCE.replace("return ONES", f"return {ones}"))
        assert ones_of(f"{file}:Agent") == ones


class WholeAtFirst(agents.Compiled):
    def reset(self, dimension, rng):
        super().reset(dimension, rng)
        self.values = [0, 0]

    def ask(self):
        self.point = self.rng.integers(2, size=self.dimension)
        return self.point

    def tell(self, fitness):
        self.values[0] = fitness


def test_what_one_run_leaves_on_an_instance_does_not_change_the_next():
    agent = WholeAtFirst()
    pd.testing.assert_frame_equal(trace_of(agent), trace_of(agent))

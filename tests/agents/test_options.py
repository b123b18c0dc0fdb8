"""A built agent is known by its options, and users' subclasses keep their own names."""

import numpy as np
import pandas as pd
import pytest

import agents
from agents.core.rates import parameters_of
from agents.core.registry import BUILT_IN
from agents.core.stored_options import options_of

WORDS = {"crossover": "two-point", "mutation": "fixed", "survival": "tournament"}


def another(option):
    if isinstance(option.default, bool):
        return not option.default
    if option.default is None:
        return 3 if "int" in str(option.annotation) else 0.25
    if isinstance(option.default, float):
        return option.default * 1.01
    return WORDS.get(option.name) or option.default + 1


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_option_is_recorded(name):
    assert options_of(agents.make(name)) == {}
    for option in parameters_of(BUILT_IN[name]):
        given = {option.name: another(option)}
        agent = agents.make(name, **given)
        agent.reset(20, np.random.default_rng(0))
        assert options_of(agent) == given


@pytest.mark.parametrize(
    ("name", "attribute", "value", "options"),
    [
        ("rls", "flips", 2, {"flips": 2}),
        ("rls", "flips", 0, None),
        ("rls", "flips", np.int64(2), None),
        ("fea", "offspring_count", 2, None),
        ("p3", "as_authors", np.True_, None),
        ("ea(mutation_rate=2/n)", "offspring_count", 2, None),
    ],
)
def test_an_assigned_attribute_is_an_option_only_if_one_gives_it(name, attribute, value, options):
    agent = agents.make(name)
    setattr(agent, attribute, value)
    assert options_of(agent) == options


@pytest.mark.parametrize("base", [agents.FrequencyEA, agents.LambdaLambdaGA])
def test_a_subclass_may_use_the_operators_plain_names(base, logged_run):
    class Mine(base):
        compiled = False

        def reset(self, dimension, rng):
            super().reset(dimension, rng)
            self.mutate = self.accept = self.flip = self.randomize = self.strength = self.table = 7

    pd.testing.assert_frame_equal(logged_run(Mine(), 2, 20, 200), logged_run(base(), 2, 20, 200))

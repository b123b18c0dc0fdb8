import numpy as np
import pandas as pd
import pytest

import agents
import ioh_env
from ioh_env import control


class Plain:
    def __init__(self, rate=0.1, count: int = 1, label="plain"):
        self.rate, self.count, self.label = rate, count, label

    def reset(self, dimension, rng):
        self.dimension, self.rng = dimension, rng

    def ask(self):
        return self.rng.random((self.count, self.dimension)) < self.rate

    def tell(self, fitness):
        pass


class Fast(Plain, agents.Compiled):
    pass


class Child(agents.EA):
    def __init__(self, rate=None):
        super().__init__(mutation_rate=rate)


def search(objective, dimension, rng, rate=0.1):
    while True:
        objective(rng.random(dimension) < rate)


def algorithm(problem, rate=0.1):
    while True:
        problem(np.random.rand(problem.meta_data.n_variables) < rate)


class Callable(Plain):
    reset = None

    def __call__(self, problem):
        algorithm(problem, self.rate)


RATE = ({"rate": "2/n"}, lambda n: {"rate": 2 / n})
CASES = [
    ("ea", {"mutation_rate": "2/n"}, lambda n: {"mutation_rate": 2 / n}),
    ("ea10", {"offspring_count": "log(n)"}, lambda n: {"offspring_count": round(np.log(n))}),
    ("umda", {"population_size": "2n"}, lambda n: {"population_size": 2 * n}),
    (Plain, {"count": "sqrt(n)"}, lambda n: {"count": round(n**0.5)}),
    *((source, *RATE) for source in (Plain, Fast, Child, search, algorithm, Callable)),
    (agents.compiled(search), *RATE),
]


@pytest.mark.parametrize(("source", "options", "numbers"), CASES)
def test_a_rate_gives_the_run_of_its_value_at_each_dimension(logged_run, source, options, numbers):
    agent = agents.as_agent(source, **options)
    for n in (10, 100, 33):
        expected = logged_run(agents.as_agent(source, **numbers(n)), 2, n, 300)
        pd.testing.assert_frame_equal(logged_run(agent, 2, n, 300), expected)


def test_an_option_that_takes_text_keeps_it():
    assert agents.as_agent(Plain, label="1/n").label == "1/n"


def test_a_rate_that_is_out_of_range_names_the_dimension():
    with pytest.raises(ValueError, match=r"mutation_rate='8/n' at n = 4.*at most 1"):
        ioh_env.run(agents.EA(mutation_rate="8/n"), ioh_env.make(1, 4))
    with pytest.raises(TypeError, match="must be a number"):
        agents.EA(mutation_rate="__import__('os')/n")


def test_a_sweep_of_rates_is_stored_and_replayed():
    grid = {"problems": 1, "dimensions": "8,20", "budget": 100}
    results = ioh_env.Experiment(agents="ea(mutation_rate={1/n, 2/n^1.5})", **grid).run(workers=1)
    assert set(results.runs["agent"]) == {"ea(mutation_rate=1/n)", "ea(mutation_rate=2/n**1.5)"}
    for _, row in results.runs.iterrows():
        assert ioh_env.replay(row).evaluations == row["evaluations"]


def test_actions_follow_each_episodes_dimension():
    task = {"problem": 2, "dimension": [10, 40], "actions": {"mutation_rate": ["1/n", "3/n"]}}
    env, seen = control.ControlEnv("ea", **task, observations=["mutation_rate"]), set()
    for seed in range(8):
        env.reset(seed=seed)
        assert env.step(1)[0][0] == 3 / env.problem.dimension
        seen.add(env.problem.dimension)
    assert seen == {10, 40}
    steered = control.Controlled("ea", control.constant(mutation_rate="3/n"))
    assert ioh_env.run(steered, ioh_env.make(2, 30), seed=0).trace["mutation_rate"].iloc[-1] == 0.1


def test_an_agent_that_reads_its_own_formula_keeps_it(capsys):
    class Reads(Plain):
        def __init__(self, rate=None):
            super().__init__(float(rate.removesuffix("/n")))

    class Bare(Plain):
        def __init__(self, rate):
            super().__init__(rate)

    assert agents.as_agent(Reads, rate="2/n").rate == 2
    assert "passed on as the text '2/n'" in capsys.readouterr().err
    results = ioh_env.Experiment(
        agents=[agents.as_agent(Bare, rate=rate) for rate in ("0.01/n", "n/n")],
        problems=1,
        dimensions=8,
        budget=1,
    ).run(workers=1)
    assert results.runs.set_index("agent")["best"].to_dict() == {
        "Bare(rate=0.01/n)": 0,
        "Bare(rate=n/n)": 8,
    }

import random
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import agents
import ioh_env
from agents.core.notices import say_once
from ioh_env.envs.evaluator import Evaluator
from ioh_env.envs.log import as_frame
from ioh_env.envs.runner import IndependentRunner
from ioh_env.envs.task import Task


class Fixed:
    """Asks for the same thing for ever."""

    def __init__(self, candidates):
        self.candidates = candidates

    def reset(self, dimension, rng):
        pass

    def ask(self):
        return self.candidates

    def tell(self, fitness):
        pass


class CompiledFixed(Fixed, agents.Compiled):
    pass


@pytest.mark.parametrize("kind", [Fixed, CompiledFixed])
@pytest.mark.parametrize(
    ("candidates", "error", "message"),
    [
        (np.zeros((0, 8), np.uint8), RuntimeError, "asked for nothing"),
        (np.zeros((1, 7), np.uint8), ValueError, "8 bits, not 7"),
        (np.array([[0] * 8, [2] * 8], np.uint8), ValueError, "only 0 and 1"),
        (np.array([[0] * 8, [256] * 8]), ValueError, "only 0 and 1"),
    ],
)
def test_a_faulty_agent_is_stopped_at_no_cost(kind, candidates, error, message):
    env = ioh_env.make(1, 8)
    with pytest.raises(error, match=message):
        ioh_env.run(kind(candidates), env)
    assert env.evaluations == 0


@pytest.mark.parametrize("agent", ["ea10", Fixed(np.zeros((999, 40), np.uint8))])
def test_a_sink_gets_the_whole_log_in_bounded_pieces(agent):
    env, pieces = ioh_env.make(18, 40, budget=200_000, log="all"), []
    task = Task(env.problem)
    runner = IndependentRunner(lambda: agents.as_agent(agent), Evaluator(task, 1, log="all"))
    runner.sink = pieces.append
    runner.play(task, 0, env.budget)
    assert max(len(piece.numbers) for piece in pieces) < 70_000
    assert as_frame(pieces).equals(ioh_env.run(agent, env, seed=0).trace)
    assert as_frame(pieces).evaluations.tolist() == list(range(1, 200_001))


def test_a_run_reports_its_outcome_and_leaves_the_agent_where_it_ended():
    agent, env = agents.make("rls"), ioh_env.make("LeadingOnes", 30, 51)
    run = ioh_env.run(agent, env, seed=0)
    assert (run.best, run.solved, run.evaluations) == (30, True, run.trace.evaluations.iloc[-1])
    assert run.best_point.tolist() == agent.parent.tolist() == env.problem.solution.tolist()
    assert agent.parent_fitness == env.problem(run.best_point)


ENDLESS = """
import signal, ioh_env
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
env = ioh_env.make("LABS", {n}, budget=10**12)
ioh_env.run("umda", ioh_env.make("LABS", 20, budget=10))
print(flush=True)
try:
    ioh_env.run("umda", env)
except KeyboardInterrupt:
    print(env.evaluations == env.trace.evaluations.iloc[-1])
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("n", [100, 100_000])
def test_ctrl_c_ends_a_compiled_run(n):
    command = [sys.executable, "-c", ENDLESS.format(n=n)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            process.stdout.readline()
            time.sleep(1.5)  # so that the signal finds it inside the loop
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=60)[0] == "True\n"
        finally:
            process.kill()


def test_the_log_cannot_be_read_while_compiled_code_writes_it():
    env = ioh_env.make(ioh_env.define_problem(lambda x: len(env.trace), name="peek"), 4, budget=5)
    with pytest.raises(ValueError, match="is using this environment"):
        ioh_env.run("rls", env)
    assert env.trace.empty


def test_rounding_does_not_hide_a_stated_optimum():
    tenths = ioh_env.define_problem(lambda x: np.cumsum(0.1 * x)[-1], name="tenths", optimum=1.0)
    run = ioh_env.run("rls", ioh_env.make(tenths, 10), seed=0)
    assert run.best < 1
    assert run.solved


class Careless(Fixed):
    def ask(self):
        return np.random.randint(2, size=8)


class CompiledCareless(agents.Compiled):
    def ask(self):
        return np.random.randint(2, size=8)

    def tell(self, fitness):
        pass


def careless_search(objective, dimension, rng):
    objective([random.randint(0, 1) for _ in range(dimension)])


def seeded_for_it(problem):
    problem(np.random.randint(2, size=8))


@pytest.mark.parametrize(
    ("agent", "seed", "said"),
    [
        (Careless(None), 0, True),
        (CompiledCareless, 0, True),
        (agents.Unbiased(Careless(None)), 0, True),
        (careless_search, 0, True),
        (Careless(None), None, False),
        (Fixed([0] * 8), 0, False),
        (seeded_for_it, 0, False),
    ],
)
def test_it_says_when_the_seed_does_not_cover_the_run(agent, seed, said, capsys):
    say_once.cache_clear()
    ioh_env.run(agent, ioh_env.make("OneMax", 8, budget=20), seed=seed)
    assert ("`seed` does not set" in capsys.readouterr().err) == said

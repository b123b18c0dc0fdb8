"""Which transforms of a problem leave an agent's behaviour as it is (section 3.2)."""

from typing import Any

import numpy as np

from agents.global_rng import globals_restored
from agents.validation import as_seed, positive, whole
from ioh_env.testing._fitness_maps import judge_fitness_maps
from ioh_env.testing._symmetry import judge_symmetry
from ioh_env.testing._verdict import Verdicts
from ioh_env.testing.playing import factory_of

_RUNS_PER_EXAMPLE = 8


def invariance(
    agent: Any,
    *,
    seed: int = 0,
    dimension: int = 32,
    budget: int = 300,
    runs: int = 400,
    false_alarm_rate: float = 0.001,
) -> Verdicts:
    """Verdicts for "xor", "permutation", "affine" and "monotone", each tried alone.

    `agent` is a function that returns one, or anything else that `agents.as_agent` takes.

    The first two are statistical: each takes `runs` runs of at most `budget` evaluations, and
    accuses an invariant agent with a probability of at most `false_alarm_rate`. The last two are
    exact: each looks among `runs / 8` cases for a seed whose run a map of the fitness changes.
    """
    rng = np.random.default_rng(as_seed(seed))
    dimension = whole("dimension", dimension, 4, 1000)
    budget = whole("budget", budget, 2, 100_000)
    false_alarm_rate = positive("false_alarm_rate", false_alarm_rate, high=0.5)
    runs = whole("runs", runs, _fewest_runs(false_alarm_rate))
    with globals_restored():
        factory, verdicts = factory_of(agent), Verdicts()
        for name in ("xor", "permutation"):
            verdicts[name] = judge_symmetry(
                name,
                factory,
                rng,
                dimension=dimension,
                budget=budget,
                runs=runs,
                false_alarm_rate=false_alarm_rate,
            )
        examples = runs // _RUNS_PER_EXAMPLE
        verdicts |= judge_fitness_maps(
            factory, rng, dimension=dimension, budget=budget, examples=examples
        )
    return verdicts


def _fewest_runs(false_alarm_rate: float) -> int:
    """t² is at most the number of runs, so with too few even the plainest bias would pass."""
    return int(4 * np.log(250 / false_alarm_rate)) + 1

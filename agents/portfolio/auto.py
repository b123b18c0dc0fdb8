"""The agent for a problem of which nothing is known."""

import math

import numpy as np

from agents.core.base import Compiled
from agents.core.notices import say_once
from agents.eda.compact_ga import CompactGA
from agents.model_based.linkage import MAX_DIMENSION
from agents.model_based.p3 import P3
from agents.operators import first_best
from agents.portfolio.probing import PROBE, Prober

_START, _COMPACT_GA, _PYRAMID = -1, 4, 5
# For each strategy: its idle time at the start, in multiples of n, and what an evaluation adds.
# These were tuned on F1 to F25 at n = 144.
_HEAD_STARTS = (0.0, 0.5, 0.5, 0.5, 1.0, 2.0)
_PRICES = (1.0, 0.5, 1.0, 1.5, 1.0, 1.0)


class Auto(Compiled):
    """Six strategies that share the budget by their success. Its name here is "auto".

    Each step goes to the strategy that has spent the least since it last improved the best value.
    So one that keeps succeeding gets nearly everything, and the others catch up when it stalls. The
    number of the strategy is logged as `strategy`:

    0. Probe: flip bits that seemed not to matter, and more at once while that holds.
    1. Recheck: flip the bits that did matter, one at a time.
    2. Near jump: flip some of the bits that came to matter last, and some that do not.
    3. Jump: flip a heavy-tailed number of any bits.
    4. The compact GA, whose averaging copes with rugged values.
    5. P3, which learns which bits belong together. It is left out above n = 2,500.

    The first four share one point, which moves to any better one that the last two find. It only
    compares values, and knows neither the budget nor any function.

    Source:
        Our own. docs/results.md says how it was developed and judged.

    Examples:
        >>> import ioh_env
        >>> from agents import Auto
        >>> ioh_env.run(Auto(), ioh_env.make("LeadingOnes", 100, 51), seed=0).evaluations < 2000
        True
    """

    def __init__(self) -> None:
        pass

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        n = self.dimension
        self.idle, self.strategy = n * np.array(_HEAD_STARTS), _START
        self.prober, self.started = Prober(n, rng), False
        # Theory puts the least μ at which drift does no harm on OneMax near √n·ln n.
        size = max(0.7 * math.sqrt(n) * math.log(n), 2)
        self.compact_ga, self.pyramid = CompactGA(population_size=size, patience=0.5), P3()
        self.compact_ga.reset(n, rng)
        self.pyramid.reset(n if n <= MAX_DIMENSION else 1, rng)
        if n > MAX_DIMENSION:
            say_once(f"auto leaves P3 out above n = {MAX_DIMENSION:,}, as its cost grows with n²")
            self.idle[_PYRAMID] = math.inf

    def ask(self) -> np.ndarray:
        if not self.started:
            return self.prober.start()
        self.strategy = self.least_idle()
        if self.strategy == _COMPACT_GA:
            return self.compact_ga.ask()
        if self.strategy == _PYRAMID:
            return self.pyramid.ask()
        return self.prober.propose(self.strategy)

    def least_idle(self) -> int:
        if self.prober.suspects:  # a binary search is not interrupted
            return PROBE
        chosen, least = _COMPACT_GA, math.inf
        for strategy in range(len(self.idle)):
            is_ready = strategy >= _COMPACT_GA or self.prober.can_take(strategy)
            if is_ready and self.idle[strategy] < least:
                chosen, least = strategy, self.idle[strategy]
        return chosen

    def tell(self, fitness: np.ndarray) -> None:
        if not self.started:
            self.prober.adopt(self.prober.child[0], fitness[0])
            self.started = True
            return
        strategy, best = self.strategy, first_best(fitness)
        improves = fitness[best] > self.prober.fitness
        if strategy == _COMPACT_GA:
            if improves:
                self.prober.adopt(self.compact_ga.pair[best], fitness[best])
            self.compact_ga.tell(fitness)
        elif strategy == _PYRAMID:
            if improves:
                self.prober.adopt(self.pyramid.candidate[0], fitness[0])
            self.pyramid.tell(fitness)
        else:
            self.prober.judge(strategy, fitness[0])
        spent = self.idle[strategy] + len(fitness) * _PRICES[strategy]
        self.idle[strategy] = 0.0 if improves else spent

    @property
    def parameters(self) -> dict[str, float]:
        return {"strategy": self.strategy}

"""Many runs of one agent on one environment, for less than `run` pays to set each up."""

from collections.abc import Callable
from typing import Any

import numpy as np

from agents.adapters.wrapper import Wrapper
from agents.base import parts_of
from agents.jit import Mirror, Snapshot
from agents.jit.bytecode import is_ours
from ioh_env.envs.env import Env
from ioh_env.envs.play import Game, Sink


def is_built_in(agent: Any) -> bool:
    """Whether this is one of our heuristics alone. Its `reset` then forgets every earlier run."""
    return is_ours(type(agent)) and len(parts_of(agent)) == 1 and not isinstance(agent, Wrapper)


class Rerun(Game):
    """Each run is the one that `run` makes. Nothing else may use the environment meanwhile.

    No code may be edited between the runs. If `resets_alike`, the agent's `reset` depends only on
    the dimension and the generator. From the third run on, a snapshot then takes its place.
    """

    def __init__(self, agent: Any, env: Env, resets_alike: bool, sink: Sink | None = None) -> None:
        super().__init__(agent, env, sink, same_code=True)
        self._resets_alike, self._seeds = resets_alike, list[int]()
        self._snapshot: Snapshot | None = None

    def play(self, seed: int) -> None:  # type: ignore[override]
        if self._snapshot is None:
            self._seeds = [*self._seeds[-1:], seed]
            super().play(seed)
            return
        self._snapshot.restore(np.random.default_rng(seed))
        self.env._start(self._names)
        super().play_loop(*self.env._loop)
        self.empty_log(closing=True)

    def play_loop(self, loop: Mirror, resume: Callable[[], int]) -> None:
        if self._resets_alike and len(self._seeds) > 1 and not self.env.evaluations:
            untouched = np.random.default_rng(self._seeds[-1]).bit_generator.state
            self._resets_alike = self.rng.bit_generator.state == untouched
            if self._resets_alike:
                self._snapshot = Snapshot(loop.part("agent"), self.rng)
                self._names = tuple(self.env._log.slots)
        super().play_loop(loop, resume)

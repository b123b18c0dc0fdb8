"""A wrapper that makes any agent unbiased."""

from typing import Any

import numpy as np
from numba import types

from agents.adapters.wrapper import Wrapper
from agents.core.registry import as_agent
from agents.jit import when_compiled


class Unbiased(Wrapper):
    """Any agent behind a random mask and permutation, which are drawn anew for each run.

    The agent then meets a uniformly random XOR and permutation instance, whichever one it is run
    on, so it cannot profit from a position or a bit value. `agent` and `options` are what
    `as_agent` takes.

    It passes on `parameters` and `controls`. It is compiled if the agent is, except under parameter
    control, or where the agent's `reset` leaves an attribute unset or None.
    """

    def __init__(self, agent: Any, **options: Any) -> None:
        self.agent: Any = as_agent(agent, **options)
        self._interpret = False
        self._steered = False  # unused, but stores record it

    def reset(self, dimension: int, rng: np.random.Generator) -> None:
        super().reset(dimension, rng)
        self._order = rng.permutation(self.dimension).astype(np.uint32)
        self._mask = rng.integers(2, size=self.dimension, dtype=np.uint8)
        self.agent.reset(self.dimension, rng)

    def ask(self) -> np.ndarray:
        return _moved(self.agent.ask(), self._order, self._mask)


def _moved(candidates: Any, order: np.ndarray, mask: np.ndarray) -> Any:
    """`candidates[..., order] ^ mask`. What is invalid stays so, for the environment to refuse."""
    try:
        given = np.asarray(candidates)
    except ValueError:
        return candidates
    if given.shape[-1:] != order.shape or given.dtype.kind not in "biufO":
        return candidates
    ones = given == 1
    return ones[..., order] ^ mask if (ones | (given == 0)).all() else candidates


@when_compiled(_moved)
def _compile_moved(candidates: Any, order: Any, mask: Any) -> Any:
    if not isinstance(candidates, types.Array) or candidates.ndim not in (1, 2):
        return lambda candidates, order, mask: candidates
    if candidates.ndim == 1:
        return lambda candidates, order, mask: _moved(candidates[np.newaxis], order, mask)[0]

    def move_rows(candidates: Any, order: Any, mask: Any) -> Any:
        moved = np.empty(candidates.shape, np.uint8)
        if candidates.shape[1] == len(order):  # or else its width gets it refused
            for row in range(len(candidates)):
                for i in range(len(order)):
                    entry = candidates[row, order[i]]
                    moved[row, i] = (entry == 1) ^ mask[i] if (entry == 0) | (entry == 1) else 2
        return moved

    return move_rows

"""Decides whether a compiled run passes its children as lists of flips, and sets that up."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache, reduce
from typing import Any

import numpy as np

from agents.core.notices import say_once
from agents.core.one_parent import OneParent
from agents.jit import Mirror, users_names
from agents.jit.bytecode import functions_of, is_ours, members_named
from agents.operators.flips import Flips

FEWEST_BITS = 129  # two words are packed as fast as a list of flips is followed
_NOTICED_FROM = 10_000  # bits; whole rows are then several times slower
_ROWS = frozenset({"parent", "offspring", "ask"})


def path_to_flips(agent: Any) -> list[str] | None:
    """The attributes that lead to the `OneParent` whose candidates `agent` passes on unchanged."""
    path = []
    while name := vars(type(agent)).get("_passes_on"):
        agent = getattr(agent, name)
        path.append(name)
    if not isinstance(agent, OneParent) or agent.dimension < FEWEST_BITS:
        return None
    if (touched := _touched(agent)) and agent.dimension >= _NOTICED_FROM:
        say_once(
            f"each step of {type(agent).__name__} costs all n bits and not just its flips, as its "
            f"own code uses {' and '.join(sorted(touched))}"
        )
    return None if touched else path


def _touched(agent: Any) -> set[str]:
    """A user's code that reads the rows would miss the flips, and one that writes would be lost."""
    cls: Any = type(agent)
    if is_unpatched(cls):
        return set()
    functions = functions_of(cls)
    touched = set(users_names(*functions.values()) & _ROWS)
    touched |= {"ask"} if not is_ours(functions["ask"]) else set()
    for name in ("parent", "offspring"):
        own = getattr(agent, name, None)
        arrays = (each for each in vars(agent).values() if isinstance(each, np.ndarray))
        is_usual = isinstance(own, np.ndarray) and own.dtype == np.uint8 and own.flags.c_contiguous
        if not is_usual or sum(np.may_share_memory(own, each) for each in arrays) > 1:
            touched.add(name)
    return touched


def is_unpatched(cls: type) -> bool:
    """Whether this class is ours, and so is each of its methods."""
    if not is_ours(cls):
        return False
    names, ours = _methods(cls)
    now = members_named(cls, names)
    return now == ours or all(map(is_ours, now))


@lru_cache(maxsize=64)
def _methods(cls: type) -> tuple[list[str], list[Any]]:
    """Their names, and those of them that were ours at the first look."""
    names = [name for name in functions_of(cls) if callable(getattr(cls, name, None))]
    return names, list(filter(is_ours, members_named(cls, names)))


def flips_in(agent: Mirror, path: list[str]) -> Mirror:
    """The mirror of the `Flips` that `taking_flips` has given the agent."""
    return reduce(Mirror.part, [*path, "_flips"], agent)


@contextmanager
def taking_flips(agent: Any, path: list[str] | None) -> Iterator[None]:
    """Within this, the agent has a `Flips`. Afterwards its rows hold bits again."""
    if path is None:
        yield
        return
    for name in path:
        agent = getattr(agent, name)
    agent._flips = flips = Flips(agent.parent, len(agent.offspring))
    try:
        yield
    finally:
        del agent._flips
        for row in range(agent._lasting_rows):
            flips.write_out(row, agent.offspring[row])

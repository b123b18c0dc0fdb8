"""Each agent's colour, dash and marker."""

from collections.abc import Iterable
from itertools import count
from typing import Any, NamedTuple

import altair as alt

import agents

_COLORS = (
    *("#8c564b", "#e69f00", "#0072b2", "#009e73", "#56b4e9", "#d62728"),
    *("#7b4fbf", "#e377c2", "#9aa61b", "#a3005c", "#8a8f98", "#111827"),
)
# Twelve, five and seven share no factor, so a colour comes back with another dash and marker.
_DASHES = ((1, 0), (7, 3), (2, 2), (9, 3, 2, 3), (4, 4))
_SHAPES = ("circle", "square", "triangle-up", "diamond", "cross", "triangle-down", "triangle-right")
_RESERVED = {name: slot for slot, name in enumerate(agents.PAPER)}


class Style(NamedTuple):
    color: str
    dash: tuple[int, ...]
    shape: str


Styles = dict[str, Style]


def styles_of(names: Iterable[str]) -> Styles:
    """The paper's agents always look the same; the others take the free looks by name."""
    present = set(names)
    slots = {name: slot for name, slot in _RESERVED.items() if name in present}
    taken = set(slots.values())
    free = (slot for slot in count() if slot not in taken)
    slots.update(zip(sorted(present - slots.keys()), free, strict=False))
    return {
        name: Style(*(looks[slot % len(looks)] for looks in (_COLORS, _DASHES, _SHAPES)))  # type: ignore[arg-type]
        for name, slot in slots.items()
    }


def by_agent(styles: Styles, look: str, legend: Any = None) -> dict[str, Any]:
    """An encoding channel that gives each agent its "color", "dash" or "shape"."""
    looks = [getattr(style, look) for style in styles.values()]
    scale = alt.Scale(domain=list(styles), range=looks)
    return {"field": "agent", "type": "nominal", "scale": scale, "legend": legend}

"""Each agent's colour, dash and marker."""

from collections.abc import Iterable
from itertools import chain, count
from typing import Any, NamedTuple

import altair as alt

import agents

_COLORS = (
    *("#8c564b", "#e69f00", "#0072b2", "#009e73", "#56b4e9", "#d62728"),
    *("#7b4fbf", "#e377c2", "#9aa61b", "#a3005c", "#8a8f98", "#111827"),
)
# Brighter than the paper's, so that the agent under study stands out among them.
_OWN_COLORS = ("#ff00e6", "#00c800", "#1414ff", "#00d2c8", "#ff6400", "#4b0082")
# Five and seven share no factor with twelve or six, so a colour returns with a new dash and marker.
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
    styles = {name: _style(_COLORS, slot) for name, slot in _RESERVED.items() if name in present}
    own = [_style(_OWN_COLORS, slot) for slot in range(len(_OWN_COLORS) * len(_DASHES))]
    unused = [_style(_COLORS, slot) for name, slot in _RESERVED.items() if name not in present]
    # No colour comes back until every other has been used, and those of the paper come back last.
    again = (_style(_COLORS, slot) for slot in count(len(_COLORS)))
    free = chain(own[: len(_OWN_COLORS)], unused, own[len(_OWN_COLORS) :], again)
    return styles | dict(zip(sorted(present - styles.keys()), free, strict=False))


def _style(colors: tuple[str, ...], slot: int) -> Style:
    return Style(
        colors[slot % len(colors)], _DASHES[slot % len(_DASHES)], _SHAPES[slot % len(_SHAPES)]
    )


def by_agent(styles: Styles, look: str, legend: Any = None) -> dict[str, Any]:
    """An encoding channel that gives each agent its "color", "dash" or "shape"."""
    looks = [getattr(style, look) for style in styles.values()]
    scale = alt.Scale(domain=list(styles), range=looks)
    return {"field": "agent", "type": "nominal", "scale": scale, "legend": legend}

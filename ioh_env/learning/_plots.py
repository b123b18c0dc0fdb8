"""The figures of a policy, of the options that were tried, and of a learning curve."""

import math
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from agents.core.network import LOGARITHM, PER_BIT, form_of
from ioh_env.control import Network, Table
from ioh_env.control.policies.network import centres_and_scales

_WIDTH, _HEIGHT, _COLOR, _ACCENT = 260, 150, "#0072b2", "#d55e00"
_STAGES = {
    "constants": "best constant so far",
    "table": "table, while exploring",
    "network": "policy, median of a generation",
}


def stacked(top: Any, curve: pd.DataFrame, unit: str, aim: str) -> alt.VConcatChart:
    line = alt.Chart(curve.replace({"stage": _STAGES}), title="Learning curve").encode(
        alt.X("evaluations:Q", title="evaluations spent on the search").axis(format="~s"),
        alt.Y("score:Q", title=unit).scale(_scale(curve["score"], aim == "time")),
        alt.Color("stage:N", title=None)
        .scale(range=[_ACCENT, _COLOR])
        .legend(orient="bottom", labelLimit=300),
    )
    line = line.mark_line(point=alt.OverlayMarkDef(size=14)).properties(
        width=2 * _WIDTH + 50, height=_HEIGHT + 30
    )
    return alt.vconcat(top, line).resolve_scale(color="independent")


def policy(learned: Table | Network, dimension: int) -> Any:
    controls, observations = learned.names()
    if not observations:
        values = learned() if isinstance(learned, Table) else learned(dimension=dimension)
        text = ", ".join(f"{name} = {value:g}" for name, value in values.items())
        chart = alt.Chart(pd.DataFrame({"text": [text]}), title="The policy is a constant")
        return (
            chart.mark_text(size=14).encode(text="text:N").properties(width=2 * _WIDTH, height=30)
        )
    if isinstance(learned, Table):
        ((name, starts),) = learned.observations.items()
        actions = {control: learned.parameters[control] for control in controls}
        panels = [_panel(starts, name, y, c, y, "step-after") for c, y in actions.items()]
        return alt.concat(*panels, columns=2, title="Policy")
    panels = []
    for control in controls:
        curves = {}
        for axis, name in enumerate(observations):
            points = np.tile(_usual(learned, dimension, 0.0), (41, 1))
            points[:, axis] = [_usual(learned, dimension, z)[axis] for z in np.linspace(-3, 3, 41)]
            sizes = (
                points[:, axis].round().clip(1)
                if name == "dimension"
                else [dimension] * len(points)
            )
            means = [learned(p, dimension=n)[control] for p, n in zip(points, sizes, strict=True)]
            curves[name] = points[:, axis], np.array(means)
        every = np.concatenate([y for _, y in curves.values()])
        panels += [_panel(x, name, y, control, every, "linear") for name, (x, y) in curves.items()]
    title = alt.Title(
        f"Policy at n = {dimension}",
        subtitle="Mean action; the other observations are at a usual value",
    )
    return alt.concat(*panels, columns=2, title=title)


def _usual(network: Network, dimension: int, deviations: float) -> list[float]:
    """The observations that lie this many scales from their centres."""
    values = []
    for name, (centre, scale) in centres_and_scales(network).items():
        value = centre + deviations * scale
        if form_of(name) == PER_BIT:
            value = max(dimension * (np.exp(value) - 0.1), 1)
        elif form_of(name) == LOGARITHM:
            value = np.exp(centre + deviations * scale / 3)
        elif name.endswith("_rate"):
            value = np.clip(value, 0, 1) ** 2
        elif name in ("success", "budget_used"):
            value = np.clip(value, 0, 1)
        values.append(float(value))
    return values


def _panel(
    x: np.ndarray, name: str, y: np.ndarray, control: str, every: np.ndarray, interpolate: str
) -> alt.Chart:
    """`every` has the control's values in all its panels, so that they share an axis."""
    chart = alt.Chart(pd.DataFrame({"x": x, "y": y}), width=_WIDTH, height=_HEIGHT)
    taken = np.unique(every).tolist()
    has_few_steps = interpolate != "linear" and 1 < len(taken) <= 8
    axis = alt.Axis(values=taken, labelOverlap=True) if has_few_steps else alt.Axis()
    scale = _scale(every, True)
    if not math.isclose(taken[0], taken[-1]):
        scale.domain = [taken[0], taken[-1]]
    return chart.mark_line(interpolate=interpolate, color=_COLOR).encode(  # type: ignore[arg-type]
        alt.X("x:Q", title=name).scale(_scale(x, form_of(name) in (PER_BIT, LOGARITHM))),
        alt.Y("y:Q", title=control, axis=axis).scale(scale),
    )


def tried(table: pd.DataFrame, unit: str, aim: str) -> Any:
    """`table` has a row for each option of each candidate."""
    panels = []
    for name, rows in table.groupby("option", sort=False):
        numeric = rows["number"].notna().all()
        x = alt.X("text:N", title=name)
        if numeric:
            x = alt.X("number:Q", title=name).scale(_scale(rows["number"], True))
        chart = alt.Chart(rows.sort_values("chosen"), width=_WIDTH, height=_HEIGHT).encode(
            x,
            alt.Y("score:Q", title=unit).scale(_scale(rows["score"], aim == "time")),
            color=alt.condition(alt.datum.chosen, alt.value(_ACCENT), alt.value(_COLOR)),
            size=alt.condition(alt.datum.chosen, alt.value(110), alt.value(25)),
        )
        panels.append(chart.mark_circle())
    title = alt.Title("Candidates", subtitle="The large one was chosen. Poor ones had few runs")
    return alt.concat(*panels, columns=2, title=title)


def _scale(values: Any, may_be_logarithmic: bool) -> alt.Scale:
    if len(values) and math.isclose(min(values), max(values)):
        return alt.Scale(domain=sorted([0, 2 * float(max(values)) or 1]))
    wide = len(values) and may_be_logarithmic and 0 < 8 * min(values) <= max(values)
    return (
        alt.Scale(type="log", nice=False, padding=8)
        if wide
        else alt.Scale(zero=False, nice=False, padding=8)
    )

"""The critical-difference diagram: mean places on an axis, with bars over possible ties."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from ioh_env.analysis.significance import SIGNIFICANT

ROW_HEIGHT = 17
_BAR_DEPTH = 0.45


def diagram_rows(places: pd.DataFrame) -> pd.DataFrame:
    """The lines to draw for `analysis.critical_difference`, from x to x2 at a depth in rows."""
    if len(places) < 2:
        return pd.DataFrame()
    ranks = places["mean_rank"].to_numpy()
    critical, p = places.iloc[0][["critical_difference", "p"]]
    reach = critical if p < SIGNIFICANT else np.inf
    last = np.searchsorted(ranks, ranks + reach, "right") - 1
    # A bar that ends where the one before it does lies within that one.
    firsts = np.flatnonzero((last > np.arange(len(ranks))) & (np.diff(last, prepend=-1) > 0))
    rows: list[dict[str, Any]] = [
        {"kind": "bar", "x": ranks[first], "x2": ranks[last[first]], "depth": _BAR_DEPTH * number}
        for number, first in enumerate(firsts, 1)
    ]
    left, right = np.floor(ranks[0]), max(np.ceil(ranks[-1]), np.floor(ranks[0]) + 1)
    for place, (name, rank) in enumerate(zip(places["agent"], ranks, strict=True)):
        from_end = len(ranks) - 1 - place
        side, edge = ("left", left) if place <= from_end else ("right", right)
        depth = _BAR_DEPTH * len(firsts) + 1 + min(place, from_end)
        rows.append(
            {"kind": side, "x": rank, "x2": edge, "depth": depth, "text": f"{name} ({rank:.2f})"}
        )
    bottom = max(row["depth"] for row in rows) + 1.6
    text = f"critical difference {critical:.2f}"
    rows.append({"kind": "scale", "x": left, "x2": left + critical, "depth": bottom, "text": text})
    table = pd.DataFrame(rows).fillna({"text": ""})
    # The names stand outside the axis, which the scale may have made longer.
    table.loc[table["kind"] == "right", "x2"] = table["x2"].max()
    return table


def critical_difference_chart(data: Any) -> Any:
    axis = alt.Axis(orient="top", grid=False, tickMinStep=1, format="~f")
    x = alt.X("x:Q", title="Mean place", axis=axis, scale=alt.Scale(zero=False, nice=False))
    y = alt.Y("depth:Q", axis=None, scale=alt.Scale(reverse=True, zero=True, nice=False))

    def part(*kinds: str) -> alt.Chart:
        chosen = alt.FieldOneOfPredicate(field="kind", oneOf=list(kinds))
        return alt.Chart(data).transform_filter(chosen).encode(x=x, y=y)

    def names(side: str, **look: Any) -> alt.Chart:
        at_edge = part(side).transform_calculate(x="datum.x2")
        return at_edge.mark_text(fontSize=12, **look).encode(text="text:N")

    thin: dict[str, Any] = {"color": "#5b6472", "strokeWidth": 1}
    return alt.layer(
        part("left", "right", "scale").mark_rule(**thin).encode(x2="x2:Q"),
        part("left", "right").mark_rule(**thin).encode(y2=alt.datum(0)),
        part("bar").mark_rule(color="#0b4f8a", strokeWidth=4, strokeCap="square").encode(x2="x2:Q"),
        names("left", align="right", dx=-5),
        names("right", align="left", dx=5),
        part("scale").mark_text(align="left", dy=-8, color="#5b6472").encode(text="text:N"),
    ).properties(view=alt.ViewBackground(stroke=None))

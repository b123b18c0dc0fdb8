"""The figure of a verdict. It is kept as numbers, and drawn only when it is asked for."""

from typing import Any, NamedTuple

import numpy as np


class Picture(NamedTuple):
    title: str
    x_title: str
    y_title: str
    x: np.ndarray
    lines: dict[str, np.ndarray]  # one may end before the other
    band: tuple[np.ndarray, np.ndarray] | None = None  # an invariant agent's mean and deviation
    mark: int | None = None  # the x at which two runs part

    def chart(self) -> Any:
        import altair as alt
        import pandas as pd

        table = pd.concat(
            pd.DataFrame({"x": self.x[: len(y)], "y": y, "line": name})
            for name, y in self.lines.items()
        )
        x = alt.X("x:Q", title=self.x_title, scale=alt.Scale(zero=False, nice=False, padding=6))
        y = alt.Y("y:Q", title=self.y_title, scale=alt.Scale(zero=False))
        names, legend = list(self.lines), alt.Legend(title=None, orient="bottom")
        color = alt.Color("line:N", legend=legend if len(names) > 1 else None).scale(
            domain=names, range=["#0b4f8a", "#e69f00"]
        )
        # The second line is thinner, so that both show where they agree.
        width = alt.StrokeWidth("line:N", legend=None).scale(domain=names, range=[2.6, 1.1])
        lines = alt.Chart(table).encode(x=x, y=y, color=color)
        layers, note = [lines.mark_line().encode(strokeWidth=width)], ""
        if self.band is not None:
            fair, deviation = self.band
            limits = {"x": self.x, "low": fair - 3 * deviation, "high": fair + 3 * deviation}
            band = alt.Chart(pd.DataFrame(limits)).mark_area(color="#8a8f98", opacity=0.3)
            layers = [band.encode(x=x, y=alt.Y("low:Q", title=self.y_title), y2="high:Q")]
            layers += [lines.mark_line(strokeWidth=1), lines.mark_point(filled=True, size=14)]
            note = "Grey: an invariant agent, within three standard deviations"
        if self.mark is not None:
            rule = alt.Chart(pd.DataFrame({"x": [self.mark]})).mark_rule(strokeDash=[4, 3])
            layers.append(rule.encode(x=x))
            note = "Dashed: the first point that differs"
        title = alt.Title(self.title, subtitle=note, anchor="start", subtitleColor="#5b6472")
        return alt.layer(*layers).properties(title=title, width=560, height=220)

"""What each figure looks like. The notebook functions and the page both draw through these."""

from dataclasses import dataclass
from itertools import count
from typing import Any, NamedTuple

import altair as alt

from ioh_env.analysis.runs import TRANSFORMS
from ioh_env.report._style import Styles, by_agent

_GRID = "#e8ebf0"
# Figures may be put side by side, where their selections need different names.
_NAMES = count()
_FLUSH: Any = {"paddingInner": 0, "paddingOuter": 0}
_ERT = dict.fromkeys(("ert", "ert_low", "ert_high"), ",.1f")
_SYMLOG_TICKS = [step * 10**power for power in range(1, 13) for step in (1, 3)]


class ValueAxis(NamedTuple):
    """How a problem's values are laid out."""

    maximize: bool
    scale: str  # "linear"; "symlog" for penalties; "precision" for distances to the optimum

    @property
    def name(self) -> str:
        return f"{'max' if self.maximize else 'min'}-{self.scale}"

    def channel(self, field: str, title: str, *, harder_last: bool = False) -> dict[str, Any]:
        scale: dict[str, Any] = {"zero": False, "nice": False, "padding": 8}
        axis: dict[str, Any] = {"gridColor": _GRID, "tickCount": 8, "labelOverlap": True}
        if self.scale == "precision":
            # Logarithmic down to the final target, with room for 0.
            scale |= {"type": "symlog", "constant": 1e-9}
            axis |= {"values": [10.0**power for power in range(-8, 13, 2)], "format": ".0e"}
            axis |= {"tickCount": 11}
        elif self.scale == "symlog":
            scale |= {"type": "symlog", "constant": 10}
            ticks = [*(-tick for tick in reversed(_SYMLOG_TICKS)), 0, *_SYMLOG_TICKS]
            axis |= {"values": ticks, "tickCount": len(ticks), "labelOverlap": "greedy"}
            axis |= {"labelExpr": "format(datum.value, '~s')", "labelSeparation": 4}
        scale["reverse"] = harder_last and not self.maximize
        title += "" if self.maximize else " (lower is better)"
        return _number(field, title, scale=scale, axis=axis)


def _number(field: str, title: str, **options: Any) -> dict[str, Any]:
    return {"field": field, "type": "quantitative", "title": title, **options}


def _log(field: str, title: str) -> dict[str, Any]:
    labelled_only = {"expr": "datum.label ? 1 : 0"}
    axis = {"format": "~s", "gridColor": _GRID, "gridOpacity": labelled_only, "tickCount": 5}
    return _number(field, title, scale={"type": "log", "nice": False, "padding": 8}, axis=axis)


def _share(field: str, title: str) -> dict[str, Any]:
    axis = {"format": ".0%", "gridColor": _GRID, "tickCount": 5}
    return _number(field, title, scale={"domain": [0, 1.01], "nice": False}, axis=axis)


def _tips(*texts: str, **formats: str) -> list[alt.Tooltip]:
    numbers = [alt.Tooltip(f"{field}:Q", format=shown) for field, shown in formats.items()]
    return [*(alt.Tooltip(f"{field}:N") for field in texts), *numbers]


@dataclass(frozen=True)
class Canvas:
    """A source of rows and the agents' looks; each method draws one kind of figure from them."""

    data: Any
    styles: Styles

    def _legend(self, **options: Any) -> alt.Legend:
        shown: dict[str, Any] = {"title": None, "labelLimit": 260, "symbolLimit": 0, **options}
        return alt.Legend(**shown)

    def _line_legend(self) -> alt.Legend:
        return self._legend(
            symbolType="stroke", symbolSize=700, symbolStrokeWidth=2, symbolOpacity=1
        )

    def _names(self, field: str, **axis: Any) -> dict[str, Any]:
        shown = {"title": None, "ticks": False, "domain": False, "labelPadding": 6, **axis}
        return {"field": field, "type": "nominal", "sort": list(self.styles), "axis": shown}

    def _zoom(self, *axes: Any) -> alt.Parameter:
        # A bare wheel is left to scroll the page; a pinch arrives as Ctrl and the wheel.
        wheel = "wheel![event.ctrlKey || event.metaKey]"
        return alt.selection_interval(
            f"zoom_{next(_NAMES)}", bind="scales", encodings=list(axes), zoom=wheel
        )

    def _curves(
        self, x: dict, y: dict, tips: list, *behind: Any, steps: bool = False, dots: bool = False
    ) -> Any:
        base = alt.Chart(self.data).encode(x=x, y=y)
        legend = self._line_legend()
        lines = base.mark_line(
            strokeWidth=1.9, clip=True, interpolate="step-after" if steps else "linear"
        ).encode(
            stroke=by_agent(self.styles, "color", legend),
            strokeDash=by_agent(self.styles, "dash", legend),
        )
        hover = alt.selection_point(f"hover_{next(_NAMES)}", on="pointerover", clear="pointerout")
        # A curve of one point has no line, so its marker always shows.
        hovered = alt.when(hover, empty=False).then(alt.value(1))
        shown = hovered.when("datum.points == 1").then(alt.value(1)).otherwise(alt.value(int(dots)))
        points = (
            base.transform_filter(f"isValid(datum.{y['field']})")
            .transform_joinaggregate(points="count()", groupby=["agent"])
            .mark_point(size=60, clip=True, stroke="transparent", strokeWidth=8, aria=False)
            .encode(
                fill=by_agent(self.styles, "color"),
                shape=by_agent(self.styles, "shape"),
                opacity=shown,
                tooltip=tips,
            )
        )
        # Both go on one layer: set side by side, Altair would repeat them on each that has any.
        layers = alt.layer(*behind, lines, points.add_params(self._zoom("x", "y"), hover))
        return layers.resolve_legend(fill="independent", shape="independent")

    def _band(self, x: dict, y: dict, low: str, high: str) -> alt.Chart:
        return (
            alt.Chart(self.data)
            .transform_calculate(low=low, high=high)
            .mark_area(opacity=0.2 / len(self.styles) ** 0.5, clip=True, aria=False)
            .encode(x=x, y={**y, "field": "low"}, y2="high:Q", fill=by_agent(self.styles, "color"))
        )

    def fixed_target(self, values: ValueAxis, beside: Any = None) -> Any:
        x = values.channel("target", "Target", harder_last=True)
        y = _log("ert", "ERT (evaluations)")
        tips = _tips("agent", target=",.8~r", **_ERT, successes="d", runs="d")
        if beside is None:
            return self._curves(x, y, tips)
        pale = alt.Chart(beside).mark_line(strokeWidth=5, opacity=0.22, clip=True)
        stroke = by_agent(self.styles, "color", self._line_legend())
        return self._curves(x, y, tips, pale.encode(x=x, y=y, stroke=stroke))

    def fixed_budget(self, values: ValueAxis) -> Any:
        x, y = _log("evaluations", "Evaluations"), values.channel("mean", "Mean best value")
        tips = _tips("agent", evaluations=",d", mean=",.6~r", q25=",.6~r", q75=",.6~r", runs="d")
        return self._curves(x, y, tips, self._band(x, y, "datum.q25", "datum.q75"))

    def parameter(self, name: str, values: ValueAxis | None) -> Any:
        """Against the best value, or against evaluations where there is no value axis."""
        x = _log("evaluations", "Evaluations")
        if values:
            x = values.channel("best", "Best value so far", harder_last=True)
        y = _number("mean", name, axis={"gridColor": _GRID, "tickCount": 6})
        tips = _tips("agent", **{x["field"]: ",.8~r"}, mean=",.4~r", std=",.4~r", runs="d")
        band = self._band(x, y, "datum.mean - datum.std", "datum.mean + datum.std")
        return self._curves(x, y, tips, band)

    def ecdf(self) -> Any:
        x, y = _log("evaluations", "Evaluations"), _share("fraction", "(Run, target) pairs reached")
        return self._curves(x, y, _tips("agent", evaluations=",d", fraction=".1%"))

    def profile(self) -> Any:
        x, y = _log("ratio", "ERT over the best ERT"), _share("fraction", "Problems within that")
        return self._curves(x, y, _tips("agent", ratio=",.2f", fraction=".1%"), steps=True)

    def scaling(self, dimensions: list[int]) -> Any:
        x, y = _log("dimension", "Dimension"), _log("ert", "ERT (evaluations)")
        x["axis"] = {"values": dimensions, "format": "d", "gridColor": _GRID}
        tips = _tips("agent", dimension="d", target=",.8~r", ert=",.1f", exponent=".2f")
        return self._curves(x, y, tips, dots=True)

    def ert(self) -> Any:
        axis = alt.Axis(labelAngle=-35, grid=True, gridColor="#cfd5de", tickBand="extent")
        legend = self._legend()
        return (
            alt.Chart(self.data)
            .mark_point(filled=True, size=48, opacity=0.9, clip=True)
            .encode(
                x=alt.X("label:N", sort=None, title=None, axis=axis, scale=_FLUSH),
                xOffset=alt.XOffset("agent:N", sort=list(self.styles), scale={"padding": 2}),
                y=_log("ert", "ERT (evaluations)"),
                color=by_agent(self.styles, "color", legend),
                shape=by_agent(self.styles, "shape", legend),
                tooltip=_tips("agent", "problem", target=",.8~r", **_ERT, hits="d", runs="d"),
            )
            .add_params(self._zoom("y"))
        )

    def instances(self, values: ValueAxis) -> Any:
        rows = self._names("agent", grid=True, gridColor=_GRID, tickBand="extent")
        base = alt.Chart(self.data).encode(
            x=values.channel("best", "Best value at the end"), color=by_agent(self.styles, "color")
        )
        if len(self.styles) == 1:
            base = base.encode(y={**rows, "field": "transform", "sort": list(TRANSFORMS)})
        else:
            offset = alt.YOffset("transform:N", sort=list(TRANSFORMS), scale={"padding": 0.8})
            base = base.encode(y={**rows, "scale": _FLUSH}, yOffset=offset)
        summary = base.transform_aggregate(
            **{name: f"{name}(best)" for name in ("min", "q1", "median", "q3", "max")},  # type: ignore[arg-type]
            groupby=["agent", "transform"],
        )

        def span(start: str, stop: str, **look: Any) -> alt.Chart:
            x = values.channel(start, "Best value at the end")
            return summary.mark_rule(clip=True, **look).encode(x=x, x2=f"{stop}:Q")

        shape = alt.Shape("transform:N", sort=list(TRANSFORMS), title="Instance's transform")
        runs = base.mark_point(size=26, strokeWidth=1.2, opacity=0.9, clip=True).encode(
            shape=shape.legend(orient="bottom", titleOrient="left"),
            tooltip=_tips("agent", "transform", instance="d", best=",.8~r", found_at=",d"),
        )
        median = summary.mark_tick(size=11, thickness=2, opacity=1, clip=True).encode(
            x=values.channel("median", "Best value at the end")
        )
        box = span("q1", "q3", strokeWidth=10, opacity=0.4)
        return alt.layer(span("min", "max"), box, median, runs.add_params(self._zoom("x")))

    def _matrix(self, field: str, title: str, text: str, tips: list) -> Any:
        base = alt.Chart(self.data).encode(
            x=self._names("other", labelAngle=-35), y=self._names("agent"), tooltip=tips
        )
        scale = alt.Scale(
            domain=[0, 0.5, 1], range=["#eeb08a", "#f6f7f9", "#7fb2e0"], interpolate="rgb"
        )
        color = _number(field, title, scale=scale, legend=self._legend(title=title, format=".0%"))
        cells = base.mark_rect(stroke="white", strokeWidth=2).encode(color=color)
        labels = base.transform_calculate(shown=text).mark_text(fontSize=10, color="#1f2937")
        return alt.layer(cells, labels.encode(text="shown:N"))

    def pairwise(self) -> Any:
        text = "format(100 * datum.superiority, '.0f') + (datum.p_holm < 0.05 ? '*' : '')"
        tips = _tips("agent", "other", superiority=".1%", p=".2~g", p_holm=".2~g")
        return self._matrix("superiority", "Row's run is better", text, tips)

    def win_probability(self) -> Any:
        tips = _tips("agent", "other", probability=".1%", wins=".1f", ties=".1f", losses=".1f")
        text = "format(100 * datum.probability, '.0f')"
        return self._matrix("probability", "Row beats column", text, tips)

    def ranking(self) -> Any:
        rows = {**self._names("agent"), "sort": alt.EncodingSortField("rank", op="min")}
        tips = _tips("agent", rank_low="d", rank_high="d", hits="d", runs="d", mean_rank=".2f")
        base, title = alt.Chart(self.data).encode(y=rows, tooltip=tips), "Runs that hit the target"
        bars = base.mark_bar(cornerRadiusEnd=2, opacity=0.7).encode(
            x=_share("hit_rate", title), color=by_agent(self.styles, "color")
        )
        spans = base.mark_rule(strokeWidth=1.5).encode(x=_share("hit_low", title), x2="hit_high:Q")
        return alt.layer(bars, spans)

    def attainment(self, values: ValueAxis) -> Any:
        scale = alt.Scale(domain=[0, 1], range=["#f6f7f9", "#0b4f8a"])
        tips = _tips("agent", target=",.8~r", evaluations=",d", fraction=".0%")
        return self._tiles(
            values, "fraction", scale, self._legend(title="Runs", format=".0%"), tips
        )

    def attainment_difference(self, values: ValueAxis) -> Any:
        colors = ["#c2410c", "#f6f7f9", "#0b4f8a"]
        scale = alt.Scale(domain=[-1, 0, 1], range=colors, interpolate="rgb")
        tips = _tips(target=",.8~r", evaluations=",d", difference="+.0%")
        legend = self._legend(title="Difference", format="+.0%")
        return self._tiles(values, "difference", scale, legend, tips)

    def _tiles(self, values: ValueAxis, field: str, scale: Any, legend: Any, tips: list) -> Any:
        """Each tile reaches back to the next easier target, and on to the next budget."""
        harder = alt.SortField("target", "ascending" if values.maximize else "descending")
        back = "- 1" if values.maximize else "* 2" if values.scale == "precision" else "+ 1"
        return (
            alt.Chart(self.data)
            .transform_window(
                easier="lag(target)",
                harder="lead(target)",
                sort=[harder],
                groupby=["agent", "evaluations"],
            )
            .transform_window(
                until="lead(evaluations)",
                sort=[alt.SortField("evaluations")],
                groupby=["agent", "target"],
            )
            .transform_calculate(
                easier="isValid(datum.easier) ? datum.easier : isValid(datum.harder) "
                f"? 2 * datum.target - datum.harder : datum.target {back}",
                until="isValid(datum.until) ? datum.until : 1.3 * datum.evaluations",
            )
            .mark_rect(clip=True, strokeWidth=0.6)
            .encode(
                x=_log("evaluations", "Evaluations"),
                x2="until:Q",
                y=values.channel("target", "Target"),
                y2="easier:Q",
                fill=_number(field, "", scale=scale, legend=legend),
                stroke=_number(field, "", scale=scale, legend=legend),
                tooltip=tips,
            )
        )

"""One function for each kind of figure: Results in, an Altair chart out.

A chart shows itself in a notebook, and `chart.save("figure.pdf")` writes PDF, SVG or PNG.
`problem` and `dimension` may be left out where the results hold only one. `agents` narrows a
figure and keeps every agent's colour.
"""

from collections.abc import Iterable
from typing import Any, TypeAlias

import altair as alt
import numpy as np
import pandas as pd

import ioh_env.analysis as analysis
from ioh_env.analysis.choices import Agents, Budget, Numbers, Problems, evaluations, one_agent
from ioh_env.analysis.runs import Runs
from ioh_env.analysis.targets import Targets, budget_probes
from ioh_env.report._charts import Canvas
from ioh_env.report._curves import (
    CURVE_POINTS,
    attainment_grid,
    both_ways,
    curve_targets,
    label,
    value_axis,
)
from ioh_env.report._diagram import ROW_HEIGHT, critical_difference_chart, diagram_rows
from ioh_env.report._style import styles_of
from ioh_env.results.caveats import failures_of
from ioh_env.results.tables import CELL, Results

Figure: TypeAlias = alt.Chart | alt.LayerChart | alt.FacetChart
Problem: TypeAlias = int | str | None


def _inline(table: pd.DataFrame) -> alt.InlineData:
    """Rows as plain values, which Altair's limit of 5,000 does not apply to. JSON has no inf."""
    known = table.notna() & ~table.isin([np.inf, -np.inf])
    return alt.InlineData(values=table.astype(object).where(known, None).to_dict("records"))


def _canvas(results: Results, table: pd.DataFrame, *also: Results) -> Canvas:
    known = (name for source in (results, *also) for name in source.runs["agent"].unique())
    styles = styles_of([*known, *failures_of(results)["agent"]])
    shown = set(table["agent"]).union(*(source.runs["agent"] for source in also))
    return Canvas(_inline(table), {name: look for name, look in styles.items() if name in shown})


def _titled(chart: Any, title: str, subtitle: str, width: int = 520, height: int = 340) -> Any:
    heading = alt.Title(title, subtitle=subtitle, anchor="start", subtitleColor="#5b6472")
    return chart.properties(title=heading, width=width, height=height)


def _only(results: Results, what: str, columns: list[str]) -> None:
    found = results.runs[columns].drop_duplicates().sort_values(columns)
    if len(found) > 1:
        choices = ", ".join(found[columns[-1]].astype(str))
        raise ValueError(f"this figure shows one {what}; choose it with {what}= from {choices}")


def _one_cell(results: Results, problem: Problem, dimension: Numbers, agents: Agents) -> Runs:
    part = analysis.select(results, problems=problem, dimensions=dimension, agents=agents)
    _only(part, "problem", ["problem_id", "problem"])
    _only(part, "dimension", ["dimension"])
    return Runs.of(part)


def _scope(results: Results) -> str:
    dimensions = ", ".join(map(str, sorted(results.runs["dimension"].unique())))
    return f"n = {dimensions}"


def plot_ert(
    results: Results,
    *,
    dimension: Numbers = None,
    problems: Problems = None,
    agents: Agents = None,
    targets: Targets = None,
) -> Figure:
    """Every agent's ERT on every problem of one dimension (Figures 4 and 5)."""
    part = analysis.select(results, problems=problems, dimensions=dimension, agents=agents)
    _only(part, "dimension", ["dimension"])
    table = analysis.hitting_numbers(part, targets, confidence=0.95).assign(label=label)
    chart = _canvas(results, table).ert()
    width = max(300, 40 * table["label"].nunique())
    return _titled(chart, f"ERT, {_scope(part)}", "No marker: no run reached the target", width)


def plot_fixed_target(
    results: Results,
    *,
    problem: Problem = None,
    dimension: Numbers = None,
    agents: Agents = None,
    beside: Results | None = None,
) -> Figure:
    """ERT against the target (Figures 6, 8, 9). `beside` adds other runs as pale, wide lines."""
    runs = _one_cell(results, problem, dimension, agents)
    table = analysis.fixed_target(runs, curve_targets(runs)[0], confidence=0.95)
    axis, note = value_axis(runs, 0), "Evaluations to reach each target"
    if beside is None:
        return _titled(_canvas(results, table).fixed_target(axis), runs.name(0), note)
    _, name, dimension = runs.cells.iloc[0]
    other = _one_cell(beside, name, dimension, agents)
    faint = _inline(analysis.ert(other, curve_targets(other)[0]))
    chart = _canvas(results, table, other).fixed_target(axis, faint)
    return _titled(chart, runs.name(0), f"{note}; the pale lines are the second set of runs")


def plot_fixed_budget(
    results: Results,
    *,
    problem: Problem = None,
    dimension: Numbers = None,
    agents: Agents = None,
) -> Figure:
    """The mean best value against evaluations, with the middle half of the runs (Figure 9)."""
    runs = _one_cell(results, problem, dimension, agents)
    table = analysis.fixed_budget(runs, budget_probes(runs, None, 2 * CURVE_POINTS)[0])
    chart = _canvas(results, table).fixed_budget(value_axis(runs, 0))
    return _titled(chart, runs.name(0), "Mean, and the middle half of the runs")


def plot_parameters(
    results: Results,
    parameter: str | None = None,
    *,
    problem: Problem = None,
    dimension: Numbers = None,
    agents: Agents = None,
    against: str = "best",
) -> Figure:
    """A tracked parameter against the "best" value or against "evaluations" (Figure 7)."""
    runs = _one_cell(results, problem, dimension, agents)
    table = analysis.parameters(runs, against=against)
    names = table["parameter"].unique().tolist()
    if parameter is None and len(names) == 1:
        parameter = names[0]
    if parameter is None or parameter not in names:
        tracked = ", ".join(names) or "none"
        raise ValueError(
            f"parameter must be one that these runs track ({tracked}), not {parameter!r}"
        )
    canvas = _canvas(results, table[table["parameter"] == parameter])
    chart = canvas.parameter(parameter, value_axis(runs, 0) if against == "best" else None)
    return _titled(chart, runs.name(0), "Mean over the runs, and one standard deviation")


def plot_ecdf(
    results: Results,
    *,
    dimension: Numbers = None,
    problems: Problems = None,
    agents: Agents = None,
    targets: Targets = None,
    budgets: Budget | Iterable[Budget] | None = None,
) -> Figure:
    """The ECDF over a group of problems (Figure 10)."""
    part = analysis.select(results, problems=problems, dimensions=dimension, agents=agents)
    chart = _canvas(results, analysis.ecdf(part, targets, budgets)).ecdf()
    group = ", ".join(f"F{number}" for number in sorted(part.runs["problem_id"].unique()))
    note = "The default targets of each problem" if targets is None else "The given targets"
    return _titled(chart, f"ECDF, {_scope(part)}", note if problems is None else f"{note}: {group}")


def plot_instances(
    results: Results,
    *,
    problem: Problem = None,
    dimension: Numbers = None,
    agents: Agents = None,
) -> Figure:
    """Box plots of the final values, for instance 1 and each kind of transform (Figure 11)."""
    runs = _one_cell(results, problem, dimension, agents)
    table = analysis.final_values(runs)
    chart = _canvas(results, table).instances(value_axis(runs, 0, final=True))
    height = max(140, 12 * table["agent"].nunique() * (table["transform"].nunique() + 1))
    who = f" of {runs.agents[0]}" if len(runs.agents) == 1 else ""
    note = f"Each run{who}, with range, quartiles and median"
    return _titled(chart, runs.name(0), note, 520, height)


def plot_ranking(
    results: Results,
    *,
    dimension: Numbers = None,
    problems: Problems = None,
    agents: Agents = None,
    targets: Targets = None,
) -> Figure:
    """The agents by hitting number (section 5.4), over one dimension or all."""
    part = analysis.select(results, problems=problems, dimensions=dimension, agents=agents)
    table = analysis.ranking(part, targets, pooled=True, confidence=0.95)
    note = f"Over {table['problems'].iloc[0]} pairs of problem and dimension, with 95% intervals"
    chart = _canvas(results, table).ranking()
    return _titled(chart, f"Ranking, {_scope(part)}", note, 420, 24 * len(table))


def plot_profile(
    results: Results,
    *,
    dimension: Numbers = None,
    problems: Problems = None,
    agents: Agents = None,
    targets: Targets = None,
) -> Figure:
    """Performance profiles of the ERT."""
    part = analysis.select(results, problems=problems, dimensions=dimension, agents=agents)
    chart = _canvas(results, analysis.performance_profile(part, targets)).profile()
    note = "Share of problems solved within a factor of the fastest agent's ERT"
    return _titled(chart, f"Performance profile, {_scope(part)}", note)


def plot_win_probability(
    results: Results,
    *,
    dimension: Numbers = None,
    problems: Problems = None,
    agents: Agents = None,
    targets: Targets = None,
) -> Figure:
    """The Bayesian probability that each agent beats each other one."""
    part = analysis.select(results, problems=problems, dimensions=dimension, agents=agents)
    canvas = _canvas(results, _contested(analysis.win_probability(part, targets)))
    side = 34 * len(canvas.styles)
    note = "Posterior probability that the row beats the column, in %"
    return _titled(canvas.win_probability(), f"Who beats whom, {_scope(part)}", note, side, side)


def plot_pairwise(
    results: Results,
    *,
    problem: Problem = None,
    dimension: Numbers = None,
    agents: Agents = None,
    target: float | None = None,
    budget: Budget | None = None,
    test: str = "mann-whitney",
) -> Figure:
    """Pairwise tests on one problem: of the time to `target`, or of the value at `budget`."""
    runs = _one_cell(results, problem, dimension, agents)
    targets: Targets = None if target is None else [target]
    budgets = None if budget is None else evaluations(budget, runs.cells["dimension"][0])
    table = both_ways(_contested(analysis.pairwise(runs, targets, budgets=budgets, test=test)))
    canvas = _canvas(results, table)
    note = "Chance that the row's run is better, in %; * Holm-corrected p < 0.05"
    side = 34 * len(canvas.styles)
    return _titled(canvas.pairwise(), runs.name(0), note, side, side)


def _contested(pairs: pd.DataFrame) -> pd.DataFrame:
    if pairs.empty:
        raise ValueError("this figure compares agents, and needs at least two")
    return pairs


def plot_scaling(
    results: Results, *, problem: Problem = None, agents: Agents = None, targets: Targets = None
) -> Figure:
    """ERT against dimension on one problem, by default for its optimum."""
    part = analysis.select(results, problems=problem, agents=agents)
    _only(part, "problem", ["problem_id", "problem"])
    table = analysis.scaling(part, targets)
    chart = _canvas(results, table).scaling(table["dimension"].unique().tolist())
    return _titled(chart, label(table).iloc[0], "No marker: no run reached the target")


def plot_attainment(
    results: Results,
    *,
    problem: Problem = None,
    dimension: Numbers = None,
    agents: Agents = None,
) -> Figure:
    """The empirical attainment function on one problem, a panel for each agent."""
    runs = _one_cell(results, problem, dimension, agents)
    canvas = _canvas(results, attainment_grid(runs, 30).drop(columns=CELL))
    panels = canvas.attainment(value_axis(runs, 0)).properties(width=190, height=140)
    facet = alt.Facet("agent:N", sort=list(canvas.styles), title=None)
    title = alt.Title(f"Attainment on {runs.name(0)}", anchor="start")
    return panels.facet(facet, columns=4, title=title)


def plot_attainment_difference(
    results: Results,
    agent: str,
    other: str,
    *,
    problem: Problem = None,
    dimension: Numbers = None,
) -> Figure:
    """The attainment function of `agent` minus that of `other`: where and when each is ahead."""
    runs = _one_cell(results, problem, dimension, None)
    pair = [one_agent(runs.table, name) for name in (agent, other)]
    grid = attainment_grid(Runs(analysis.select(runs, agents=pair)), 40)
    shares = grid.pivot(index=["target", "evaluations"], columns="agent", values="fraction")
    table = (shares[pair[0]] - shares[pair[1]]).rename("difference").reset_index()
    chart = Canvas(_inline(table), {}).attainment_difference(value_axis(runs, 0))
    note = f"Blue: more runs of {pair[0]} have reached the target. Red: more of {pair[1]}"
    return _titled(chart, runs.name(0), note)


def plot_critical_difference(
    results: Results,
    *,
    dimension: Numbers = None,
    problems: Problems = None,
    agents: Agents = None,
    targets: Targets = None,
) -> Figure:
    """The agents' mean places by ERT. A bar joins those that Nemenyi's test cannot tell apart."""
    part = analysis.select(results, problems=problems, dimensions=dimension, agents=agents)
    places = analysis.critical_difference(part, targets)
    rows = _contested(diagram_rows(places))
    count, p = places.iloc[0][["problems", "p"]]
    note = f"Over {count} problems; Friedman's p = {p:.2g}. A bar joins agents that may be equal"
    chart, height = critical_difference_chart(_inline(rows)), ROW_HEIGHT * rows["depth"].max()
    return _titled(chart, f"Mean place by ERT, {_scope(part)}", note, 420, round(height))

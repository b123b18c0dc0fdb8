"""Everything that the page shows, worked out beforehand.

All agents are ranked. Only some of a large study are drawn and compared in pairs, as a figure of
200 curves shows nothing, and the pairs grow with the square of the agents.
"""

import json
from collections.abc import Callable
from typing import Any

import altair as alt
import numpy as np
import pandas as pd
from altair.utils.schemapi import debug_mode

import ioh_env.analysis as analysis
from agents.core.notices import (
    ComparisonWarning,
    CrashWarning,
    FewRunsWarning,
    NothingSharedWarning,
    held_back,
    warn,
)
from ioh_env.analysis.choices import one_agent
from ioh_env.analysis.leading import answers_among
from ioh_env.analysis.runs import NoSharedProblemError, Runs
from ioh_env.analysis.targets import (
    ECDF_TARGETS,
    Budgets,
    Probes,
    Targets,
    budget_probes,
    hardest,
    optimum_targets,
    probe_table,
    target_probes,
    typical_targets,
    unsolved,
)
from ioh_env.report._caveats import uneven_terms
from ioh_env.report._charts import Canvas, ValueAxis
from ioh_env.report._curves import (
    CURVE_POINTS,
    attainment_grid,
    both_ways,
    curve_targets,
    label,
    value_axis,
)
from ioh_env.report._diagram import critical_difference_chart, diagram_rows
from ioh_env.report._packing import Tables, pack
from ioh_env.report._style import Styles, styles_of
from ioh_env.report._tables import FORMATS, MEASURES, tabulated
from ioh_env.report.answer import answers
from ioh_env.results.tables import CELL, Results

_ALL_DRAWN = 30
_MANY_CELLS = 100
_CONFIDENCE = 0.95


class _Study:
    """All the runs, and the targets that they are judged by."""

    def __init__(self, runs: Runs, targets: Targets, focus: str | None) -> None:
        self.runs = runs
        self.focus = None if focus is None else one_agent(runs.table, focus)
        ladder = {} if targets is None else target_probes(runs, targets)
        self.own_targets = own = {} if targets is None else hardest(runs, targets)
        if len(ladder) < len(runs.cells):
            ladder = target_probes(runs, None, ECDF_TARGETS) | ladder
        self.ladder = probe_table(runs, ladder, "target")  # the targets of the ECDF
        self.goals = probe_table(runs, hardest(runs, None) | own, "target")  # what a hit must reach
        self.typical = dict(sorted((typical_targets(runs) | own).items()))  # and "fastest"


def contents(
    results: Results, targets: Targets, budgets: Budgets, focus: str | None
) -> tuple[dict[str, Any], Tables]:
    """The page's data, and its tables on all dimensions. Each of its notes is also a warning."""
    with held_back() as notes:
        runs = Runs.of(results)
        study = _Study(runs, targets, focus)
        ranked = _attempted(
            leaders=lambda: answers_among(runs, study.typical, 1),
            ranking=lambda: analysis.ranking(
                runs, study.goals, pooled=True, confidence=_CONFIDENCE
            ),
        )
        names = _drawn_agents(study, ranked["leaders"])
    drawn = runs if len(names) == len(runs.agents) else Runs(analysis.select(runs, agents=names))
    with held_back() as of_tests:
        cells, axes = _cells(study, drawn, budgets)
    with held_back():  # the card itself says which target it is for
        targets_by_size = optimum_targets(runs, study.own_targets)
        ranked["scaling"] = analysis.scaling(drawn, probe_table(runs, targets_by_size, "target"))

    notes += uneven_terms(runs)
    if drawn is not runs:
        text = (
            f"all {len(runs.agents):,} agents are ranked, but only {len(names)} leading ones are "
            "drawn and compared in pairs; add another with --focus, or choose some with --agents"
        )
        notes.append(ComparisonWarning(text))
    sizes = sorted(study.goals["dimension"].unique().tolist())
    with held_back() as of_dimensions:
        dimensions = [_dimension(study, drawn, n, len(sizes), {*map(type, notes)}) for n in sizes]
    few_runs = [note for note in of_tests if isinstance(note, FewRunsWarning)]
    for note in {str(note): note for note in [*notes, *of_dimensions, *few_runs]}.values():
        warn(note)
    styles = styles_of(names)
    data = {
        "runs": len(runs.table),
        "evaluations": int(runs.table["evaluations"].sum()),
        "agentCount": len(runs.agents),
        "ownTargets": targets is not None,
        "focus": study.focus,
        "agents": [{"name": name, **style._asdict()} for name, style in styles.items()],
        "answers": [answer._asdict() for answer in answers(ranked["leaders"])],
        "failures": [str(note) for note in notes if isinstance(note, CrashWarning)],
        "notes": [str(note) for note in notes if not isinstance(note, CrashWarning)],
        "fewRuns": list(map(str, few_runs)),
        "cells": cells,
        "overall": {"tables": pack(ranked)},
        "dimensions": dimensions,
        "specs": _specs(styles, axes, sizes),
    }
    return data, ranked


def _attempted(**steps: Callable[[], pd.DataFrame]) -> Tables:
    """Each step's table. It is empty, with a note, if the agents share no problem."""
    tables = {}
    for name, step in steps.items():
        try:
            tables[name] = step()
        except NoSharedProblemError as error:
            tables[name] = pd.DataFrame()
            warn(str(error), NothingSharedWarning)
    return tables


def _drawn_agents(study: _Study, leaders: pd.DataFrame) -> list[str]:
    if len(study.runs.agents) <= _ALL_DRAWN:
        return study.runs.agents.tolist()
    places = analysis.hitting_numbers(study.runs, study.goals).sort_values("rank", kind="stable")
    if leaders.empty:
        order = places.groupby("agent")["rank"].mean().sort_values(kind="stable").index
    else:
        order = leaders.sort_values("rank", kind="stable")["agent"].unique()
    count = 12 if len(study.runs.cells) <= _MANY_CELLS else 6
    names = {*order[:count], *([] if study.focus is None else [study.focus])}
    # A problem that none of these has a value on is drawn with its own best agent.
    for _, there in places.dropna(subset="mean_best").groupby(CELL, observed=True):
        if names.isdisjoint(there["agent"]):
            names.add(there["agent"].iloc[0])
    return sorted(names)


def _cells(
    study: _Study, drawn: Runs, budgets: Budgets
) -> tuple[list[dict[str, Any]], dict[str, ValueAxis]]:
    """The facts and tables of each problem and dimension, and the value axes that they use."""
    runs, goals = study.runs, hardest(study.runs, study.goals)
    own_budgets = {} if budgets is None else budget_probes(runs, budgets)
    limits = {cell: given.max(keepdims=True) for cell, given in own_budgets.items()}
    limits = budget_probes(runs, None) | limits
    curve_budgets = _joined(budget_probes(runs, None, CURVE_POINTS), own_budgets)
    ladder = target_probes(runs, study.ladder)
    named = _joined({cell: ladder[cell] for cell in study.own_targets}, goals, study.typical)
    curves = [
        probe_table(drawn, curve_targets(drawn), "target"),
        probe_table(runs, named, "target"),
    ]
    curve_points = pd.concat(curves).drop_duplicates().sort_values("target")
    of_cells = {
        "fixed_target": analysis.fixed_target(drawn, curve_points, confidence=_CONFIDENCE),
        "fixed_budget": analysis.fixed_budget(
            drawn, probe_table(runs, curve_budgets, "evaluations")
        ),
        "final_values": analysis.final_values(drawn),
        "attainment": attainment_grid(drawn, 20),
        "best": analysis.parameters(drawn, against="best", points=CURVE_POINTS),
        "evaluations": analysis.parameters(drawn, points=CURVE_POINTS),
        **_tests(drawn, "time", study.goals, None),
        **_tests(drawn, "value", None, probe_table(runs, limits, "evaluations")),
    }
    described = runs.cells.assign(label=label, maximize=runs.sign > 0).to_dict("records")
    tables, missed, best = _split(runs, of_cells), unsolved(runs), hardest(runs, None)
    solved = runs.table["solved"].groupby(runs.cell).any()
    axes = {cell: [value_axis(runs, cell, final=end) for end in (False, True)] for cell in goals}
    cells = [
        {
            **described[cell],
            "axis": axes[cell][0].name,
            "finalAxis": axes[cell][1].name,
            # As text, since they may be infinite.
            "target": json.dumps(goal.item()),
            "typical": json.dumps(study.typical.get(cell, goal).item()),
            "bestFound": json.dumps(best.get(cell, goal).item()),
            "ladder": [json.dumps(ladder[cell][end].item()) for end in (0, -1)],
            "missedOptimum": json.dumps(float(missed[cell])) if cell in missed else None,
            "knownOptimum": bool(cell in missed or solved[cell]),
            "ownTarget": cell in study.own_targets,
            "budget": limits[cell].item(),
            "tables": pack(tables[cell]),
        }
        for cell, goal in goals.items()
    ]
    return cells, {axis.name: axis for pair in axes.values() for axis in pair}


def _joined(*sets: Probes) -> Probes:
    cells = sorted({cell for probes in sets for cell in probes})
    return {
        cell: np.unique(np.concatenate([probes[cell] for probes in sets if cell in probes]))
        for cell in cells
    }


def _tests(results: Results, measure: str, targets: Targets, budgets: Budgets) -> Tables:
    tables = {"mann-whitney": both_ways(analysis.pairwise(results, targets, budgets=budgets))}
    with held_back():  # it would only repeat that the runs are too few
        tables["ks"] = both_ways(analysis.pairwise(results, targets, budgets=budgets, test="ks"))
    tables["kruskal-wallis"] = analysis.kruskal_wallis(results, targets, budgets=budgets)
    return {f"{test} {measure}": table for test, table in tables.items()}


def _split(runs: Runs, tables: Tables) -> list[dict[str, dict[str, np.ndarray]]]:
    """For each cell, its rows of each table, as columns."""
    groups = {name: table.groupby(CELL, observed=True).indices for name, table in tables.items()}
    arrays = {
        name: {column: table[column].to_numpy() for column in table.columns.drop(CELL)}
        for name, table in tables.items()
    }
    return [
        {
            name: {column: values[groups[name].get(cell, [])] for column, values in each.items()}
            for name, each in arrays.items()
        }
        for cell in runs.cells.itertuples(index=False, name=None)
    ]


def _dimension(
    study: _Study, drawn: Runs, dimension: int, dimensions: int, said: set[type]
) -> dict[str, Any]:
    part = Runs(analysis.select(study.runs, dimensions=dimension))
    shown = part if drawn is study.runs else Runs(analysis.select(drawn, dimensions=dimension))
    goals, ladder, names = study.goals, study.ladder, set(shown.agents)
    typical = study.runs.by_dimension(study.typical).get(dimension, {})
    with held_back() as notes:
        tables = _attempted(
            leaders=lambda: answers_among(study.runs, typical, dimensions),
            ranking=lambda: analysis.ranking(part, goals, confidence=_CONFIDENCE),
            standings=lambda: analysis.hitting_numbers(part, goals, confidence=_CONFIDENCE).assign(
                label=label
            ),
            ecdf=lambda: _ecdf_of_each_problem(shown, ladder),
            area=lambda: analysis.ecdf_area(part, ladder, log=True, confidence=_CONFIDENCE),
            profile=lambda: analysis.performance_profile(part, goals).pipe(_of_agents, names),
            win_probability=lambda: analysis.win_probability(shown, goals),
            places=lambda: analysis.critical_difference(part, goals),
            agent_groups=lambda: analysis.group_agents(part, goals),
            problem_groups=lambda: analysis.group_problems(part, goals).assign(label=label),
        )
        tables["diagram"] = diagram_rows(_of_agents(tables["places"], names))
    with held_back() as of_focus:
        present = study.focus in names
        duels = analysis.versus(part, str(study.focus), goals) if present else None
        tables["versus"] = pd.DataFrame() if duels is None else duels.assign(label=label)
    for_paper = {name: tabulated(shown, name, goals, study.focus, [])[0] for name in MEASURES}
    if len(names) < (count := len(part.agents)):
        said_too = f" Note: these are {len(names)} of {count} agents, and marks compare only these."
        for_paper = {key: t._replace(caption=t.caption + said_too) for key, t in for_paper.items()}
    tables["texts"] = pd.DataFrame(
        {"measure": measure, "format": name, "text": render([table])}
        for measure, table in for_paper.items()
        for name, render in FORMATS.items()
    )
    # One note of each kind, unless a note on all dimensions has said it already.
    news = {type(note): note for note in notes if type(note) not in said}
    for note in news.values():
        warn(note)
    return {
        "dimension": dimension,
        "notes": list(map(str, news.values())),
        "fewRuns": [str(note) for note in of_focus if isinstance(note, FewRunsWarning)],
        "tables": pack(tables),
    }


def _of_agents(table: pd.DataFrame, names: set[str]) -> pd.DataFrame:
    return table[table["agent"].isin(names)] if len(table) else table


def _ecdf_of_each_problem(results: Results, targets: pd.DataFrame) -> pd.DataFrame:
    """The page averages these, weighted by their targets, over the problems that are chosen."""
    reached = analysis.attainment(results, targets)
    curves = reached.groupby([*CELL, "agent", "evaluations"], observed=True)["fraction"]
    table = curves.agg(fraction="mean", targets="size").reset_index()
    return table.assign(label=label).drop(columns=CELL)


# The tests validate these charts against Vega-Lite's schema; doing so for each page is slow.
@debug_mode(False)
def _specs(styles: Styles, axes: dict[str, ValueAxis], dimensions: list[int]) -> dict[str, Any]:
    canvas = Canvas(alt.NamedData("rows"), styles)
    charts = {
        "ert": canvas.ert(),
        "ecdf": canvas.ecdf(),
        "profile": canvas.profile(),
        "win_probability": canvas.win_probability(),
        "pairwise": canvas.pairwise(),
        "scaling": canvas.scaling(dimensions),
        "evaluations": canvas.parameter("Mean", None),
        "diagram": critical_difference_chart(canvas.data),
    }
    for name, axis in axes.items():
        charts[f"fixed_target {name}"] = canvas.fixed_target(axis)
        charts[f"fixed_budget {name}"] = canvas.fixed_budget(axis)
        charts[f"final_values {name}"] = canvas.instances(axis)
        charts[f"best {name}"] = canvas.parameter("Mean", axis)
        charts[f"difference {name}"] = canvas.attainment_difference(axis)
    with alt.theme.enable("none"):
        return {name: chart.to_dict(validate=False) for name, chart in charts.items()}

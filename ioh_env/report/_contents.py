"""Everything that the page shows, worked out beforehand.

All agents are ranked. Only some of a large study are drawn and compared in pairs, as a figure of
200 curves shows nothing, and the pairs grow with the square of the agents.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import altair as alt
import numpy as np
import pandas as pd
from altair.utils.schemapi import debug_mode

import ioh_env.analysis as analysis
from ioh_env.analysis.leading import answers_among
from ioh_env.analysis.runs import CARRIED, FEW_RUNS, NoSharedProblemError, Runs, noted, warn
from ioh_env.analysis.significance import one_agent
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
from ioh_env.report._packing import Tables, pack, unpack
from ioh_env.report._style import Styles, styles_of
from ioh_env.report._tables import FORMATS, MEASURES, tabulated
from ioh_env.report.answer import answers
from ioh_env.results.caveats import failure_notes, with_crashes
from ioh_env.results.tables import CELL, Results

_ALL_DRAWN = 30
_MANY_CELLS = 100
_CONFIDENCE = 0.95


@dataclass
class _Study:
    results: Results
    runs: Runs
    own_targets: Probes
    ladder: pd.DataFrame  # the targets of the ECDF
    goals: pd.DataFrame  # what a hit must reach
    typical: Probes  # what "fastest" must reach
    focus: str | None


def contents(
    results: Results, targets: Targets, budgets: Budgets, focus: str | None
) -> dict[str, Any]:
    with noted() as topics:
        study = _study(results, targets, focus)
        runs = study.runs
        ranked = _attempted(
            leaders=lambda: answers_among(runs, study.typical, 1),
            ranking=lambda: analysis.ranking(
                results, study.goals, pooled=True, confidence=_CONFIDENCE
            ),
        )
        names = _drawn_agents(study, ranked["leaders"])
        drawn = analysis.select(results, agents=names)
    with noted() as of_tests:
        cells, axes = _cells(study, drawn, budgets)
    with noted():  # the card itself says which target it is for
        targets_by_size = optimum_targets(runs, study.own_targets)
        ranked["scaling"] = analysis.scaling(drawn, probe_table(runs, targets_by_size, "target"))

    crashes = failure_notes(results)
    notes = [note for note in topics if note not in crashes]
    notes += uneven_terms(runs)
    if len(names) < len(runs.agents):
        notes.append(
            f"all {len(runs.agents):,} agents are ranked, but only {len(names)} leading ones are "
            "drawn and compared in pairs; add another with --focus, or choose some with --agents"
        )
    sizes = sorted(study.goals["dimension"].unique().tolist())
    styles = styles_of(names)
    return {
        "runs": len(runs.table),
        "evaluations": int(runs.table["evaluations"].sum()),
        "agentCount": len(runs.agents),
        "ownTargets": targets is not None,
        "focus": study.focus,
        "agents": [{"name": name, **style._asdict()} for name, style in styles.items()],
        "answers": [answer._asdict() for answer in answers(ranked["leaders"])],
        "failures": crashes,
        "notes": notes,
        "fewRuns": [note for note, topic in of_tests.items() if topic == FEW_RUNS],
        "cells": cells,
        "overall": {"tables": pack(ranked)},
        "dimensions": [
            _dimension(study, drawn, size, len(sizes), {*topics.values()}) for size in sizes
        ],
        "specs": _specs(styles, axes, sizes),
    }


def overall_table(data: dict[str, Any], name: str) -> pd.DataFrame:
    return unpack(data["overall"]["tables"], name)


def _study(results: Results, targets: Targets, focus: str | None) -> _Study:
    runs = Runs(results)
    given = {} if targets is None else target_probes(runs, targets)
    own = {} if targets is None else hardest(runs, targets)
    return _Study(
        results,
        runs,
        own,
        probe_table(runs, _ladder(runs, given), "target"),
        probe_table(runs, hardest(runs, None) | own, "target"),
        dict(sorted((typical_targets(runs) | own).items())),
        None if focus is None else one_agent(runs.table, focus),
    )


def _ladder(runs: Runs, given: Probes) -> Probes:
    return (
        given if len(given) == len(runs.cells) else target_probes(runs, None, ECDF_TARGETS) | given
    )


def _attempted(**steps: Callable[[], pd.DataFrame]) -> Tables:
    """Each step's table. It is empty, with a note, if the agents share no problem."""
    tables = {}
    for name, step in steps.items():
        try:
            tables[name] = step()
        except NoSharedProblemError as error:
            tables[name] = pd.DataFrame()
            warn(str(error), "nothing shared")
    return tables


def _drawn_agents(study: _Study, leaders: pd.DataFrame) -> list[str]:
    if len(study.runs.agents) <= _ALL_DRAWN:
        return study.runs.agents.tolist()
    places = analysis.hitting_numbers(study.results, study.goals).sort_values("rank", kind="stable")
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
    study: _Study, drawn: Results, budgets: Budgets
) -> tuple[list[dict[str, Any]], dict[str, ValueAxis]]:
    """The facts and tables of each problem and dimension, and the value axes that they use."""
    runs, goals, shown = study.runs, hardest(study.runs, study.goals), Runs(drawn)
    own_budgets = {} if budgets is None else budget_probes(runs, budgets)
    limits = {cell: given.max(keepdims=True) for cell, given in own_budgets.items()}
    limits = budget_probes(runs, None) | limits
    curve_budgets = _joined(budget_probes(runs, None, CURVE_POINTS), own_budgets)
    ladder = target_probes(runs, study.ladder)
    named = _joined({cell: ladder[cell] for cell in study.own_targets}, goals, study.typical)
    curves = [
        probe_table(shown, curve_targets(shown), "target"),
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
    with noted():  # it would only repeat that the runs are too few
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
    study: _Study, drawn: Results, dimension: int, dimensions: int, said: set[str]
) -> dict[str, Any]:
    part, shown = (analysis.select(each, dimensions=dimension) for each in (study.results, drawn))
    goals, ladder, names = study.goals, study.ladder, set(with_crashes(shown)["agent"])
    sizes = study.runs.cells["dimension"]
    typical = {cell: goal for cell, goal in study.typical.items() if sizes[cell] == dimension}
    with noted() as notes:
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
    with noted() as of_focus:
        present = study.focus in names
        duels = analysis.versus(part, str(study.focus), goals) if present else None
        tables["versus"] = pd.DataFrame() if duels is None else duels.assign(label=label)
    for_paper = {name: tabulated(shown, name, goals, study.focus, [])[0] for name in MEASURES}
    if len(names) < (count := with_crashes(part)["agent"].nunique()):
        said_too = f" Note: these are {len(names)} of {count} agents, and marks compare only these."
        for_paper = {key: t._replace(caption=t.caption + said_too) for key, t in for_paper.items()}
    tables["texts"] = pd.DataFrame(
        {"measure": measure, "format": name, "text": render([table])}
        for measure, table in for_paper.items()
        for name, render in FORMATS.items()
    )
    # One note on each topic, unless a note on all dimensions has said it already.
    news = {topic: note for note, topic in notes.items() if topic not in {*said, CARRIED}}
    return {
        "dimension": dimension,
        "notes": list(news.values()),
        "fewRuns": [note for note, topic in of_focus.items() if topic == FEW_RUNS],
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
